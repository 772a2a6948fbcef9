import numpy as np
import pytest

from daq.typed import InputError
from tests.support import shared_file
from tests.support.oedometer import (
    JOURNAL_MIN,
    LOGGED_MIN,
    Bench,
    calc,
    check_worked,
    cut,
    noisy,
    override,
    steps,
    terzaghi,
    worked_keys,
)
from tests.support.sheets import warned

METHOD = "consolidation"


def analyse(minutes, mm, **keys):
    sheet = {"height_mm": 25, "pressure_mpa": 0.1, "apparatus_mm": 0} | keys
    return calc(METHOD, time_min=list(minutes), settlement_mm=list(mm), **sheet)


def twins(first, second, drainage="one-way", **keys):
    twin = {"twin_time_min": list(JOURNAL_MIN), "twin_settlement_mm": list(second), "twin_apparatus_mm": 0}
    return analyse(JOURNAL_MIN, first, twin_drainage=drainage, **twin, **keys)


def test_worked_sheet():
    check_worked(METHOD)


def test_measured_stage_is_within_15_percent_of_the_published_ranges():
    seconds, mm = np.loadtxt(shared_file("data/oedometer-stage.csv"), delimiter=",", skiprows=1).T
    values = analyse(seconds / 60, -mm, height_mm=18).values()
    assert 0.85 * 4.76 <= values["cv_m2_yr"] <= 1.15 * 4.89
    assert 0.85 * 6.30 <= values["cv_root_time_m2_yr"] <= 1.15 * 6.62


@pytest.mark.parametrize("minutes", [JOURNAL_MIN, LOGGED_MIN], ids=["journal", "logged"])
@pytest.mark.parametrize("cv", [0.005, 0.02, 0.1])
@pytest.mark.parametrize("seed", range(3))
def test_known_cv_and_creep_are_recovered(minutes, cv, seed):
    values = analyse(minutes, noisy(terzaghi(minutes, cv, creep_mm=0.03), seed)).values()
    assert values["cv_cm2_min"] == pytest.approx(cv, rel=0.15)
    assert values["cv_root_time_cm2_min"] == pytest.approx(cv, rel=0.15)
    assert values["creep_parameter"] == pytest.approx(0.03 / 25, rel=0.5)


def test_knocks_on_the_bench_do_not_move_cv():
    mm = terzaghi(LOGGED_MIN, 0.02)
    mm[[3, 90, 300, 500, 800]] += 0.3
    values = analyse(LOGGED_MIN, mm).values()
    assert [values["cv_cm2_min"], values["cv_root_time_cm2_min"]] == pytest.approx([0.02, 0.02], rel=0.05)


def test_phases_come_in_order_with_the_inflection_where_theory_puts_it():
    outcome = analyse(LOGGED_MIN, terzaghi(LOGGED_MIN, 0.02))
    ends = [outcome.values()[f"phase_{n}_end_min"] for n in (1, 2, 3, 4)]
    assert ends == sorted(ends)
    assert ends[1] == pytest.approx(0.405 * 1.25**2 / 0.02, rel=0.1)
    assert [mark.label.ru for mark in outcome.plots[0].marks] == list("АБВГ")
    assert outcome.plots[0].y.mm_per_unit * 0.01 == 20
    assert warned(outcome) == ""


def test_two_straight_parts_give_phases_one_and_four_and_no_trusted_cv():
    x = np.log10(LOGGED_MIN[1:])
    outcome = analyse(LOGGED_MIN[1:], 0.1 + 0.005 * x + 0.02 * np.maximum(x - 1, 0))
    values = outcome.values()
    assert values["cv_cm2_min"] is None
    assert "does not bear out" in warned(outcome)
    assert values["prefiltration_parameter"] == pytest.approx(0.005 / 25, rel=0.02)
    assert values["creep_parameter"] == pytest.approx(0.025 / 25, rel=0.02)
    assert values["phase_1_end_min"] == pytest.approx(10, rel=0.1)


@pytest.mark.parametrize(
    ("until", "cv", "primary", "reason"),
    [
        (1, 0.01, 0.6, "fewer than five"),
        (60, 0.01, 0.6, "does not show the end"),
        (5000, 3, 0.6, "too few readings fall"),
        (5000, 0.01, 0.01, "less than 0.02 mm"),
    ],
)
def test_a_curve_that_allows_no_construction_gives_the_reason(until, cv, primary, reason):
    minutes = JOURNAL_MIN[: np.searchsorted(JOURNAL_MIN, until, "right")]
    outcome = analyse(minutes, terzaghi(minutes, cv, primary_mm=primary))
    assert (outcome.values()["cv_cm2_min"], outcome.values()["cv_root_time_cm2_min"]) == (None, None)
    assert reason in warned(outcome)


def test_drainage_sets_the_path():
    mm = terzaghi(JOURNAL_MIN, 0.04, path_mm=25)
    assert analyse(JOURNAL_MIN, mm, drainage="one-way").values()["cv_cm2_min"] == pytest.approx(
        0.04, rel=0.05
    )
    assert "closed scheme has no filtration" in warned(analyse(JOURNAL_MIN, mm, drainage="closed"))


