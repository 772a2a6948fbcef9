import itertools

import pytest
from pydantic import ValidationError

from daq.typed import InputError
from tests.support.oedometer import Bench, calc, check_worked, cut, override, steps, worked_keys
from tests.support.sheets import warned

ONE, TWO = "collapse-one-curve", "collapse-two-curves"
ALIKE = {
    "dry_density_g_cm3": 1.45,
    "twin_dry_density_g_cm3": 1.48,
    "moisture_pct": 12,
    "twin_moisture_pct": 14,
}


def natural(step, before):
    """2 mm per MPa, and 4 mm per MPa more on soaking, in a rig that gives 0.1 mm per MPa."""
    return (6.1 if step.tag == "soak" else 2.1) * step.pressure_mpa


def soaked(step, before):
    """Swells by 0.05 mm, in a rig that gives 0.3 mm per MPa."""
    return -0.05 if step.tag == "presoak" else 6.3 * step.pressure_mpa


def test_worked_sheet():
    check_worked(TWO)


def test_one_curve_is_on_the_height_at_natural_pressure():
    bench = Bench(ONE, max_pressure_mpa=0.2, natural_pressure_mpa=0.075)
    run = bench.run(natural)
    assert steps(run) == [("load", 0.05), ("load", 0.1), ("load", 0.15), ("load", 0.2), ("soak", 0.2)]
    outcome = bench.outcome(run)
    assert outcome.values()["relative_collapse"] == pytest.approx(0.8 / 24.85)
    assert outcome.values()["relative_compression"][-1] == pytest.approx(0.4 / 24.85)
    assert warned(outcome) == ""
    assert (outcome.plots[0].x.mm_per_unit * 0.1, outcome.plots[0].y.mm_per_unit * 0.01) == (20, 10)
    assert "no reading after soaking" in warned(bench.outcome(cut(run, 4)))
    assert "not final" in warned(bench.outcome(cut(run, 5, ended_by="override")))


def test_a_low_target_halves_the_steps_and_readings_follow_clause_4_4():
    run = Bench(ONE, max_pressure_mpa=0.1).run(natural)
    assert [pressure for _, pressure in steps(run)] == [0.025, 0.05, 0.075, 0.1, 0.1]
    soak = run.stages[-1].step
    assert soak.until[0].criterion.window_s == 3 * 3600
    minutes = [t / 60 for t in itertools.islice(soak.rows.times(), 13)]
    assert minutes == [5, 10, 30, *range(60, 481, 60), 660, 840]


def test_one_curve_warnings():
    stages = [{"pressure_mpa": 0.05, "settlement_mm": 0.1}, {"pressure_mpa": 0.1, "settlement_mm": 0.2}]
    outcome = calc(ONE, height_mm=35, stages=stages, after_soak_mm=0.9)
    assert outcome.values()["relative_collapse"] == pytest.approx(0.02)
    for words in (
        "No natural pressure",
        "20 to 30 mm",
        "larger than clause 4.3",
        "not subtracted at 0.05; 0.1",
    ):
        assert words in warned(outcome)


@pytest.mark.parametrize(("soil", "hours"), [("sandy-loam", 3), ("loam", 6), ("clay", 6)])
def test_two_curves_on_two_rigs_each_with_its_own_calibration(soil, hours):
    bench = Bench(TWO, soil=soil, natural_pressure_mpa=0.1, **ALIKE)
    first = bench.run(natural)
    second = bench.run(soaked, 1, {"pressure_mpa": [0.8], "deformation_mm": [0.24]})
    assert second.stages[0].step.until[0].seconds == hours * 3600
    outcome = bench.outcome(second, first)
    values = outcome.values()
    assert values["relative_collapse"] == pytest.approx([0.2 * n / 24.8 for n in range(1, 7)])
    assert values["initial_collapse_pressure_mpa"] == pytest.approx(0.062)
    assert values["one_curve_collapse"] == pytest.approx(1.2 / 24.8)
    assert values["free_swell"] == pytest.approx(0.002)
    assert warned(outcome) == ""
    assert "not subtracted" in warned(bench.outcome(first, bench.run(soaked, 1, {})))
    assert bench.outcome(first, cut(second, 2)).values()["relative_collapse"][1:] == [None] * 5


def test_a_short_soak_before_loading_is_a_warning():
    bench = Bench(TWO, presoak_h=2)
    assert "soaked for 2.0 h" in warned(bench.outcome(bench.run(natural), bench.run(soaked, 1)))


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({}, "not checked"),
        (ALIKE | {"twin_dry_density_g_cm3": 1.49}, "differ by 0.040 g/cm³"),
        (ALIKE | {"twin_moisture_pct": 9.9}, "differ by 2.1 %"),
        ({"natural_pressure_mpa": 0.4}, "no readings up to the natural pressure"),
        ({"stages": worked_keys(TWO)["stages"][:2]}, "stays under 0.01 up to 0.1 MPa"),
        ({"stages": worked_keys(TWO)["stages"][:2]}, "0.2 to 0.4 MPa"),
        ({"stages": worked_keys(TWO)["stages"][3:]}, "line from zero"),
    ],
)
def test_two_curve_checks(keys, said):
    assert said in warned(calc(TWO, **worked_keys(TWO) | keys))


def test_the_engineer_may_set_the_initial_pressure():
    outcome = calc(TWO, **worked_keys(TWO), overrides=[override("initial_collapse_pressure_mpa", 0.12)])
    assert outcome.values()["initial_collapse_pressure_mpa"] == outcome.plots[1].marks[0].x == 0.12


def test_pressures_must_rise_and_reach_the_natural_one():
    with pytest.raises(InputError, match=r"0\.25 follows 0\.3"):
        calc(TWO, height_mm=25, stages=worked_keys(TWO)["stages"][::-1])
    with pytest.raises(ValidationError, match="above the last load step"):
        Bench(ONE, natural_pressure_mpa=0.35)


@pytest.mark.parametrize("method_id", [ONE, TWO])
def test_physical_characteristics_follow_from_the_form(method_id):
    form = {"dry_density_g_cm3": 1.35, "particle_density_g_cm3": 2.7, "moisture_pct": 10}
    values = Bench(method_id, **form, liquid_limit_pct=29, plastic_limit_pct=18).outcome().values()
    assert [values["void_ratio"], values["degree_of_saturation"]] == pytest.approx([1, 0.27])
    assert values["plasticity_index_pct"] == 11
    swapped = {"dry_density_g_cm3": 2.7, "particle_density_g_cm3": 1.35}
    said = warned(Bench(method_id, **swapped, liquid_limit_pct=18, plastic_limit_pct=29).outcome())
    assert "leave no pores" in said
    assert "below the plastic limit" in said
