"""Hand-built records, and checks on outcomes, for the swelling, shrinkage and shear methods."""

import dataclasses
import math

import pytest

from daq.methods import get_method, parse_sheet
from daq.methods.base.record import Row, RunRecord, StageRecord
from daq.text import LANGUAGES
from tests.support.sheets import EXPECTED, worked


def assert_matches_worked(method_id):
    outcome = calculated(worked(method_id))
    for key, expected in EXPECTED[method_id].items():
        assert outcome.values()[key] == pytest.approx(expected["value"], abs=expected["tolerance"]), key
    assert outcome.all_warnings() == []


def calculated(keys, **changes):
    """The sheet's outcome, which must be fit to print whatever the sheet holds."""
    method, sheet = parse_sheet({"sample": "s1", **keys, **changes})
    outcome = method.calculate(sheet)
    assert all(result.reason for result in outcome.results if result.value is None)
    assert all(len(row) == len(table.columns) for table in outcome.tables for row in table.rows)
    assert all(len(series.x) == len(series.y) > 0 for plot in outcome.plots for series in plot.series)
    assert all(math.isfinite(number) for number in _floats(dataclasses.astuple(outcome)))
    assert not any("{" in text[language] for text in outcome.all_warnings() for language in LANGUAGES)
    return outcome


def _floats(value):
    if isinstance(value, list | tuple):
        for item in value:
            yield from _floats(item)
    elif isinstance(value, float):
        yield value


def override(key, value):
    return {"key": key, "value": value, "by": "Engineer", "reason": "drawn by hand"}


class Bench:
    """Plays the runner's part for one test."""

    def __init__(self, method_id, apparatus=None, **form):
        self.method_id = method_id
        self.procedure = get_method(method_id).procedure
        self.setup = self.procedure.setup.model_validate({"sample": "s1", **form})
        self.apparatus = apparatus or {}
        self.stages = {}

    def run(self, specimen=0, finished=False):
        return RunRecord(specimen, "rig", tuple(self.stages.get(specimen, ())), finished, self.apparatus)

    def next_step(self, specimen=0):
        return self.procedure.next_step(self.setup, self.run(specimen))

    def play(self, times_s=(0,), *, specimen=0, ended_by="first", entries=None, **curves):
        """Record the next step, with a list of readings for each role. Returns the step."""
        step = self.next_step(specimen)
        rows = [Row(t, {role: float(v[i]) for role, v in curves.items()}) for i, t in enumerate(times_s)]
        peaks = {role: float(max(map(abs, values))) for role, values in curves.items()}
        entered = self.procedure.entries[step.tag].model_validate(entries).model_dump() if entries else {}
        ended_by = step.until[0].kind if ended_by == "first" else ended_by
        stage = StageRecord(step, rows[0], rows[-1], peaks, ended_by, entered, curve=rows)
        self.stages.setdefault(specimen, []).append(stage)
        return step

    def outcome(self, finished=True):
        keys = self.procedure.fill(self.setup, [self.run(specimen, finished) for specimen in self.stages])
        return calculated(keys, method=self.method_id, origin="simulated", depth_m=self.setup.depth_m)
