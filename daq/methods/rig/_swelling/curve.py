"""Swell against pressure: the smooth curve and the swelling pressure (GOST 24143, 5.2 and annex 6)."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from daq.methods.base.outcome import Axis, Mark, Plot, Series
from daq.methods.rig._geometry import TINY, Array, Line, first_reach, smooth
from daq.methods.rig._swelling.specimen import SWELL, has_swollen
from daq.text import Text

PRESSURE = Text("Pressure p", "Давление p", "Тиск p")
_MAX_EXTENSION = 2  # times the highest pressure tested
_SHIFTS = np.geomspace(1e-3, 1e4, 200)  # from a logarithm to what is all but a straight line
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
    pressures: Array
    swells: Array

    @classmethod
    def through(cls, points: Sequence[tuple[float, float]]) -> "Curve | None":
        """Specimens at one pressure count as their mean. None with under three pressures."""
        groups: dict[float, list[float]] = {}
        for pressure, swell in sorted(points):
            groups.setdefault(round(pressure, 6), []).append(swell)
        if len(groups) < 3:
            return None
        return cls(np.array(list(groups)), np.array([statistics.fmean(group) for group in groups.values()]))

    def at(self, pressure: float) -> float:
        return float(smooth(self.pressures, self.swells, np.array([pressure]))[0])

    def drawn(self) -> tuple[Array, Array]:
        grid = np.union1d(np.linspace(self.pressures[0], self.pressures[-1], 200), self.pressures)
        return grid, smooth(self.pressures, self.swells, grid)

    def extension(self) -> tuple[Array, Array]:
        """Onwards as δ = a − b·ln(p + c), with the c that best keeps the bend of the last three points."""
        pressures, swells = self.pressures[-3:], self.swells[-3:]

        def miss(shift: float) -> float:
            x = np.log(pressures + shift)
            return abs(Line.fit(x[1:], swells[1:]).at(x[0]) - float(swells[0]))

        shift = min(pressures[-1] * _SHIFTS, key=miss)
        grid = np.linspace(pressures[-1], _MAX_EXTENSION * pressures[-1], 200)
        return grid, Line.fit(np.log(pressures[1:] + shift), swells[1:]).along(np.log(grid + shift))

    def extends_to(self, pressure: float) -> bool:
        return bool(pressure > self.pressures[-1])

    def rises(self) -> bool:
        return has_swollen(float(np.max(self.swells - np.minimum.accumulate(self.swells))))


def swelling_pressure(curve: Curve | None) -> float | Text:
    """Where the curve first reaches zero, or else its extension does."""
    if curve is None:
        return _TOO_FEW
    if not has_swollen(curve.swells[0]):
        return _NO_SWELLING
    for pressures, swells in (curve.drawn(), curve.extension()):
        if (crossing := first_reach(pressures, -swells, -TINY)) is not None:
            return crossing
    return _NEVER_CROSSES


def swell_plot(points: Sequence[tuple[float, float]], curve: Curve | None, found: float | None) -> Plot:
    pressures, swells = [p for p, _ in points], [swell for _, swell in points]
    reach = max(*pressures, found or 0)
    series = [
        Series(pressures, swells, "points", Text("Specimens", "Образцы", "Зразки")),
        Series([0, reach], [0, 0], "construction"),
    ]
    if curve is not None:
        grid, drawn = (values.tolist() for values in curve.drawn())
        series.append(Series(grid, drawn, "line", Text.same("δ = f(p)")))
        if found is not None and curve.extends_to(found) and curve.swells[-1] > 0:
            label = Text("Extension of the curve", "Продолжение кривой", "Продовження кривої")
            onwards, lower = curve.extension()
            shown = (onwards < found) & (lower > 0)
            x, y = [*onwards[shown].tolist(), found], [*lower[shown].tolist(), 0]
            series.append(Series(x, y, "construction", label))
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