def test_overrides_replace_the_constructions():
    keys = worked_keys(METHOD)
    chosen = [override("t50_min", 25), override("t90_min", -1), override("phase_1_end_min", 400)]
    outcome = calc(METHOD, **keys, overrides=chosen)
    assert outcome.values()["cv_cm2_min"] == pytest.approx(0.197 * 1.25**2 / 25)
    assert 25 in [mark.x for mark in outcome.plots[1].marks]
    assert "t90_min = -1 is not applied" in warned(outcome)
    assert "out of order" in warned(outcome)


def test_a_paper_journal_must_show_stabilization_for_its_soil():
    minutes = np.array([*JOURNAL_MIN[:17], 1500])  # still from 8 h to 25 h
    mm = terzaghi(minutes, 0.005)
    mm[-1] = mm[-2] + 0.01
    assert "Stabilization was not reached" not in warned(analyse(minutes, mm, soil="sandy-loam"))
    assert "Stabilization was not reached" in warned(analyse(minutes, mm, soil="clay"))


def test_twins_that_follow_terzaghi_give_an_exponent_of_two_and_the_open_scheme():
    values = twins(terzaghi(JOURNAL_MIN, 0.04), terzaghi(JOURNAL_MIN, 0.04, path_mm=25)).values()
    assert values["consolidation_exponent"] == pytest.approx(2, abs=0.05)
    assert values["generalized_a_min"] == pytest.approx(0, abs=0.2)
    # Half of 0.62 mm is 48.3 % of filtration, a time factor of 0.183.
    assert values["generalized_b_min_cm2"] == pytest.approx(0.183 / 0.04, rel=0.03)
    assert (values["scheme"], values["repeat"]) == ("open", False)
    assert values["twin_cv_cm2_min"] == pytest.approx(0.04, rel=0.05)


def test_twins_that_hardly_feel_the_path_call_for_the_closed_scheme():
    assert twins(terzaghi(JOURNAL_MIN, 0.03), terzaghi(JOURNAL_MIN, 0.02)).values()["scheme"] == "closed"


@pytest.mark.parametrize(
    ("second", "drainage", "said"),
    [
        (terzaghi(JOURNAL_MIN, 0.04, 25, primary_mm=0.7), "one-way", "final strains differ"),
        (terzaghi(JOURNAL_MIN, 0.043), "two-way", "over 5 %"),
        (terzaghi(JOURNAL_MIN, 0.01, primary_mm=0.35) + 0.25 * (JOURNAL_MIN > 0), "one-way", "curves cross"),
    ],
)
def test_twins_that_disagree_must_be_repeated(second, drainage, said):
    outcome = twins(terzaghi(JOURNAL_MIN, 0.04), second, drainage)
    assert outcome.values()["repeat"] is True
    assert outcome.values().get("mean_cv_cm2_min") is None
    assert said in warned(outcome)


def test_parallel_twins_within_the_limits_are_averaged():
    values = twins(terzaghi(JOURNAL_MIN, 0.04), terzaghi(JOURNAL_MIN, 0.041), "two-way").values()
    assert values["repeat"] is False
    assert values["mean_cv_cm2_min"] == pytest.approx(0.0405, rel=0.03)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"time_min": [1, 2], "settlement_mm": [1]}, "has 2 values"),
        ({"time_min": [2, 1], "settlement_mm": [1, 1]}, "goes back from 2 to 1"),
        ({"twin_time_min": [1], "twin_settlement_mm": [1]}, "twin_drainage is required"),
    ],
)
def test_bad_readings_are_refused(keys, said):
    with pytest.raises(InputError, match=said):
        calc(METHOD, height_mm=25, pressure_mpa=0.1, **keys)


def test_a_live_test_on_two_rigs_is_one_result():
    bench = Bench(METHOD, pressure_mpa=0.2, scheme="two-curves", soil="sandy-loam", saturate=True)
    runs = [
        bench.run(
            lambda step, before: 0.64 if step.tag == "load" else 0,
            specimen,
            degree=lambda t, path=path: (terzaghi(t, 0.04, path) + 0.02 * (t > 0)) / 0.64,
        )
        for specimen, path in enumerate([12.5, 25])
    ]
    assert bench.procedure.specimens(bench.setup) == 2
    assert steps(runs[1]) == [("saturate", None), ("load", 0.2)]
    assert "lower end must be sealed" in runs[1].stages[1].step.action.en
    assert runs[0].stages[1].step.until[0].criterion.window_s == 16 * 3600
    outcome = bench.outcome(*reversed(runs))
    assert outcome.values()["final_strain"] == pytest.approx(0.62 / 25)
    assert outcome.values()["twin_cv_cm2_min"] == pytest.approx(0.04, rel=0.05)
    assert warned(outcome) == ""
    assert bench.outcome(runs[0]).values()["repeat"] is None
    assert "not reached" in warned(bench.outcome(runs[0], cut(runs[1], 2, ended_by="override")))


def test_a_twin_of_another_height_keeps_the_drainage():
    bench = Bench(METHOD, pressure_mpa=0.1, scheme="two-curves", twin_height_mm=37.5, twin_diameter_mm=131)
    assert bench.outcome().values()["twin_drainage_path_mm"] == 18.75
    assert bench.run(lambda *_: 1, 1).stages[0].step.force_n == pytest.approx(1347.8, abs=0.1)
