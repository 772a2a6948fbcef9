"""Finding the table in a file: its sheet or separator, and its header below any titles."""

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Protocol

from daq.replay.headers import Block, blocks
from daq.replay.layout import Layout, choose, is_time
from daq.replay.options import Options
from daq.replay.textfile import SEPARATORS, Row, TextFile, encoding_of
from daq.replay.titles import Column, tidy
from daq.typed import InputError

MAX_HEAD_ROWS = 500
MAX_COLUMNS = 1000


class Source(Protocol):
    row_word: str
    separator: str
    share_read: float

    def rows(self) -> Generator[Row]: ...


@dataclass(frozen=True)
class Table:
    source: Source
    columns: list[Column]
    layout: Layout
    start: Block

    def rows(self) -> Generator[Row]:
        """The rows from the first one of data on."""
        with closing(self.source.rows()) as rows:
            for row in rows:
                if row[0] >= self.start.rows[0][0]:
                    yield row
                    break
            yield from rows

    def cells(self, *columns: Column) -> Generator[str]:
        """A separate pass over some columns, for what one cell cannot tell."""
        with closing(self.rows()) as rows:
            for _, cells in rows:
                yield from (tidy(cells[each.index]) for each in columns if each.index < len(cells))


class NoTableError(InputError):
    pass


def find_table(path: Path, options: Options) -> Table:
    if path.exists() and not path.is_file():
        raise InputError("It is not an ordinary file. Save the readings in one first.")
    with path.open("rb") as file:
        head = file.read(65_536)
    if head.startswith(b"PK\3\4"):
        return _in_workbook(path, options)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("It is an old XLS workbook or has a password. Save it as plain XLSX or CSV.")
    if options.sheet:
        raise InputError("It is not a workbook, so it has no sheets. Leave out --sheet.")
    if not head.strip():
        raise InputError("It is empty.")
    encoding = options.encoding or encoding_of(head)
    if encoding is None:
        raise InputError("It is neither text nor an XLSX workbook.")
    try:
        return _first_table([TextFile(path, encoding, separator) for separator in SEPARATORS], options)
    except (LookupError, UnicodeError):
        raise InputError(f"It cannot be read in the encoding {encoding!r}. Check --encoding.") from None


def _in_workbook(path: Path, options: Options) -> Table:
    from daq.replay.workbook import sheets  # openpyxl takes a while to import

    tables, problems = {}, []
    for sheet in sheets(path, options.sheet):
        try:
            tables[sheet.name] = _first_table([sheet], options)
        except InputError as error:
            problems.append((isinstance(error, NoTableError), f"Sheet {sheet.name!r}: {error}"))
    if len(tables) > 1:
        raise InputError(
            f"The sheets {', '.join(map(repr, tables))} all hold readings. Name one with --sheet."
        )
    if not tables:
        raise InputError(min(problems)[1] if problems else "It has no visible sheet. Name one with --sheet.")
    return tables.popitem()[1]


def _first_table(sources: Sequence[Source], options: Options) -> Table:
    """The first reading of the file that makes sense. Failing that, the likeliest one's problem."""
    problems: list[tuple[int, InputError]] = []
    for source in sources:
        split_well = False
        for block in blocks(_head(source, problems)):
            columns, number = block.columns(), block.rows[0][0]
            rows = [cells + [""] * (len(columns) - len(cells)) for _, cells in block.rows]
            try:
                layout = choose(columns, rows, options)
            except InputError as error:
                place = f"Above {source.row_word.lower()} {number}" if block.header else "There is no header"
                rank = 0 if any(map(is_time, columns)) else 2 if block.header else 3
                problems.append((rank, InputError(f"{place}: {error}")))
                split_well = split_well or rank == 0 or block.full_rows > 1
                if block.full_rows > 1 and rank == 0:
                    break  # these are readings, and a later table must not stand in for them
                continue
            if block.header or not problems:
                return Table(source, columns, layout, block)
        if split_well:
            break  # the separator is right, and another could only misread the file
    if problems:
        raise min(problems, key=lambda problem: problem[0])[1]
    raise NoTableError(f"There are no rows of times and readings in its first {MAX_HEAD_ROWS} rows.")


def _head(source: Source, problems: list[tuple[int, InputError]]) -> list[Row]:
    """The first rows that hold anything. A fault among them matters only if no table comes before it."""
    head = []
    with closing(source.rows()) as rows:
        try:
            for number, cells in islice(rows, MAX_HEAD_ROWS):
                if any(tidied := [tidy(cell[:300]) for cell in cells[:MAX_COLUMNS]]):
                    head.append((number, tidied))
        except InputError as error:
            problems.append((1, error))
    return head
