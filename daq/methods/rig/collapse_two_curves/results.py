"""From a two-curve sheet to its results, and the journal and graphs of annexes 2 and 3."""

from collections.abc import Sequence

import numpy as np

from daq.methods.base.outcome import Column, Mark, Outcome, Plot, Series, Table
from daq.methods.rig._geometry import TINY, first_reach
from daq.methods.rig._oedometer import checks, collapse, fields
from daq.methods.rig._oedometer.checks import at_pressures, listed, result
from daq.methods.rig.collapse_two_curves.sheet import TwoCurvesSheet, least_presoak_h, natural, soaked
from daq.text import Text

INITIAL_KEY = "initial_collapse_pressure_mpa"

_INITIAL = Text("Initial collapse pressure", "Начальное просадочное давление", "Початковий тиск просідання")
_SYMBOL = Text("Psl", "Pпр", "Pпр")
_SWELL = Text("Free relative swell", "Свободное относительное набухание", "Вільне відносне набухання")
_ONE_CURVE = Text(
    "Relative collapse of the first specimen",
    "Относительная просадочность первого образца",
    "Відносна просадність першого зразка",
)
_BY_PRESSURE = Text(
    "Relative collapse against pressure",
    "Зависимость относительной просадочности от давления",
    "Залежність відносної просадності від тиску",
)
_NO_PAIR = Text(
    "no pressure has readings of both specimens",
    "ни при одном давлении нет отсчётов обоих образцов",
    "за жодного тиску немає відліків обох зразків",
)
_NEVER = Text(
    "relative collapse stays under 0.01 up to {p} MPa",
    "относительная просадочность меньше 0,01 до {p} МПа",
    "відносна просадність менша за 0,01 до {p} МПа",
)
_FIRST_STEP = Text(
    "Relative collapse is over 0.01 at the first step: the initial pressure is read on a line from zero.",
    "Просадочность больше 0,01 уже на первой ступени: начальное давление снято с прямой от нуля.",
    "Просадність більша за 0,01 вже на першому ступені: початковий тиск знято з прямої від нуля.",
)
_TARGET = Text(
    "The last step is {p} MPa; clause 4.2 sets 0.2 to 0.4 MPa.",
    "Последняя ступень — {p} МПа; по п. 4.2 она должна быть от 0,2 до 0,4 МПа.",
    "Останній ступінь — {p} МПа; за п. 4.2 він має бути від 0,2 до 0,4 МПа.",
)
_SHORT_SOAK = Text(
    "The second specimen was soaked for {h:.1f} h before loading; clause 4.2 sets {least} h.",
    "Второй образец замачивался до нагрузки {h:.1f} ч; по п. 4.2 нужно {least} ч.",
    "Другий зразок замочувався до навантаження {h:.1f} год; за п. 4.2 потрібно {least} год.",
)
_DENSITIES = Text(
    "The specimens' dry densities differ by {d:.3f} g/cm³, over the 0.03 of clause 4.2.",
    "Плотности скелета образцов различаются на {d:.3f} г/см³, больше 0,03 по п. 4.2.",
    "Щільності скелета зразків різняться на {d:.3f} г/см³, понад 0,03 за п. 4.2.",
)
_MOISTURES = Text(
    "The specimens' moistures differ by {d:.1f} %, over the 2 % of clause 4.2.",
    "Влажности образцов различаются на {d:.1f} %, больше 2 % по п. 4.2.",
    "Вологості зразків різняться на {d:.1f} %, понад 2 % за п. 4.2.",
)
_UNCHECKED = Text(
    "That the specimens are alike (4.2) is not checked: it needs the dry density and moisture of both.",
    "Сходство образцов (4.2) не проверено: нужны плотность скелета и влажность обоих.",
    "Подібність зразків (4.2) не перевірено: потрібні щільність скелета та вологість обох.",
)


