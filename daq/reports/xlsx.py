"""A journal as a workbook: the summary, a worksheet for each table, and one of plots."""

import datetime
import io
import math
import re
from itertools import zip_longest
from typing import Any

import xlsxwriter

from daq.methods.base.outcome import Column, Plot, Table
from daq.numbers import as_decimal, needs_exponent, rounded
from daq.reports import plots, words
from daq.reports.display import date_pattern, date_text, heading, item_text, printable
from daq.reports.document import Fact, Facts, Grid, Item, Journal, Notes, fact
from daq.reports.paper import scale_note
from daq.text import Language

_ROW_POINTS = 15
_ROW_MM = _ROW_POINTS * 25.4 / 72
_A4 = 9
_LABEL_WIDTH, _VALUE_WIDTH, _VALUE_COLUMNS = 52, 12, 6
_LONGEST_NAME = 31


def render_xlsx(journal: Journal, language: Language) -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "remove_timezone": True}) as workbook:
        workbook.set_properties({"title": journal.title[language], "keywords": journal.seal})
        book = _Book(workbook, journal, language)
        book.add_summary()
        tables = [part for part in journal.sections if isinstance(part, Table | Grid)]
        for number, table in enumerate(tables, 1):
            book.add_table(number, table)
        if pictures := [part for part in journal.sections if isinstance(part, Plot)]:
            book.add_plots(pictures)
    return file.getvalue()


