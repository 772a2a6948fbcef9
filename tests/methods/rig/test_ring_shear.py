import itertools
import math

import numpy as np
import pytest

from tests.support.sheets import warned, worked
from tests.support.swell_shear import Bench, assert_matches_worked, calculated, override


def ring(**form):
    return Bench("ring-shear", borehole_diameter_mm=110, height_mm=200, **form)


def with_torques(*torques, **changes):
    sheet = worked("ring-shear")
    sheet["runs"] = [run | {"peak_torque_nm": nm} for run, nm in zip(sheet["runs"], torques, strict=False)]
    return calculated(sheet, **changes)


def test_the_worked_sheet():
    assert_matches_worked("ring-shear")


def test_rounding_is_that_of_clause_3_6_6_and_unconsolidated_values_are_marked():
    results = {result.key: result for result in with_torques(100, 150, 200, consolidated=False).results}
    for key, places, symbol in (
        ("shear_strength_mpa", 2, "τн"),
        ("cohesion_mpa", 2, "Cн"),
        ("friction_angle_deg", 0, "φн"),
    ):
        assert results[key].places == places
        assert symbol in results[key].label.ru


def test_a_point_over_30_percent_off_the_line_asks_for_a_repeat():
    # With the ends at 100 and 200, a middle of 150 + x is 2x/3 off a mean of 150 + x/3: 30 % at x = 79.4.
    assert warned(with_torques(100, 229, 200)) == ""
    assert "repeat the test" in warned(with_torques(100, 231, 200))


def test_two_pressures_give_strengths_but_no_line():
    outcome = with_torques(100, 150)
    assert outcome.values()["friction_angle_deg"] is outcome.values()["cohesion_mpa"] is None
    assert "three normal pressures" in warned(outcome)


def test_a_negative_cohesion_warns_and_the_engineer_may_draw_through_the_origin():
    assert "below zero" in warned(with_torques(20, 150, 280))
    outcome = with_torques(20, 150, 280, overrides=[override("cohesion_mpa", 0)])
    slope = (0.05 * 20 + 0.1 * 150 + 0.15 * 280) / 0.035 / (math.pi * 13**2 * 20 / 2)
    assert outcome.values()["friction_angle_deg"] == pytest.approx(math.degrees(math.atan(slope)))
    assert outcome.plots[0].series[1].y[0] == 0


def test_a_set_angle_gives_the_cohesion_that_fits_it():
    values = with_torques(100, 150, 200, overrides=[override("friction_angle_deg", 0)]).values()
    assert values["cohesion_mpa"] == pytest.approx(values["shear_strength_mpa"][1])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"soil": "fine-sand"}, "Ring shear is for clayey soil"),
        ({"depth_m": 11}, "Test depth is outside"),
        ({"liquidity_index": 0.8}, "Liquidity index is outside"),
        ({"below_water_table": True}, "above the water table"),
        ({"height_mm": 150}, "table 4"),
        ({"consolidated": False, "liquidity_index": 0.5}, "clause 3.5.2"),
        ({"consolidated": False, "saturation": 0.8}, "clause 3.5.2"),
        ({"hold_min": 10}, "held for under 30 min"),
        ({"since_verification_d": 93}, "clause 2.3.3"),
    ],
)
def test_each_check_warns(changes, words):
    assert words in warned(calculated(worked("ring-shear"), **changes))


def test_clay_is_compressed_in_steps_of_30_min_and_the_last_to_stability():
    bench = ring(soil="loam", liquidity_index=0.2)
    steps = [bench.play(specimen=1) for _ in range(4)]
    assert [step.pressure_mpa for step in steps] == [0.05, 0.1, 0.15, 0.15]
    assert [step.until[0].seconds for step in steps[:2]] == [1800, 1800]
    assert (steps[2].until[0].criterion.name, steps[2].until[0].hold_s) == ("precompression-60min", 1800)
    assert [t / 60 for t in itertools.islice(steps[2].rows.times(), 8)] == [0, 15, 30, 45, 60, 90, 120, 180]
    mm_per_degree = math.pi * 130 / 360
    assert steps[3].until[1].amount * mm_per_degree == pytest.approx(50)
    assert (steps[3].rate.low + steps[3].rate.high) / 2 * mm_per_degree * 60 == pytest.approx(0.2)
    assert bench.next_step(1) is None


@pytest.mark.parametrize("seed", range(10))
def test_seeded_soils_are_recovered_with_the_borehole_widened_by_compression(seed):
    chance = np.random.default_rng(seed)
    friction, cohesion = chance.uniform(8, 28), chance.uniform(0.01, 0.05)
    bench = ring(soil="sandy-loam")
    for n, pressure in enumerate((0.05, 0.1, 0.15)):
        wall_mm = 0
        while bench.next_step(n).tag != "shear":
            bench.play([0, 9000], specimen=n, gauges=[wall_mm, wall_mm := wall_mm + 0.5])
        surface_cm = 13 + 2 * wall_mm / 10
        peak_nm = (cohesion + pressure * math.tan(math.radians(friction))) * math.pi * surface_cm**2 * 20 / 2
        mm = np.linspace(0, 15, 100)
        torques = peak_nm * mm / 8 * np.exp(1 - mm / 8) + chance.normal(0, 0.3, 100)
        bench.play(mm / 0.5 * 60, specimen=n, torque=torques, angle=mm * 36 / (math.pi * surface_cm))
    outcome = bench.outcome()
    assert outcome.values()["friction_angle_deg"] == pytest.approx(friction, abs=0.2)
    assert outcome.values()["cohesion_mpa"] == pytest.approx(cohesion, abs=0.0005)
    assert warned(outcome) == ""


def test_a_measured_borehole_diameter_replaces_the_gauges():
    bench = ring(pressures_mpa=[0.025])
    bench.play([0, 9000], gauges=[0, 1], entries={"borehole_diameter_mm": 120})
    bench.play([0, 9000], torque=[0, 100], angle=[0, 10])
    assert bench.outcome().values()["shear_strength_mpa"] == pytest.approx([200 / (math.pi * 14**2 * 20)])
