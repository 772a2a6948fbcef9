"""What is read from the compression curve against lg P, and its plot (5.5.4)."""

import math
from collections.abc import Sequence

import numpy as np

from daq.methods.base.outcome import Axis, Mark, Outcome, Plot, Series
from daq.methods.rig._geometry import Array, Line, first_reach, smooth
from daq.methods.rig._oedometer import checks, fields
from daq.methods.rig.compression import strength
from daq.methods.rig.compression.points import NO_VOID_RATIO, Point
from daq.methods.rig.compression.sheet import CompressionSheet
from daq.text import Text

STRENGTH_KEY = "structural_strength_mpa"
_LEAST_MPA = 1e-6

_STRENGTH = Text("Structural strength", "Структурная прочность на сжатие", "Структурна міцність на стиск")
_SYMBOL = Text("P str", "P стр", "P стр")
_SECTION = Text("Initial part of the curve", "Начальный участок кривой", "Початкова ділянка кривої")
_INDEX = Text("Compression index", "Индекс компрессии", "Індекс компресії")
_ONSET = Text("Pressure at λ = 0.005", "Давление при λ = 0,005", "Тиск за λ = 0,005")
_TITLE = Text(
    "Structural strength by annex Г (Casagrande)",
    "Определение структурной прочности по приложению Г (Казагранде)",
    "Визначення структурної міцності за додатком Г (Казагранде)",
)
_CONSTRUCTION = Text("Construction", "Построение", "Побудова")
_TWO_POINTS = Text(
    "The straight part of the compression curve rests on two points: structural strength may be too low.",
    "Прямолинейный участок кривой проведён по двум точкам: структурная прочность может быть занижена.",
    "Прямолінійну ділянку кривої проведено за двома точками: структурна міцність може бути заниженою.",
)


def read_log_curve(sheet: CompressionSheet, points: Sequence[Point]) -> Outcome:
    outcome = Outcome()
    by_voids = any(point.void_ratio is not None for point in points)
    sign = -1 if by_voids else 1  # turns the plotted value into one that grows with compression
    drawn = [
        (point, value)
        for point in points
        if (value := point.void_ratio if by_voids else point.strain) is not None
        and point.pressure >= _LEAST_MPA
    ]
    virgin = _first_loading(drawn)
    x = np.array([math.log10(point.pressure) for point, _ in virgin])
    y = np.array([sign * value for _, value in virgin])
    strains = [(point.pressure, point.strain) for point, _ in virgin if point.strain is not None]
    loads, reached = np.array([(0.0, 0.0), *strains]).T
    onset = first_reach(loads, reached, strength.ONSET_STRAIN)
    found = strength.construct(x, y)
    if strains and onset is None and not isinstance(found, Text):
        found = strength.NO_YIELD
    bend = found if isinstance(found, Text) else found.bend
    chosen = checks.overrides(sheet, [STRENGTH_KEY], outcome.warnings).get(STRENGTH_KEY)
    pressure = chosen or (bend if isinstance(bend, Text) else 10**bend.crossing)
    index = found if isinstance(found, Text) else found.straight.slope if by_voids else NO_VOID_RATIO
    outcome.results = [
        checks.result(STRENGTH_KEY, _STRENGTH, pressure, "MPa"),
        checks.result("initial_section", _SECTION, found if isinstance(found, Text) else found.section),
        checks.result("compression_index", _INDEX, index),
    ]
    # Between coarse steps it would be an interpolation, not the measurement that 5.4.10 describes.
    if onset is not None and strains[0][1] < strength.ONSET_STRAIN:
        outcome.results.append(checks.result("onset_pressure_mpa", _ONSET, onset, "MPa"))
    series = [Series([p.pressure for p, _ in drawn], [value for _, value in drawn], label=fields.MEASURED)]
    marks: list[Mark] = []
    if isinstance(found, strength.Construction) and isinstance(bend, strength.Bend):
        outcome.warnings += [] if found.confirmed or chosen else [_TWO_POINTS]
        series, marks = _construction(series[0], x, y, found.straight, bend, sign)
    if chosen and len(x) > 1:
        marks.append(Mark(chosen, sign * float(np.interp(math.log10(chosen), x, y)), _SYMBOL))
    if drawn:
        vertical = Axis(fields.VOID_RATIO) if by_voids else Axis(fields.STRAIN, inverted=True)
        outcome.plots.append(Plot(_TITLE, Axis(fields.PRESSURE, "MPa", "log"), vertical, series, marks))
    return outcome


def _first_loading(drawn: list[tuple[Point, float]]) -> list[tuple[Point, float]]:
    """The stabilized steps that went past every pressure before them."""
    kept, top = [], 0.0
    for point, value in drawn:
        if point.pressure > top * 1.001 and point.stage.stabilized:
            kept.append((point, value))
            top = point.pressure
    return kept


def _construction(
    measured: Series, x: Array, y: Array, straight: Line, bend: strength.Bend, sign: int
) -> tuple[list[Series], list[Mark]]:
    def upright(line: Line) -> Line:
        return Line(sign * line.slope, sign * line.intercept)

    fine = np.linspace(x[0], x[-1], 100)
    level, end = bend.tangent.at(bend.x), max(bend.x, bend.crossing) + 0.45
    ends = {"B": bend.tangent, "M": bend.bisector, "D": Line(0, level)}
    # The steps after the first loading: unloading and reloading.
    turn = measured.x.index(max(measured.x))
    series = [
        Series(measured.x, measured.y, "points", measured.label),
        Series((10**fine).tolist(), (sign * smooth(x, y, fine)).tolist(), "line"),
        *([Series(measured.x[turn:], measured.y[turn:], "line")] if measured.x[turn + 1 :] else []),
        upright(straight).on_log_axis(bend.crossing - 0.15, float(x[-1]), _CONSTRUCTION),
        *(upright(line).on_log_axis(bend.x, end) for line in ends.values()),
    ]
    marks = [
        Mark(10**bend.x, sign * level, Text.same("A")),
        Mark(10**bend.crossing, sign * straight.at(bend.crossing), Text.same("N")),
        *(Mark(10**end, sign * line.at(end), Text.same(name)) for name, line in ends.items()),
    ]
    return series, marks
