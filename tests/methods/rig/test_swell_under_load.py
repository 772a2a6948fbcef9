import math
import random

import pytest
from pydantic import ValidationError

from tests.support.sheets import warned, worked
from tests.support.swell_shear import Bench, assert_matches_worked, calculated, override

HOUR = 3600
PRESSURES = (0.0025, 0.025, 0.05, 0.1, 0.2, 0.3, 0.4)
CALIBRATION = {"pressure_mpa": [0.5, 1.0], "deformation_mm": [0.25, 0.5]}


def series(swells, pressures=PRESSURES, **changes):
    specimens = [
        {"pressure_mpa": p, "height_mm": 25, "initial_mm": 0, "final_mm": 25 * swell, "apparatus_mm": 0}
        for p, swell in zip(pressures, swells, strict=False)
    ]
    return calculated({"method": "swell-under-load", "specimens": specimens}, **changes)


def swell_of(pressure, swelling_pressure):
    return 0.04 * math.log((swelling_pressure + 0.02) / (pressure + 0.02))


def test_the_worked_sheet():
    assert_matches_worked("swell-under-load")


def test_the_plot_has_the_scales_of_annex_6_and_marks_the_crossing():
    outcome = calculated(worked("swell-under-load"))
    (plot,) = outcome.plots
    assert (plot.x.mm_per_unit * 0.025, plot.y.mm_per_unit * 0.01) == (10, 10)
    assert (plot.marks[0].x, plot.marks[0].y) == (outcome.values()["swelling_pressure_mpa"], 0)
    (wide,) = series([0.2, 0.1, -0.05], (0.0025, 0.2, 0.6)).plots
    assert (wide.x.mm_per_unit * 0.05, wide.y.mm_per_unit * 0.02) == (10, 10)


def test_the_swelling_pressure_of_seeded_soils_is_recovered():
    for seed in range(50):
        chance = random.Random(seed)
        true = chance.uniform(0.04, 0.38)
        outcome = series([swell_of(p, true) + chance.gauss(0, 0.01 / 25) for p in PRESSURES])
        assert outcome.values()["swelling_pressure_mpa"] == pytest.approx(true, rel=0.05), seed


def test_a_curve_that_stops_short_is_extended_and_says_so():
    outcome = series([0.1 - 0.4 * p for p in PRESSURES[:5]])
    assert outcome.values()["swelling_pressure_mpa"] == pytest.approx(0.25, abs=1e-4)
    assert "extension" in warned(outcome)
    extension = outcome.plots[0].series[-1]
    assert extension.style == "construction"
    ends = [extension.x[0], extension.y[0], extension.x[-1], extension.y[-1]]
    assert ends == pytest.approx([0.2, 0.02, 0.25, 0], abs=1e-4)


@pytest.mark.parametrize(("true", "found"), [(0.25, 0.25), (0.38, 0.38), (0.6, None)])
def test_the_extension_keeps_the_curves_bend_as_far_as_twice_the_last_pressure(true, found):
    outcome = series([swell_of(p, true) for p in PRESSURES[:5]])
    assert outcome.values()["swelling_pressure_mpa"] == (found and pytest.approx(found, rel=0.01))


@pytest.mark.parametrize(
    ("swells", "words"),
    [
        ([], "three pressures"),
        ([0.05, -0.01], "three pressures"),
        ([0.001, -0.01, -0.02], "did not swell"),
        ([0.05, 0.05, 0.05], "test at higher pressures"),
        ([0.05, 0.049, 0.048], "test at higher pressures"),
        ([0.05, 0.03, 0.04], "check that they are twins"),
    ],
)
def test_no_crossing_gives_a_reason(swells, words):
    outcome = series(swells)
    assert outcome.values()["swelling_pressure_mpa"] is None
    assert words in warned(outcome)


def test_specimens_in_any_order_and_repeated_pressures_count_as_their_mean():
    outcome = series([-0.02, 0.03, 0.06, 0.01], (0.2, 0.1, 0.0, 0.1))
    assert outcome.values()["swelling_pressure_mpa"] == pytest.approx(0.15)


