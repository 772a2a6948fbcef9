import datetime
import io
import re
import zipfile

import pypdf
import pytest

from daq.methods.base.outcome import Axis, Column, Mark, Plot, Series, Table
from daq.reports.document import Fact, Facts, Journal, Notes, fact
from daq.reports.files import write_journal
from daq.reports.journal import SIMULATED
from daq.reports.paper import rulers, scale_note
from daq.reports.pdf import render_pdf
from daq.reports.plots import draw
from daq.reports.xlsx import render_xlsx
from daq.text import Text
from daq.typed import InputError
from tests.support import soildaq
from tests.support.journals import pdf_pages, worksheets
from tests.support.sheets import WORKED

same = Text.same
MADE = datetime.datetime(2026, 1, 5, 9, tzinfo=datetime.UTC)
AWKWARD = '=1+1 #panic("x") $\\frac{a$ *b* <i> @ref &P {x}'


def journal(*sections, sample="S-1"):
    made = Journal(same("Title"), same("Standard"), "Lab", sample, MADE, marks=[SIMULATED])
    made.head.append(fact(same("Sample"), sample))
    made.sections += sections
    return made


def plot(top_mpa=0.3, label="curve"):
    x = Axis(same("p"), "MPa", mm_per_unit=200)
    y = Axis(same("strain"), inverted=True, mm_per_unit=1000)
    curve = Series([0, top_mpa], [0, 0.055], label=same(label))
    return Plot(same("Curve"), x, y, [curve], [Mark(0.1, 0.02, same(label))])


def test_every_page_is_marked_numbered_and_headed():
    table = Table(same("Long"), [Column(same("Elapsed"), "min")], [[n] for n in range(150)])
    pages = pdf_pages(io.BytesIO(render_pdf(journal(table), "uk")))
    assert len(pages) > 2
    for number, page in enumerate(pages, 1):
        assert SIMULATED.uk in page
        assert f"Аркуш {number} з {len(pages)}" in page
        assert "Elapsed, хв" in page
    assert "Журнал перевірив" in pages[-1]


def test_every_worksheet_is_marked_and_plots_are_carried():
    data = render_xlsx(journal(Table(same("a/b: [c]?" * 9), [Column(same("n"))], [[1]]), plot()), "ru")
    sheets = worksheets(io.BytesIO(data))
    assert [rows[0][0].value for rows in sheets.values()] == [SIMULATED.ru] * 3
    assert "xl/media/image1.png" in zipfile.ZipFile(io.BytesIO(data)).namelist()


def test_users_text_stays_text():
    table = Table(same("T"), [Column(same("Name"))], [[AWKWARD], ["http://example.org"], ["007"], ["a\0b"]])
    made = journal(table, Notes(same("N"), [same(AWKWARD)]), plot(label=AWKWARD), sample=AWKWARD)
    assert " ".join(pdf_pages(io.BytesIO(render_pdf(made, "en")))).count(AWKWARD) >= 3
    sheets = worksheets(io.BytesIO(render_xlsx(made, "en")))
    cells = [cell for rows in sheets.values() for row in rows for cell in row]
    assert {cell.data_type for cell in cells} == {"s"}
    assert not any(cell.hyperlink for cell in cells)
    assert [row[0].value for row in sheets["1. T"][-4:]] == [AWKWARD, "http://example.org", "007", "a b"]


def test_cells_are_unrounded_numbers_with_formats():
    values = [(Column(same("a"), places=3), 0.01234), (Column(same("b"), figures=2), 0.000147568)]
    values += [(Column(same("c"), figures=2), 1234.0), (Column(same("d")), datetime.date(2026, 1, 5))]
    made = journal(Facts(same("F"), [Fact(column, [value]) for column, value in values]))
    rows = next(iter(worksheets(io.BytesIO(render_xlsx(made, "ru"))).values()))
    cells = {row[0].value: (row[1].value, row[1].number_format) for row in rows if len(row) == 2}
    assert cells["a"] == (0.01234, "0.000")
    assert cells["b"] == (0.000147568, "0.00000")
    assert cells["c"] == (1200, "0")
    assert (cells["d"][0].date(), cells["d"][1]) == (datetime.date(2026, 1, 5), "dd.mm.yyyy")


