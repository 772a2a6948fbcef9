"""Settlement against time under one load, and the log-time and root-time constructions on it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from daq.methods.rig._geometry import TINY, Array, Line, first_reach, smooth
from daq.text import Text

# Widths are in log cycles. In Terzaghi's solution the inflection is at a time factor of 0.405.
_BIN = 0.05
_HALF_CHORD = 0.15
PRIMARY_REACH = 0.7  # from the inflection to 99 % consolidation, and back to 32 %
_PARABOLA_PER_INFLECTION = 0.6  # settlement grows as √t up to 55 %, a time factor of 0.24
_PARABOLA_PER_T90 = 0.28
TAYLOR_RATIO = 1.15
_LEAST_POINTS = 5
GAUGE_ERROR_MM = 0.01  # GOST R 54477, 5.2.5

TOO_FEW = Text("fewer than five readings", "меньше пяти отсчётов", "менше ніж п’ять відліків")
TOO_SHORT = Text(
    "the readings span too short a time",
    "отсчёты охватывают слишком короткое время",
    "відліки охоплюють надто короткий час",
)
TOO_SMALL = Text(
    "the specimen settled by less than 0.02 mm after the first reading",
    "осадка после первого отсчёта меньше 0,02 мм",
    "осідання після першого відліку менше за 0,02 мм",
)
TOO_FAST = Text(
    "too few readings fall in the first half of filtration consolidation",
    "на первую половину фильтрационной консолидации приходится слишком мало отсчётов",
    "на першу половину фільтраційної консолідації припадає надто мало відліків",
)
NO_END = Text(
    "the curve does not show the end of filtration consolidation",
    "на кривой не выделяется окончание фильтрационной консолидации",
    "на кривій не виділяється закінчення фільтраційної консолідації",
)


@dataclass(frozen=True)
class TimeCurve:
    """`x` is lg of minutes and `s` is millimetres. The `fine` pair is the smooth curve through them."""

    x: Array
    s: Array
    fine_x: Array
    fine_s: Array

    def at(self, x: float) -> float:
        return float(np.interp(x, self.fine_x, self.fine_s))

    def minutes_to(self, settlement_mm: float) -> float | None:
        x = first_reach(self.fine_x, self.fine_s, settlement_mm)
        return None if x is None else 10**x

    def line(self, start: float, end: float, least: int = 2) -> Line | None:
        """The straight line through the points between two x."""
        chosen = (self.x >= start - TINY) & (self.x <= end + TINY)
        return Line.fit(self.x[chosen], self.s[chosen]) if chosen.sum() >= least else None

    @cached_property
    def steepest(self) -> tuple[float, Line]:
        """The x of the inflection and the tangent there. A chord stands for the slope, against noise."""
        x = np.linspace(self.x[0] + _HALF_CHORD, self.x[-1] - _HALF_CHORD, len(self.fine_x))
        before, after = (np.interp(x + d, self.fine_x, self.fine_s) for d in (-_HALF_CHORD, _HALF_CHORD))
        i = np.argmax(after - before)
        return float(x[i]), Line.through(x[i], self.at(x[i]), (after[i] - before[i]) / (2 * _HALF_CHORD))

    @cached_property
    def tail(self) -> Line | None:
        """The creep line: the last log cycle, as far as it is clear of filtration and plainly flatter."""
        inflection, tangent = self.steepest
        chosen = self.x[self.x >= max(inflection + PRIMARY_REACH, min(self.x[-1] - 1, self.x[-2]))]
        if len(chosen) < 2 or chosen[-1] - chosen[0] < _HALF_CHORD:
            return None
        line = Line.fit(chosen, self.s[-len(chosen) :])
        return line if abs(line.slope) < 0.6 * tangent.slope - TINY else None


def thinned(time_min: Sequence[float], settlement_mm: Sequence[float]) -> tuple[Array, Array]:
    """lg t and settlement, as medians of 20 bins to a log cycle: a logger then weighs as a journal does."""
    times, settlements = np.array(time_min, dtype=float), np.array(settlement_mm, dtype=float)
    x, s = np.log10(times[times > 1e-6]), settlements[times > 1e-6]
    if not len(x):
        return x, s
    edges = np.flatnonzero(np.diff(np.floor(x / _BIN + 0.01))) + 1
    # x is in order, so the middle of a bin is its median.
    first, last = np.append(0, edges), np.append(edges, len(x)) - 1
    middles = (x[(first + last) // 2] + x[(first + last + 1) // 2]) / 2
    return middles, np.array([np.median(part) for part in np.split(s, edges)])


def time_curve(x: Array, s: Array) -> TimeCurve | Text:
    if len(x) < _LEAST_POINTS:
        return TOO_FEW
    if x[-1] - x[0] < 4 * _HALF_CHORD:
        return TOO_SHORT
    # A median of three drops a knock on the bench and leaves a steadily growing curve as it is.
    s = np.concatenate([s[:1], np.median([s[:-2], s[1:-1], s[2:]], axis=0), s[-1:]])
    if s[-1] - s[0] < 2 * GAUGE_ERROR_MM:
        return TOO_SMALL
    fine_x = np.linspace(x[0], x[-1], 600)
    return TimeCurve(x, s, fine_x, smooth(x, s, fine_x))


@dataclass(frozen=True)
class LogTime:
    start_mm: float  # 0 % of filtration consolidation
    end_mm: float  # 100 %
    end_x: float
    t50_min: float


def log_time(curve: TimeCurve) -> LogTime | Text:
    """Casagrande's: 0 % from the parabola at t and 4t, 100 % where the tangent meets the creep line."""
    inflection, tangent = curve.steepest
    if curve.tail is None:
        return NO_END
    last = inflection + math.log10(_PARABOLA_PER_INFLECTION / 4)
    if last < curve.x[0]:
        return TOO_FAST
    pairs = np.linspace(max(curve.x[0], last - 1), last, 11)
    start = float(np.median([2 * curve.at(x) - curve.at(x + math.log10(4)) for x in pairs]))
    end_x = tangent.meets(curve.tail)
    if not inflection < end_x < curve.x[-1]:
        return NO_END
    t50 = curve.minutes_to((start + tangent.at(end_x)) / 2)
    return TOO_FAST if t50 is None else LogTime(start, tangent.at(end_x), end_x, t50)


