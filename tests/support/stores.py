"""Filling a store with readings that can be told from their number alone."""

import asyncio
import contextlib
import sqlite3

from daq.clock import Clock, Moment
from daq.records import Event
from daq.store import Reader, Store
from daq.text import Text
from tests.support.machine import JANUARY_5


@contextlib.asynccontextmanager
async def opened(folder, clock=None):
    store = Store(folder, clock or Clock())
    try:
        yield store
    finally:
        await store.close()


def value_of(seq):
    return seq * 7919 % 25_000 / 1000


def add(store, count, channel="left", unit="mm"):
    """One a second from 09:00:00 UTC on 5 January 2026."""
    added = []
    for _ in range(count):
        seq = store.issued.channels.get(channel, 0) + 1
        moment = Moment((JANUARY_5 + seq - 1) * 1000, seq * 1000)
        added.append(store.add_reading(channel, moment, value_of(seq), value_of(seq), unit, "good"))
    return added


def event(**fields):
    return Event(seq=0, time_ms=1, tick_ms=1, kind="stage_started", text=Text("a", "б", "ї"), **fields)


def fill(folder, count, sealed=True):
    """A run of the daemon that takes `count` readings and one event."""

    async def run():
        async with opened(folder) as store:
            added = add(store, count)
            store.add_event(event())
            await store.flush()
            if sealed:
                await store.seal()
            return added

    return asyncio.run(run())


def stored(folder, channel="left"):
    with Reader(folder) as reader:
        return reader.readings(channel, limit=10**9)


def spoil_block(folder, last_seq):
    """Flip one bit of a sealed block in the file, as a failing disk would."""
    path = folder / "soildaq.sqlite"
    with contextlib.closing(sqlite3.connect(path)) as sql:
        (data,) = sql.execute("SELECT data FROM blocks WHERE last_seq = ?", [last_seq]).fetchone()
        spoiled = data[:-1] + bytes([data[-1] ^ 1])
        sql.execute("UPDATE blocks SET data = ? WHERE last_seq = ?", [spoiled, last_seq])
        sql.commit()
