"""The files of a data folder: the lock, the database, and the marks that notice its going back in time."""

import contextlib
import fcntl
import itertools
import json
import os
import sqlite3
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import IO

from daq.store import schema
from daq.typed import InputError

DATABASE = "soildaq.sqlite"
MARKS = "marks.json"
LOCK = "lock"
DAMAGE_FLAG = "damage-found"
LOG_LIMIT_BYTES = 8_000_000  # SQLite itself cuts a longer log back to this


class StoreError(InputError):
    """The store cannot be opened, read or written. The message says why."""


class DamagedBlockError(StoreError):
    """The readings after `last_seq` can still be read."""

    def __init__(self, problem: str, last_seq: int) -> None:
        super().__init__(problem)
        self.last_seq = last_seq


def lock_folder(folder: Path) -> IO[str]:
    """Held until the file is closed, or the process ends in any way."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = (folder / LOCK).open("a")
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
        connection.execute(f"PRAGMA journal_size_limit = {LOG_LIMIT_BYTES}")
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


def damage(cause: str) -> sqlite3.Error:
    """Damage that SQLite did not notice, as the error that it would have raised."""
    error = sqlite3.DatabaseError(cause)
    error.sqlite_errorcode = sqlite3.SQLITE_CORRUPT
    return error


def flag_damage(folder: Path) -> None:
    """Have the next start set the store aside and salvage it."""
    with contextlib.suppress(OSError):
        (folder / DAMAGE_FLAG).touch()


def unused_folder(folder: Path, word: str) -> Path:
    return next(path for n in itertools.count(1) if not (path := folder / f"{word}-{n}").exists())


def set_aside(folder: Path, aside: Path) -> None:
    aside.mkdir(exist_ok=True)
    # The database goes last: were it gone first, a kill could leave its log beside a new one.
    for name in (f"{DATABASE}-shm", f"{DATABASE}-wal", DATABASE):
        if (folder / name).exists():
            (folder / name).rename(aside / name)
    (folder / DAMAGE_FLAG).unlink(missing_ok=True)


def copy_database(source: sqlite3.Connection, path: Path) -> None:
    """As one file that needs no log beside it."""
    try:
        with contextlib.closing(sqlite3.connect(path)) as copy:
            source.backup(copy)
            copy.execute("PRAGMA journal_mode = DELETE")
    except sqlite3.Error as error:
        raise StoreError(f"Cannot copy the store to {path.parent}: {error}.") from None


def sync(path: Path) -> None:
    """Put a file or folder on the disk, and forget its cached pages, so that a check reads the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
        os.posix_fadvise(descriptor, 0, 0, os.POSIX_FADV_DONTNEED)
    finally:
        os.close(descriptor)


@dataclass
class Heads:
    """The newest `seq` of the events and of each channel."""

    events: int = 0
    channels: dict[str, int] = field(default_factory=dict)

    def behind(self, other: "Heads") -> bool:
        return self.events < other.events or any(
            self.channels.get(name, 0) < seq for name, seq in other.channels.items()
        )

    def merged(self, other: "Heads") -> "Heads":
        higher = {name: max(seq, self.channels.get(name, 0)) for name, seq in other.channels.items()}
        return Heads(max(self.events, other.events), self.channels | higher)

    def plus(self, leap: int) -> "Heads":
        return Heads(self.events + leap, {name: seq + leap for name, seq in self.channels.items()})

    def note(self, folder: Path) -> None:
        """Kept outside the database, so that a store cut short or restored from a backup is noticed."""
        draft = folder / f"{MARKS}.new"
        draft.write_text(json.dumps(asdict(self)))
        draft.replace(folder / MARKS)

    @classmethod
    def noted(cls, folder: Path) -> "Heads":
        try:
            marks = json.loads((folder / MARKS).read_text())
            return cls(
                int(marks["events"]), {name: int(seq) for name, seq in dict(marks["channels"]).items()}
            )
        except (OSError, ValueError, TypeError, KeyError):
            return cls()
