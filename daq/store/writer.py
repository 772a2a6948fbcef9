"""The store's one writing connection. Its methods block, and run on one thread."""

import contextlib
import itertools
import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from daq.records import Event, Reading
from daq.store import sealing
from daq.store.files import damage
from daq.store.tampering import OpenFiles

# One statement for many rows: the interpreter's lock is given up once, not once a row.
_ROWS_PER_INSERT = 100


@dataclass
class Group:
    """What one commit makes durable, all or nothing."""

    readings: list[Reading] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    documents: dict[tuple[str, str], str | None] = field(default_factory=dict)  # None deletes

    def __bool__(self) -> bool:
        return bool(self.readings or self.events or self.documents)

    def absorb(self, later: "Group") -> None:
        self.readings += later.readings
        self.events += later.events
        self.documents |= later.documents


class Writer:
    def __init__(self, connection: sqlite3.Connection, folder: Path) -> None:
        self._sql = connection
        self._series: dict[tuple[str, str], int] = {}
        self.swaps = 0
        self.fresh_rows: int = connection.execute("SELECT count(*) FROM fresh").fetchone()[0]
        self._files = OpenFiles(folder, connection)

    def commit(self, group: Group) -> None:
        self._check_files()
        self._write(group)

    def _check_files(self) -> None:
        if cause := self._files.look():
            raise damage(cause)

    def _write(self, group: Group) -> None:
        with self._transaction():
            for start in range(0, len(group.readings), _ROWS_PER_INSERT):
                self._insert(group.readings[start : start + _ROWS_PER_INSERT])
            self._sql.executemany(
                "INSERT INTO events VALUES (?, ?, ?, ?, ?)",
                [(e.seq, e.rig, e.test, e.alert is not None, e.model_dump_json()) for e in group.events],
            )
            for (kind, key), body in group.documents.items():
                if body is None:
                    self._sql.execute("DELETE FROM documents WHERE kind = ? AND key = ?", [kind, key])
                else:
                    self._sql.execute(
                        "INSERT INTO documents VALUES (?, ?, ?) "
                        "ON CONFLICT (kind, key) DO UPDATE SET body = excluded.body",
                        [kind, key, body],
                    )
        self.fresh_rows += len(group.readings)

    def swap(self, seal: sealing.Seal, swaps_before: int) -> None:
        if swaps_before != self.swaps:
            return  # another seal took these rows, and newer ones may have their ids by now
        self._check_files()
        with self._transaction():
            sealing.swap(self._sql, seal)
        self.fresh_rows -= seal.rows
        self.swaps += 1

    def close(self, unsaved: Group | None = None) -> None:
        """If the files were deleted, `unsaved` is rescued with them. Only a failed rescue raises."""
        if self._files.look() and not self._files.cut:
            with contextlib.suppress(sqlite3.Error):
                self._write(unsaved or Group())
            self._files.rescue(self._sql)
            return
        with contextlib.suppress(sqlite3.Error):
            self._sql.executescript("PRAGMA incremental_vacuum")
        self._sql.close()

    @contextlib.contextmanager
    def _transaction(self) -> Iterator[None]:
        try:
            self._sql.execute("BEGIN IMMEDIATE")
            yield
            self._sql.execute("COMMIT")
        except BaseException:
            self._series.clear()
            if self._sql.in_transaction:
                self._sql.execute("ROLLBACK")
            raise

    def _insert(self, readings: list[Reading]) -> None:
        known = self._series
        rows = (
            (
                known.get((channel, unit)) or self.series_of(channel, unit),
                seq,
                time,
                tick,
                value,
                raw,
                quality,
            )
            for channel, seq, time, tick, value, raw, unit, quality in readings
        )
        places = ",".join(["(NULL,?,?,?,?,?,?,?)"] * len(readings))
        self._sql.execute(f"INSERT INTO fresh VALUES {places}", list(itertools.chain.from_iterable(rows)))

    def series_of(self, channel: str, unit: str) -> int:
        self._sql.execute("INSERT OR IGNORE INTO series VALUES (NULL, ?, ?)", [channel, unit])
        found = self._sql.execute("SELECT id FROM series WHERE channel = ? AND unit = ?", [channel, unit])
        self._series[channel, unit] = series = int(found.fetchone()[0])
        return series
