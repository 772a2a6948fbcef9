"""A stored test's readings: its rows at the standard's times, and a plot of its whole course."""

import dataclasses
import datetime
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from daq.lab.model import Run, Stage, Test
from daq.lab.record import procedure_of, run_record
from daq.methods.base.method import Workings
from daq.methods.base.outcome import Axis, Column, Plot, Series
from daq.methods.base.record import Row, RunRecord, StageRecord
from daq.methods.base.steps import ROLE_UNITS, Role
from daq.records import local_time
from daq.reports import words
from daq.reports.document import Grid, Item
from daq.store import Reader
from daq.text import Text

# Their own tables are the readings.
_SELF_TABULATED = ("monitor", "apparatus-calibration")
_PLACES: dict[Role, int] = {"gauges": 3, "load": 1, "torque": 2, "angle": 2, "force": 1, "shear": 2}
_SHEAR_CURVES: tuple[tuple[Role, Role], ...] = (("angle", "torque"), ("shear", "force"))

_ROWS = Text(
    "Readings at the scheduled times", "Отсчёты в установленные сроки", "Відліки у встановлені строки"
)
_SINCE = Text("Time in the stage", "От начала ступени", "Від початку ступеня")
_PRESSURE = Text("Pressure", "Давление", "Тиск")
_SETTLEMENT = Text("Settlement by the gauges", "Осадка по индикаторам", "Осідання за індикаторами")
_RECORD = Text("The instruments’ record", "Запись приборов", "Запис приладів")
_UNCORRECTED = Text("(apparatus deformation included)", "(с деформацией прибора)", "(з деформацією приладу)")

_Measured = Sequence[tuple[Stage, StageRecord]]


def sections(
    reader: Reader, test: Test, results: Mapping[str, Any], zone: datetime.tzinfo | None
) -> tuple[list[Plot], list[Grid]]:
    if test.method in _SELF_TABULATED:
        return [], []
    procedure = procedure_of(test.method)
    setup = procedure.setup.model_validate(test.setup)
    runs, grids = [], []
    for run in test.runs:
        record = run_record(reader, run)
        worked = procedure.workings(setup, record, results) if procedure.workings else _no_workings(record)
        kept = [n for n, stage in enumerate(run.stages) if not stage.hands_on]
        if measured := [(run.stages[n], record.stages[n]) for n in kept]:
            runs.append((run, measured))
            grids.append(
                _rows(test, run, measured, worked._replace(cells=[worked.cells[n] for n in kept]), zone)
            )
    return list(_plots(test, runs)), grids


def _no_workings(record: RunRecord) -> Workings:
    return Workings([], [[()] * len(stage.rows) for stage in record.stages])


def _specimen(test: Test, run: Run) -> Text | None:
    return words.SPECIMEN.join(Text.same(str(run.specimen + 1))) if test.specimens > 1 else None


def _settlement(row: Row, measured: _Measured) -> float | None:
    """From the run's start."""
    zero = next((r.start.values["gauges"] for _, r in measured if "gauges" in r.start.values), None)
    return row.values["gauges"] - zero if zero is not None and "gauges" in row.values else None


def _rows(test: Test, run: Run, measured: _Measured, worked: Workings, zone: datetime.tzinfo | None) -> Grid:
    gauges = [probe.channel for probe in run.probes if probe.role == "gauges"]
    others = [role for role in run.roles() if role != "gauges"]
    columns = [
        *(Column(words.STAGE), Column(_PRESSURE, "MPa", 4), Column(words.TIME), Column(_SINCE, "min", 2)),
        *(Column(Text.same(name), "mm", 3) for name in gauges),
        Column(_SETTLEMENT, "mm", 3),
        *(Column(words.ROLES[role], ROLE_UNITS[role], _PLACES[role]) for role in others),
        *worked.columns,
    ]
    rows: list[list[Item]] = [
        [
            *(stage.number, stage.step.pressure_mpa),
            *(local_time(stage.time_ms + round(row.time_s * 1000), zone), row.time_s / 60),
            *(row.gauges_mm[n] if row.gauges_mm else None for n in range(len(gauges))),
            _settlement(row, measured),
            *(row.values.get(role) for role in others),
            *cells,
        ]
        for (stage, record), by_row in zip(measured, worked.cells, strict=True)
        for row, cells in zip(record.rows, by_row, strict=True)
    ]
    title = _ROWS.join(*filter(None, [_specimen(test, run)]), between=". ")
    return Grid(title, columns, rows).without_empty_columns()


def _plots(test: Test, runs: Sequence[tuple[Run, _Measured]]) -> Iterator[Plot]:
    roles = {role for run, _ in runs for role in run.roles()}
    pair = next((pair for pair in _SHEAR_CURVES if roles.issuperset(pair)), None)
    series = []
    for run, measured in runs:
        points = list(_shear_points(measured, *pair) if pair else _settlement_points(measured))
        if len(points) > 1:
            series.append(
                Series([x for x, _ in points], [y for _, y in points], "line", _specimen(test, run))
            )
    if series and pair:
        across, upright = (Axis(words.ROLES[role], ROLE_UNITS[role]) for role in pair)
        # A vane peaks within degrees, and then makes whole turns.
        if pair[0] == "angle" and max(max(each.x) for each in series) > 180:
            across = dataclasses.replace(across, scale="sqrt")
        yield Plot(_RECORD, across, upright, series)
    elif series:
        upright = Axis(_SETTLEMENT, "mm", inverted=True)
        yield Plot(_RECORD.join(_UNCORRECTED), Axis(words.TIME, "h"), upright, series)


def _settlement_points(measured: _Measured) -> Iterator[tuple[float, float]]:
    for stage, record in measured:
        before_s = (stage.tick_ms - measured[0][0].tick_ms) / 1000
        for row in record.curve:
            if (settlement := _settlement(row, measured)) is not None:
                yield (before_s + row.time_s) / 3600, settlement


def _shear_points(measured: _Measured, travel: Role, load: Role) -> Iterator[tuple[float, float]]:
    rows = [
        row.values for _, record in measured for row in record.curve if {travel, load} <= row.values.keys()
    ]
    return ((abs(row[travel] - rows[0][travel]), abs(row[load])) for row in rows)
