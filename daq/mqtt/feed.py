"""Committed records in order: from memory while their stream keeps up, and otherwise from the store."""

import asyncio
import itertools
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from typing import Generic, NamedTuple, NoReturn, TypeVar

from daq.mqtt.cursors import EVENTS
from daq.records import Event, Reading
from daq.store import Reader, Store, StoreError
from daq.store.files import DamagedBlockError

MAX_QUEUED = 20_000  # beyond this, records wait in the store
FETCH = 4000

RecordT = TypeVar("RecordT", Reading, Event)


class Page(NamedTuple, Generic[RecordT]):
    records: list[RecordT]
    last: bool  # the store has no more
    damage: str | None = None  # why some were skipped


def read_events(reader: Reader, stream: str, after_seq: int, limit: int) -> Page[Event]:
    limit = min(limit, 500)
    events = reader.events(after_seq, limit)
    return Page(events, len(events) < limit)


def read_readings(reader: Reader, channel: str, after_seq: int, limit: int) -> Page[Reading]:
    """A damaged block is stepped over, or it would hold back all that came after it for ever."""
    found: list[Reading] = []
    damage = None
    while True:
        try:
            for part in reader.columns(channel, after_seq=after_seq):
                found += part.take(slice(limit - len(found))).readings(channel)
                if len(found) == limit:
                    break
            return Page(found, len(found) < limit, damage)
        except DamagedBlockError as error:
            after_seq, damage = error.last_seq, str(error)


def stream_of(record: Reading | Event) -> str:
    return record.channel if isinstance(record, Reading) else EVENTS


class Feed(Generic[RecordT]):
    """Lasts for one connection, and starts from the cursors."""

    def __init__(
        self,
        store: Store,
        read: Callable[[Reader, str, int, int], Page[RecordT]],
        heads: Mapping[str, int],
        cursors: Mapping[str, int],
    ) -> None:
        self._store = store
        self._read: Callable[[Reader, str, int, int], Page[RecordT]] = read
        self.queue: deque[RecordT] = deque()
        # The newest seq queued of each stream. That of a stream which is `behind` is where it goes on.
        self._queued = {stream: min(cursors.get(stream, 0), head) for stream, head in heads.items()}
        self.behind = dict.fromkeys(stream for stream, head in heads.items() if self._queued[stream] < head)
        self._meanwhile: list[RecordT] | None = None  # committed while the store is being read
        self._wanted = asyncio.Event()

    def add(self, records: Iterable[RecordT]) -> None:
        """Take a group that has just been committed."""
        crowded = len(self.queue) >= MAX_QUEUED
        for record in records:
            stream = stream_of(record)
            if stream in self.behind:
                if self._meanwhile is not None:
                    self._meanwhile.append(record)
            elif crowded:
                self.behind[stream] = None
            elif record.seq > self._queued.get(stream, 0):
                self._queued[stream] = record.seq
                self.queue.append(record)

    def take(self, most: int) -> list[RecordT]:
        taken = [self.queue.popleft() for _ in range(min(most, len(self.queue)))]
        if self.behind and len(self.queue) < FETCH // 2:
            self._wanted.set()
        return taken

    async def catch_up(self, on_fetched: Callable[[], None], on_damage: Callable[[str], None]) -> NoReturn:
        streams_at_once = 64
        while True:
            while not self.behind or len(self.queue) >= FETCH // 2:
                self._wanted.clear()
                await self._wanted.wait()
            try:
                await self._fetch(streams_at_once, on_damage)
            except StoreError as error:
                on_damage(str(error))
                streams_at_once = 1  # the others may be sound
                first = next(iter(self.behind))
                self.behind[first] = self.behind.pop(first)
                await asyncio.sleep(1)
            on_fetched()

    async def _fetch(self, streams: int, on_damage: Callable[[str], None]) -> None:
        starts = {stream: self._queued.get(stream, 0) for stream in itertools.islice(self.behind, streams)}

        def read_pages(reader: Reader) -> dict[str, Page[RecordT]]:
            pages, room = {}, FETCH
            for stream, after_seq in starts.items():
                pages[stream] = page = self._read(reader, stream, after_seq, room)
                if (room := room - len(page.records)) <= 0:
                    break
            return pages

        meanwhile: list[RecordT] = []
        self._meanwhile = meanwhile
        try:
            pages = await self._store.read(read_pages)
        finally:
            self._meanwhile = None
        for stream, page in pages.items():
            del self.behind[stream]
            if not page.last:
                self.behind[stream] = None  # to the back, so that streams take turns
            if page.records:
                self.queue.extend(page.records)
                self._queued[stream] = page.records[-1].seq
            if page.damage:
                on_damage(page.damage)
        self.add(meanwhile)
