"""Sliding-window bookkeeping whose cost per reading does not follow the window's length.

Numbers are kept in arrays: as Python objects they would take five times the memory.
"""

from array import array
from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterator

import numpy as np

from daq.stabilization.ranks import Integers, doubled_medians

_WRAP = 2**32 - 1


def _worth_dropping(spent: int, held: int) -> bool:
    """Dropping the head of an array moves the rest, so it is done in batches."""
    return spent > 64 + held // 32


class RollingMedian:
    """The median of the readings in the last `span_ms`, both ends included."""

    def __init__(self, span_ms: int) -> None:
        self._span_ms = span_ms
        self._times, self._values, self._sorted = array("q"), array("q"), array("q")
        self._spent = 0

    def doubled(self, time_ms: int, value: int) -> int:
        """Add a reading and return twice the median, which is always a whole number."""
        times, values, ordered, spent = self._times, self._values, self._sorted, self._spent
        times.append(time_ms)
        values.append(value)
        insort(ordered, value)
        oldest = time_ms - self._span_ms
        while times[spent] < oldest:
            del ordered[bisect_left(ordered, values[spent])]
            spent += 1
        if _worth_dropping(spent, len(times)):
            del times[:spent], values[:spent]
            spent = 0
        self._spent = spent
        middle = len(ordered) >> 1
        return ordered[middle] + ordered[~middle]

    def all_doubled(self, times_ms: Integers, values: Integers) -> Integers:
        held = len(self._sorted)
        times = np.concatenate([np.array(self._times[self._spent :], np.int64), times_ms])
        values = np.concatenate([np.array(self._values[self._spent :], np.int64), values])
        starts = np.searchsorted(times, times_ms - self._span_ms)
        kept = slice(starts[-1], None)
        self._times, self._values = array("q", times[kept].tobytes()), array("q", values[kept].tobytes())
        self._sorted, self._spent = array("q", np.sort(values[kept]).tobytes()), 0
        return doubled_medians(values, starts, np.arange(held, len(values)) + 1)


class Maximum:
    """The greatest value from some reading on: only those that no later one has matched are kept."""

    def __init__(self) -> None:
        self._indices, self._values = array("q"), array("q")
        self._spent = 0

    def add(self, index: int, value: int) -> None:
        values = self._values
        while len(values) > self._spent and values[-1] <= value:
            values.pop()
            self._indices.pop()
        values.append(value)
        self._indices.append(index)

    def add_all(self, first_index: int, values: Integers) -> None:
        if len(values):
            greatest_from = np.maximum.accumulate(values[::-1])[::-1]
            unmatched = np.flatnonzero(np.append(values[:-1] > greatest_from[1:], True))
            self.add(first_index + int(unmatched[0]), int(greatest_from[0]))
            self._indices.frombytes((first_index + unmatched[1:]).astype(np.int64).tobytes())
            self._values.frombytes(values[unmatched[1:]].tobytes())

    def since(self, index: int) -> int:
        """The greatest value from `index` on, or 0 if none. Older ones are forgotten."""
        indices, spent = self._indices, self._spent
        if spent < len(indices) and indices[spent] < index:
            spent = bisect_left(indices, index, spent)
            if _worth_dropping(spent, len(indices)):
                del indices[:spent], self._values[:spent]
                spent = 0
            self._spent = spent
        return self._values[spent] if spent < len(indices) else 0

    def newest_first(self) -> Iterator[tuple[int, int]]:
        """The indices and values that are kept. The values rise."""
        places = range(len(self._indices) - 1, self._spent - 1, -1)
        return ((self._indices[place], self._values[place]) for place in places)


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
        self._drop_spent()

    def add_all(self, times_ms: Integers) -> None:
        edge = int(times_ms[-1]) - self._window_ms
        if passed := int(np.searchsorted(times_ms, edge, "right")):
            self.anchor, self.anchor_ms = self.count + passed - 1, int(times_ms[passed - 1])
        elif passed := bisect_right(range(self.anchor + 1, self.count), edge, key=self.time_of):
            self.anchor, self.anchor_ms = self.anchor + passed, self.time_of(self.anchor + passed)
        self._low_bits.frombytes((times_ms & _WRAP).astype(np.uintc).tobytes())
        self.count += len(times_ms)
        self.newest_ms = int(times_ms[-1])
        self._drop_spent()

    def _drop_spent(self) -> None:
        if _worth_dropping(spent := self.anchor - self._first_kept, len(self._low_bits)):
            del self._low_bits[:spent]
            self._first_kept += spent
