"""Opening a store that may be damaged: its files are set aside whole, and what can be read is carried over."""

import contextlib
import itertools
import json
import shutil
import sqlite3
from dataclasses import asdict, dataclass
from pathlib import Path

from daq.store import schema
from daq.store.files import DATABASE, Heads, connect_for_reading, connect_for_writing, is_damage, refuse_newer
from daq.store.reader import Reader

DAMAGE_FLAG = "damage-found"
# A full check of a larger store would hold up polling. Damage there is found when it is touched.
_CHECK_UP_TO_BYTES = 64_000_000
# More than can have been published since the marks were written, so that no `seq` is used twice.
_SEQ_LEAP = 100_000


@dataclass(frozen=True)
class Recovery:
    """The store has lost its newest records, or some of its older ones."""

    set_aside: Path | None  # where the damaged files are; None when the store is whole but older


def open_database(folder: Path) -> tuple[sqlite3.Connection, Heads, Recovery | None]:
    path = folder / DATABASE
    noted = Heads.noted(folder)
    aside = None
    if path.exists() and ((folder / DAMAGE_FLAG).exists() or not _is_sound(path, used=noted != Heads())):
        aside = _set_aside(folder)
    connection = connect_for_writing(path)
    if aside:
        _salvage(aside / DATABASE, connection)
    with Reader(folder) as reader:
        heads = reader.heads()
    if not aside and not heads.behind(noted):
        return connection, heads, None
    heads.events = max(heads.events, noted.events) + _SEQ_LEAP
    for name in {*heads.channels, *noted.channels}:
        heads.channels[name] = max(heads.channels.get(name, 0), noted.channels.get(name, 0)) + _SEQ_LEAP
    connection.execute("REPLACE INTO documents VALUES ('store', 'floors', ?)", [json.dumps(asdict(heads))])
    return connection, heads, Recovery(aside)


def _is_sound(path: Path, used: bool) -> bool:
    if path.stat().st_size == 0:
        return not used
    try:
        with contextlib.closing(connect_for_reading(path)) as connection:
            refuse_newer(connection, path)
            if schema.version_of(connection) == 0:
                return not used
            if path.stat().st_size <= _CHECK_UP_TO_BYTES:
                return bool(connection.execute("PRAGMA quick_check(1)").fetchone()[0] == "ok")
            for table in ("series", "documents", "fresh"):
                connection.execute(f"SELECT count(*) FROM {table} NOT INDEXED").fetchone()
    except sqlite3.Error as error:
        if not is_damage(error):
            raise
        return False
    return True


def _set_aside(folder: Path) -> Path:
    aside = next(path for n in itertools.count(1) if not (path := folder / f"damaged-{n}").exists())
    aside.mkdir()
    # The database goes last: were it gone first, a kill could leave its log beside a new one.
    for name in (f"{DATABASE}-shm", f"{DATABASE}-wal", DATABASE):
        if (folder / name).exists():
            (folder / name).rename(aside / name)
    (folder / DAMAGE_FLAG).unlink(missing_ok=True)
    return aside


def _salvage(damaged: Path, new: sqlite3.Connection) -> None:
    if damaged.stat().st_size == 0:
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
                _copy_readable(old, new, table)
        for table in ("fresh", "blocks"):
            new.execute(f"DELETE FROM {table} WHERE series NOT IN (SELECT id FROM series)")
        new.execute("COMMIT")


def _copy_readable(old: sqlite3.Connection, new: sqlite3.Connection, table: str) -> None:
    """Row by row, leaping further and further over pages that cannot be read."""
    after, leap = -1, 1
    while leap < 2**40:
        try:
            for rowid, *row in old.execute(f"SELECT rowid, * FROM {table} WHERE rowid > ?", [after]):
                if rowid <= after:
                    break
                after, leap = rowid, 1
                if _is_whole(table, row):
                    new.execute(f"INSERT OR IGNORE INTO {table} VALUES ({','.join('?' * len(row))})", row)
            else:
                return
        except sqlite3.Error:
            pass
        after, leap = after + leap, leap * 2


def _is_whole(table: str, row: list[object]) -> bool:
    if table not in ("documents", "events"):
        return True
    try:
        json.loads(str(row[-1]))
    except ValueError:
        return False
    return True
