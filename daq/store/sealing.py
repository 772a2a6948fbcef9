"""Moving fresh readings into compressed blocks.

The blocks are made and checked away from the writer, which then swaps them for the rows in one
transaction: a kill at any moment leaves either the rows or the blocks.
"""

import contextlib
import itertools
import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from daq.store import blocks
from daq.store.columns import Columns
from daq.store.files import DATABASE, StoreError, connect_for_reading

BLOCK_READINGS = 4096

BlockRow = tuple[int, int, int, int, int, bytes]


@dataclass
class Seal:
    up_to_row: int
    rows: int = 0
    replaced: list[int] = field(default_factory=list)  # part-filled blocks, now within the new ones
    blocks: list[BlockRow] = field(default_factory=list)


def prepare(folder: Path) -> Seal:
    with contextlib.closing(connect_for_reading(folder / DATABASE)) as sql:
        sql.execute("BEGIN")
        seal = Seal(sql.execute("SELECT coalesce(max(id), 0) FROM fresh").fetchone()[0])
        rows = sql.execute(
            "SELECT series, seq, time_ms, tick_ms, value, raw, quality FROM fresh ORDER BY series, seq"
        )
        for series, group in itertools.groupby(rows, key=lambda row: row[0]):
            columns = Columns.from_rows("", [row[1:] for row in group])
            seal.rows += columns.size
            columns = _with_open_block(sql, series, columns, seal)
            seal.blocks += [block_row(series, part) for part in _cut(columns)]
        return seal


def _with_open_block(sql: sqlite3.Connection, series: int, columns: Columns, seal: Seal) -> Columns:
    last = sql.execute(
        "SELECT id, data FROM blocks WHERE series = :series AND count < :full AND last_seq = :before",
        {"series": series, "full": BLOCK_READINGS, "before": int(columns.seq[0]) - 1},
    ).fetchone()
    if last is None:
        return columns
    try:
        columns = blocks.decode("", last[1]).extended(columns)
    except ValueError:
        return columns  # a damaged block is left as it is, for readers to report
    seal.replaced.append(last[0])
    return columns


def _cut(columns: Columns) -> Iterator[Columns]:
    """A block's `seq` has no holes, so that blocks of a channel's several series never interleave."""
    holes = (columns.seq[1:] - columns.seq[:-1] != 1).nonzero()[0] + 1
    for start, end in itertools.pairwise([0, *holes.tolist(), columns.size]):
        for at in range(start, end, BLOCK_READINGS):
            yield columns.take(slice(at, min(at + BLOCK_READINGS, end)))


def block_row(series: int, part: Columns) -> BlockRow:
    data = blocks.encode(part)
    back = blocks.decode("", data)
    if any(a.tobytes() != b.tobytes() for a, b in zip(part.arrays, back.arrays, strict=True)):
        raise StoreError("A block did not decode to its readings, so they stay unsealed.")
    return series, int(part.seq[-1]), int(part.tick_ms.min()), int(part.tick_ms.max()), part.size, data


def swap(sql: sqlite3.Connection, seal: Seal) -> None:
    """Within the caller's transaction."""
    sql.executemany("DELETE FROM blocks WHERE id = ?", [(place,) for place in seal.replaced])
    sql.execute("DELETE FROM fresh WHERE id <= ?", [seal.up_to_row])
    sql.executemany("INSERT INTO blocks VALUES (NULL, ?, ?, ?, ?, ?, ?)", seal.blocks)
