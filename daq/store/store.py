"""The store as the daemon's event loop sees it: records are handed over at once and committed in groups."""

import asyncio
import contextlib
import json
import math
import sqlite3
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from pathlib import Path
from typing import TypeVar

import structlog

from daq.clock import Clock, ClockMark, Downtime, Moment
from daq.records import Event, Reading
from daq.store import sealing
from daq.store.files import Heads, StoreError, flag_damage, is_damage, lock_folder
from daq.store.reader import Reader
from daq.store.recovery import open_database
from daq.store.writer import Group, Writer

COMMIT_EVERY_S = 0.2
MAX_WAITING_READINGS = 100_000  # held in memory while the disk refuses them
_MARK_EVERY_S = 2.0
_SEAL_AT_ROWS = 50_000
_SEAL_AT_ROWS_PER_CHANNEL = 200
# Fewer are not worth it, and more would hold up a stop.
_SEAL_ON_CLOSING_ROWS = range(1000, 100_000)

log = structlog.get_logger()
T = TypeVar("T")


class Store:
    def __init__(self, folder: Path, clock: Clock) -> None:
        """Lock the folder, open or recover the database, and carry the clock on from the last run."""
        self.folder = folder
        self._clock = clock
        self._lock = lock_folder(folder)
        try:
            connection, self.committed, self.recovery = open_database(folder)
            self._writer = Writer(connection, folder)
        except (sqlite3.Error, OSError, StoreError) as error:
            self._lock.close()
            raise StoreError(f"Cannot open the store in {folder}: {str(error).rstrip('.')}.") from error
        with Reader(folder) as reader:
            mark = reader.document("store", "clock")
        self.downtime: Downtime | None = clock.resume(ClockMark(**json.loads(mark))) if mark else None
        self.issued = Heads(self.committed.events, dict(self.committed.channels))
        self.failure: str | None = None  # why commits are failing
        self.dropped = 0  # readings that could be neither stored nor held
        self.commits = 0
        self.followers: list[Callable[[Group], None]] = []  # told of each group once it is durable
        self._waiting = Group()
        self._groups_taken = self._newest_durable = 0
        self._unsaved = 0
        self._damaged = False
        self._turn = asyncio.Lock()
        self._hurry = asyncio.Event()
        self._thread = ThreadPoolExecutor(1, "store-writer")
        self._readers = ThreadPoolExecutor(3, "store-reader")
        self._long_reader = ThreadPoolExecutor(1, "store-long-reader")

    def add_reading(
        self, channel: str, moment: Moment, value: float | None, raw: float | None, unit: str, quality: str
    ) -> Reading:
        seq = self.issued.channels[channel] = self.issued.channels.get(channel, 0) + 1
        reading = Reading(channel, seq, *moment, value, raw, unit, quality)
        if self.failure and self._unsaved >= MAX_WAITING_READINGS:
            self.dropped += 1
        else:
            self._unsaved += 1
            self._waiting.readings.append(reading)
        return reading

    def add_event(self, event: Event) -> None:
        """Gives the event its `seq`."""
        event.model_dump_json()  # what cannot be stored must fail here, and not take a whole group with it
        self.issued.events = event.seq = self.issued.events + 1
        self._waiting.events.append(event)
        self._hurry.set()

    def put(self, kind: str, key: str, body: str | None) -> None:
        """Store a JSON document with the next group, or delete it with None."""
        f"{kind}{key}{body}".encode()  # as in `add_event`
        self._waiting.documents[kind, key] = body

    async def read(self, question: Callable[[Reader], T], *, long: bool = False) -> T:
        """Ask the committed data, off the event loop. `long` questions take turns, and hold up no others."""

        def ask() -> T:
            with Reader(self.folder) as reader:
                return question(reader)

        return await asyncio.get_running_loop().run_in_executor(
            self._long_reader if long else self._readers, ask
        )

    async def flush(self) -> None:
        """Return once all that was handed over is durable. Raises StoreError, and keeps it for a retry."""
        # A caller that gives up must not leave a committed group unannounced.
        await asyncio.shield(self._commit(needed=self._groups_taken + 1))
        if self.failure:
            raise StoreError(f"The store cannot be written: {self.failure}.")

    async def run(self) -> None:
        """Commit and seal until cancelled. Raises StoreError when the database turns out damaged."""
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._keep_committing())
                tasks.create_task(self._keep_sealing())
        except ExceptionGroup as group:
            raise group.exceptions[0] from group.exceptions[0].__cause__

    async def seal(self) -> None:
        loop, swaps = asyncio.get_running_loop(), self._writer.swaps
        log.debug("sealing")
        seal = await loop.run_in_executor(self._readers, sealing.prepare, self.folder)
        log.debug("swapping")
        await loop.run_in_executor(self._thread, self._writer.swap, seal, swaps)
        log.debug("sealed")

    async def close(self, seal: bool = True) -> None:
        await self._commit(always=True)
        if self.failure:
            log.error("stopping with records unsaved", readings=self._unsaved, cause=self.failure)
        elif seal and self._writer.fresh_rows in _SEAL_ON_CLOSING_ROWS:
            await self._try_to_seal()
        for readers in (self._readers, self._long_reader):
            readers.shutdown(wait=False, cancel_futures=True)
        try:
            await asyncio.get_running_loop().run_in_executor(self._thread, self._writer.close, self._waiting)
        except (sqlite3.Error, OSError, StoreError) as error:
            log.error("could not rescue the deleted store", cause=str(error))
        self._thread.shutdown()
        self._note_heads(self.committed)
        # A reader leaves the log's empty files behind, and a user who may only read cannot do without them.
        with contextlib.suppress(StoreError), Reader(self.folder):
            pass
        self._lock.close()

    async def _keep_committing(self) -> None:
        loop = asyncio.get_running_loop()
        next_mark = 0.0
        while True:
            due = loop.time() + COMMIT_EVERY_S
            self._hurry.clear()
            marking = loop.time() >= next_mark
            await asyncio.shield(self._commit(always=marking))
            if self.failure and self._damaged:
                raise StoreError(f"The store is damaged ({self.failure}). The next start sets it aside.")
            if marking:
                next_mark = loop.time() + _MARK_EVERY_S
                heads = Heads(self.committed.events, dict(self.committed.channels))
                await loop.run_in_executor(self._thread, self._note_heads, heads)
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout_at(due + (1 if self.failure else 0)):
                    await self._hurry.wait()

    async def _keep_sealing(self) -> None:
        while True:
            await asyncio.sleep(1)
            enough = max(_SEAL_AT_ROWS, _SEAL_AT_ROWS_PER_CHANNEL * len(self.committed.channels))
            if self._writer.fresh_rows >= enough and not self.failure and not await self._try_to_seal():
                await asyncio.sleep(60)

    async def _try_to_seal(self) -> bool:
        try:
            await self.seal()
        except (sqlite3.Error, StoreError, ValueError) as error:
            log.error("could not seal readings; they stay as they are", cause=str(error))
            if isinstance(error, sqlite3.Error) and is_damage(error):
                flag_damage(self.folder)
            return False
        return True

    async def _commit(self, always: bool = False, needed: float = math.inf) -> None:
        """Callers that wait for the same group, the `needed` one, share its commit."""
        async with self._turn:
            if not (self._waiting or always) or self._newest_durable >= needed:
                return
            self.put("store", "clock", json.dumps(asdict(self._clock.mark())))
            group, self._waiting = self._waiting, Group()
            self._groups_taken += 1
            try:
                await asyncio.get_running_loop().run_in_executor(self._thread, self._write, group)
            except sqlite3.Error as error:
                if not self.failure:
                    log.error("the store cannot be written", cause=str(error))
                self.failure = str(error)
                group.absorb(self._waiting)
                self._waiting = group
                return
            self.failure = None
            self._newest_durable = self._groups_taken
            self.commits += 1
            self._unsaved -= len(group.readings)
            self.committed.channels.update((reading.channel, reading.seq) for reading in group.readings)
            if group.events:
                self.committed.events = group.events[-1].seq
            for follower in self.followers:
                follower(group)

    def _write(self, group: Group) -> None:
        try:
            self._writer.commit(group)
        except sqlite3.Error as error:
            if is_damage(error):
                self._damaged = True
                flag_damage(self.folder)
            raise

    def _note_heads(self, heads: Heads) -> None:
        # On a full disk the commits' own failure is the one that is reported.
        with contextlib.suppress(OSError):
            heads.note(self.folder)
