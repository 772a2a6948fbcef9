"""Rows of cells from an XLSX workbook, spelled as a text file would spell them."""

import warnings
import zipfile
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from datetime import datetime, timedelta
from itertools import islice
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import iterparse

import openpyxl
from openpyxl.worksheet._reader import DATA_TAG, ROW_TAG, WorkSheetParser

from daq.replay.textfile import Row
from daq.typed import InputError, suggestion

MAX_SHEET_BYTES = 1_000_000_000
MAX_PART_BYTES = 100_000_000  # any other part is held in memory whole
MAX_ROWS = 1_048_576


class Sheet:
    row_word = "Row"
    separator = ""

    def __init__(self, path: Path, name: str) -> None:
        self.name = name
        self.share_read = 0.0
        self._path = path

    def rows(self) -> Generator[Row]:
        with _opened(self._path) as book, closing(_parsed(book[self.name])) as rows:
            stated_rows = book[self.name].max_row or MAX_ROWS
            while True:
                with _reading():
                    batch = list(islice(rows, 200))
                if not batch:
                    return
                if batch[-1][0] > MAX_ROWS:
                    raise InputError(f"The sheet has more rows than the limit of {MAX_ROWS}.")
                self.share_read = min(batch[-1][0] / stated_rows, 1)
                yield from batch


def _parsed(sheet: Any) -> Generator[Row]:
    """openpyxl's `iter_rows` keeps a trace of every row, so its row parser is driven from here."""
    book = sheet.parent
    with sheet._get_source() as source:
        parser: Any = WorkSheetParser(
            source,
            sheet._shared_strings,
            data_only=True,
            epoch=book.epoch,
            date_formats=book._date_formats,
            timedelta_formats=book._timedelta_formats,
        )
        for event, element in iterparse(source, ("start", "end")):
            if element.tag == DATA_TAG:
                parent = element
            elif element.tag == ROW_TAG and event == "end":
                number, cells = parser.parse_row(element)
                parent.clear()
                parser.row_dimensions.clear()
                values = {cell["column"]: cell["value"] for cell in cells if cell["value"] is not None}
                yield number, [_spelled(values.get(n + 1)) for n in range(max(values, default=0))]


def sheets(path: Path, wanted: str | None) -> list[Sheet]:
    """The sheet of that name, or else every visible one."""
    with _opened(path) as book:
        names = [sheet.title for sheet in book.worksheets]
        visible = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
    if wanted is None:
        return [Sheet(path, name) for name in visible]
    if wanted not in names:
        hint = suggestion(wanted, names) or f" The sheets are {', '.join(map(repr, names))}."
        raise InputError(f"There is no sheet {wanted!r}.{hint}")
    return [Sheet(path, wanted)]


@contextmanager
def _opened(path: Path) -> Iterator[openpyxl.Workbook]:
    with path.open("rb") as file:
        with _reading(), zipfile.ZipFile(file) as archive:
            parts = archive.infolist()
        for part in parts:
            limit = MAX_SHEET_BYTES if part.filename.startswith("xl/worksheets/") else MAX_PART_BYTES
            if part.file_size > limit:
                raise InputError(f"{part.filename!r} unpacks to more than the limit of {limit // 10**6} MB.")
        with _reading():
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        try:
            yield book
        finally:
            book.close()


@contextmanager
def _reading() -> Iterator[None]:
    """openpyxl warns of styles that it drops, and lets through whatever its parsers raise."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:
        raise InputError(f"It is damaged or is not an XLSX workbook ({error}). Save it again.") from None


def _spelled(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime) and value.year == 1900:
        # A duration of over a day, in a format meant for less. Day 1 is the first of January.
        value = (
            value - value.replace(month=1, day=1, hour=0, minute=0, second=0, microsecond=0) + timedelta(1)
        )
    if isinstance(value, timedelta):
        minutes, ms = divmod(round(value.total_seconds() * 1000), 60_000)
        return f"{minutes // 60}:{minutes % 60:02}:{ms / 1000:06.3f}"
    text = str(value)
    # A fourth decimal keeps the number 1.234 from looking like a grouped 1234.
    return text + "0" if isinstance(value, float) and text[-4:-3] == "." and "e" not in text else text
