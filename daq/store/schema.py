"""The store's format. Its version is the number of migrations applied, kept in SQLite's user_version."""

import sqlite3

MIGRATIONS = (
    """
    -- A channel gets a new series when its unit changes, so that old readings keep theirs.
    CREATE TABLE series (id INTEGER PRIMARY KEY, channel TEXT NOT NULL, unit TEXT NOT NULL,
                         UNIQUE (channel, unit));

    -- Appended to and never indexed, so that a commit touches few pages. Sealing keeps it short.
    CREATE TABLE fresh (id INTEGER PRIMARY KEY, series INTEGER NOT NULL, seq INTEGER NOT NULL,
                        time_ms INTEGER NOT NULL, tick_ms INTEGER NOT NULL, value, raw,
                        quality TEXT NOT NULL);

    CREATE TABLE blocks (id INTEGER PRIMARY KEY, series INTEGER NOT NULL, last_seq INTEGER NOT NULL,
                         first_tick INTEGER NOT NULL, last_tick INTEGER NOT NULL, count INTEGER NOT NULL,
                         data BLOB NOT NULL);
    CREATE UNIQUE INDEX blocks_by_seq ON blocks (series, last_seq);
    CREATE INDEX blocks_by_tick ON blocks (series, last_tick, first_tick, last_seq);

    CREATE TABLE events (seq INTEGER PRIMARY KEY, rig TEXT, test TEXT, alert INTEGER NOT NULL,
                         body TEXT NOT NULL);
    CREATE INDEX events_by_test ON events (test) WHERE test IS NOT NULL;
    CREATE INDEX events_by_rig ON events (rig) WHERE rig IS NOT NULL;

    -- Tests, sheets, alerts, cursors: JSON that its owner reads and writes whole.
    CREATE TABLE documents (kind TEXT NOT NULL, key TEXT NOT NULL, body TEXT NOT NULL, UNIQUE (kind, key));
    """,
)
VERSION = len(MIGRATIONS)
TABLES = ("series", "documents", "events", "blocks", "fresh")


def version_of(connection: sqlite3.Connection) -> int:
    version: int = connection.execute("PRAGMA user_version").fetchone()[0]
    return version


def migrate(connection: sqlite3.Connection) -> None:
    for number in range(version_of(connection), VERSION):
        connection.executescript(f"BEGIN; {MIGRATIONS[number]} PRAGMA user_version = {number + 1}; COMMIT;")
