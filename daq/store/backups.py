"""Copying a store to one file while it is in use, and putting such a file back."""

import contextlib
import json
import os
import sqlite3
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from daq.store import blocks, schema
from daq.store.files import (
    DATABASE,
    LOCK,
    MARKS,
    Heads,
    StoreError,
    connect_for_reading,
    copy_database,
    flag_damage,
    lock_folder,
    refuse_newer,
    set_aside,
    sync,
    unused_folder,
)
from daq.store.reader import Reader
from daq.store.recovery import SALVAGE_NOTE, SEQ_LEAP


class Contents(NamedTuple):
    channels: int
    readings: int
    events: int
    time_ms: int | None  # of the last commit


def back_up(folder: Path, destination: Path) -> Contents:
    """The destination appears only once the copy is whole, checked and on disk."""
    if os.path.lexists(destination):
        raise StoreError(f"{destination} already exists, and a backup never overwrites. Choose another name.")
    with _draft(destination) as draft:
        with Reader(folder) as reader:
            reader.copy_to(draft)
        sync(draft)
        try:
            contents = verify(draft)
        except StoreError as error:
            _blame_the_store(folder)
            raise StoreError(f"The copy failed its check, so no backup was made. {error}") from None
        # Claims the name where there are no hard links, as on a memory stick.
        destination.touch(exist_ok=False)
        draft.replace(destination)
        sync(destination.parent)
    return contents


def restore(folder: Path, backup: Path) -> tuple[Contents, Path | None]:
    """What the store now holds, and where its former files are."""
    with lock_folder(folder), _draft(folder / DATABASE) as draft:
        verify(backup)
        with contextlib.closing(connect_for_reading(backup)) as source:
            copy_database(source, draft)
        sync(draft)
        contents = verify(draft)
        _used_heads(folder, draft, contents).note(folder)
        aside = None
        if any((folder / name).exists() for name in (DATABASE, f"{DATABASE}-wal")):
            set_aside(folder, aside := unused_folder(folder, "replaced"))
        (folder / SALVAGE_NOTE).unlink(missing_ok=True)
        if os.geteuid() == 0:
            # After `sudo soildaq restore` the daemon's own user must still be able to write.
            owner = folder.stat()
            for path in (draft, folder / MARKS, folder / LOCK):
                os.chown(path, owner.st_uid, owner.st_gid, follow_symlinks=False)
        draft.replace(folder / DATABASE)
        sync(folder)
    return contents, aside


def verify(path: Path) -> Contents:
    """Check every page and every block's checksum. Raises StoreError."""
    if not path.is_file():
        raise StoreError(f"There is no file {path}.")
    try:
        with contextlib.closing(connect_for_reading(path)) as sql:
            sql.execute("BEGIN")
            tables = {name for (name,) in sql.execute("SELECT name FROM sqlite_master")}
            if "series" not in tables or schema.version_of(sql) == 0:
                raise StoreError(f"{path} is not a soildaq store.")
            refuse_newer(sql, path)
            if sql.execute("PRAGMA integrity_check(1)").fetchone()[0] != "ok":
                raise StoreError(f"{path} is damaged: it fails SQLite's integrity check.")
            if not all(blocks.is_intact(data) for (data,) in sql.execute("SELECT data FROM blocks")):
                raise StoreError(f"{path} is damaged: a block of readings fails its checksum.")
            *counts, mark = sql.execute(
                "SELECT (SELECT count(DISTINCT channel) FROM series),"
                " (SELECT count(*) FROM fresh) + (SELECT coalesce(sum(count), 0) FROM blocks),"
                " (SELECT count(*) FROM events),"
                " (SELECT body FROM documents WHERE kind = 'store' AND key = 'clock')"
            ).fetchone()
    except sqlite3.Error as error:
        raise StoreError(f"{path} cannot be read as a soildaq store: {error}.") from None
    return Contents._make([*counts, json.loads(mark)["time_ms"] if mark else None])


@contextlib.contextmanager
def _draft(destination: Path) -> Iterator[Path]:
    draft = destination.with_name(f"{destination.name}.{os.getpid()}.partial")
    try:
        draft.write_bytes(b"")
        yield draft
    except OSError as error:
        raise StoreError(f"Cannot write {destination}: {error.strerror}.") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _blame_the_store(folder: Path) -> None:
    try:
        verify(folder / DATABASE)
    except StoreError as error:
        flag_damage(folder)
        raise StoreError(
            f"{error} No backup was made. Restart the daemon, which saves what can be read, and try again."
        ) from None


def _used_heads(folder: Path, backup: Path, contents: Contents) -> Heads:
    """The highest `seq` that subscribers can have seen. The next start goes on past it."""
    used = Heads.noted(folder)
    with contextlib.suppress(StoreError, OSError):
        if (folder / DATABASE).stat().st_size:  # SQLite would delete the log of an empty database
            with Reader(folder) as reader:
                used = used.merged(reader.heads())
    with Reader(folder, backup.name) as reader:
        kept = reader.heads()
    if not used.behind(kept):
        return used
    # This folder never saw what came after the backup. No channel gives more than a reading a millisecond.
    since_ms = max(0, time.time_ns() // 1_000_000 - contents.time_ms) if contents.time_ms else 0
    return used.merged(kept.plus(since_ms + SEQ_LEAP))
