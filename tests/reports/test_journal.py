import datetime
import io

import pytest

from daq.methods import parse_sheet
from daq.reports.journal import SIMULATED, TYPED, sheet_journal
from daq.reports.pdf import render_pdf
from daq.reports.xlsx import render_xlsx
from daq.text import LANGUAGES
from tests.support.journals import pdf_pages, worksheets
from tests.support.sheets import EXPECTED, worked

METHODS = list(EXPECTED)
MADE = datetime.datetime(2026, 1, 5, 9, tzinfo=datetime.UTC)


def journal_of(method_id, **changes):
    return sheet_journal(*parse_sheet(worked(method_id, **changes)), "Soil lab", MADE)


def pdf_text(journal, language="en"):
    return " ".join(pdf_pages(io.BytesIO(render_pdf(journal, language))))


@pytest.mark.parametrize(("method_id", "language"), list(zip(METHODS, LANGUAGES * 9, strict=False)))
def test_every_worked_sheet_has_both_journals(method_id, language):
    journal = journal_of(method_id)
    pages = pdf_pages(io.BytesIO(render_pdf(journal, language)))
    assert journal.standard[language] in pages[0]
    assert all(TYPED[language] in page for page in pages)
    sheets = worksheets(io.BytesIO(render_xlsx(journal, language)))
    assert {rows[0][0].value for rows in sheets.values()} == {TYPED[language]}


def test_the_head_names_the_lab_and_the_sample():
    text = pdf_text(
        journal_of("moisture", site="Київ", depth_m=2.5, date="2026-01-03", operator="Ґудзь"), "uk"
    )
    for words in ("Soil lab", "Київ", "2,50", "03.01.2026", "Ґудзь", "24,4"):
        assert words in text


def test_a_file_cannot_pass_for_measured_data():
    assert journal_of("moisture", origin="simulated").marks == [SIMULATED]
    assert "not checked" in journal_of("moisture", origin="measured").marks[0].en


def test_an_override_stands_beside_the_automatic_value():
    override = {"key": "swelling_pressure_mpa", "value": 0.16, "by": "engineer", "reason": "by eye"}
    journal = journal_of("swell-under-load", overrides=[override])
    assert "Set by engineer: by eye" in pdf_text(journal)
    [(_, automatic, *rest)] = journal.sections[0].rows
    assert automatic == pytest.approx(0.145333, abs=0.0073)
    assert rest == [0.16, "engineer", "by eye"]
