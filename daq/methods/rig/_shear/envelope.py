"""The line τ = p·tg φ + C through the runs of a ring or translational shear test (GOST 21719, 3.6.5)."""

import math
from collections.abc import Sequence
from statistics import fmean, linear_regression

from daq.methods.base.fields import Sheet
from daq.methods.base.likely import unlikely
from daq.methods.base.outcome import Axis, Mark, Outcome, Plot, Result, Series
from daq.methods.rig._endings import override_within
from daq.methods.rig._shear.site import COHESION, REPEAT, STRENGTH
from daq.text import Text

Points = Sequence[tuple[float, float]]  # normal pressure and shear strength, in MPa

OVERRIDABLE = ("friction_angle_deg", "cohesion_mpa")
NORMAL_PRESSURE = Text("Normal pressure p", "Нормальное давление p", "Нормальний тиск p")
_FRICTION = Text("Angle of internal friction φ", "Угол внутреннего трения φ", "Кут внутрішнього тертя φ")
_SCATTER = Text(
    "Greatest distance from the line, of the mean τ",
    "Наибольшее отклонение от прямой, от среднего τ",
    "Найбільше відхилення від прямої, від середнього τ",
)
_UNCONSOLIDATED = Text("ᵤ (unconsolidated)", "н (неконсолидированный режим)", "н (неконсолідований режим)")
_MAX_SCATTER_PCT = 30

_TOO_FEW = Text(
    "it needs the shear strength at three normal pressures or more (clause 3.2).",
    "нужно сопротивление срезу не менее чем при трёх нормальных давлениях (п. 3.2).",
    "потрібен опір зрізу щонайменше за трьох нормальних тисків (п. 3.2).",
)
_REPEAT = Text(
    "A point is off the line by {scatter:.0f} % of the mean τ, over the 30 % allowed: "
    "repeat the test (clause 3.6.5).",
    "Отклонение точки от прямой — {scatter:.0f} % среднего τ при допустимых 30 %: "
    "повторите испытания (п. 3.6.5).",
    "Відхилення точки від прямої — {scatter:.0f} % середнього τ за допустимих 30 %: "
    "повторіть випробування (п. 3.6.5).",
)
_NEGATIVE = Text(
    "{what}: the line gives a value below zero, which no soil has. Check the runs.",
    "{what}: по прямой получено отрицательное значение, невозможное для грунта. Проверьте опыты.",
    "{what}: за прямою отримано від’ємне значення, неможливе для ґрунту. Перевірте досліди.",
)


def in_regime(label: Text, consolidated: bool) -> Text:
    """Clause 3.6.6 gives unconsolidated values a subscript."""
    return label if consolidated else label.join(_UNCONSOLIDATED, between="")


def _line(points: Points, slope: float | None, cohesion: float | None) -> tuple[float | None, float | None]:
    """Least squares for whichever of the slope and the cohesion the engineer has not set."""
    if len({round(pressure, 6) for pressure, _ in points}) < 3:
        return slope, cohesion
    pressures, strengths = [p for p, _ in points], [tau for _, tau in points]
    if cohesion is None:
        slope = linear_regression(pressures, strengths).slope if slope is None else slope
        return slope, fmean(strengths) - slope * fmean(pressures)
    if slope is None:
        slope = linear_regression(pressures, [tau - cohesion for tau in strengths], proportional=True).slope
    return slope, cohesion


def add_envelope(outcome: Outcome, sheet: Sheet, points: Points, consolidated: bool) -> None:
    angle = override_within(sheet, "friction_angle_deg", 0, 80, outcome)
    cohesion = override_within(sheet, "cohesion_mpa", 0, 10, outcome)
    slope, cohesion = _line(points, None if angle is None else math.tan(math.radians(angle)), cohesion)
    if angle is None and slope is not None:
        angle = math.degrees(math.atan(slope))
    for key, text, value, unit, places, most in (
        ("friction_angle_deg", _FRICTION, angle, "deg", 0, 50),
        ("cohesion_mpa", COHESION, cohesion, "MPa", 2, 0.2),
    ):
        label = in_regime(text, consolidated)
        outcome.results.append(
            Result(key, label, value, unit, places, reason=_TOO_FEW if value is None else None)
        )
        if value is not None and round(value, places) < 0:
            outcome.warnings.append(_NEGATIVE.format(what=label))
        outcome.warnings += unlikely(label, max(value or 0, 0), 0, most)
    if not points:
        return
    pressures, strengths = [p for p, _ in points], [tau for _, tau in points]
    series = [Series(pressures, strengths, "points", Text("Runs", "Опытные точки", "Дослідні точки"))]
    marks = []
    reach = 1.1 * max(pressures)
    if slope is not None and cohesion is not None:
        scatter = 100 * max(abs(tau - cohesion - slope * p) for p, tau in points) / fmean(strengths)
        outcome.results.append(Result("scatter_pct", _SCATTER, scatter, "%", 0))
        outcome.results.append(Result("repeat", REPEAT, repeat := round(scatter, 6) > _MAX_SCATTER_PCT))
        if repeat:
            outcome.warnings.append(_REPEAT.format(scatter=scatter))
        equation = Text("τ = p·tan φ + C", "τ = p·tg φ + C", "τ = p·tg φ + C")
        series.append(Series([0, reach], [cohesion, cohesion + slope * reach], "line", equation))
        words = Text("C = {c:z.2f} MPa", "C = {c:z.2f} МПа", "C = {c:z.2f} МПа").join(
            Text.same("φ = {phi:z.0f}°"), between="; "
        )
        marks.append(Mark(0, cohesion, words.format(c=cohesion, phi=angle)))
    heights = [y for drawn in series for y in drawn.y]
    title = Text(
        "Shear strength against normal pressure",
        "Зависимость сопротивления срезу от нормального давления",
        "Залежність опору зрізу від нормального тиску",
    )
    x = Axis(NORMAL_PRESSURE, "MPa", limits=(0, reach))
    y = Axis(in_regime(STRENGTH, consolidated), "MPa", limits=(min(0, *heights), 1.1 * max(heights)))
    outcome.plots.append(Plot(title, x, y, series, marks))
