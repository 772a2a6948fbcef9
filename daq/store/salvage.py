"""Carrying over every row of a damaged database that can still be read."""

import contextlib
import json
import shutil
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from daq.store import blocks, schema
from daq.store.files import connect_for_reading

_FURTHEST_LEAP = 2**40

Row = tuple[Any, ...]  # the rowid, then the columns


def salvage(damaged: Path, new: sqlite3.Connection) -> None:
    """All or nothing, and harmless to do twice."""
    if not damaged.exists() or damaged.stat().st_size == 0:
        # SQLite would delete the log of an empty database.
        return
    with contextlib.closing(connect_for_reading(damaged)) as old:
        with contextlib.suppress(sqlite3.Error):
            # Lets SQLite read a file that is shorter than its header says.
            old.execute("PRAGMA writable_schema = ON")
        spare = shutil.disk_usage(damaged.parent).free > 2 * damaged.stat().st_size
        new.execute("BEGIN")
        for table in schema.TABLES:
            if spare or table != "blocks":
                _copy(old, new, table)
        for table in ("fresh", "blocks"):
            new.execute(f"DELETE FROM {table} WHERE series NOT IN (SELECT id FROM series)")
        new.execute("COMMIT")


def _copy(old: sqlite3.Connection, new: sqlite3.Connection, table: str) -> None:
    names = [
        "rowid",
        *(name for _, name, *_, is_key in new.execute(f"PRAGMA table_info({table})") if not is_key),
    ]
    listed = ", ".join(names)
    new.executemany(
        f"INSERT OR IGNORE INTO {table} ({listed}) VALUES ({', '.join('?' * len(names))})",
        (row for row in _readable(old, f"SELECT {listed} FROM {table}") if _is_whole(table, row)),
    )


def _readable(old: sqlite3.Connection, select: str) -> Iterator[Row]:
    """Leap further and further over pages that cannot be read, then walk back to their far edge."""
    after, leap = -1, 0
    while leap < _FURTHEST_LEAP:
        try:
            row = old.execute(f"{select} WHERE rowid > ? ORDER BY rowid LIMIT 1", [after + leap]).fetchone()
        except (sqlite3.Error, UnicodeDecodeError):
            leap = leap * 2 + 1
            continue
        if leap:
            yield from _backwards(old, select, after + leap, after)
        if row is None:
            return
        yield row
        after, leap = max(row[0], after + leap + 1), 0


def _backwards(old: sqlite3.Connection, select: str, start: int, stop: int) -> Iterator[Row]:
    query = f"{select} WHERE rowid <= ? AND rowid > ? ORDER BY rowid DESC LIMIT 1"
    with contextlib.suppress(sqlite3.Error, UnicodeDecodeError):
        while row := old.execute(query, [start, stop]).fetchone():
            yield row
            start = min(row[0], start) - 1


def _is_whole(table: str, row: Row) -> bool:
    if table == "blocks":
        return isinstance(row[-1], bytes) and blocks.is_intact(row[-1])
    if table == "fresh":
        return (
            all(isinstance(cell, int) for cell in row[:5])
            and all(isinstance(cell, float | int | None) for cell in row[5:7])
            and isinstance(row[7], str)
            and row[7].isidentifier()  # a row cut short reads as zero bytes
        )
    if table in ("documents", "events"):
        try:
            json.loads(str(row[-1]))
        except ValueError:
            return False
    return True
