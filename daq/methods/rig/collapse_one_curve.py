"""Relative collapse at one pressure: load at natural moisture, then soak (GOST 23161-78, 4.1)."""

from collections.abc import Sequence
from typing import Any, Self

from pydantic import model_validator

from daq.methods.base.fields import Model, entry
from daq.methods.base.method import Method, Procedure
from daq.methods.base.outcome import Cell, Column, Mark, Outcome, Plot, Series, Table
from daq.methods.base.record import RunRecord
from daq.methods.base.steps import Step
from daq.methods.rig._oedometer import checks, collapse, fields, loading
from daq.methods.rig._oedometer.collapse import CollapseSetup
from daq.text import Text

_STATE = Text("Soaking", "Сведения о замачивании", "Відомості про замочування")


class Stage(Model):
    pressure_mpa: fields.Megapascals = entry(fields.PRESSURE, "MPa", places=3)
    settlement_mm: fields.Millimetres | None = fields.displacement(collapse.ABSOLUTE)
    apparatus_mm: fields.Millimetres | None = fields.displacement(fields.APPARATUS)
    stabilized: bool = entry(fields.STABILIZED, default=True)


class OneCurveSheet(collapse.Loess):
    stages: list[Stage] = entry(fields.STAGES, default_factory=list, max_length=fields.MAX_STAGES)

    @model_validator(mode="after")
    def _pressures_rise(self) -> Self:
        collapse.check_rising([stage.pressure_mpa for stage in self.stages], "stages")
        return self


def _step_mpa(target_mpa: float) -> float:
    return collapse.STEP_MPA / 2 if target_mpa < 0.15 else collapse.STEP_MPA


def calculate(sheet: OneCurveSheet) -> Outcome:
    stages = sheet.stages
    last = stages[-1] if stages else None
    read = [
        (s.pressure_mpa, mm)
        for s in stages
        if (mm := collapse.net(s.settlement_mm, s.apparatus_mm)) is not None
    ]
    height = sheet.base_height(read)
    found = collapse.by_soaking(last.settlement_mm if last else None, sheet.after_soak_mm, height)
    states = [(stage, stage.settlement_mm, collapse.NATURAL) for stage in stages]
    if last and sheet.after_soak_mm is not None:
        states.append((last, sheet.after_soak_mm, collapse.SOAKED))
    rows: list[list[Cell]] = []
    compressions = []
    for stage, settlement, state in states:
        net = collapse.net(settlement, stage.apparatus_mm)
        compressions.append(collapse.relative(net, height))
        rows.append([stage.pressure_mpa, stage.apparatus_mm, settlement, net, compressions[-1], state])
    why = height if isinstance(height, Text) else checks.NO_READINGS
    outcome = Outcome(
        [
            checks.result("relative_collapse", collapse.COLLAPSE, found, places=3),
            checks.result("soak_pressure_mpa", collapse.TARGET, _soak_pressure(sheet), "MPa", 3),
            checks.result("base_height_mm", collapse.BASE_HEIGHT, height, "mm", 2),
            checks.result(
                "relative_compression",
                collapse.COMPRESSION,
                checks.listed(compressions[: len(stages)], why),
                places=3,
            ),
            *sheet.derived(),
        ],
        _warnings(sheet, read),
    )
    if last and not isinstance(found, Text):
        outcome.warnings += collapse.collapse_warnings([(last.pressure_mpa, found)])
    if rows:
        columns = [Column(fields.PRESSURE, "MPa", 3), Column(fields.APPARATUS, "mm", 2)]
        columns += [Column(collapse.ABSOLUTE, "mm", 2), Column(fields.DEFORMATION, "mm", 2)]
        outcome.tables.append(
            Table(collapse.JOURNAL, [*columns, Column(collapse.COMPRESSION, places=3), Column(_STATE)], rows)
        )
    if read and not isinstance(height, Text):
        x, y = [0.0, *(p for p, _ in read)], [0.0, *(mm / height for _, mm in read)]
        series, marks = [Series(x, y, label=collapse.NATURAL)], []
        if not isinstance(found, Text):
            series.append(Series([x[-1], x[-1]], [y[-1], y[-1] + found], label=collapse.SOAKED))
            marks.append(Mark(x[-1], y[-1] + found, Text.same("{d:.3f}").format(d=found)))
        outcome.plots.append(
            Plot(collapse.CURVES, collapse.PRESSURE_AXIS, collapse.COMPRESSION_AXIS, series, marks)
        )
    return outcome


def _soak_pressure(sheet: OneCurveSheet) -> float | Text:
    return (
        sheet.stages[-1].pressure_mpa
        if sheet.stages and sheet.after_soak_mm is not None
        else collapse.NOT_SOAKED
    )


def _warnings(sheet: OneCurveSheet, read: list[tuple[float, float]]) -> list[Text]:
    stages = sheet.stages
    # Until the soak, the last step so far need not be the set pressure.
    step = _step_mpa(checks.known(_soak_pressure(sheet)) or fields.MAX_MPA)
    return [
        *sheet.warnings([stage.pressure_mpa for stage in stages], step),
        *checks.at_pressures(checks.UNREAD, [s.pressure_mpa for s in stages if s.settlement_mm is None]),
        *checks.at_pressures(checks.UNSTABLE, [s.pressure_mpa for s in stages if not s.stabilized]),
        *checks.at_pressures(checks.UNCALIBRATED, [s.pressure_mpa for s in stages if s.apparatus_mm is None]),
        *checks.at_pressures(checks.BACKWARDS, collapse.against_the_load([(0, 0), *read])),
        *checks.at_pressures(
            checks.TOO_LARGE,
            [
                s.pressure_mpa
                for s in stages[-1:]
                if max(s.settlement_mm or 0, sheet.after_soak_mm or 0) >= sheet.height_mm
            ],
        ),
    ]


def _next_step(setup: CollapseSetup, run: RunRecord) -> Step | None:
    return loading.following(setup.loads_then_soak(_step_mpa(setup.max_pressure_mpa)), run)


def _fill(setup: CollapseSetup, runs: Sequence[RunRecord]) -> dict[str, Any]:
    return collapse.read_common(setup, runs) | {
        "stages": [s for run in runs for s in collapse.read_loads(run)]
    }


METHOD = Method(
    id="collapse-one-curve",
    title=Text(
        "Collapse by one curve",
        "Просадочность по схеме «одной кривой»",
        "Просадність за схемою «однієї кривої»",
    ),
    standard=Text(
        "GOST 23161-78, 4.1, 5.1–5.3", "ГОСТ 23161-78, 4.1, 5.1–5.3", "ГОСТ 23161-78, 4.1, 5.1–5.3"
    ),
    sheet=OneCurveSheet,
    calculate=calculate,
    procedure=Procedure(CollapseSetup, _next_step, _fill, workings=collapse.workings),
    blanks=collapse.BLANKS,
)
