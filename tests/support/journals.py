"""Reading journals back as their readers see them."""

import datetime

import openpyxl
import pypdf

from daq.config.load import load_lab
from daq.reports.display import item_text
from daq.reports.stored import find_stored, stored_journal
from daq.store import Reader


def pdf_pages(file):
    return [
        " ".join(page.extract_text().replace("\u200b", "").split()) for page in pypdf.PdfReader(file).pages
    ]


def worksheets(file):
    """Each worksheet's filled cells, row by row."""
    return {
        sheet.title: [[cell for cell in row if cell.value is not None] for row in sheet.iter_rows()]
        for sheet in openpyxl.load_workbook(file)
    }


def journal_of(config, test_id):
    lab = load_lab(config)
    with Reader(lab.data_dir) as reader:
        return stored_journal(reader, find_stored(reader, test_id), lab, datetime.datetime.now(datetime.UTC))


def table_in(journal, title):
    """A table's rows as English text, each by its columns' labels."""
    (table,) = (part for part in journal.sections if part.title.en == title and hasattr(part, "rows"))
    return [
        {
            column.label.en: item_text(item, column, "en")
            for item, column in zip(row, table.columns, strict=True)
        }
        for row in table.rows
    ]


def departures_in(journal):
    return "\n".join(line.en for line in journal.summary[-1].lines)
