"""The one clock.

Wall time labels readings. Lab time ("ticks") measures stages: it counts only time that has surely
passed, so it ignores steps of the wall clock, runs on through a sleep, and carries over a restart.
"""

import asyncio
import ctypes
import time
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

# Smaller differences are scheduling noise, and following them would make timestamps jitter.
_FOLLOW_MS = 100
_ADJTIMEX_UNSYNCHRONIZED = 5
_LIBC = ctypes.CDLL(None)


class Machine:
    """The operating system's clocks. Tests put another in its place."""

    def wall_s(self) -> float:
        return time.time()

    def uptime_s(self) -> float:
        return time.clock_gettime(time.CLOCK_BOOTTIME)

    def boot_id(self) -> str:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()

    def synchronized(self) -> bool:
        """Whether a time service vouches for the wall clock. A zeroed request only reads."""
        return 0 <= int(_LIBC.adjtimex(ctypes.create_string_buffer(512))) < _ADJTIMEX_UNSYNCHRONIZED


class Moment(NamedTuple):
    time_ms: int
    tick_ms: int


@dataclass(frozen=True)
class ClockMark:
    """What the store keeps so that lab time can go on after a restart."""

    time_ms: int
    tick_ms: int
    boot_id: str
    uptime_s: float
    synchronized: bool


class Downtime(NamedTuple):
    wall_ms: int  # by the wall clock, which may be wrong
    counted_ms: int  # toward stages


class Clock:
    def __init__(self, speed: float = 1.0, machine: Machine | None = None) -> None:
        self.speed = speed
        self._machine = machine or Machine()
        self._boot_id = self._machine.boot_id()
        self._origin_s = self._machine.uptime_s()
        self._origin_tick = round(self._machine.wall_s() * 1000)
        self._wall_offset_ms = 0

    def tick_ms(self) -> int:
        return self._origin_tick + int((self._machine.uptime_s() - self._origin_s) * self.speed * 1000)

    def now(self) -> Moment:
        tick = self.tick_ms()
        return Moment(tick + self._wall_offset_ms, tick)

    def time_at(self, tick_ms: int) -> int:
        """The wall time of a tick, by the wall clock as it stands now."""
        return tick_ms + self._wall_offset_ms

    def tick_at(self, time_ms: int) -> int:
        return time_ms - self._wall_offset_ms

    def real_s(self, lab_ms: float) -> float:
        """How long to wait, in real seconds, for so much lab time."""
        return lab_ms / 1000 / self.speed

    async def sleep(self, lab_s: float) -> None:
        await asyncio.sleep(lab_s / self.speed)

    def follow_wall_clock(self) -> int:
        """Take up any step of the wall clock, and return its size in milliseconds."""
        if self.speed != 1:
            return 0
        before = self.now().time_ms
        wall_ms = round(self._machine.wall_s() * 1000)
        if before - _FOLLOW_MS <= wall_ms <= self.now().time_ms + _FOLLOW_MS:
            return 0
        self._wall_offset_ms += wall_ms - before
        return wall_ms - before

    def mark(self) -> ClockMark:
        # Uptime is read last, so that a restart can only count too little.
        return ClockMark(*self.now(), self._boot_id, self._machine.uptime_s(), self._machine.synchronized())

    def resume(self, last: ClockMark) -> Downtime:
        """Carry lab time on from the previous run's last mark."""
        now = self.mark()
        wall_ms = now.time_ms - last.time_ms
        if now.boot_id == last.boot_id:
            counted_ms = max(0, int((now.uptime_s - last.uptime_s) * 1000))
        elif now.synchronized and last.synchronized:
            counted_ms = max(0, wall_ms)
        else:
            # Nobody vouches for how long the PC was off. The time since it booted has passed for certain.
            counted_ms = max(0, min(int(now.uptime_s * 1000), wall_ms))
        self._origin_s = now.uptime_s
        self._origin_tick = last.tick_ms + counted_ms + 1
        # A fast clock runs ahead of the wall clock, and goes on from where it was.
        start_ms = now.time_ms if self.speed == 1 else last.time_ms + counted_ms + 1
        self._wall_offset_ms = start_ms - self._origin_tick
        return Downtime(wall_ms, counted_ms)
