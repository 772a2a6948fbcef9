"""The shrinkage limit: where the tangents to the two branches of V = f(W) meet (GOST 24143, 5.4)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from daq.methods.base.outcome import Axis, Mark, Plot, Series
from daq.methods.rig._geometry import Line
from daq.methods.rig._swelling.soil import MOISTURE, VOLUME
from daq.text import Text

Points = Sequence[tuple[float, float]]  # moisture as a fraction, and volume in cm³

_LEAST_SPREAD = 0.02  # of moisture: over less, a branch's slope is the calliper's noise
_LEAST_SHRINKAGE = 0.01  # of volume, along the wet branch, for the same reason
_BEND = 0.1  # of the range of moisture, on each side of the crossing

_TOO_FEW = Text(
    "it needs at least two measurements at different moistures on each branch of the curve.",
    "нужно не менее двух измерений при разной влажности на каждой ветви кривой.",
    "потрібно щонайменше два вимірювання за різної вологості на кожній гілці кривої.",
)
_NO_BEND = Text(
    "the curve of volume against moisture has no clear bend.",
    "на графике зависимости объёма от влажности нет выраженного перегиба.",
    "на графіку залежності об’єму від вологості немає вираженого перегину.",
)


@dataclass(frozen=True)
class Tangents:
    dry: Line
    wet: Line

    @property
    def moisture(self) -> float:
        return self.dry.meets(self.wet)


def _line(points: Points) -> Line | None:
    if not points or points[-1][0] - points[0][0] < _LEAST_SPREAD:
        return None
    return Line.fit(*np.array(points).T)


def _fit(dry: Points, wet: Points) -> Tangents | None:
    dry_line, wet_line = _line(dry), _line(wet)
    return Tangents(dry_line, wet_line) if dry_line and wet_line else None


def _misfit(line: Line | None, points: Points) -> float:
    return sum((volume - line.at(moisture)) ** 2 for moisture, volume in points) if line else 0


def _bends(tangents: Tangents, points: Points) -> bool:
    (driest, _), (wettest, volume) = points[0], points[-1]
    return (
        tangents.wet.slope > 2 * abs(tangents.dry.slope)
        and driest < tangents.moisture < wettest
        and tangents.wet.slope * (wettest - tangents.moisture) > _LEAST_SHRINKAGE * volume
    )


def two_tangents(measured: Points) -> Tangents | Text:
    """The pair of lines that fits best, fitted again without the points in the bend if enough remain."""
    points = sorted(measured)
    fits = [
        (_misfit(fit.dry, points[:n]) + _misfit(fit.wet, points[n:]), fit)
        for n in range(2, len(points) - 1)
        if (fit := _fit(points[:n], points[n:]))
    ]
    if not fits:
        return _TOO_FEW
    misfit, best = min(fits, key=lambda fit: fit[0])
    # Two lines always fit scatter somewhat better than one; a real bend fits much better.
    if not _bends(best, points) or misfit > _misfit(_line(points), points) / 4:
        return _NO_BEND
    margin = _BEND * (points[-1][0] - points[0][0])
    dry = [point for point in points if point[0] < best.moisture - margin]
    wet = [point for point in points if point[0] > best.moisture + margin]
    clear = _fit(dry, wet) if min(len(dry), len(wet)) >= 3 else None
    return clear if clear and _bends(clear, points) else best


def volume_plot(points: Points, tangents: Tangents | None, limit: float | None) -> Plot:
    moistures, volumes = [w for w, _ in points], [v for _, v in points]
    series = [Series(moistures, volumes, label=Text.same("V = f(W)"))]
    marks = []
    if tangents:
        past = _BEND * (max(moistures) - min(moistures))
        dry_x = [min(moistures), tangents.moisture + 2 * past]
        wet_x = [max(tangents.moisture - past / 4, 0), max(moistures)]
        label = Text("Tangents", "Касательные", "Дотичні")
        series.append(Series(dry_x, [tangents.dry.at(w) for w in dry_x], "construction", label))
        series.append(Series(wet_x, [tangents.wet.at(w) for w in wet_x], "construction"))
    if limit is not None:
        nearest = min(points, key=lambda point: abs(point[0] - limit))[1]
        volume = max(tangents.dry.at(limit), tangents.wet.at(limit)) if tangents else nearest
        series.append(Series([limit, limit], [min(min(s.y) for s in series), volume], "construction"))
        marks.append(
            Mark(limit, volume, Text("Wₛ = {w:.3f}", "Wу = {w:.3f}", "Wу = {w:.3f}").format(w=limit))
        )
    title = Text(
        "Volume against moisture", "Зависимость объёма от влажности", "Залежність об’єму від вологості"
    )
    # Annex 7: 10 mm is 0.05 of moisture, and 2 cm³.
    return Plot(title, Axis(MOISTURE, mm_per_unit=200), Axis(VOLUME, "cm3", mm_per_unit=5), series, marks)