class _Book:
    """Text goes in by write_string alone, so nothing in it can become a formula or a link."""

    def __init__(self, workbook: Any, journal: Journal, language: Language) -> None:
        self.workbook, self.journal, self.language = workbook, journal, language
        self.formats: dict[str, Any] = {}
        self.sheet: Any = None
        self.row = 0

    def add_summary(self) -> None:
        journal, language = self.journal, self.language
        self._open(words.JOURNAL[language])
        self.sheet.set_column(0, 0, _LABEL_WIDTH)
        self.sheet.set_column(1, 30, _VALUE_WIDTH)
        for item in [fact(words.LAB, journal.lab), *journal.head]:
            self._fact(item)
        for part in (*journal.summary, *journal.sections):
            if isinstance(part, Facts | Notes):
                self.row += 1
                self._line(part.title[language], bold=True)
            if isinstance(part, Facts):
                for item in part.facts:
                    self._fact(item)
            elif isinstance(part, Notes):
                for line in part.lines:
                    self._paragraph(0, line[language])
                    self.row += 1
        blanks = " / ".join(blank[language] for blank in words.BLANKS)
        for signer, name in zip_longest((*words.SIGNERS, *journal.signers), [journal.operator]):
            self.row += 1
            self.sheet.write_string(self.row, 0, signer[language])
            self._paragraph(1, name or "", bottom=1)
            self.sheet.write_string(self.row + 1, 1, blanks, self._format(font_size=8))
            self.row += 2

    def add_table(self, number: int, table: Table | Grid) -> None:
        language = self.language
        self._open(f"{number}. {table.title[language]}")
        self._line(table.title[language], bold=True)
        look = self._format(bold=True, border=1, text_wrap=True, align="center", valign="vcenter")
        lines = 1
        for place, column in enumerate(table.columns):
            title = heading(column, language)
            longest = max(len(item_text(row[place], column, language)) for row in table.rows)
            width = min(max(longest, *map(len, title.split()), len(title) // 3, 6) + 3, 60)
            lines = max(lines, math.ceil(len(title) * 1.4 / width))
            self.sheet.set_column(place, place, width)
            self.sheet.write_string(self.row, place, title, look)
        self.sheet.set_row(self.row, _ROW_POINTS * lines)
        self.sheet.freeze_panes(self.row + 1, 0)
        self.sheet.repeat_rows(self.row)
        if len(table.columns) > 7:
            self.sheet.set_landscape()
        for row in table.rows:
            self.row += 1
            for place, (item, column) in enumerate(zip(row, table.columns, strict=True)):
                self._cell(place, item, column, border=1, text_wrap=True, valign="top")

    def add_plots(self, pictures: list[Plot]) -> None:
        self._open(words.PLOTS[self.language])
        for plot in pictures:
            title = printable(plot.title[self.language])
            self._line(title, bold=True)
            if note := scale_note(plot):
                self._line(note[self.language])
            picture = plots.draw(plot, self.language, "png")
            options = {"image_data": io.BytesIO(picture.data), "description": title}
            self.sheet.insert_image(self.row, 0, "plot.png", options)
            self.row += math.ceil(picture.height_mm / _ROW_MM) + 1

    def _open(self, name: str) -> None:
        journal, language = self.journal, self.language
        name = re.sub(r"[\[\]:*?/\\'\n]|[^\0-\uffff]", "", printable(name))[:_LONGEST_NAME].strip()
        self.sheet, self.row = self.workbook.add_worksheet(name), 0
        self.sheet.set_paper(_A4)
        self.sheet.fit_to_pages(1, 0)
        marks = [mark[language] for mark in journal.marks]
        made = words.MADE.format(when=date_text(journal.made, language))[language]
        self.sheet.set_header("&R&B" + ". ".join(marks))
        self.sheet.set_footer(f"&L{made}&R" + words.PAGE.format(page="&P", pages="&N")[language])
        for mark in marks:
            self._line(mark, bold=True, font_color="#b3261e")
        self._line(f"{journal.title[language]}. {words.SAMPLE[language]} {journal.sample}", bold=True)
        self._line(journal.standard[language])
        self.row += 1

    def _format(self, **look: object) -> Any:
        key = repr(sorted(look.items()))
        if key not in self.formats:
            self.formats[key] = self.workbook.add_format(look)
        return self.formats[key]

    def _line(self, line: str, **look: object) -> None:
        self.sheet.write_string(self.row, 0, printable(line), self._format(**look))
        self.row += 1

    def _paragraph(self, first: int, line: str, **look: object) -> None:
        """Merged cells do not grow with their text, so the row's height is set here."""
        style = self._format(text_wrap=True, valign="top", **look)
        self.sheet.merge_range(self.row, first, self.row, _VALUE_COLUMNS, "", style)
        self.sheet.write_string(self.row, first, printable(line), style)
        room = _VALUE_WIDTH * _VALUE_COLUMNS + (0 if first else _LABEL_WIDTH)
        lines = sum(len(part) * 11 // (room * 10) + 1 for part in line.split("\n"))
        self.sheet.set_row(self.row, _ROW_POINTS * lines)

    def _fact(self, item: Fact) -> None:
        label = heading(item.column, self.language)
        self.sheet.write_string(self.row, 0, label, self._format(text_wrap=True, valign="top"))
        only = item.values[0] if len(item.values) == 1 else None
        if isinstance(only, datetime.datetime):
            self.sheet.merge_range(self.row, 1, self.row, 2, "", self._format())
        if isinstance(only, str) and len(only) > _VALUE_WIDTH * _VALUE_COLUMNS:
            self._paragraph(1, only)
        else:
            for place, value in enumerate(item.values, 1):
                self._cell(place, value, item.column, align="left", valign="top")
        self.row += 1
        if item.note:
            self._paragraph(1, item.note[self.language], italic=True)
            self.row += 1

    def _cell(self, place: int, item: Item, column: Column, **look: object) -> None:
        if isinstance(item, datetime.date):
            clock = " hh:mm:ss" if isinstance(item, datetime.datetime) else ""
            style = self._format(num_format=date_pattern(self.language).lower() + clock, **look)
            self.sheet.write_datetime(self.row, place, item, style)
        elif isinstance(item, int | float) and not isinstance(item, bool) and math.isfinite(item):
            value, pattern = _number(item, column)
            self.sheet.write_number(self.row, place, value, self._format(num_format=pattern, **look))
        elif item is None or item == "":
            self.sheet.write_blank(self.row, place, None, self._format(**look))
        else:
            self.sheet.write_string(
                self.row, place, item_text(item, column, self.language), self._format(**look)
            )


def _number(value: float, column: Column) -> tuple[float, str]:
    """The unrounded value, with the format that shows it as the PDF does."""
    shown = rounded(value, column.places, column.figures)
    exact = float(as_decimal(value))
    if needs_exponent(shown, column.places):
        return exact, "0." + "0" * ((column.figures or 4) - 1) + "E+00"
    if decimals := len(f"{shown:f}".partition(".")[2]):
        return exact, "0." + "0" * decimals
    # No format rounds to tens or hundreds.
    return exact if abs(float(shown) - exact) <= 0.5 else float(shown), "0"
