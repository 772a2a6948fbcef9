"""Reading journals back as their readers see them."""

import openpyxl
import pypdf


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