@dataclass(frozen=True)
class RootTime:
    line: Line  # settlement against √t, at the start
    t90_min: float


def root_time(curve: TimeCurve) -> RootTime | Text:
    """Taylor's. The straight part ends at a share of t90, so the two are found by turns."""
    roots, fine_roots = 10 ** (curve.x / 2), 10 ** (curve.fine_x / 2)
    limit = curve.steepest[0] + math.log10(_PARABOLA_PER_INFLECTION)
    tried: dict[int, RootTime] = {}
    while (count := int(np.sum(curve.x <= limit))) not in tried:
        if count < 3:
            return TOO_FAST
        # The first tenth of the settlement is left out: the load is still going on, and the plate seating.
        first = min(int(np.sum(curve.x < limit - 1.5)), count - 3)
        line = Line.fit(roots[first:count], curve.s[first:count])
        lag = Line(line.slope / TAYLOR_RATIO, line.intercept).along(fine_roots) - curve.fine_s
        # Sought from the end, since noise also crosses the two lines where they start together.
        root = first_reach(fine_roots[::-1], -lag[::-1], 0)
        if root is None or line.slope <= 0 or root <= roots[count - 1] or lag[-1] < GAUGE_ERROR_MM / 2:
            return NO_END
        tried[count] = RootTime(line, root**2)
        limit = math.log10(_PARABOLA_PER_T90 * root**2)
    return tried[count]
