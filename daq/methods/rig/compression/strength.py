"""Structural strength by GOST R 54477, annex Г, which is Casagrande's construction.

The curve is `y` against x = lg P, where y is any measure that grows with compression. The tangent's
angle is halved by halving its slope, so that the answer does not hang on the scale of the paper.
"""

from dataclasses import dataclass

import numpy as np

from daq.methods.base.outcome import Choice
from daq.methods.rig._geometry import TINY, Array, Line, smooth
from daq.text import Text

ONSET_STRAIN = 0.005  # 5.4.10
_DOUBLING = 0.3  # log cycles: slopes are taken over this much, for close steps differ mostly by noise
_LEAST_CHORD = 0.1
_STRAIGHT = 0.8  # of the steepest chord

HORIZONTAL = Choice("horizontal", Text("horizontal", "горизонтальный", "горизонтальна"))
GENTLE = Choice("gentle", Text("gently inclined", "слабо наклонённый", "слабко нахилена"))
STEEP = Choice("steep", Text("steeply inclined", "резко наклонённый", "різко нахилена"))
TOO_FEW = Text(
    "it needs four stabilized loading steps, over a fourfold range of pressure",
    "нужны четыре стабилизированные ступени нагрузки с ростом давления не менее чем вчетверо",
    "потрібні чотири стабілізовані ступені навантаження зі зростанням тиску щонайменше вчетверо",
)
NO_YIELD = Text(
    "intense compression has not begun", "интенсивное сжатие не началось", "інтенсивне стискання не почалося"
)
NONE = Text(
    "none: the curve is steep from its start (annex Г)",
    "отсутствует: начальный участок кривой резко наклонён (приложение Г)",
    "відсутня: початкова ділянка кривої різко нахилена (додаток Г)",
)
NO_BEND = Text(
    "the curve has no bend that the construction can use",
    "на кривой нет перегиба, пригодного для построения",
    "на кривій немає перегину, придатного для побудови",
)


@dataclass(frozen=True)
class Bend:
    x: float  # point A
    tangent: Line
    bisector: Line
    crossing: float  # the x of point N


@dataclass(frozen=True)
class Construction:
    section: Choice
    straight: Line
    confirmed: bool  # more than two points lie on the straight part
    bend: Bend | Text


def construct(x: Array, y: Array) -> Construction | Text:
    """`x` must rise strictly."""
    spaced = _spaced(x)
    if len(spaced) < 4 or x[-1] - x[0] < 2 * _DOUBLING:
        return TOO_FEW
    chords = np.diff(y[spaced]) / np.diff(x[spaced])
    first = last = int(np.argmax(chords))
    if chords[first] <= TINY:
        return NO_YIELD
    floor = _STRAIGHT * chords[first]
    while first > 0 and chords[first - 1] >= floor:
        first -= 1
    while last + 1 < len(chords) and chords[last + 1] >= floor:
        last += 1
    part = slice(spaced[first], spaced[last + 1] + 1)
    straight = Line.fit(x[part], y[part])
    if straight.slope <= TINY:
        return NO_YIELD
    at_start = (smooth(x, y, x[:1] + _DOUBLING)[0] - y[0]) / _DOUBLING / straight.slope
    section = HORIZONTAL if at_start < 0.1 else GENTLE if at_start < 0.5 else STEEP
    bend = NONE if section is STEEP else _bend(x, y, straight, x[spaced[first + 1]])
    return Construction(section, straight, last > first, bend)


def _spaced(x: Array) -> list[int]:
    kept: list[int] = []
    for i in reversed(range(len(x))):
        if not kept or x[kept[-1]] - x[i] >= _LEAST_CHORD:
            kept.append(i)
    return kept[::-1]


def _bend(x: Array, y: Array, straight: Line, latest: float) -> Bend | Text:
    reach = _DOUBLING / 2
    at = np.linspace(x[0] + reach, max(x[0] + reach, min(latest, x[-1] - reach)), 400)
    before, here, after = (np.interp(at + shift, x, y) for shift in (-reach, 0, reach))
    turning = before - 2 * here + after
    if turning.max() <= TINY:
        return NO_BEND
    # A bend between two steps shows at both of them, so A is the centre of the turning near its peak.
    near = abs(at - at[np.argmax(turning)]) <= _DOUBLING + reach
    weights = near * np.maximum(turning, 0) ** 2
    a = float(at @ weights / weights.sum())
    low, level, high = smooth(x, y, a + np.array([-reach, 0, reach]))
    slope = (high - low) / (2 * reach)
    if slope >= straight.slope:
        return NO_BEND
    bisector = Line.through(a, level, slope / 2)
    crossing = straight.meets(bisector)
    if not x[0] <= crossing <= x[-1]:
        return NO_BEND
    return Bend(a, Line.through(a, level, slope), bisector, crossing)
