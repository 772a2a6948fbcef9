"""When a moving stage is likely to be stable. Advice only: no verdict depends on it."""

from collections import deque
from collections.abc import Callable
from math import exp, gcd, log, sqrt
from operator import attrgetter, mul
from statistics import median
from typing import NamedTuple

from daq.stabilization.criteria import Criterion

_KEPT_POINTS = 20
_FEWEST_POINTS = 6
_FITTED_FROM = 1 / 4  # of the stage's age
_HORIZON = 10  # ages of the stage
_NOISE_MARGIN = 1.5  # standard deviations
_STEP_MARGIN = 0.7  # steps of the gauge
_THIRD_TERM_PENALTY = 3  # a curve with more freedom must fit this much better
_MISFIT = attrgetter("misfit")

Curve = Callable[[float], float]


class _Point(NamedTuple):
    age_ms: float
    value_nm: float
    smoothed_noise_nm: float


class _Fit(NamedTuple):
    misfit: float
    octave: float
    curve: Curve


class Forecaster:
    """Averages readings over spans that widen with the stage's age, and extends the curve through them."""

    def __init__(self, criterion: Criterion, started_ms: int) -> None:
        self._criterion = criterion
        self._started_ms = started_ms
        self._points: deque[_Point] = deque(maxlen=_KEPT_POINTS)
        self._resolution_nm = 0
        self._opened_ms = self._closes_ms = started_ms
        self._count = self._time_sum = self._value_sum = self._travel_nm = 0
        self._first_nm = self._last_nm = 0

    def add(self, time_ms: int, value_nm: int) -> None:
        if time_ms > self._closes_ms:
            self._open_span(time_ms, value_nm)
        self._count += 1
        self._time_sum += time_ms
        self._value_sum += value_nm
        self._travel_nm += abs(value_nm - self._last_nm)
        self._last_nm = value_nm

    def expected_ms(self, earliest_ms: int) -> int | None:
        """The likely time of the verdict, never before `earliest_ms`. None while it cannot be told."""
        points = list(self._points)
        if len(points) < _FEWEST_POINTS:
            return None
        age = points[-1].age_ms
        while len(points) > _FEWEST_POINTS and points[0].age_ms < age * _FITTED_FROM:
            del points[0]
        curve = _best_curve([point.age_ms / age for point in points], [point.value_nm for point in points])
        window, allowed = self._criterion.window_ms / age, self._allowed_nm()

        def settled(at: float) -> bool:
            return abs(curve(at) - curve(max(at - window, 0))) <= allowed

        early, late = (earliest_ms - self._started_ms) / age, float(_HORIZON)
        if early >= late or not settled(late):
            return None
        if settled(early):
            return earliest_ms
        for _ in range(16):
            middle = (early + late) / 2
            early, late = (early, middle) if settled(middle) else (middle, late)
        return max(earliest_ms, self._started_ms + round(late * age))

    def _allowed_nm(self) -> float:
        """The true movement that passes: noise uses up some of the limit, and a coarse gauge hides some."""
        limit, step = self._criterion.limit_nm, self._resolution_nm
        noise = median(point.smoothed_noise_nm for point in list(self._points)[-3:])
        seen = (limit // step + _STEP_MARGIN) * step if 0 < step <= limit else limit
        return seen - _NOISE_MARGIN * noise

    def _open_span(self, time_ms: int, value_nm: int) -> None:
        if count := self._count:
            self._resolution_nm = gcd(
                self._resolution_nm, value_nm - self._last_nm, value_nm - self._first_nm
            )
            age = self._time_sum / count - self._started_ms
            if age > 0:
                # Travel that led nowhere is noise: about one standard deviation a reading.
                noise = (self._travel_nm - abs(self._last_nm - self._first_nm)) / count
                per_median = count * self._criterion.window_ms / 100 / (time_ms - self._opened_ms)
                self._points.append(_Point(age, self._value_sum / count, noise / sqrt(max(per_median, 1))))
        self._opened_ms = time_ms
        self._closes_ms = time_ms + (time_ms - self._started_ms) // 9
        self._count = self._time_sum = self._value_sum = self._travel_nm = 0
        self._first_nm = self._last_nm = value_nm


def _best_curve(times: list[float], values: list[float]) -> Curve:
    """The closer of two shapes by least squares. Times are in ages of the stage."""
    ys = _centred(values)
    yy = _dot(ys, ys)

    def swelling(octave: float) -> _Fit:
        constant = 2**octave
        xs = _centred([time / (time + constant) for time in times])
        xy = _dot(xs, ys)
        total = xy / _dot(xs, xs)
        return _Fit(yy - total * xy, octave, lambda time: total * time / (time + constant))

    def consolidation(octave: float) -> _Fit:
        constant = 2**octave
        xs = _centred([-exp(-time / constant) for time in times])
        ls = _centred([log(time + constant) for time in times])
        xx, xl, ll, xy, ly = _dot(xs, xs), _dot(xs, ls), _dot(ls, ls), _dot(xs, ys), _dot(ls, ys)
        primary, creep = 0.0, ly / ll
        if (determinant := xx * ll - xl * xl) > 1e-14:
            both = (xy * ll - ly * xl) / determinant, (ly * xx - xy * xl) / determinant
            if both[0] * both[1] > 0:
                primary, creep = both
            elif xy * xy / xx > ly * creep:
                primary, creep = xy / xx, 0.0
        misfit = (yy - primary * xy - creep * ly) * (_THIRD_TERM_PENALTY if primary and creep else 1)
        return _Fit(misfit, octave, lambda at: creep * log(at + constant) - primary * exp(-at / constant))

    return min(_search(consolidation), _search(swelling), key=_MISFIT).curve


def _search(shape: Callable[[float], _Fit]) -> _Fit:
    """The shape at its best time constant: by whole octaves first, then by halving the step."""
    best = min(map(shape, range(-6, 2)), key=_MISFIT)
    for step in (1 / 2, 1 / 4, 1 / 8, 1 / 16):
        best = min(best, shape(best.octave - step), shape(best.octave + step), key=_MISFIT)
    return best


def _centred(values: list[float]) -> list[float]:
    mean = sum(values) / len(values)
    return [value - mean for value in values]


def _dot(left: list[float], right: list[float]) -> float:
    return float(sum(map(mul, left, right)))
