"""The task that polls one bus, and opens it again when it fails."""

import asyncio
import contextlib
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Literal

import structlog

from daq.acquisition.alarms import Alarms
from daq.acquisition.quality import judge
from daq.acquisition.schedule import Schedule, Slot
from daq.clock import Clock, Moment
from daq.config.instruments import Bus
from daq.records import DISCONNECTED, Observation
from drivers.api import DEVICE_ERROR, TIMEOUT, Action, ActionError, Link, LinkError, Measurement, Trace, fault
from drivers.links import open_link

Sink = Callable[[str, Moment, Observation], None]

LATE_S = 0.05
_REOPEN_S = (0.0, 0.05, 0.1, 0.2, 0.5, 1.0)
_REPEAT_FAULT_S = 60.0
_TURNAROUND_S = 0.02
_TIMEOUTS_PER_EXCHANGE = 20  # at the very most, with a late reply outwaited and the request sent again

log = structlog.get_logger()


@dataclass
class BusStats:
    polls: int = 0
    late: int = 0  # begun more than LATE_S after their slot
    reopened: int = 0


class BusPoller:
    def __init__(self, bus: Bus, clock: Clock, sink: Sink, alarms: Alarms | None = None) -> None:
        self.bus = bus
        self.stats = BusStats()
        self._clock = clock
        self._sink = sink
        self._loop = asyncio.get_running_loop()
        self._alarms = alarms or Alarms(clock)
        self._slots = self._plan(self._alarms.origin_ms)
        self._schedule = Schedule(self._slots)
        self._link: Link | None = None
        self._line = asyncio.Lock()
        self._alarm: asyncio.Future[None] | None = None
        self._failures = 0  # of the link, since the last exchange that it carried
        self._fault = Observation(None, None, DISCONNECTED, "The port is not open yet.")
        self._turned_at = self._loop.time()
        self._tracer: Trace | None = None
        self._crashed: set[Slot] = set()  # whose driver's exception has been logged

    async def run(self) -> None:
        reported_at = 0.0
        while True:
            self._turned_at = self._loop.time()
            try:
                await self._serve()
            except LinkError as error:
                self._fault = Observation(None, None, DISCONNECTED, str(error))
            except Exception as error:
                # A bug met on one bus must not end the other buses' tests.
                self._fault = Observation(None, None, DISCONNECTED, f"Polling failed: {error!r}.")
                if self._failures < 2:
                    log.exception("polling failed", bus=self.bus.name)
            self._failures += 1
            # A link that opens again at once, as after a device drops an idle connection, lost nothing.
            if self._failures == 2 or (
                self._failures > 2 and self._loop.time() - reported_at > _REPEAT_FAULT_S
            ):
                reported_at = self._loop.time()
                for name in self.bus.channels:
                    self._sink(name, self._clock.now(), self._fault)
            await asyncio.sleep(_REOPEN_S[min(self._failures, len(_REOPEN_S)) - 1])

    def stuck(self) -> bool:
        return self._loop.time() - self._turned_at > 30 + 10 * self.bus.settings.timeout_s

    def hurry(self, channels: Collection[str], until_ms: int) -> None:
        self._schedule.hurry(channels, self._clock.tick_ms(), until_ms)
        self._wake()

    async def read_now(self, channel: str, trace: Trace) -> None:
        """Poll out of turn. The answer goes to the sink like any other."""
        slot = next(slot for slot in self._slots if channel in slot.poll.channels)
        async with self._line:
            self._tracer = trace
            try:
                if self._link is None:
                    self._sink(channel, self._clock.now(), self._fault)
                elif measurements := await self._exchange(slot, self._link):
                    self._deliver(slot, measurements)
            except LinkError as error:
                self._sink(channel, self._clock.now(), Observation(None, None, DISCONNECTED, str(error)))
            finally:
                self._tracer = None

    async def act(self, channel: str, action: Action) -> None:
        """Raises ActionError."""
        driver, options = self.bus.channels[channel].instrument
        async with self._line:
            if self._link is None:
                raise ActionError(self._fault.detail)
            try:
                await driver.act(self._link, options, action)
            except LinkError as error:
                raise ActionError(str(error)) from error

    async def _serve(self) -> None:
        link = self._link = await open_link(self.bus.settings, self._trace)
        try:
            self.stats.reopened += self._failures > 0
            # Not after a mere blink: a device that hangs up after each reply would be polled without pause.
            if self._failures > 1:
                self._schedule.restart(self._clock.tick_ms())
            while True:
                await self._take_turn(link)
        finally:
            self._link = None
            with contextlib.suppress(LinkError):
                await link.close()

    async def _take_turn(self, link: Link) -> None:
        self._turned_at = self._loop.time()
        slot = self._schedule.first()
        started_ms = self._clock.tick_ms()
        if started_ms < slot.due_ms:
            self._alarm = self._loop.create_future()
            self._alarms.set(slot.due_ms, self._wake)
            await self._alarm
            return
        self.stats.polls += 1
        self.stats.late += self._clock.real_s(started_ms - slot.due_ms) > LATE_S
        async with self._line:
            started_ms = self._clock.tick_ms()  # a tare may have held the line for seconds
            measurements = await self._exchange(slot, link)
        if not measurements:
            return
        self._deliver(slot, measurements)
        self._failures = 0
        ended_ms = self._clock.tick_ms()
        # Junk that runs to the deadline costs the others as much as silence does.
        if measurements[0].value is None and (
            measurements[0].quality == TIMEOUT
            or self._clock.real_s(ended_ms - started_ms) >= self.bus.settings.timeout_s
        ):
            self._schedule.unanswered(slot, started_ms, ended_ms)
        else:
            self._schedule.answered(slot, started_ms)
        if not self.stats.polls % 16:
            await asyncio.sleep(0)  # a streaming instrument's read may never wait

    async def _exchange(self, slot: Slot, link: Link) -> list[Measurement]:
        """Nothing if the PC slept meanwhile: an answer from before the sleep would pass for a fresh one."""
        started_ms = self._clock.tick_ms()
        try:
            measurements = await slot.poll.read(link)
        except LinkError:
            raise
        except Exception as error:
            # One driver's bug must not silence the other instruments on its bus.
            if slot not in self._crashed:
                self._crashed.add(slot)
                log.exception("a driver failed", bus=self.bus.name, channels=slot.poll.channels)
            measurements = [fault(DEVICE_ERROR, f"The driver failed: {error!r}.")] * len(slot.poll.channels)
        longest_s = 5 + _TIMEOUTS_PER_EXCHANGE * self.bus.settings.timeout_s
        return measurements if self._clock.real_s(self._clock.tick_ms() - started_ms) < longest_s else []

    def _deliver(self, slot: Slot, measurements: list[Measurement]) -> None:
        now, channels, names = self._clock.now(), self.bus.channels, slot.poll.channels
        for printed in slot.poll.printed():
            self._sink(names[0], now, judge(channels[names[0]].table, printed))
        for name, measurement in zip(names, measurements, strict=True):
            self._sink(name, now, judge(channels[name].table, measurement))

    def _plan(self, origin_ms: int) -> list[Slot]:
        slots, polls, speed = [], self.bus.polls(), self._clock.speed
        occupancy = sum(self.bus.wire_s(poll) / period_s for period_s, poll in polls)
        for period_s, poll in polls:
            channels = [self.bus.channels[name] for name in poll.channels]
            fastest_s = max(c.table.fastest or c.instrument[0].fastest_s * speed for c in channels)
            slots.append(Slot(poll, period_s * 1000, min(period_s, fastest_s) * 1000, origin_ms, origin_ms))
            # Each poll gets its time on the wire, and of the spare time some for its device to answer.
            if wire_s := self.bus.wire_s(poll):
                origin_ms += round(min(wire_s / min(occupancy, 1), wire_s + _TURNAROUND_S) * 1000)
        return slots

    def _wake(self) -> None:
        if self._alarm is not None and not self._alarm.done():
            self._alarm.set_result(None)

    def _trace(self, direction: Literal["sent", "received"], data: bytes) -> None:
        if self._tracer is not None:
            self._tracer(direction, data)
