"""Finding one channel's fresh rows.

The table has no index, which keeps commits small. Scanning it for each channel in turn would cost the
square of the lab's size, so a process remembers the series of every row that it has seen.
"""

import json
import sqlite3
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from daq.store.files import damage

_ROWS_AT_ONCE = 20_000
_IDENTITY = "SELECT id, series, seq, time_ms, tick_ms FROM fresh"


class _Seen(NamedTuple):
    """Never changed once made, so that threads can share it."""

    last_row: tuple[int, ...]
    ids: NDArray[np.int64]
    series: NDArray[np.int32]


_NOTHING = _Seen((-1,), np.empty(0, np.int64), np.empty(0, np.int32))
_seen: dict[str, _Seen] = {}  # of one database, by its path


def rows_of(sql: sqlite3.Connection, path: str, series: Collection[int]) -> list[Any]:
    """(series, seq, time_ms, tick_ms, value, raw, quality) rows, oldest first. Call it in a transaction."""
    seen = _brought_up_to_date(sql, _seen.get(path, _NOTHING))
    _seen.clear()
    _seen[path] = seen
    ids = sorted(place for one in series for place in seen.ids[seen.series == one].tolist())
    return sql.execute(
        "SELECT series, seq, time_ms, tick_ms, value, raw, quality FROM fresh "
        "WHERE id IN (SELECT value FROM json_each(?)) ORDER BY id",
        [json.dumps(ids)],
    ).fetchall()


def _brought_up_to_date(sql: sqlite3.Connection, seen: _Seen) -> _Seen:
    last_row = sql.execute(f"{_IDENTITY} ORDER BY id DESC LIMIT 1").fetchone()
    if last_row is None:
        return _NOTHING
    if last_row == seen.last_row:
        return seen
    # Rows are only added at the end or deleted, and an id is used again only once the later ones are gone.
    if sql.execute(f"{_IDENTITY} WHERE id = ?", seen.last_row[:1]).fetchone() != seen.last_row:
        seen = _NOTHING
    first = np.searchsorted(seen.ids, sql.execute("SELECT min(id) FROM fresh").fetchone()[0])
    ids, series, after = [seen.ids[first:]], [seen.series[first:]], seen.last_row[0]
    while after < last_row[0]:
        # As two strings: fetching row by row would take ten times as long.
        listed_ids, listed_series = sql.execute(
            "SELECT group_concat(id), group_concat(CAST(series AS INTEGER)) "
            "FROM (SELECT id, series FROM fresh WHERE id > ? ORDER BY id LIMIT ?)",
            [after, _ROWS_AT_ONCE],
        ).fetchone()
        ids.append(np.fromstring(listed_ids or "", np.int64, sep=","))
        series.append(np.fromstring(listed_series or "", np.int32, sep=","))
        if not 0 < len(ids[-1]) == len(series[-1]) or ids[-1][-1] <= after:
            raise damage("its newest readings are damaged")
        after = int(ids[-1][-1])
    return _Seen(last_row, np.concatenate(ids), np.concatenate(series))
