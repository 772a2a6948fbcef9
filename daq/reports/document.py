"""A journal as plain data, which the PDF, the workbook and the terminal each draw."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field

from daq.methods.base.outcome import Cell, Column, Plot, Table
from daq.text import Text

Item = Cell | datetime.date


@dataclass(frozen=True)
class Fact:
    column: Column  # its label, unit and rounding
    values: Sequence[Item]
    note: Text | None = None


@dataclass(frozen=True)
class Facts:
    title: Text
    facts: Sequence[Fact]
    prominent: bool = False


@dataclass(frozen=True)
class Notes:
    title: Text
    lines: Sequence[Text]


@dataclass(frozen=True)
class Grid:
    """A table whose cells may also be dates and times."""

    title: Text
    columns: Sequence[Column]
    rows: Sequence[Sequence[Item]]

    def without_empty_columns(self) -> "Grid":
        kept = [n for n in range(len(self.columns)) if any(row[n] is not None for row in self.rows)]
        return Grid(
            self.title, [self.columns[n] for n in kept], [[row[n] for n in kept] for row in self.rows]
        )


Section = Facts | Notes | Table | Grid | Plot


@dataclass
class Journal:
    title: Text
    standard: Text
    lab: str
    sample: str
    made: datetime.datetime
    operator: str = ""
    signers: Sequence[Text] = ()  # besides the technician and the checker
    marks: list[Text] = field(default_factory=list)  # shown on every page and worksheet
    head: list[Fact] = field(default_factory=list)
    summary: list[Facts | Notes] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    digest: str = ""  # of the raw readings, as it is printed
    seal: str = ""  # what `soildaq verify` looks for in the file


def fact(label: Text, value: Item, unit: str = "", places: int | None = None) -> Fact:
    return Fact(Column(label, unit, places), [value])