def calculate(sheet: TwoCurvesSheet) -> Outcome:
    stages = sheet.stages
    pressures = [stage.pressure_mpa for stage in stages]
    dry_mm = [collapse.net(stage.natural_mm, stage.natural_rig_mm) for stage in stages]
    wet_mm = [collapse.net(stage.soaked_mm, stage.soaked_rig_mm) for stage in stages]
    height = sheet.base_height(_read(pressures, dry_mm))
    dry, wet = ([collapse.relative(mm, height) for mm in branch] for branch in (dry_mm, wet_mm))
    extra = [None if d is None or w is None else w - d for d, w in zip(dry, wet, strict=True)]
    why = height if isinstance(height, Text) else _NO_PAIR
    outcome = Outcome(warnings=_warnings(sheet))
    curve = _read(pressures, extra)
    # The soaked specimen may have swelled before its first load.
    branches = ([(0.0, 0.0), *_read(pressures, dry_mm)], _read(pressures, wet_mm))
    against = sorted(p for branch in branches for p in collapse.against_the_load(branch))
    outcome.warnings += at_pressures(checks.BACKWARDS, against) + collapse.collapse_warnings(curve)
    initial = _initial_pressure(sheet, curve, why, outcome.warnings)
    outcome.results = [
        result("pressure_mpa", fields.PRESSURE, listed([*pressures]), "MPa", 3),
        result("relative_collapse", collapse.COLLAPSE, listed(extra, why), places=3),
        result(INITIAL_KEY, _INITIAL, initial, "MPa", 2),
        result("base_height_mm", collapse.BASE_HEIGHT, height, "mm", 2),
        *sheet.derived(),
    ]
    swell = max(0.0, -(sheet.presoak_mm or 0)) / sheet.height_mm
    if sheet.presoak_mm is not None:
        outcome.results.append(result("free_swell", _SWELL, swell, places=3))
    series = [
        _series([(0.0, 0.0), *_read(pressures, dry)], collapse.NATURAL),
        _series([(0.0, -swell), *_read(pressures, wet)], collapse.SOAKED),
    ]
    if stages and sheet.after_soak_mm is not None:
        own = collapse.by_soaking(stages[-1].natural_mm, sheet.after_soak_mm, height)
        outcome.results.append(result("one_curve_collapse", _ONE_CURVE, own, places=3))
        if not isinstance(own, Text) and (top := dry[-1]) is not None:
            series.append(_series([(pressures[-1], top), (pressures[-1], top + own)], _ONE_CURVE))
    if stages:
        columns = [Column(fields.PRESSURE, "MPa", 3)]
        for state in (natural, soaked):
            columns += [Column(state(label), "mm", 2) for label in (collapse.ABSOLUTE, fields.APPARATUS)]
            columns.append(Column(state(collapse.COMPRESSION), places=3))
        rows = [
            [
                s.pressure_mpa,
                s.natural_mm,
                s.natural_rig_mm,
                dry[n],
                s.soaked_mm,
                s.soaked_rig_mm,
                wet[n],
                extra[n],
            ]
            for n, s in enumerate(stages)
        ]
        outcome.tables.append(Table(collapse.JOURNAL, [*columns, Column(collapse.COLLAPSE, places=3)], rows))
    if any(len(one.x) > 1 for one in series):
        outcome.plots.append(Plot(collapse.CURVES, collapse.PRESSURE_AXIS, collapse.COMPRESSION_AXIS, series))
    if curve:
        outcome.plots.append(_collapse_plot(curve, initial))
    return outcome


def _read(pressures: Sequence[float], values: Sequence[float | None]) -> list[tuple[float, float]]:
    return [(p, value) for p, value in zip(pressures, values, strict=True) if value is not None]


def _series(points: Sequence[tuple[float, float]], label: Text | None = None) -> Series:
    return Series([x for x, _ in points], [y for _, y in points], label=label)


def _initial_pressure(
    sheet: TwoCurvesSheet, curve: list[tuple[float, float]], why: Text, warnings: list[Text]
) -> float | Text:
    if chosen := checks.overrides(sheet, [INITIAL_KEY], warnings):
        return chosen[INITIAL_KEY]
    if not curve:
        return why
    if curve[0][1] > collapse.THRESHOLD + TINY:
        warnings.append(_FIRST_STEP)
    pressures, values = np.array([(0.0, 0.0), *curve]).T
    return first_reach(pressures, values.round(9), collapse.THRESHOLD) or _NEVER.format(p=curve[-1][0])


def _collapse_plot(curve: list[tuple[float, float]], initial: float | Text) -> Plot:
    series, marks, level = [_series([(0.0, 0.0), *curve])], [], collapse.THRESHOLD
    if isinstance(initial, Text):
        series.append(Series([0, curve[-1][0]], [level, level], "construction"))
    else:
        series.append(Series([0, initial, initial], [level, level, 0], "construction"))
        marks.append(Mark(initial, level, _SYMBOL))
    return Plot(_BY_PRESSURE, collapse.PRESSURE_AXIS, collapse.COLLAPSE_AXIS, series, marks)


def _warnings(sheet: TwoCurvesSheet) -> list[Text]:
    stages = sheet.stages
    warnings = sheet.warnings([stage.pressure_mpa for stage in stages], collapse.STEP_MPA)
    if stages and not 0.2 <= stages[-1].pressure_mpa <= 0.4:
        warnings.append(_TARGET.format(p=stages[-1].pressure_mpa))
    least, loaded = least_presoak_h(sheet.soil), any(stage.soaked_mm is not None for stage in stages)
    if loaded and sheet.presoak_h is not None and sheet.presoak_h < least:
        warnings.append(_SHORT_SOAK.format(h=sheet.presoak_h, least=least))
    for first, second, limit, message in (
        (sheet.dry_density_g_cm3, sheet.twin_dry_density_g_cm3, 0.03, _DENSITIES),
        (sheet.moisture_pct, sheet.twin_moisture_pct, 2, _MOISTURES),
    ):
        if first is None or second is None:
            warnings += [] if _UNCHECKED in warnings else [_UNCHECKED]
        elif abs(first - second) > limit + TINY:
            warnings.append(message.format(d=abs(first - second)))
    readings = [
        (stage.pressure_mpa, mm, rig)
        for stage in stages
        for mm, rig in ((stage.natural_mm, stage.natural_rig_mm), (stage.soaked_mm, stage.soaked_rig_mm))
    ]
    return [
        *warnings,
        *at_pressures(checks.UNREAD, [p for p, mm, _ in readings if mm is None]),
        *at_pressures(checks.UNSTABLE, [stage.pressure_mpa for stage in stages if not stage.stabilized]),
        *at_pressures(checks.UNCALIBRATED, [p for p, mm, rig in readings if mm is not None and rig is None]),
        *at_pressures(checks.TOO_LARGE, [p for p, mm, _ in readings if (mm or 0) >= sheet.height_mm]),
    ]
