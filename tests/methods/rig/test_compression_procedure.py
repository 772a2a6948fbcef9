import itertools
from dataclasses import replace

import pytest
from pydantic import ValidationError

from daq.methods.base.record import Row
from tests.support.oedometer import Bench, calc, cut, override, steps, terzaghi
from tests.support.sheets import warned

METHOD = "compression"


def linear(step, before):
    """A modulus of 5 MPa on 25 mm, and the rig's own 0.1 mm per MPa."""
    return before if step.pressure_mpa is None else 5.1 * step.pressure_mpa + 0.004 * (step.tag == "unload")


def pressures(run):
    return [pressure for _, pressure in steps(run) if pressure is not None]


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ({}, [0.01, 0.025, 0.05, 0.1, 0.2, 0.3]),
        ({"consistency": "fluid", "max_pressure_mpa": 0.15}, [0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.15]),
        ({"pressures_mpa": [0.1, 0.4, 0.05]}, [0.1, 0.4, 0.05]),
        ({"max_pressure_mpa": 0.05, "unload": True}, [0.01, 0.025, 0.05, 0.025, 0.01]),
        ({"max_pressure_mpa": 0.05, "reload": True}, [0.01, 0.025, 0.05, 0.025, 0.01, 0.025, 0.05]),
    ],
)
def test_load_steps(form, expected):
    assert pressures(Bench(METHOD, **form).run(linear)) == expected


@pytest.mark.parametrize(("soil", "hours"), [("sandy-loam", 16), ("loam", 24), ("clay", 24), ("organic", 24)])
def test_the_soil_chooses_the_criterion(soil, hours):
    step = Bench(METHOD, soil=soil, diameter_mm=71.4).run(linear).stages[0].step
    assert (step.until[0].criterion.limit_mm, step.until[0].criterion.window_s) == (0.01, hours * 3600)
    assert step.force_n == pytest.approx(40, abs=0.1)
    assert "0,01 МПа" in step.action.uk
    assert [t / 60 for t in itertools.islice(step.rows.times(), 11)] == [
        0,
        0.25,
        0.5,
        1,
        2,
        5,
        10,
        20,
        30,
        60,
        120,
    ]


def test_the_user_may_set_the_hold_and_the_reading_times():
    step = (
        Bench(METHOD, hold_h=48, reading_times_min=[5, 1], reading_interval_min=10).run(linear).stages[0].step
    )
    assert step.until[0].hold_s == 48 * 3600
    assert list(itertools.islice(step.rows.times(), 3)) == [60, 300, 900]


def test_small_steps_go_on_until_the_soil_itself_has_strained_by_0_005():
    bench = Bench(METHOD, structural_strength=True, max_pressure_mpa=0.1, saturate=True)
    run = bench.run(linear)
    assert pressures(run) == pytest.approx([0.0025 * n for n in range(1, 11)] + [0.05, 0.1])
    assert bench.outcome(run).values()["onset_pressure_mpa"] == pytest.approx(0.025)
    soft_rig = {"pressure_mpa": [0.6], "deformation_mm": [0.66]}
    assert pressures(bench.run(linear, apparatus=soft_rig))[-3:] == [0.0325, 0.05, 0.1]


def test_small_steps_stop_at_the_greatest_pressure():
    run = Bench(METHOD, structural_strength=True, max_pressure_mpa=0.01).run(lambda *_: 0)
    assert pressures(run) == [0.0025, 0.005, 0.0075, 0.01]


def test_the_rigs_own_deformation_is_subtracted_on_each_branch():
    bench = Bench(METHOD, reload=True)
    assert bench.outcome(bench.run(linear)).values()["oedometer_modulus_mpa"] == pytest.approx([5] * 16)


def test_a_missing_or_short_calibration_is_a_warning():
    bench = Bench(METHOD, pressures_mpa=[0.4, 0.8])
    assert "not subtracted at 0.8 MPa" in warned(bench.outcome(bench.run(linear)))
    assert "not subtracted at 0.4; 0.8 MPa" in warned(bench.outcome(bench.run(linear, apparatus={})))


@pytest.mark.parametrize("ended_by", [None, "override"])
def test_a_stage_closed_early_is_a_warning(ended_by):
    bench = Bench(METHOD)
    assert "not reached at 0.025 MPa" in warned(bench.outcome(cut(bench.run(linear), 2, ended_by=ended_by)))


