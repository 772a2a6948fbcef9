"""Sliding-window bookkeeping whose cost per reading does not follow the window's length."""

from array import array
from bisect import bisect_left, insort
from collections import deque

_WRAP = 2**32 - 1


class RollingMedian:
    """The median of the readings in the last `span_ms`, both ends included."""

    def __init__(self, span_ms: int) -> None:
        self._span_ms = span_ms
        self._times: deque[int] = deque()
        self._values: deque[int] = deque()
        self._sorted: list[int] = []

    def doubled(self, time_ms: int, value: int) -> int:
        """Add a reading and return twice the median, which is always a whole number."""
        times, ordered = self._times, self._sorted
        times.append(time_ms)
        self._values.append(value)
        insort(ordered, value)
        oldest = time_ms - self._span_ms
        while times[0] < oldest:
            times.popleft()
            del ordered[bisect_left(ordered, self._values.popleft())]
        middle = len(ordered) >> 1
        return ordered[middle] + ordered[~middle]


class Maximum:
    """The greatest value from some reading on: only those that no later one has matched are kept."""

    def __init__(self) -> None:
        self.indices: deque[int] = deque()
        self.values: deque[int] = deque()

    def add(self, index: int, value: int) -> None:
        values = self.values
        while values and values[-1] <= value:
            values.pop()
            self.indices.pop()
        values.append(value)
        self.indices.append(index)

    def since(self, index: int) -> int:
        """The greatest value from `index` on, or 0 if none. Older ones are forgotten."""
        indices = self.indices
        while indices and indices[0] < index:
            indices.popleft()
            self.values.popleft()
        return self.values[0] if indices else 0


class Timeline:
    """The anchor and the times of the readings after it.

    Those times are less than a window old, so their low 32 bits tell them apart: at 1 Hz a day of
    them takes 350 kB.
    """

    def __init__(self, window_ms: int) -> None:
        self._window_ms = window_ms
        self._low_bits = array("I")
        self._first_kept = 0
        self.count = 0
        self.newest_ms = 0
        self.anchor = -1
        self.anchor_ms = 0

    def time_of(self, index: int) -> int:
        if index == self.anchor:
            return self.anchor_ms
        return self.newest_ms - ((self.newest_ms - self._low_bits[index - self._first_kept]) & _WRAP)

    def add(self, time_ms: int) -> None:
        edge = time_ms - self._window_ms
        while self.anchor + 1 < self.count and (candidate := self.time_of(self.anchor + 1)) <= edge:
            self.anchor += 1
            self.anchor_ms = candidate
        self._low_bits.append(time_ms & _WRAP)
        self.count += 1
        self.newest_ms = time_ms
        spent = self.anchor - self._first_kept
        if spent > 64 + len(self._low_bits) // 32:
            del self._low_bits[:spent]
            self._first_kept += spent
