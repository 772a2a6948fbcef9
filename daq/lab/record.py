"""From a stored test and its readings to its sheet. This needs no daemon."""

import itertools
import zoneinfo
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from daq.lab.model import TEST, Run, Stage, Test, Values
from daq.lab.series import FOREVER, Numbers, Samples, Ticks, latest, samples
from daq.methods import get_method, parse_sheet
from daq.methods.base.fields import Sample, Sheet
from daq.methods.base.method import Method, Procedure
from daq.methods.base.record import Row, RunRecord, StageRecord
from daq.methods.base.steps import ROLE_UNITS, Role
from daq.records import iso_time, local_time
from daq.store import Reader
from daq.typed import InputError, no_such

_CURVE_POINTS = 1000
_MAX_ROWS = 5000
_EXPORT_PERIODS = 20_000
_EXPORT_NAMES: dict[Role, str] = {"gauges": "deformation"}


def load_test(reader: Reader, test_id: str) -> Test:
    body = reader.document(TEST, test_id)
    if body is None:
        known = [key for key, _ in reader.documents(TEST)]
        raise InputError(no_such("test", test_id, known))
    return Test.model_validate_json(body)


def list_tests(reader: Reader) -> Iterator[Test]:
    return (Test.model_validate_json(body) for _, body in reader.documents(TEST))


def procedure_of(method_id: str) -> Procedure[Any]:
    procedure = get_method(method_id).procedure
    if procedure is None:
        raise InputError(f"{method_id} does not run on a rig: see `soildaq bench` and `soildaq sheet`.")
    return procedure


def stage_record(
    run: Run, stage: Stage, final: Values, end_tick: int, peaks: Mapping[Role, float]
) -> StageRecord:
    """A stage without its rows and curve."""
    start, end = (
        run.row(stage, stage.baseline, 0),
        run.row(stage, final, max(0, end_tick - stage.tick_ms) / 1000),
    )
    return StageRecord(stage.step, start, end, peaks, stage.ended_by, stage.entries)


def run_record(reader: Reader, run: Run) -> RunRecord:
    stages = [_from_readings(reader, run, stage) for stage in run.stages]
    return RunRecord(run.specimen, run.rig, stages, run.finished, run.apparatus)


def sheet_of(reader: Reader, test: Test, zone: zoneinfo.ZoneInfo | None = None) -> tuple[Method[Any], Sheet]:
    procedure = procedure_of(test.method)
    setup = procedure.setup.model_validate(test.setup)
    runs = [run_record(reader, run) for run in sorted(test.runs, key=lambda run: run.specimen)]
    return parse_sheet(
        setup.model_dump(include=set(Sample.model_fields))
        | procedure.fill(setup, runs)
        | {
            "method": test.method,
            "origin": "simulated" if test.simulated else "measured",
            "date": local_time(test.started_ms, zone).date(),
            "operator": test.operator,
            "overrides": test.overrides,
        }
    )


def export_rows(folder: Path, test_id: str) -> Iterator[list[Any]]:
    """A header, then every sample with its corrections applied. Stages count on through a series."""
    with Reader(folder) as reader:
        test = load_test(reader, test_id)
    roles = list(dict.fromkeys(role for run in test.runs for role in run.roles()))
    gauges = list(dict.fromkeys(p.channel for run in test.runs for p in run.probes if p.role == "gauges"))
    yield [
        *("time", "stage", "stage_time [s]"),
        *(f"{_EXPORT_NAMES.get(role, role)} [{ROLE_UNITS[role]}]" for role in roles),
        *(f"{name} [mm]" for name in gauges),
        *("rig", "specimen", "origin"),
    ]
    origin = "simulated" if test.simulated else "measured"
    stages = [(run, stage) for run in test.runs for stage in run.stages]
    for number, (run, stage) in enumerate(stages, 1):
        zero = run.value(run.stages[0], "gauges", run.stages[0].baseline) or 0
        for tick_ms, values in _every_sample(folder, run, stage):
            measured = dict(run.row(stage, values, 0).values)
            if "gauges" in measured:
                measured["gauges"] -= zero
            numbers = [*(measured.get(role) for role in roles), *(values.get(name) for name in gauges)]
            yield [
                *(iso_time(stage.time_at(tick_ms)), number, (tick_ms - stage.tick_ms) / 1000),
                *(None if value is None else round(value, 9) + 0.0 for value in numbers),
                *(run.rig, run.specimen + 1, origin),
            ]


def _every_sample(folder: Path, run: Run, stage: Stage) -> Iterator[tuple[int, Values]]:
    """A read of its own for each slice: a slow pipe must not hold the store's log back."""
    lead, first = run.lead_role(stage), stage.first_tick
    while True:
        with Reader(folder) as reader:
            part = next(samples(reader, run, stage, lead, first), None)
            if part is None:
                return
            ticks = part.tick_ms[:_EXPORT_PERIODS]
            rows = _values_at(reader, run, stage, ticks, {n: v[: len(ticks)] for n, v in part.each.items()})
        yield from zip(ticks.tolist(), rows, strict=True)
        first = int(ticks[-1]) + 1


