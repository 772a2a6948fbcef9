"""Readings and tables as CSV, in pieces of text that a pipe or an HTTP response can take one by one."""

import csv
import io
import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from daq.store.columns import Columns
from daq.store.files import DATABASE, DamagedBlockError, StoreError
from daq.store.reader import END, Reader

COLUMNS = ("seq", "time", "value", "unit", "quality")
_READINGS_PER_VIEW = 100_000
_ROWS_PER_PIECE = 2000
_STARTS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True)
class CsvStyle:
    separator: str = ","
    decimal_comma: bool = False
    bom: bool = False  # without it Excel reads UTF-8 in the PC's code page


PLAIN = CsvStyle()
EXCEL = CsvStyle(";", decimal_comma=True, bom=True)  # as Excel reads it in Russian and Ukrainian


def channel_csv(
    folder: Path,
    channel: str,
    style: CsvStyle = PLAIN,
    *,
    raw: bool = False,
    from_ms: int = -END,
    before_ms: int = END,
) -> Iterator[str]:
    """A channel's readings whose wall time is in the range. `raw` adds a last column.

    No view of the store is open between pieces, so the consumer may be as slow as it likes.
    Damaged blocks are passed over, and StoreError names them after the last piece.
    """
    yield from table_csv([(*COLUMNS, "raw") if raw else COLUMNS], style)
    for part in _parts(folder, channel):
        wanted = part.take((part.time_ms >= from_ms) & (part.time_ms < before_ms))
        if wanted.size:
            yield _lines(_reading_rows(wanted, style, raw), style)


def table_csv(rows: Iterable[Sequence[object]], style: CsvStyle = PLAIN) -> Iterator[str]:
    """Any rows of cells. None is empty, and text that a spreadsheet would run gets an apostrophe."""
    cells = ([_cell(cell, style) for cell in row] for row in rows)
    start = "\ufeff" if style.bom else ""
    while piece := _lines(itertools.islice(cells, _ROWS_PER_PIECE), style):
        yield start + piece
        start = ""


def _parts(folder: Path, channel: str) -> Iterator[Columns]:
    after_seq, more = 0, (folder / DATABASE).exists()
    damage: list[str] = []
    while more:
        parts, count, more = [], 0, False
        try:
            with Reader(folder) as reader:
                for part in reader.columns(channel, after_seq=after_seq):
                    parts.append(part)
                    after_seq, count = int(part.seq[-1]), count + part.size
                    if more := count >= _READINGS_PER_VIEW:
                        break
        except DamagedBlockError as error:
            damage += error.problems
            after_seq, more = error.last_seq, True
        yield from parts
    if damage:
        raise StoreError(*damage)


def _reading_rows(part: Columns, style: CsvStyle, raw: bool) -> Iterator[Sequence[object]]:
    columns = [
        part.seq.tolist(),
        np.datetime_as_string(part.time_ms.astype("datetime64[ms]"), timezone="UTC").tolist(),
        _numbers(part.value, style),
        [part.unit] * part.size,
        [part.qualities[code] for code in part.quality.tolist()],
    ]
    if raw:
        columns.append(_numbers(part.raw, style))
    return zip(*columns, strict=True)


def _numbers(values: NDArray[np.float64], style: CsvStyle) -> list[str]:
    return [_number(value, style) for value in values.tolist()]


def _number(value: float, style: CsvStyle) -> str:
    digits = repr(value) if value == value else ""
    return digits.replace(".", ",") if style.decimal_comma else digits


def _cell(cell: object, style: CsvStyle) -> object:
    if isinstance(cell, float):
        return _number(float(cell), style)
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_STARTS_A_FORMULA) else cell


def _lines(rows: Iterable[Sequence[object]], style: CsvStyle) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=style.separator, lineterminator="\n").writerows(rows)
    return text.getvalue()
