import numpy as np
import pytest

from tests.support.sheets import warned, worked
from tests.support.swell_shear import Bench, assert_matches_worked, calculated

MEDIUM_CM3 = 1545  # table 2


def test_the_worked_sheet():
    assert_matches_worked("vane-shear")


@pytest.mark.parametrize(("diameter", "constant"), [(60, 790), (75, 1545), (100, 3660)])
def test_the_vane_constants_of_table_2(diameter, constant):
    outcome = calculated(worked("vane-shear"), vane_diameter_mm=diameter, vane_height_mm=2 * diameter)
    assert outcome.values()["vane_constant_cm3"] == pytest.approx(constant, rel=0.003)


@pytest.mark.parametrize(
    ("peak", "grade"),
    [(10, "none"), (10.1, "low"), (20, "low"), (20.1, "medium"), (50, "medium"), (51, "high")],
)
def test_the_classes_of_table_3(peak, grade):
    outcome = calculated(worked("vane-shear"), peak_torque_nm=peak, residual_torque_nm=10, rod_torque_nm=0)
    assert outcome.values()["structural_strength"] == grade


def test_cohesion_is_given_only_for_liquid_clay():
    assert "cohesion_mpa" not in calculated(worked("vane-shear"), liquidity_index=1).values()
    values = calculated(worked("vane-shear"), liquidity_index=1.1).values()
    assert values["cohesion_mpa"] == values["peak_strength_mpa"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"rod_torque_nm": 9.76}, "the test is void"),
        ({"rod_torque_nm": 19.5}, "does not exceed the rods' friction"),
        ({"location": "massif", "rod_torque_nm": None}, "clause 2.4.3"),
        ({"location": "massif", "liquidity_index": 1}, "Liquidity index is outside"),
        ({"depth_m": 21}, "Test depth is outside"),
        ({"vane_height_mm": 100}, "table 2"),
        ({"peak_rate_deg_s": 0.5}, "instead of 0.2 to 0.3"),
        ({"residual_rate_deg_s": 1}, "instead of 2 to 3"),
        ({"turns": 1.5}, "fewer than two turns"),
        ({"earlier_torque_nm": 23}, "not steady"),
        ({"fast_peak_torque_nm": 80}, "may have been missed"),
        ({"residual_torque_nm": 65}, "may have been missed"),
        ({"since_verification_d": 100}, "every 3 months"),
        ({"since_drilling_min": 121}, "the limit is 120 min"),
        ({"since_drilling_min": 31, "below_water_table": True}, "the limit is 30 min"),
        ({"layer_thickness_m": 0.2}, "clause 1.4"),
    ],
)
def test_each_check_warns(changes, words):
    assert words in warned(calculated(worked("vane-shear"), **changes))


def test_rod_friction_of_exactly_half_is_allowed():
    assert warned(calculated(worked("vane-shear"), rod_torque_nm=9.75)) == ""


def turn(bench, degrees, rate, torque_of, chance, sign=1):
    """With a minute's wait at each end, in which the torque relaxes."""
    times = np.linspace(0, degrees / rate + 120, 300)
    angles = np.clip((times - 60) * rate, 0, degrees)
    torques = np.where((angles > 0) & (angles < degrees), torque_of(angles), 0) + chance.normal(0, 0.1, 300)
    return bench.play(times, angle=sign * (angles + 500), torque=sign * torques)


@pytest.mark.parametrize("seed", range(10))
def test_seeded_soils_are_recovered_from_the_surface_in_either_direction(seed):
    chance, sign = np.random.default_rng(seed), (-1) ** seed
    peak, residual = chance.uniform(0.03, 0.08), chance.uniform(0.008, 0.02)
    top, steady = peak * MEDIUM_CM3, residual * MEDIUM_CM3
    bench = Bench("vane-shear", location="massif")
    steps = [
        turn(bench, 30, 0.25, lambda a: 3 + top * a / 15 * np.exp(1 - a / 15), chance, sign),
        turn(bench, 1080, 2.5, lambda a: 3 + steady + (0.7 * top - steady) * np.exp(-a / 100), chance, sign),
        turn(bench, 1080, 2.5, lambda a: 3, chance, sign),
    ]
    assert bench.next_step() is None
    assert [(step.rate.low, step.rate.high) for step in steps] == [(0.2, 0.3), (2, 3), (2, 3)]
    outcome = bench.outcome()
    assert outcome.values()["peak_strength_mpa"] == pytest.approx(peak, rel=0.01)
    assert outcome.values()["residual_strength_mpa"] == pytest.approx(residual, rel=0.01)
    assert warned(outcome) == ""


def test_noise_is_not_a_peak():
    bench = Bench("vane-shear")
    fall, quarter_turn = turn(bench, 90, 0.25, lambda a: 0, np.random.default_rng(0)).until
    assert fall.floor == pytest.approx(0.002 * MEDIUM_CM3, rel=0.01)
    assert quarter_turn.amount == 90
    assert bench.outcome().values()["peak_strength_mpa"] is None
    assert "noise floor" in warned(bench.outcome())


def test_a_test_in_a_borehole_has_no_rod_stage_and_tells_of_a_hurried_or_short_turn():
    bench = Bench("vane-shear")
    bench.play([0, 10, 20], angle=[0, 10, 20], torque=[0, 60, 50])
    bench.play([0, 20, 40], angle=[20, 70, 120], torque=[50, 45, 40], ended_by=None)
    assert bench.next_step() is None
    assert "the test is not over" in warned(bench.outcome(finished=False))
    outcome = bench.outcome()
    assert outcome.values()["peak_strength_mpa"] == pytest.approx(60 / MEDIUM_CM3, rel=0.01)
    assert outcome.values()["residual_strength_mpa"] is None
    assert "1.00 °/s instead of 0.2" in warned(outcome)
    assert "steady torque: closed before" in warned(outcome)
