"""What every part of the lab works with."""

import asyncio
import datetime
from collections.abc import Callable, Collection, Coroutine, Mapping
from typing import Any, Literal, Protocol

import structlog

from daq.clock import Clock, Moment
from daq.config import Config
from daq.lab.channels import ChannelHealth
from daq.lab.events import Events
from daq.lab.model import TEST, Test
from daq.lab.times import parse_time
from daq.records import Observation, Reading, local_time
from daq.store import Store
from daq.text import Language, Text
from daq.typed import InputError, no_such

Listener = Callable[[Reading, Observation], None]

_REPORT_AGAIN_MS = 3_600_000
_BROKEN = Text(
    "soildaq failed inside: {error}. Readings are still stored, but a test may not be judged.",
    "Внутренний сбой soildaq: {error}. Отсчёты сохраняются, но испытание может не оцениваться.",
    "Внутрішній збій soildaq: {error}. Відліки зберігаються, але випробування може не оцінюватися.",
)
_RESTART = Text(
    "Restart the daemon and keep its log.",
    "Перезапустите службу и сохраните её журнал.",
    "Перезапустіть службу та збережіть її журнал.",
)

log = structlog.get_logger()


class Instruments(Protocol):
    def hurry(self, channels: Collection[str], until_ms: int) -> None: ...

    def judge(self, channel: str, value: float) -> Observation: ...

    async def read_now(self, channel: str) -> list[tuple[str, bytes]]: ...

    async def act(self, channel: str, action: Literal["zero", "tare"]) -> None: ...


class Core:
    def __init__(self, config: Config, clock: Clock, store: Store, instruments: Instruments) -> None:
        self.config = config
        self.clock = clock
        self.store = store
        self.instruments = instruments
        self.alerts = Events(store, clock, config.lab.simulated)
        self.emit = self.alerts.emit
        self.event_listeners = self.alerts.listeners
        self.channels = {name: ChannelHealth(channel) for name, channel in config.channels.items()}
        self.tickers: list[Callable[[Moment], None]] = []
        self.tasks: set[asyncio.Task[None]] = set()
        # What the bench has found of a sample, for its form on a rig.
        self.carried: Callable[[str, Mapping[str, Any]], dict[str, float]] = lambda _sample, _form: {}
        self._listeners: dict[str, tuple[Listener, ...]] = {}
        self._reported: dict[str, int] = {}

    @property
    def language(self) -> Language:
        return self.config.lab.language

    def channel(self, name: str) -> ChannelHealth:
        if name not in self.channels:
            raise InputError(no_such("channel", name, self.channels))
        return self.channels[name]

    def take(self, channel: str, moment: Moment, observation: Observation) -> None:
        """Every reading comes in here. It is handed to the store before anything can fail on it."""
        health = self.channels.get(channel)
        if health is None:
            return
        value, raw, quality, _, _ = observation
        reading = self.store.add_reading(channel, moment, value, raw, health.unit, quality)
        health.add(reading, observation)
        for listener in self._listeners.get(channel, ()):
            try:
                listener(reading, observation)
            except Exception as error:
                self.report_bug(error)

    def tick(self) -> None:
        now = self.clock.now()
        for ticker in list(self.tickers):
            try:
                ticker(now)
            except Exception as error:
                self.report_bug(error)

    def listen(self, channel: str, listener: Listener) -> None:
        self._listeners[channel] = (*self._listeners.get(channel, ()), listener)

    def unlisten(self, channel: str, listener: Listener) -> None:
        self._listeners[channel] = tuple(one for one in self._listeners.get(channel, ()) if one != listener)

    def save(self, test: Test) -> None:
        self.store.put(TEST, test.id, test.model_dump_json())

    def spawn(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        def done(task: asyncio.Task[None]) -> None:
            self.tasks.discard(task)
            if not task.cancelled() and (error := task.exception()):
                self.report_bug(error)

        task = asyncio.create_task(work)
        self.tasks.add(task)
        task.add_done_callback(done)
        return task

    def report_bug(self, error: BaseException) -> None:
        """One part's failure must neither stop the others nor pass unseen."""
        kind, now = type(error).__name__, self.clock.tick_ms()
        if now - self._reported.get(kind, -_REPORT_AGAIN_MS) >= _REPORT_AGAIN_MS:
            self._reported[kind] = now
            log.error("internal error", exc_info=error)
            self.emit(
                "internal_error", _BROKEN.format(error=repr(error)[:200]), advice=_RESTART, alert="urgent"
            )

    def local(self, time_ms: int) -> datetime.datetime:
        return local_time(time_ms, self.config.lab.zone)

    def shown(self, time_ms: int) -> str:
        return f"{self.local(time_ms):%Y-%m-%d %H:%M:%S}"

    def new_id(self) -> str:
        """The date and the next event's `seq`, which no restore or damage can make repeat."""
        return f"{self.local(self.clock.now().time_ms):%Y%m%d}-{self.store.issued.events + 1}"

    def parse_time(self, typed: str | None) -> Moment:
        """A time that has passed, as people type it. None is now."""
        now = self.clock.now()
        if typed is None:
            return now
        time_ms = parse_time(typed, now.time_ms, self.config.lab.zone)
        return Moment(time_ms, self.clock.tick_at(time_ms))
