"""Opening a store that may be damaged: its files are set aside, and what can be read is carried over."""

import contextlib
import json
import sqlite3
from dataclasses import asdict, dataclass
from pathlib import Path

from daq.store import schema
from daq.store.files import (
    DAMAGE_FLAG,
    DATABASE,
    Heads,
    connect_for_reading,
    connect_for_writing,
    is_damage,
    refuse_newer,
    set_aside,
    unused_folder,
)
from daq.store.reader import Reader
from daq.store.salvage import salvage

# Links to the files set aside until their salvage is committed, so that a kill only postpones it.
SALVAGE_NOTE = "salvaging"
# More than can have been published since the marks were written, so that no `seq` is used twice.
SEQ_LEAP = 100_000
# A full check of a larger store would hold up polling. Damage there is found when it is touched.
_CHECK_UP_TO_BYTES = 64_000_000


@dataclass(frozen=True)
class Recovery:
    """The store has lost its newest records, or some of its older ones."""

    set_aside: Path | None  # where the damaged files are; None when the store is whole but older


def open_database(folder: Path) -> tuple[sqlite3.Connection, Heads, Recovery | None]:
    noted = Heads.noted(folder)
    aside = _set_aside_if_damaged(folder, used=noted != Heads())
    connection = connect_for_writing(folder / DATABASE)
    try:
        if aside:
            salvage(aside / DATABASE, connection)
        with Reader(folder) as reader:
            heads = reader.heads()
        if not aside and not heads.behind(noted):
            return connection, heads, None
        heads = heads.merged(noted).plus(SEQ_LEAP)
        connection.execute(
            "REPLACE INTO documents VALUES ('store', 'floors', ?)", [json.dumps(asdict(heads))]
        )
        heads.note(folder)
        (folder / SALVAGE_NOTE).unlink(missing_ok=True)
    except BaseException:
        connection.close()
        raise
    return connection, heads, Recovery(aside)


def _set_aside_if_damaged(folder: Path, used: bool) -> Path | None:
    path, note = folder / DATABASE, folder / SALVAGE_NOTE
    if note.exists():
        aside = folder / note.read_text()
        if (aside / DATABASE).exists():
            return aside
    elif path.exists() and ((folder / DAMAGE_FLAG).exists() or not _is_sound(path, used)):
        aside = unused_folder(folder, "damaged")
        draft = note.with_suffix(".new")
        draft.write_text(aside.name)
        draft.replace(note)
    else:
        (folder / DAMAGE_FLAG).unlink(missing_ok=True)  # it was of a database that is gone
        return None
    set_aside(folder, aside)
    return aside


def _is_sound(path: Path, used: bool) -> bool:
    if path.stat().st_size == 0:
        return not used
    try:
        with contextlib.closing(connect_for_reading(path)) as connection:
            refuse_newer(connection, path)
            if schema.version_of(connection) == 0:
                return not used
            if path.stat().st_size % connection.execute("PRAGMA page_size").fetchone()[0]:
                return False  # SQLite would read the missing end of the last page as zeros
            if path.stat().st_size <= _CHECK_UP_TO_BYTES:
                return bool(connection.execute("PRAGMA quick_check(1)").fetchone()[0] == "ok")
            for table in ("series", "documents", "fresh"):
                connection.execute(f"SELECT count(*) FROM {table} NOT INDEXED").fetchone()
    except sqlite3.Error as error:
        if not is_damage(error):
            raise
        return False
    return True