def _from_readings(reader: Reader, run: Run, stage: Stage) -> StageRecord:
    """The stored baseline and end give way to the readings, which later corrections may have changed."""
    lead = run.lead_role(stage)
    began = run.began_tick()
    baseline = {name: last.value for name, last in latest(reader, run, began, stage.baseline_tick).items()}
    peaks: dict[Role, float] = {}
    peak_ticks: dict[Role, int] = {}
    final, end_tick = dict(baseline), stage.tick_ms
    for role in run.roles():
        for part in samples(reader, run, stage, role):
            top = int(np.argmax(np.abs(part.value)))
            if abs(part.value[top]) > peaks.get(role, -1):
                peaks[role], peak_ticks[role] = abs(float(part.value[top])), int(part.tick_ms[top])
            for name, column in part.each.items():
                baseline.setdefault(name, float(column[0]))
                final[name] = float(column[-1])
            end_tick = max(end_tick, int(part.tick_ms[-1]))
    end_tick = end_tick if stage.end_tick is None else stage.end_tick
    record = stage_record(run, stage.model_copy(update={"baseline": baseline}), final, end_tick, peaks)
    length_s = record.end.time_s
    due = list(
        itertools.islice(itertools.takewhile(lambda s: s <= length_s, stage.step.rows.times()), _MAX_ROWS)
    )
    spread = [
        *np.geomspace(0.01, max(length_s, 0.01), _CURVE_POINTS // 2),
        *np.linspace(0, length_s, _CURVE_POINTS // 2),
        *((tick - stage.tick_ms) / 1000 for role, tick in peak_ticks.items() if role in ("torque", "force")),
    ]
    wanted = stage.tick_ms + np.rint(np.array([*due, *spread]) * 1000).astype(np.int64)
    ticks, each = _nearest(samples(reader, run, stage, lead), wanted)
    found = (
        list(zip(ticks.tolist(), _values_at(reader, run, stage, ticks, each), strict=True)) if each else []
    )
    rows, curve = {}, {}
    for nominal_s, (tick_ms, values) in zip(due, found, strict=False):
        time_s = (tick_ms - stage.tick_ms) / 1000
        if nominal_s and abs(time_s - nominal_s) <= min(max(1, nominal_s / 100), 60):
            rows[tick_ms] = run.row(stage, values, nominal_s)
        elif nominal_s:
            # With no reading near the standard's time, the nearest stands under its own time.
            rows.setdefault(tick_ms, run.row(stage, values, time_s))
    for tick_ms, values in found:
        curve[tick_ms] = run.row(stage, values, (tick_ms - stage.tick_ms) / 1000)
    return replace(record, rows=_between(record, rows), curve=_between(record, curve))


def _between(record: StageRecord, rows: Mapping[int, Row]) -> list[Row]:
    inside = [row for _, row in sorted(rows.items()) if 0 < row.time_s < record.end.time_s]
    return [record.start, *inside, record.end] if record.end.time_s else [record.start]


def _nearest(parts: Iterator[Samples], wanted: Ticks) -> tuple[Ticks, dict[str, Numbers]]:
    ticks = np.full(len(wanted), FOREVER, np.int64)
    each: dict[str, Numbers] = {}
    for part in parts:
        after = np.searchsorted(part.tick_ms, wanted).clip(0, len(part.tick_ms) - 1)
        for place in ((after - 1).clip(0), after):
            nearer = np.abs(part.tick_ms[place] - wanted) < np.abs(ticks - wanted)
            ticks[nearer] = part.tick_ms[place[nearer]]
            for name, values in part.each.items():
                each.setdefault(name, np.full(len(wanted), np.nan))[nearer] = values[place[nearer]]
    return ticks, each


def _values_at(
    reader: Reader, run: Run, stage: Stage, ticks: Ticks, lead: dict[str, Numbers]
) -> list[Values]:
    """The lead role's values, joined by the other roles' nearest where those are fresh."""
    columns = dict(lead)
    for role in run.roles():
        probes = run.probes_of(stage, role)
        if probes[0].channel not in lead:
            reach = max(probe.fresh_ms for probe in probes)
            first = max(stage.first_tick, int(ticks.min()) - reach)
            last = min(int(ticks.max()) + reach, FOREVER if stage.end_tick is None else stage.end_tick)
            its_ticks, each = _nearest(samples(reader, run, stage, role, first, last), ticks)
            fresh = np.abs(its_ticks - ticks) <= reach
            columns |= {name: np.where(fresh, values, np.nan) for name, values in each.items()}
    rows = zip(*(values.tolist() for values in columns.values()), strict=True)
    return [{name: value for name, value in zip(columns, row, strict=True) if value == value} for row in rows]
