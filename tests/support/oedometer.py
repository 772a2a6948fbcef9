"""Closed-form soils, hand-built records and sheet helpers for the oedometer methods' tests."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

from daq.methods import get_method, parse_sheet
from daq.methods.base.record import Row, RunRecord, StageRecord
from daq.text import LANGUAGES
from tests.support.sheets import EXPECTED, worked

JOURNAL_MIN = np.array(
    [0, 0.25, 0.5, 1, 2, 5, 10, 20, 30, *range(60, 481, 60), 1440, 1920, 2880, 3360, 4320.0]
)
LOGGED_MIN = np.concatenate([np.arange(0, 2, 1 / 60), np.geomspace(2, 4320, 800)])
# A rig that gives 0.1 mm per MPa, and keeps 0.004 mm of it on the way back.
RIG = {"pressure_mpa": [0.0, 0.6], "deformation_mm": [None, 0.06], "unloading_deformation_mm": [0.004, 0.064]}


def terzaghi(minutes, cv_cm2_min, path_mm=12.5, primary_mm=0.6, creep_mm=0.0):
    """Settlement, with `creep_mm` a log cycle that sets in as filtration ends."""
    factor = cv_cm2_min * minutes / (path_mm / 10) ** 2
    m = np.pi * (np.arange(300)[:, None] + 0.5)
    degree = 1 - np.sum(2 / m**2 * np.exp(-(m**2) * factor), axis=0)
    return (primary_mm * degree + creep_mm * np.log10(1 + factor) + 0.02) * (minutes > 0)


def noisy(mm, seed, sigma=0.002):
    return (mm + np.random.default_rng(seed).normal(0, sigma, len(mm))).round(3)


def yielding_void_ratio(pressures, yield_mpa, recompression=0.04, compression=0.4):
    """Two straight lines against lg P that meet at `yield_mpa`, with the corner rounded."""
    x = np.log10(np.array(pressures) / yield_mpa)
    return 1.1 - recompression * x - (compression - recompression) * 0.08 * np.logaddexp(0, x / 0.08)


def calc(method_id, **keys):
    method, sheet = parse_sheet({"method": method_id, "sample": "s1", **keys})
    outcome = method.calculate(sheet)
    check_sound(outcome)
    return outcome


def override(key, value):
    return {"key": key, "value": value, "by": "engineer", "reason": "read by eye"}


def worked_keys(method_id):
    return {key: value for key, value in worked(method_id).items() if key != "method"}


def check_worked(method_id):
    values = calc(method_id, **worked_keys(method_id)).values()
    expected = EXPECTED[method_id]
    assert {key: values[key] for key in expected} == {
        key: pytest.approx(want["value"], abs=want["tolerance"]) for key, want in expected.items()
    }


def check_sound(outcome):
    """What must hold of any outcome, for a report to be drawn from it."""
    json.dumps(outcome.values(), allow_nan=False)
    assert len(outcome.values()) == len(outcome.results)
    assert all(result.reason for result in outcome.results if result.value is None)
    assert not [w for w in outcome.all_warnings() for language in LANGUAGES if "{" in w[language]]
    for table in outcome.tables:
        assert all(len(row) == len(table.columns) for row in table.rows)
        assert all(math.isfinite(cell) for row in table.rows for cell in row if isinstance(cell, float))
    for plot in outcome.plots:
        drawn = [point for series in plot.series for point in zip(series.x, series.y, strict=True)]
        for x, y in drawn + [(mark.x, mark.y) for mark in plot.marks]:
            assert math.isfinite(x + y)
            assert x > 0 or plot.x.scale != "log"


def row(time_s, mm):
    """Two gauges that were not set to zero."""
    return Row(time_s, {"gauges": 2 + mm}, (1.5 + mm, 2.5 + mm))


class Bench:
    """Plays the runner: asks a procedure for its steps and records a specimen's answer to each."""

    def __init__(self, method_id, **form):
        self.method_id = method_id
        self.procedure = get_method(method_id).procedure
        self.setup = self.procedure.setup(sample="s1", **form)

    def run(self, level, specimen=0, apparatus=RIG, entries=lambda step: {}, degree=None):
        """`level(step, before)` is where the gauges end, and `degree(minutes)` how they get there."""
        run, mm = RunRecord(specimen, f"rig{specimen}", [], apparatus=apparatus), 0.0
        while step := self.procedure.next_step(self.setup, run):
            before, mm = mm, level(step, mm)
            shares = zip(JOURNAL_MIN, degree(JOURNAL_MIN), strict=True) if degree else ()
            curve = [row(60 * t, before + (mm - before) * share) for t, share in shares]
            end = row(getattr(step.until[0], "seconds", 60 * JOURNAL_MIN[-1]), mm)
            stage = StageRecord(step, row(0, before), end, {}, step.until[0].kind, entries(step), curve=curve)
            run = replace(run, stages=[*run.stages, stage])
            assert len(run.stages) < 300
        return replace(run, finished=True)

    def outcome(self, *runs):
        return calc(self.method_id, **self.procedure.fill(self.setup, runs), origin="simulated")


def steps(run):
    return [(stage.step.tag, stage.step.pressure_mpa) for stage in run.stages]


def cut(run, count, **changes):
    """The run as it was with `count` stages begun, with changes to the last of them."""
    stages = run.stages[:count]
    return replace(
        run, stages=stages[:-1] + [replace(stage, **changes) for stage in stages[-1:]], finished=False
    )