def test_the_engineers_value_is_used_and_drawn_unless_it_is_impossible():
    outcome = calculated(worked("swell-under-load"), overrides=[override("swelling_pressure_mpa", 0.16)])
    assert outcome.values()["swelling_pressure_mpa"] == outcome.plots[0].marks[0].x == 0.16
    refused = calculated(worked("swell-under-load"), overrides=[override("swelling_pressure_mpa", 160)])
    assert refused.values()["swelling_pressure_mpa"] < 0.15
    assert "is not used" in warned(refused)


@pytest.mark.parametrize("ring", [{"height_mm": 20}, {"diameter_mm": 70}, {"diameter_mm": 120}])
def test_a_ring_outside_clause_2_2_warns(ring):
    sheet = worked("swell-under-load")
    sheet["specimens"][1] |= ring
    assert "clause 2.2" in warned(calculated(sheet))


def twins(**form):
    return Bench("swell-under-load", CALIBRATION, height_mm=25, diameter_mm=87.4, **form)


def test_each_twin_is_loaded_to_stability_and_then_soaked():
    bench = twins()
    assert bench.procedure.specimens(bench.setup) == 5
    assert [bench.next_step(n).pressure_mpa for n in range(5)] == [0.0025, 0.025, 0.05, 0.1, 0.2]
    load, soak = (bench.play(specimen=3) for _ in range(2))
    assert load.force_n == soak.force_n == pytest.approx(600, rel=0.001)
    assert (load.until[0].criterion.name, load.until[0].still_hold_s) == ("swelling", 0)
    assert (soak.until[0].onset_mm, soak.until[0].still_hold_s) == (-0.025, 72 * HOUR)


def test_a_live_series_takes_off_the_rigs_deformation_and_counts_from_before_the_load():
    bench = twins(ring_masses_g=[100] * 5)
    for n, pressure in enumerate(PRESSURES[:5]):
        rig_mm = 10 + 0.5 * pressure
        loaded, soaked = rig_mm + 2 * pressure, rig_mm - 25 * (0.06 - 0.4 * pressure)
        bench.play([0, 20 * HOUR], specimen=n, gauges=[10, loaded])
        bench.play([0, 60 * HOUR], specimen=n, gauges=[loaded, soaked])
        bench.play(specimen=n, entries={"mass_after_g": 400})
        bench.play(specimen=n, entries={"dry_mass_g": 240})
        assert bench.next_step(n) is None
    values = bench.outcome().values()
    assert values["relative_swell"] == pytest.approx([0.059, 0.05, 0.04, 0.02, -0.02])
    assert values["swell_on_soaking"] == pytest.approx([0.0592, 0.052, 0.044, 0.028, -0.004])
    assert values["swelling_pressure_mpa"] == pytest.approx(0.15)
    assert values["moisture_after_pct"] == pytest.approx([25] * 5)
    assert warned(bench.outcome()).splitlines() == [
        "Specimen 5 at 0.2 MPa. Swelling did not begin, and the soak lasted 60.0 h "
        "instead of 72 h (clause 4.3)."
    ]


def test_twins_that_are_still_swelling_stay_off_the_curve():
    bench = twins(pressures_mpa=[0.05, 0.1, 2])
    for n, soaked in enumerate((-0.5, -0.1, 0.4)):
        bench.play([0, HOUR], specimen=n, gauges=[0, 0.1], ended_by="override" if n == 1 else "stable")
        bench.play([0, HOUR], specimen=n, gauges=[0.1, soaked], ended_by=None)
    outcome = bench.outcome(finished=False)
    assert outcome.values()["relative_swell"] == [None] * 3
    assert outcome.values()["swelling_pressure_mpa"] is None
    assert "Specimen 2 at 0.1 MPa. Loading was closed" in warned(outcome)
    assert "Specimen 3 at 2 MPa. There is no calibration" in warned(outcome)


def test_masses_must_match_the_pressures():
    with pytest.raises(ValidationError, match="one mass for each of the 5"):
        twins(ring_masses_g=[100, 101])
