"""Consolidation within the steps of a compression test (5.4.14)."""

from collections.abc import Mapping, Sequence

from daq.methods.base.outcome import Column, Outcome, Table
from daq.methods.rig._oedometer import checks, fields, timeplots
from daq.methods.rig._oedometer.analysis import CREEP, CV, CV_ROOT, PATH, T50, T90, TIME_KEYS, Analysis
from daq.methods.rig.compression.points import Point
from daq.methods.rig.compression.sheet import CONSOLIDATION_STAGE, CompressionSheet
from daq.text import Text

STAGE_KEY = "consolidation_stage"

_TITLE = Text("Consolidation by step", "Консолидация по ступеням", "Консолідація за ступенями")
_BY_STEP = Text("by step", "по ступеням", "за ступенями")
_NOTE = Text("Note", "Примечание", "Примітка")
_SUBJECT = Text("step {n}, {p} MPa", "ступень {n}, {p} МПа", "ступінь {n}, {p} МПа")
_NO_CURVE = Text(
    "step {n} has no readings in time",
    "на ступени {n} нет отсчётов во времени",
    "на ступені {n} немає відліків у часі",
)
_NO_STEP = Text(
    "no step's curve allows the construction",
    "построение невозможно ни на одной ступени",
    "побудова неможлива на жодному ступені",
)
_UNPLACED = Text(
    "The override of {key} is not applied: set consolidation_stage first, to say which step it is for.",
    "Поправка {key} не применена: сначала задайте consolidation_stage, чтобы указать её ступень.",
    "Поправку {key} не застосовано: спочатку задайте consolidation_stage, щоб указати її ступінь.",
)


def read_step_times(sheet: CompressionSheet, points: Sequence[Point]) -> Outcome:
    outcome = Outcome()
    design, chosen = _design_step(sheet, outcome.warnings)
    analyses = {
        number: analysis
        for number in range(1, len(points) + 1)
        if (analysis := _analyse(sheet, points, number, chosen if number == design else {}))
    }
    rows, design_results = [], []
    for number, one in analyses.items():
        pressure = points[number - 1].pressure
        subject = _SUBJECT.format(n=number, p=pressure)
        if number == design:
            design_results = [checks.result(STAGE_KEY, CONSOLIDATION_STAGE, number, places=0), *one.results()]
            outcome.warnings += one.warnings()
            outcome.plots += timeplots.all_plots(one, subject)
        elif not isinstance(one.cv, Text) and all(pressure > p.pressure for p in points[: number - 1]):
            outcome.plots.append(timeplots.log_time_plot(one, subject))
        values = (one.path_mm, one.t50_min, one.cv, one.t90_min, one.cv_root, one.creep)
        note = next((value for value in values if isinstance(value, Text)), None)
        rows.append([number, pressure, *map(checks.known, values), note])
    if analyses:
        steps = [analyses.get(number) for number in range(1, len(points) + 1)]
        for key, label, found in (
            ("stage_cv_cm2_min", CV, [checks.known(one.cv) if one else None for one in steps]),
            (
                "stage_cv_root_time_cm2_min",
                CV_ROOT,
                [checks.known(one.cv_root) if one else None for one in steps],
            ),
        ):
            outcome.results.append(
                checks.result(key, label.join(_BY_STEP), checks.listed(found, _NO_STEP), "cm2/min")
            )
        columns = [Column(fields.NUMBER, places=0), Column(fields.PRESSURE, "MPa", 4), Column(PATH, "mm", 2)]
        for time, cv in ((T50, CV), (T90, CV_ROOT)):
            columns += [Column(time, "min", figures=3), Column(cv, "cm2/min", figures=3)]
        outcome.tables.append(Table(_TITLE, [*columns, Column(CREEP, places=5), Column(_NOTE)], rows))
    if design is not None:
        outcome.results += design_results or [
            checks.result(STAGE_KEY, CONSOLIDATION_STAGE, _NO_CURVE.format(n=design))
        ]
    return outcome


def _design_step(sheet: CompressionSheet, warnings: list[Text]) -> tuple[float | None, dict[str, float]]:
    """The step to analyse in full, and the engineer's times for it. A time set for another step lapses."""
    design: float | None = sheet.consolidation_stage
    current: set[str] = set()
    for override in sheet.overrides:
        if override.key == STAGE_KEY and override.value != design:
            design, current = override.value, set()
        elif design is not None:
            current.add(override.key)
    lapsed = [key for key in TIME_KEYS if key not in current and sheet.override(key) is not None]
    warnings += [_UNPLACED.format(key=key) for key in lapsed]
    return design, checks.overrides(sheet, [key for key in TIME_KEYS if key in current], warnings)


def _analyse(
    sheet: CompressionSheet, points: Sequence[Point], number: int, chosen: Mapping[str, float]
) -> Analysis | None:
    stage = points[number - 1].stage
    before = points[number - 2] if number > 1 else None
    settled = before.deformation_mm if before else 0.0
    if not stage.time_min or settled is None or (height := (sheet.height_mm or 0) - settled) < 0.1:
        return None
    rig_before = before.stage.apparatus_mm if before else 0.0
    rig = 0.0 if stage.apparatus_mm is None or rig_before is None else stage.apparatus_mm - rig_before
    # Swelling after unloading follows the same curve, mirrored.
    sign = -1 if before and stage.pressure_mpa < before.pressure else 1
    net = [
        sign * (moved - rig * (time > 0)) for time, moved in zip(stage.time_min, stage.curve_mm, strict=True)
    ]
    return Analysis(stage.time_min, net, height, sheet.drainage, stage.stabilized, chosen)
