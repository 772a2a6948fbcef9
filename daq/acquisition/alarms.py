"""Waking the buses. Those that wait for the same tick share one timer, and one turn of the loop."""

import asyncio
from collections.abc import Callable

from daq.clock import Clock

# The loop's timers stand still while the PC sleeps, so no wait is longer than this.
_LONGEST_WAIT_S = 1.0


class Alarms:
    def __init__(self, clock: Clock) -> None:
        self.origin_ms = clock.tick_ms()  # of every bus's slots
        self._clock = clock
        self._sleepers: dict[int, set[Callable[[], None]]] = {}

    def set(self, tick_ms: int, wake: Callable[[], None]) -> None:
        """`wake` may be called early, and cannot be taken back: the sleeper must look at the clock."""
        if tick_ms not in self._sleepers:
            self._sleepers[tick_ms] = set()
            wait_s = min(self._clock.real_s(tick_ms - self._clock.tick_ms()), _LONGEST_WAIT_S)
            asyncio.get_running_loop().call_later(wait_s, self._ring, tick_ms)
        self._sleepers[tick_ms].add(wake)

    def _ring(self, tick_ms: int) -> None:
        for wake in self._sleepers.pop(tick_ms):
            wake()
