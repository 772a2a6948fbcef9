"""Noticing that the open database was deleted, replaced or cut short: SQLite would write on unawares."""

import contextlib
import os
import sqlite3
from pathlib import Path

from daq.store.files import (
    DATABASE,
    LOG_LIMIT_BYTES,
    copy_database,
    flag_damage,
    set_aside,
    sync,
    unused_folder,
)

_LOG = f"{DATABASE}-wal"


class OpenFiles:
    def __init__(self, folder: Path, sql: sqlite3.Connection) -> None:
        self._folder = folder
        self._known = {name: (folder / name).stat() for name in (DATABASE, _LOG, f"{DATABASE}-shm")}
        # The sizes that SQLite itself may cut back to. A vacuum at the last stop may still be in the log.
        self._trimmed_to = {_LOG: LOG_LIMIT_BYTES}
        (used,) = sql.execute(
            "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
        ).fetchone()
        if used < self._known[DATABASE].st_size:
            self._trimmed_to[DATABASE] = used
        self.displaced: set[str] = set()  # still whole behind the connection, but no longer in the folder
        self.cut: set[str] = set()

    def look(self) -> str | None:
        """What has happened to them, if anything has."""
        for name, known in self._known.items():
            try:
                now = (self._folder / name).stat()
            except OSError:
                now = None
            if now is None or not os.path.samestat(now, known):
                self.displaced.add(name)
            elif now.st_size < min(known.st_size, self._trimmed_to.get(name, known.st_size)):
                self.cut.add(name)
            else:
                self._known[name] = now
        if self.cut:
            return f"{min(self.cut)} was cut short while in use"
        return f"{min(self.displaced)} was deleted or replaced while in use" if self.displaced else None

    def rescue(self, sql: sqlite3.Connection) -> None:
        """Put back what only this connection still has, and close it. The next start checks the result."""
        folder = self._folder
        draft = folder / f"{DATABASE}.rescued"
        with contextlib.closing(sql):
            if DATABASE not in self.displaced:
                sql.execute("PRAGMA wal_checkpoint(FULL)")
                return
            folder.mkdir(parents=True, exist_ok=True)
            draft.unlink(missing_ok=True)
            try:
                copy_database(sql, draft)
            except BaseException:
                draft.unlink(missing_ok=True)
                raise
        sync(draft)
        if any((folder / name).exists() for name in self._known):
            set_aside(folder, unused_folder(folder, "replaced"))
        draft.replace(folder / DATABASE)
        flag_damage(folder)
        sync(folder)
