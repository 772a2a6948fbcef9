"""Swell against pressure: the smooth curve and the swelling pressure (GOST 24143, 5.2 and annex 6)."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from daq.methods.base.outcome import Axis, Mark, Plot, Series
from daq.methods.rig._swell_specimen import SWELL, has_swollen
from daq.text import Text

PRESSURE = Text("Pressure p", "Давление p", "Тиск p")
_MAX_EXTENSION = 2  # times the highest pressure tested
_PLOT_MM = 160

_TOO_FEW = Text(
    "it needs finished specimens at three pressures or more.",
    "нужны законченные испытания не менее чем при трёх давлениях.",
    "потрібні закінчені випробування щонайменше за трьох тисків.",
)
_NO_SWELLING = Text(
    "the soil did not swell at the lowest pressure (δ ≤ 0.001).",
    "грунт не набухает при наименьшем давлении (δ ≤ 0,001).",
    "ґрунт не набухає за найменшого тиску (δ ≤ 0,001).",
)
_NEVER_CROSSES = Text(
    "neither the curve nor its extension to twice the highest pressure reaches zero; "
    "test at higher pressures.",
    "ни кривая, ни её продолжение до удвоенного наибольшего давления не пересекают ось давления; "
    "испытайте грунт при больших давлениях.",
    "ні крива, ні її продовження до подвоєного найбільшого тиску не перетинають вісь тиску; "
    "випробуйте ґрунт за більших тисків.",
)


@dataclass(frozen=True)
class Curve:
    """A monotone cubic (Fritsch and Butland): like a French curve, it never overshoots a point."""

    pressures: NDArray[np.float64]
    swells: NDArray[np.float64]
    slopes: NDArray[np.float64]

    @classmethod
    def through(cls, points: Sequence[tuple[float, float]]) -> "Curve | None":
        """Specimens at one pressure count as their mean. None with under three pressures."""
        groups: dict[float, list[float]] = {}
        for pressure, swell in sorted(points):
            groups.setdefault(round(pressure, 6), []).append(swell)
        if len(groups) < 3:
            return None
        x, y = np.array(list(groups)), np.array([statistics.fmean(group) for group in groups.values()])
        widths = np.diff(x)
        chords = np.diff(y) / widths
        inner = [_inner_slope(widths[i : i + 2], chords[i : i + 2]) for i in range(len(x) - 2)]
        return cls(
            x, y, np.array([_end_slope(widths, chords), *inner, _end_slope(widths[::-1], chords[::-1])])
        )

    def at(self, pressure: float) -> float:
        i = int(np.clip(np.searchsorted(self.pressures, pressure) - 1, 0, len(self.pressures) - 2))
        width = self.pressures[i + 1] - self.pressures[i]
        t = (pressure - self.pressures[i]) / width
        left = (1 + 2 * t) * self.swells[i] + t * width * self.slopes[i]
        right = (3 - 2 * t) * self.swells[i + 1] - (1 - t) * width * self.slopes[i + 1]
        return float((1 - t) ** 2 * left + t**2 * right)

    def extends_to(self, pressure: float) -> bool:
        return bool(pressure > self.pressures[-1])

    def rises(self) -> bool:
        return has_swollen(float(np.max(self.swells - np.minimum.accumulate(self.swells))))


def _inner_slope(widths: NDArray[np.float64], chords: NDArray[np.float64]) -> float:
    if chords[0] * chords[1] <= 0:
        return 0.0
    left, right = 2 * widths[1] + widths[0], widths[1] + 2 * widths[0]
    return float((left + right) * chords[0] * chords[1] / (left * chords[1] + right * chords[0]))


def _end_slope(widths: NDArray[np.float64], chords: NDArray[np.float64]) -> float:
    slope = ((2 * widths[0] + widths[1]) * chords[0] - widths[0] * chords[1]) / (widths[0] + widths[1])
    return float(np.clip(slope, min(0, 3 * chords[0]), max(0, 3 * chords[0])))


def swelling_pressure(curve: Curve | None) -> float | Text:
    """Where the curve first reaches zero, or else the tangent at its end does."""
    if curve is None:
        return _TOO_FEW
    if not has_swollen(curve.swells[0]):
        return _NO_SWELLING
    below = np.flatnonzero(curve.swells.round(9) <= 0)
    if below.size:
        low, high = curve.pressures[below[0] - 1 : below[0] + 1]
        for _ in range(50):
            middle = (low + high) / 2
            low, high = (middle, high) if curve.at(middle) > 0 else (low, middle)
        return float(high)
    pressure, swell, slope = curve.pressures[-1], curve.swells[-1], curve.slopes[-1]
    if swell + slope * pressure * (_MAX_EXTENSION - 1) > 0:
        return _NEVER_CROSSES
    return float(pressure - swell / slope)


def swell_plot(points: Sequence[tuple[float, float]], curve: Curve | None, found: float | None) -> Plot:
    pressures, swells = [p for p, _ in points], [swell for _, swell in points]
    reach = max(*pressures, found or 0)
    series = [
        Series(pressures, swells, "points", Text("Specimens", "Образцы", "Зразки")),
        Series([0, reach], [0, 0], "construction"),
    ]
    if curve is not None:
        grid = np.union1d(np.linspace(curve.pressures[0], curve.pressures[-1], 100), curve.pressures).tolist()
        series.append(Series(grid, [curve.at(p) for p in grid], "line", Text.same("δ = f(p)")))
        if found is not None and curve.extends_to(found) and curve.swells[-1] > 0:
            label = Text("Extension of the curve", "Продолжение кривой", "Продовження кривої")
            series.append(Series([grid[-1], found], [float(curve.swells[-1]), 0], "construction", label))
    words = Text("pₛ = {p:.3f} MPa", "pн = {p:.3f} МПа", "pн = {p:.3f} МПа")
    return Plot(
        Text("Swell against pressure", "Зависимость набухания от давления", "Залежність набухання від тиску"),
        Axis(PRESSURE, "MPa", mm_per_unit=_scale(reach, 0.025)),
        Axis(SWELL, mm_per_unit=_scale(max(0, *swells) - min(0, *swells), 0.01)),
        series,
        [] if found is None else [Mark(found, 0, words.format(p=found))],
    )


def _scale(span: float, per_10_mm: float) -> float:
    """Annex 6 offers two scales for each axis, one twice the other: the larger, if it fits a page."""
    larger = 10 / per_10_mm
    return larger if span * larger <= _PLOT_MM else larger / 2
