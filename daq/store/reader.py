"""Reading the store, from any thread or process, whether or not the daemon runs."""

import itertools
import json
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from types import TracebackType
from typing import Self

from daq.records import Event, Reading
from daq.store import blocks, fresh
from daq.store.columns import Columns
from daq.store.files import (
    DATABASE,
    DamagedBlockError,
    Heads,
    StoreError,
    connect_for_reading,
    copy_database,
    flag_damage,
    is_damage,
    refuse_newer,
)

END = 2**62


class Reader:
    """One consistent view of the store, for the length of a `with`. Keep it short: it holds back the log."""

    def __init__(self, folder: Path, name: str = DATABASE) -> None:
        self.folder = folder
        self._path = folder / name
        self._fresh: dict[str, list[Columns]] = {}

    def __enter__(self) -> Self:
        if not self._path.exists():
            raise StoreError(f"There is no store in {self.folder} yet: the daemon has not run there.")
        try:
            self._sql = connect_for_reading(self._path)
        except sqlite3.Error as error:
            raise StoreError(f"Cannot read {self._path}: {error}.") from None
        try:
            self._sql.execute("BEGIN")
            refuse_newer(self._sql, self._path)
        except BaseException as error:
            self.__exit__(type(error), error, None)
            raise
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._sql.close()
        if isinstance(error, sqlite3.Error):
            if is_damage(error):
                flag_damage(self.folder)
            raise StoreError(f"Cannot read {self._path}: {error}.") from error

    def channels(self) -> list[str]:
        return [name for (name,) in self._sql.execute("SELECT DISTINCT channel FROM series ORDER BY 1")]

    def heads(self) -> Heads:
        heads = Heads(**json.loads(self.document("store", "floors") or "{}"))
        heads.events = max(heads.events, self._sql.execute("SELECT max(seq) FROM events").fetchone()[0] or 0)
        unsealed = dict(self._sql.execute("SELECT series, max(seq) FROM fresh GROUP BY series"))
        query = "SELECT id, channel, (SELECT max(last_seq) FROM blocks WHERE series = s.id) FROM series s"
        for series, name, sealed in self._sql.execute(query):
            heads.channels[name] = max(heads.channels.get(name, 0), sealed or 0, unsealed.get(series, 0))
        return heads

    def columns(
        self, channel: str, *, after_seq: int = 0, from_tick: int = -END, to_tick: int = END
    ) -> Iterator[Columns]:
        """A channel's readings in order of `seq`, a few thousand at a time. Both ticks are included."""
        for part in self._parts(channel, after_seq, from_tick, to_tick):
            wanted = (part.seq > after_seq) & (part.tick_ms >= from_tick) & (part.tick_ms <= to_tick)
            if wanted.all():
                yield part
            elif wanted.any():
                yield part.take(wanted)

    def readings(self, channel: str, after_seq: int = 0, limit: int = 1000) -> list[Reading]:
        found: list[Reading] = []
        for part in self.columns(channel, after_seq=after_seq):
            found += part.take(slice(limit - len(found))).readings(channel)
            if len(found) == limit:
                break
        return found

    def last_tick(self, channel: str) -> int:
        """Of the channel's readings, without decoding any block. With none it is before all time."""
        units = self._units(channel)
        query = "SELECT last_tick FROM blocks WHERE series = ? ORDER BY last_tick DESC LIMIT 1"
        ticks = [tick for series in units for (tick,) in self._sql.execute(query, [series])]
        ticks += [int(part.tick_ms.max()) for part in self._unsealed(channel, units)]
        return max(ticks, default=-END)

    def events(
        self,
        after_seq: int = 0,
        limit: int = -1,
        *,
        before_seq: int = END,
        test: str | None = None,
        rig: str | None = None,
        alerts_only: bool = False,
        newest_first: bool = False,
    ) -> list[Event]:
        filters = [("test = :test", test), ("rig = :rig", rig), ("alert", alerts_only)]
        rows = self._sql.execute(
            "SELECT body FROM events WHERE seq > :after AND seq < :before"
            + "".join(f" AND {clause}" for clause, asked in filters if asked)
            + f" ORDER BY seq {'DESC' if newest_first else 'ASC'} LIMIT :limit",
            {"after": after_seq, "before": before_seq, "test": test, "rig": rig, "limit": limit},
        )
        return [Event.model_validate_json(body) for (body,) in rows]

    def document(self, kind: str, key: str) -> str | None:
        row = self._sql.execute(
            "SELECT body FROM documents WHERE kind = ? AND key = ?", [kind, key]
        ).fetchone()
        return str(row[0]) if row else None

    def documents(self, kind: str) -> Iterator[tuple[str, str]]:
        """Keys and bodies, in the order in which they were first stored."""
        return self._sql.execute("SELECT key, body FROM documents WHERE kind = ? ORDER BY rowid", [kind])

    def copy_to(self, path: Path) -> None:
        """Write this view as a database of its own."""
        copy_database(self._sql, path)

    def _units(self, channel: str) -> dict[int, str]:
        """By series."""
        return dict(self._sql.execute("SELECT id, unit FROM series WHERE channel = ?", [channel]))

    def _parts(self, channel: str, after_seq: int, from_tick: int, to_tick: int) -> Iterator[Columns]:
        units = self._units(channel)
        index = "blocks_by_seq" if from_tick == -END else "blocks_by_tick"
        places = self._sql.execute(
            f"SELECT id FROM blocks INDEXED BY {index} WHERE series IN ({','.join(map(str, units)) or 0}) "
            "AND last_seq > ? AND last_tick >= ? AND first_tick <= ? ORDER BY last_seq",
            [after_seq, from_tick, to_tick],
        )
        for (place,) in places:
            series, last_seq, count, data = self._sql.execute(
                "SELECT series, last_seq, count, data FROM blocks WHERE id = ?", [place]
            ).fetchone()
            try:
                yield blocks.decode(units[series], data)
            except ValueError as error:
                flag_damage(self.folder)
                lost = f"Readings {last_seq - count + 1} to {last_seq} of {channel}"
                raise DamagedBlockError(f"{lost} in {self._path} are damaged: {error}.", last_seq) from None
        yield from self._unsealed(channel, units)

    def _unsealed(self, channel: str, units: dict[int, str]) -> list[Columns]:
        if channel not in self._fresh:
            rows = fresh.rows_of(self._sql, str(self._path), units)
            self._fresh[channel] = [
                Columns.from_rows(units[series], [row[1:] for row in run])
                for series, run in itertools.groupby(rows, key=lambda row: row[0])
            ]
        return self._fresh[channel]
