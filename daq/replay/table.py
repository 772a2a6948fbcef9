"""Finding the table in a file: its sheet or separator, and its header below any titles."""

import re
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import islice, zip_longest
from pathlib import Path
from typing import Protocol

from daq.replay.layout import Layout, choose, is_time
from daq.replay.options import Options
from daq.replay.textfile import SEPARATORS, Row, TextFile, encoding_of
from daq.replay.titles import Column, column, tidy
from daq.typed import InputError
from daq.units import canonical

MAX_HEAD_ROWS = 500
MAX_COLUMNS = 1000
_DATUM = re.compile(r"[-+−–]?[.,]?\d[^A-Za-zА-я]*(?:[eET][-+]?\d.*)?|.*\d:\d\d.*|[-+−]?[\d.,]+ ?\w{1,4}\.?")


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
    header: list[list[str]]
    first_row: int

    def rows(self) -> Generator[Row]:
        """The rows from the first one of data on."""
        with closing(self.source.rows()) as rows:
            for row in rows:
                if row[0] >= self.first_row:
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
        head = _head(source, problems)
        for header, (number, sample) in _starts(head):
            width = max(map(len, header), default=len(sample))
            columns = [column(*cell) for cell in enumerate(_titles(header) if header else [""] * width)]
            try:
                layout = choose(columns, sample + [""] * width, options)
            except InputError as error:
                place = f"Above {source.row_word.lower()} {number}" if header else "There is no header"
                rank = 0 if any(map(is_time, columns)) else 2 if header else 3
                problems.append((rank, InputError(f"{place}: {error}")))
                continue
            if header or not problems:
                return Table(source, columns, layout, header, number)
        if any(rank == 0 for rank, _ in problems):
            break  # the separator is right, and another could only misread the file
    if problems:
        raise min(problems, key=lambda problem: problem[0])[1]
    raise NoTableError(f"There is no table of times and readings in its first {MAX_HEAD_ROWS} rows.")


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


def _starts(head: list[Row]) -> Iterator[tuple[list[list[str]], Row]]:
    """Each row of data that begins a table, with the one or two rows of header above it, if any."""
    header: list[list[str]] = []
    seen_table = False
    for row in head:
        cells = row[1]
        filled = [cell for cell in cells if cell]
        data = [cell for cell in filled if _DATUM.fullmatch(cell)]
        if header and len(filled) > 2 and filled == [str(n + 1) for n in range(len(filled))]:
            continue  # the standards' forms number their columns
        if header and _continues(header, cells):
            header = [header[0], cells]
        elif not data or (len(data) * 2 < len(filled) and not header):
            if len(filled) > 1:
                header = [cells]
        elif header and len(cells) > 1 and not cells[0].startswith("#"):
            yield header, row
            header, seen_table = [], True
        elif len(data) > 1 and not seen_table and _DATUM.fullmatch(filled[0]):
            yield [], row
            seen_table = True


def _continues(header: list[list[str]], cells: list[str]) -> bool:
    """Whether a row is the second of a header: its units, or the parts of a merged title."""
    top = header[0]
    if len(header) > 1 or not any(is_time(column(0, cell)) for cell in top):
        return False
    filled = [cell for cell in cells if cell]
    if filled == ["1", "2"]:
        return not cells[0] and not "".join(top[cells.index("2") :][:1])
    if any(map(_DATUM.fullmatch, filled)):
        return False
    units = [cell for cell in filled if canonical(cell.strip("[]()"))]
    return len(units) * 2 >= len(filled) or (len(filled) > 1 and not cells[0] and bool(top[0]))


def _titles(header: list[list[str]]) -> list[str]:
    if len(header) == 1:
        return header[0]
    joined, merged = [], ""
    for top, below in zip_longest(*header, fillvalue=""):
        merged = top or (merged if below else "")
        is_unit = canonical(below.strip("[]()")) and merged
        joined.append(f"{merged}, {below.strip('[]()')}" if is_unit else f"{below} {merged}".strip())
    return joined