def test_only_bundled_fonts_and_they_have_the_letters():
    letters = "ҐґЄєІіЇї ёъ δλτφρ"
    data = render_pdf(journal(sample=letters), "uk")
    assert letters in pdf_pages(io.BytesIO(data))[0]
    fonts = pypdf.PdfReader(io.BytesIO(data)).pages[0]["/Resources"]["/Font"].values()
    assert all("Libertinus" in font.get_object()["/BaseFont"] for font in fonts)


@pytest.mark.parametrize("count", [9, 16, 40])
def test_a_wide_table_stays_within_the_margins(count):
    columns = [Column(same(f"Относительная деформация {n}"), "mm", places=3) for n in range(count)]
    data = render_pdf(journal(Table(same("Wide"), columns, [[100 + n for n in range(count)]])), "ru")
    places = {}

    def note(words, matrix, text_matrix, *_):
        places.update(dict.fromkeys(re.findall(r"1\d\d,000", words), matrix[4] + text_matrix[4]))

    for page in pypdf.PdfReader(io.BytesIO(data)).pages:
        page.extract_text(visitor_text=note)
    assert set(places) == {f"{100 + n},000" for n in range(count)}
    assert max(places.values()) < (210 - 12) / 25.4 * 72 - 20


def test_a_plot_is_drawn_at_the_standards_scale():
    svg = draw(plot(), "en", "svg").data.decode()
    x0, y0, x1, y1 = map(float, re.search(r'"M (\S+) (\S+) \nL (\S+) (\S+) \n"[^>]*#111111', svg).groups())
    assert (x1 - x0) * 25.4 / 72 == pytest.approx(0.3 * 200)
    assert (y1 - y0) * 25.4 / 72 == pytest.approx(0.055 * 1000)
    assert scale_note(plot()).en == "Scale across: 10 mm = 0.05 MPa; upright: 10 mm = 0.01."


def test_a_plot_too_large_for_the_page_says_the_scale_used():
    across, _ = rulers(plot(top_mpa=1.2))
    assert (across.length_mm, across.limits) == (130, pytest.approx((0, 1.3)))
    assert "10 mm = 0.1 MPa (the standard's 0.05 MPa does not fit" in scale_note(plot(top_mpa=1.2)).en


@pytest.mark.parametrize("scale", ["linear", "log", "sqrt"])
@pytest.mark.parametrize("values", [[0], [5, 5], [0, 1, float("nan")]])
def test_scant_data_still_draws(scale, values):
    axis = Axis(same("t"), scale=scale)
    assert b"<svg" in draw(Plot(same("P"), axis, axis, [Series(values, values)]), "en", "svg").data


def test_a_failed_write_leaves_nothing_behind(tmp_path):
    (tmp_path / "taken.xlsx").mkdir()
    with pytest.raises(InputError, match=r"Cannot write .*taken\.xlsx"):
        write_journal(journal(), tmp_path / "taken.xlsx", "en")
    with pytest.raises(InputError, match=r"must end in \.pdf or \.xlsx"):
        write_journal(journal(), tmp_path / "journal.docx", "en")
    assert [path.name for path in tmp_path.iterdir()] == ["taken.xlsx"]


def test_a_field_journal_has_its_covers_lines_and_a_third_signature(tmp_path):
    for name in ("j.pdf", "j.xlsx"):
        sheet = WORKED / "vane-shear.toml"
        assert soildaq("report", sheet, "--output", tmp_path / name, "--language", "ru").returncode == 0
    cells = [cell.value for rows in worksheets(tmp_path / "j.xlsx").values() for row in rows for cell in row]
    for text in (" ".join(pdf_pages(tmp_path / "j.pdf")), cells):
        assert "Элемент рельефа" in text and "Начальник партии" in text and "Сооружение" in text
