"""`soildaq report` and `soildaq verify`."""

import datetime
from pathlib import Path
from typing import Annotated

import typer

from daq.reports.blank import read_sheet
from daq.reports.files import write_journal
from daq.reports.journal import sheet_journal
from daq.text import Language


def report(
    source: Annotated[str, typer.Argument(metavar="SHEET_OR_TEST", help="A sheet's file, or a test's id.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The journal: FILE.pdf or FILE.xlsx.")],
    language: Annotated[Language, typer.Option(help="The journal's language.")] = "en",
    lab: Annotated[str, typer.Option(help="The laboratory's name, for the head of the journal.")] = "",
) -> None:
    """Write the journal of a sheet, or of a finished or running test."""
    method, sheet = read_sheet(Path(source))
    write_journal(sheet_journal(method, sheet, lab, datetime.datetime.now().astimezone()), output, language)