def test_a_stage_with_no_reading_is_a_gap():
    bench = Bench(METHOD)
    outcome = bench.outcome(cut(bench.run(linear), 2, end=Row(60)))
    assert outcome.values()["strain"] == [pytest.approx(0.002), None]
    assert "no gauge reading at 0.025 MPa" in warned(outcome)


def test_a_run_that_went_on_without_a_gauge_is_read_from_the_mean():
    bench = Bench(METHOD)
    run = bench.run(linear)
    bare = [
        replace(s, start=replace(s.start, gauges_mm=()), end=replace(s.end, gauges_mm=())) for s in run.stages
    ]
    assert bench.outcome(replace(run, stages=bare)).values()["oedometer_modulus_mpa"] == pytest.approx(
        [5] * 6
    )


def test_weighing_between_steps_starts_the_gauges_afresh():
    masses = iter([{"mass_g": 350}, {"mass_g": 346}, {"final_mass_g": 344, "dry_mass_g": 300}])
    moves = {"load": 0.51, "weigh": -3, "restore": 1.7, "dismantle": -4}
    bench = Bench(METHOD, pressures_mpa=[0.1, 0.2, 0.3], weigh_steps=True, ring_mass_g=100)
    run = bench.run(
        lambda step, before: before + moves[step.tag],
        entries=lambda step: next(masses) if step.tag in bench.procedure.entries else {},
    )
    assert steps(run)[:4] == [("load", 0.1), ("weigh", None), ("restore", 0.1), ("load", 0.2)]
    values = bench.outcome(run).values()
    assert values["strain"] == pytest.approx([0.02, 0.04, 0.06])
    assert values["stage_moisture_pct"] == pytest.approx([25, 23, 22])


@pytest.mark.parametrize(
    "form", [{"weigh_steps": True}, {"pressures_mpa": [0.1, 0.1]}, {"pressures_mpa": [0]}]
)
def test_a_programme_that_cannot_be_run_is_refused(form):
    with pytest.raises(ValidationError):
        Bench(METHOD, **form)


@pytest.fixture(scope="module")
def timed_keys():
    bench = Bench(METHOD, pressures_mpa=[0.2, 0.4, 0.2])
    run = bench.run(linear, degree=lambda minutes: terzaghi(minutes, 0.02) / 0.62)
    return bench.procedure.fill(bench.setup, [run])


def test_every_stage_gets_its_cv_on_its_own_height(timed_keys):
    expected = [0.02 * (height / 25) ** 2 for height in (25, 24, 23)]
    assert calc(METHOD, **timed_keys).values()["stage_cv_cm2_min"] == pytest.approx(expected, rel=0.03)


def test_an_overridden_time_belongs_to_the_stage_it_was_set_for(timed_keys):
    chosen = [override("consolidation_stage", 2), override("t50_min", 10)]
    values = calc(METHOD, **timed_keys, overrides=chosen).values()
    assert values["cv_cm2_min"] == values["stage_cv_cm2_min"][1] == pytest.approx(0.197 * 1.2**2 / 10)
    moved = calc(METHOD, **timed_keys, overrides=[*chosen, override("consolidation_stage", 1)])
    assert moved.values()["cv_cm2_min"] == pytest.approx(0.02, rel=0.03)
    assert "t50_min is not applied" in warned(moved)
    assert "step 9 has no" in warned(
        calc(METHOD, **timed_keys, overrides=[override("consolidation_stage", 9)])
    )


def test_under_water_the_first_load_alone_calls_for_flooding():
    run = Bench("compression", under_water=True, pressures_mpa=[0.1, 0.2]).run(
        lambda step, before: before + 1
    )
    assert ["After 3 min" in stage.step.action.en for stage in run.stages] == [True, False, False]


def test_a_step_that_runs_out_of_time_is_not_called_stable():
    bench = Bench("compression", max_hold_h=12, pressures_mpa=[0.1])
    run = bench.run(lambda step, before: before + 1)
    assert run.stages[0].step.until[1].seconds == 12 * 3600
    assert "not reached at 0.1 MPa" in warned(bench.outcome(cut(run, 1, ended_by="time")))
    with pytest.raises(ValidationError, match="longer than hold_h"):
        Bench("compression", hold_h=12, max_hold_h=12)
