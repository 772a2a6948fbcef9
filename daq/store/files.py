"""The files of a data folder: the lock, the database, and the marks that notice its going back in time."""

import fcntl
import json
import sqlite3
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import IO

from daq.store import schema
from daq.typed import InputError

DATABASE = "soildaq.sqlite"
_MARKS = "marks.json"


class StoreError(InputError):
    """The store cannot be opened, read or written. The message says why."""


def lock_folder(folder: Path) -> IO[str]:
    """Held until the file is closed, or the process ends in any way."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = (folder / "lock").open("a")
    except OSError as error:
        raise StoreError(f"Cannot use the data folder {folder}: {error.strerror}.") from None
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        lock.close()
        raise StoreError(
            f"The data folder {folder} is in use: another soildaq is already running on it."
        ) from None
    return lock


def refuse_newer(connection: sqlite3.Connection, path: Path) -> None:
    if (version := schema.version_of(connection)) > schema.VERSION:
        raise StoreError(
            f"{path} has format {version}, and this soildaq knows formats up to {schema.VERSION}. "
            "Upgrade soildaq."
        )


def connect_for_writing(path: Path) -> sqlite3.Connection:
    connection = sqlite3.connect(path, isolation_level=None, check_same_thread=False, timeout=2)
    try:
        refuse_newer(connection, path)
        if schema.version_of(connection) == 0:
            connection.execute("PRAGMA auto_vacuum = INCREMENTAL")
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA journal_size_limit = 8000000")
        schema.migrate(connection)
    except BaseException:
        connection.close()
        raise
    return connection


def connect_for_reading(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(
        f"{path.absolute().as_uri()}?mode=ro", uri=True, isolation_level=None, check_same_thread=False
    )


def is_damage(error: sqlite3.Error) -> bool:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


@dataclass
class Heads:
    """The newest `seq` of the events and of each channel."""

    events: int = 0
    channels: dict[str, int] = field(default_factory=dict)

    def behind(self, other: "Heads") -> bool:
        return self.events < other.events or any(
            self.channels.get(name, 0) < seq for name, seq in other.channels.items()
        )

    def note(self, folder: Path) -> None:
        """Kept outside the database, so that a store cut short or restored from a backup is noticed."""
        draft = folder / f"{_MARKS}.new"
        draft.write_text(json.dumps(asdict(self)))
        draft.replace(folder / _MARKS)

    @classmethod
    def noted(cls, folder: Path) -> "Heads":
        try:
            return cls(**json.loads((folder / _MARKS).read_text()))
        except (OSError, ValueError, TypeError):
            return cls()
