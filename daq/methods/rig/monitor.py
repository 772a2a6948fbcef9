"""Any number of stages under one criterion, with no standard's programme."""

from collections.abc import Sequence
from typing import Any

from pydantic import field_validator

from daq.methods.base.fields import Model, Sample, Sheet, entry
from daq.methods.base.method import Method, Procedure
from daq.methods.base.outcome import Axis, Column, Outcome, Plot, Result, Series, Table
from daq.methods.base.record import RunRecord, StageRecord
from daq.methods.base.steps import Step, UntilStable
from daq.stabilization import parse_criterion
from daq.text import NO, YES, Text
from daq.typed import Number

_CRITERION = Text("Stabilization criterion", "Критерий стабилизации", "Критерій стабілізації")
_STAGE = Text("Stage", "Ступень", "Ступінь")
_STAGES = Text("Stages", "Ступени", "Ступені")
_TIME = Text("Time", "Время", "Час")
_DURATION = Text("Duration", "Длительность", "Тривалість")
_LOAD = Text("Load", "Нагрузка", "Навантаження")
_DEFORMATION = Text("Deformation", "Деформация", "Деформація")
_IN_STAGE = Text("Deformation in the stage", "Деформация за ступень", "Деформація за ступінь")
_TOTAL = Text("Total deformation", "Общая деформация", "Загальна деформація")
_STABILIZED = Text("Stabilized", "Стабилизация", "Стабілізація")
_READINGS = Text("Readings", "Отсчёты", "Відліки")
_CURVE = Text("Deformation against time", "Деформация во времени", "Деформація в часі")
_NO_READINGS = Text("There are no readings.", "Нет отсчётов.", "Немає відліків.")
_UNSTABLE = Text(
    "Stage {n} has not met the criterion.",
    "На ступени {n} критерий не выполнен.",
    "На ступені {n} критерій не виконано.",
)
_ACTION = Text("Apply the stage's load.", "Приложите нагрузку ступени.", "Прикладіть навантаження ступеня.")


class Setup(Sample):
    criterion: str = entry(_CRITERION, max_length=200)

    @field_validator("criterion")
    @classmethod
    def _known(cls, typed: str) -> str:
        return parse_criterion(typed).name


class Row(Model):
    time_min: Number = entry(_TIME, "min", places=2, ge=0)
    deformation_mm: Number = entry(_IN_STAGE, "mm", places=3)


class MonitoredStage(Model):
    rows: list[Row] = entry(_READINGS, max_length=10_000)
    load_n: Number | None = entry(_LOAD, "N", places=1, default=None)
    stabilized: bool = entry(_STABILIZED, default=True)


class MonitorSheet(Sheet, Setup):
    stages: list[MonitoredStage] = entry(_STAGES, max_length=1000)


def calculate(sheet: MonitorSheet) -> Outcome:
    outcome = Outcome()
    summary: list[list[Any]] = []
    readings: list[list[Any]] = []
    hours: list[float] = []
    curve: list[float] = []
    total_h = total_mm = 0.0
    for number, stage in enumerate(sheet.stages, 1):
        if not stage.stabilized:
            outcome.warnings.append(_UNSTABLE.format(n=number))
        for row in stage.rows:
            readings.append([number, row.time_min, row.deformation_mm, total_mm + row.deformation_mm])
            hours.append(total_h + row.time_min / 60)
            curve.append(total_mm + row.deformation_mm)
        length_h, moved = (
            (stage.rows[-1].time_min / 60, stage.rows[-1].deformation_mm) if stage.rows else (0, None)
        )
        total_h, total_mm = total_h + length_h, total_mm + (moved or 0)
        summary.append([number, stage.load_n, length_h, moved, total_mm, YES if stage.stabilized else NO])
    in_stage, total = Column(_IN_STAGE, "mm", 3), Column(_TOTAL, "mm", 3)
    outcome.results += [
        Result(
            "deformation_mm",
            _TOTAL,
            total_mm if readings else None,
            "mm",
            3,
            reason=_NO_READINGS if not readings else None,
        ),
        Result("stage_deformation_mm", _IN_STAGE, [row[3] for row in summary], "mm", 3),
    ]
    heads = [
        Column(_STAGE),
        Column(_LOAD, "N", 1),
        Column(_DURATION, "h", 2),
        in_stage,
        total,
        Column(_STABILIZED),
    ]
    outcome.tables += [
        Table(_STAGES, heads, summary),
        Table(_READINGS, [Column(_STAGE), Column(_TIME, "min", 2), in_stage, total], readings),
    ]
    outcome.plots.append(
        Plot(
            _CURVE, Axis(_TIME, "h"), Axis(_DEFORMATION, "mm", inverted=True), [Series(hours, curve, "line")]
        )
    )
    return outcome


def next_step(setup: Setup, _: RunRecord) -> Step:
    return Step(
        tag="monitor", action=_ACTION, until=(UntilStable(criterion=parse_criterion(setup.criterion)),)
    )


def _stage_keys(stage: StageRecord) -> dict[str, Any]:
    start = stage.start.values.get("gauges", 0)
    return {
        "rows": [
            {"time_min": row.time_s / 60, "deformation_mm": round(row.values["gauges"] - start, 9)}
            for row in stage.rows
            if "gauges" in row.values
        ],
        "load_n": stage.end.values.get("load"),
        "stabilized": stage.ended_by == "stable",
    }


def fill(setup: Setup, runs: Sequence[RunRecord]) -> dict[str, Any]:
    return {
        "criterion": setup.criterion,
        "stages": [_stage_keys(stage) for run in runs for stage in run.stages],
    }


METHOD = Method(
    id="monitor",
    title=Text("Deformation monitoring", "Наблюдение за деформацией", "Спостереження за деформацією"),
    standard=Text("The laboratory's own programme", "Программа лаборатории", "Програма лабораторії"),
    sheet=MonitorSheet,
    calculate=calculate,
    procedure=Procedure(Setup, next_step, fill),
)
