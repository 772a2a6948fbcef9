"""What goes to the broker next: replies and status, then events, then state, then readings."""

import asyncio
import functools
from collections import deque
from collections.abc import Iterable

from daq.lab.lab import Lab
from daq.mqtt.cursors import EVENTS, Cursors
from daq.mqtt.feed import Feed, read_events, read_readings
from daq.mqtt.link import Link, Message
from daq.mqtt.pace import Pace
from daq.mqtt.payloads import ReadingEncoder, encode
from daq.mqtt.topics import Topics
from daq.store import Group

WINDOW = 256  # unacknowledged messages: an event waits behind at most these
_RESERVE = 32  # more, for events and replies


class Sender:
    """Lasts for one connection. Until `begin` it sends only what is handed to `send_first`."""

    def __init__(self, lab: Lab, topics: Topics, link: Link, cursors: Cursors) -> None:
        self._lab = lab
        self._topics = topics
        self._link = link
        self._positions = cursors.positions
        heads = lab.store.committed
        self.events = Feed(lab.store, read_events, {EVENTS: heads.events}, cursors.positions)
        self.readings = Feed(lab.store, read_readings, heads.channels, cursors.positions)
        self._acknowledged = asyncio.Event()
        self.delivered = 0  # readings and events
        self._encode_reading = ReadingEncoder(lab.config.lab.simulated)
        self._reading_topic = functools.cache(topics.reading)
        self._pace = Pace(lab.config.mqtt.backlog_rate)
        self._pause: asyncio.TimerHandle | None = None
        self._first: deque[Message] = deque()
        self._states: deque[Message] = deque()
        self._in_flight: deque[Message] = deque()
        self._receipts: dict[int, asyncio.Future[None]] = {}  # by the id() of a message
        self._events_flow = self._readings_flow = False
        link.on_acknowledged = self._on_acknowledged

    def follow(self, group: Group) -> None:
        self.events.add(group.events)
        self.readings.add(group.readings)
        self._pace.add_new(len(group.readings))
        self._resume()

    def begin(self) -> None:
        self._events_flow = True
        self.pump()

    def end(self) -> None:
        """What is left stays in the store for the next connection."""
        self._events_flow = self._readings_flow = False
        self._states.clear()
        if self._pause:
            self._pause.cancel()

    @property
    def idle(self) -> bool:
        return not (self._in_flight or self.events.queue or self.readings.queue)

    async def progress(self) -> None:
        """Returns when the broker next acknowledges something."""
        self._acknowledged.clear()
        await self._acknowledged.wait()

    async def send_first(self, message: Message) -> None:
        """Returns once the broker has acknowledged it."""
        self._first.append(message)
        await self._receipt(message)

    async def send_states(self, messages: Iterable[Message]) -> None:
        """Returns once the broker has acknowledged them. Readings wait for the first call."""
        self._states.extend(messages)
        self._readings_flow = self._events_flow
        if self._states:
            await self._receipt(self._states[-1])
        else:
            self.pump()

    def pump(self) -> None:
        room = WINDOW + _RESERVE - len(self._in_flight)
        batch = _take(self._first, room)
        if self._events_flow:
            language = self._lab.language
            batch += [
                Message(self._topics.event, encode(event.payload(language)), False, EVENTS, event.seq)
                for event in self.events.take(room - len(batch))
            ]
        # Refilled by halves: a write for every acknowledgement would cost more than the messages do.
        if len(self._in_flight) <= WINDOW // 2:
            batch += _take(self._states, room - _RESERVE - len(batch))
            if self._readings_flow and not self.events.behind:
                batch += self._next_readings(room - _RESERVE - len(batch))
        if batch:
            self._in_flight += batch
            self._link.send(batch)

    def _next_readings(self, room: int) -> list[Message]:
        if self._pause:
            return []
        allowed = self._pace.allowed()
        readings = self.readings.take(min(room, allowed))
        self._pace.spend(len(readings))
        if allowed < room and self.readings.queue:
            self._pause = asyncio.get_running_loop().call_later(self._pace.pause_s, self._resume)
        topic, payload = self._reading_topic, self._encode_reading
        return [Message(topic(r.channel), payload(r), False, r.channel, r.seq) for r in readings]

    def _resume(self) -> None:
        if self._pause:
            self._pause.cancel()
        self._pause = None
        self.pump()

    async def _receipt(self, message: Message) -> None:
        self._receipts[id(message)] = receipt = asyncio.get_running_loop().create_future()
        try:
            self.pump()
            await receipt
        finally:
            del self._receipts[id(message)]

    def _on_acknowledged(self, count: int) -> None:
        for _ in range(count):
            message = self._in_flight.popleft()
            if message.stream is not None:
                self._positions[message.stream] = message.seq
                self.delivered += 1
            elif (receipt := self._receipts.get(id(message))) and not receipt.done():
                receipt.set_result(None)
        self._acknowledged.set()
        self.pump()


def _take(queue: deque[Message], most: int) -> list[Message]:
    return [queue.popleft() for _ in range(min(most, len(queue)))]
