"""The stabilization rule, one reading at a time. docs/stabilization.md states it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from daq.stabilization.criteria import Criterion
from daq.stabilization.ranks import Integers
from daq.stabilization.windows import Maximum, RollingMedian, Timeline

Change = Literal["stable", "moving"]

# Two million kilometres. Twice this still fits 64 bits; a reading beyond it is garbage, and never settles.
_FURTHEST_NM = 2**61
_READINGS_AT_ONCE = 8192  # so that the working arrays stay in the processor's cache


@dataclass(frozen=True)
class Evidence:
    """What the window held at the newest reading. With no anchor yet, it starts at the first reading."""

    anchored: bool
    start_ms: int
    end_ms: int
    low_mm: float
    high_mm: float
    span_mm: float
    readings: int
    longest_gap_ms: int


class Detector:
    """Judges one stage. Smoothed values are kept doubled, so that every comparison is of whole numbers."""

    def __init__(self, criterion: Criterion) -> None:
        self.criterion = criterion
        self.stable = False
        self._median = RollingMedian(criterion.window_ms // 100)
        self._timeline = Timeline(criterion.window_ms)
        self._highs = Maximum()
        self._negated_lows = Maximum()
        self._gaps = Maximum()
        self._raw = 0
        self._evidence: Evidence | None = None  # until the next reading

    def add(self, time_ms: int, value_nm: int) -> Change | None:
        """Take the stage's next good reading, and return the change of verdict that it makes."""
        self.observe(time_ms, value_nm)
        if self.stable:
            low, high = self._smoothed_range()
            if high - low > 4 * self.criterion.limit_nm:
                self.stable = False
                return "moving"
        elif self.within_limit():
            self.stable = True
            return "stable"
        return None

    def observe(self, time_ms: int, value_nm: int) -> None:
        """Take a reading into the window without judging it."""
        timeline = self._timeline
        index = timeline.count
        if index:
            if time_ms < timeline.newest_ms:
                raise ValueError("readings must come in order of time")
            self._gaps.add(index, time_ms - timeline.newest_ms)
        smoothed = self._median.doubled(time_ms, max(-_FURTHEST_NM, min(value_nm, _FURTHEST_NM)))
        timeline.add(time_ms)
        self._highs.add(index, smoothed)
        self._negated_lows.add(index, -smoothed)
        self._raw, self._evidence = 2 * value_nm, None
        if not index & 0xFF:
            self.evidence()  # drops what has left the window, whether or not anyone asks

    def observe_all(self, times_ms: Integers, values_nm: Integers) -> None:
        """As `observe` for each reading in turn, and many times faster."""
        timeline = self._timeline
        if not len(times_ms):
            return
        gaps = np.diff(times_ms, prepend=timeline.newest_ms) if timeline.count else np.diff(times_ms)
        if gaps.min(initial=0) < 0:
            raise ValueError("readings must come in order of time")
        self._gaps.add_all(max(timeline.count, 1), gaps)
        for start in range(0, len(times_ms), _READINGS_AT_ONCE):
            part = slice(start, start + _READINGS_AT_ONCE)
            smoothed = self._median.all_doubled(
                times_ms[part], values_nm[part].clip(-_FURTHEST_NM, _FURTHEST_NM)
            )
            self._highs.add_all(timeline.count, smoothed)
            self._negated_lows.add_all(timeline.count, -smoothed)
            timeline.add_all(times_ms[part])
        self._raw, self._evidence = 2 * int(values_nm[-1]), None
        self.evidence()

    def within_limit(self) -> bool:
        """Whether the newest reading meets the criterion, whatever the verdict so far."""
        if self._timeline.anchor < 0:
            return False
        low, high = self._smoothed_range()
        return max(high, self._raw) - min(low, self._raw) <= 2 * self.criterion.limit_nm

    def evidence(self) -> Evidence | None:
        timeline = self._timeline
        if self._evidence or not timeline.count:
            return self._evidence
        first = max(timeline.anchor, 0)
        low, high = self._smoothed_range()
        low, high = min(low, self._raw), max(high, self._raw)
        self._evidence = Evidence(
            anchored=timeline.anchor >= 0,
            start_ms=timeline.time_of(first),
            end_ms=timeline.newest_ms,
            low_mm=low / 2e6,
            high_mm=high / 2e6,
            span_mm=(high - low) / 2e6,
            readings=timeline.count - first,
            longest_gap_ms=self._gaps.since(first + 1),
        )
        return self._evidence

    def earliest_ms(self) -> int | None:
        """No reading before this time can be stable, even if the specimen stops dead now."""
        timeline = self._timeline
        if not timeline.count:
            return None
        self._smoothed_range()
        first = max(timeline.anchor, self._last_spoiler() + 1)
        return max(timeline.time_of(first) + self.criterion.window_ms, timeline.newest_ms)

    def _smoothed_range(self) -> tuple[int, int]:
        anchor = self._timeline.anchor
        return -self._negated_lows.since(anchor), self._highs.since(anchor)

    def _last_spoiler(self) -> int:
        """The newest reading from which on the smoothed values span more than the limit, or -1."""
        highs, lows = self._highs.newest_first(), self._negated_lows.newest_first()
        high = next(highs)[1]
        negated_low = next(lows)[1]
        spent = (-1, 0)
        older_high, older_low = next(highs, spent), next(lows, spent)
        while (index := max(older_high[0], older_low[0])) >= 0:
            if index == older_high[0]:
                high, older_high = older_high[1], next(highs, spent)
            else:
                negated_low, older_low = older_low[1], next(lows, spent)
            if high + negated_low > 2 * self.criterion.limit_nm:
                return index
        return -1
