"""When each poll of a bus is due. Slots lie on a fixed grid, so that lateness never adds up."""

import heapq
import itertools
from collections.abc import Collection
from dataclasses import dataclass

from drivers.api import Poll

# Silent devices together may take up one part in this many of the bus's time.
_SILENCE_SHARE = 12


@dataclass(eq=False)
class Slot:
    poll: Poll
    period_ms: float
    fast_period_ms: float
    origin_ms: int
    due_ms: int
    fast_until_ms: int = 0

    def first_after(self, tick_ms: float) -> int:
        period = self.fast_period_ms if tick_ms < self.fast_until_ms else self.period_ms
        return self.origin_ms + round(((tick_ms + 0.5 - self.origin_ms) // period + 1) * period)


class Schedule:
    def __init__(self, slots: list[Slot]) -> None:
        self._slots = slots
        self._order = itertools.count()
        self._devices = len({slot.poll.device for slot in slots})
        self._silences: dict[str, int] = {}  # by device, in a row
        self._queue: list[tuple[int, int, Slot]] = []
        self._requeue()

    def first(self) -> Slot:
        return self._queue[0][2]

    def answered(self, slot: Slot, started_ms: int) -> None:
        """Slots that were missed, in a sleep or behind a slow device, are skipped and not made up for."""
        self._silences.pop(slot.poll.device, None)
        slot.due_ms = slot.first_after(started_ms)
        if slot is self.first():
            heapq.heapreplace(self._queue, (slot.due_ms, next(self._order), slot))
        else:
            self._requeue()

    def unanswered(self, slot: Slot, started_ms: int, ended_ms: int) -> None:
        """Back the device off by the time that it cost the others, more each time."""
        device = slot.poll.device
        silences = self._silences[device] = self._silences.get(device, 0) + 1
        pause_ms = 0
        if len(self._silences) < self._devices:
            # One lost reply is tried again soon, unless the wait for it has cost another device a reading.
            costly = any(
                other.poll.device not in self._silences and other.first_after(other.due_ms) <= ended_ms
                for other in self._slots
            )
            times = min((4 if costly else 1) * 3 ** min(silences - 1, 3), _SILENCE_SHARE)
            pause_ms = (ended_ms - started_ms) * times * len(self._silences)
        slot.due_ms = slot.first_after(ended_ms + pause_ms if pause_ms else started_ms)
        if silences > 1:
            # Its other polls wait as long, and then go first: one dead register must not hide the rest.
            for other in self._slots:
                if other.poll.device == device and other is not slot:
                    other.due_ms = max(other.due_ms, slot.due_ms - 1)
        self._requeue()

    def hurry(self, channels: Collection[str], now_ms: int, until_ms: int) -> None:
        for slot in self._slots:
            if any(name in channels for name in slot.poll.channels):
                slot.fast_until_ms = max(slot.fast_until_ms, until_ms)
                if slot.poll.device not in self._silences:
                    slot.due_ms = min(slot.due_ms, slot.first_after(now_ms))
        self._requeue()

    def restart(self, now_ms: int) -> None:
        """After the port was opened: everything is due, however long its period."""
        self._silences.clear()
        for slot in self._slots:
            slot.due_ms = min(slot.due_ms, now_ms)
        self._requeue()

    def _requeue(self) -> None:
        self._queue = sorted((slot.due_ms, next(self._order), slot) for slot in self._slots)
