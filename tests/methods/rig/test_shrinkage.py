import math
import random

import pytest

from tests.support.sheets import warned, worked
from tests.support.swell_shear import Bench, assert_matches_worked, calculated, override

HOUR = 3600
DRY_G = 200


def reading(moisture, volume_cm3, noise=lambda: 0, glass_g=0):
    diameter = (4 * 3.5 * 1000 * volume_cm3 / math.pi) ** (1 / 3)
    return {
        "mass_g": glass_g + DRY_G * (1 + moisture),
        "height_mm": diameter / 3.5 + noise(),
        "diameters_mm": [diameter + noise() for _ in range(3)],
    }


def drying(volume_of, seed=0, count=17):
    chance = random.Random(seed)
    moistures = [0.4 * (1 - n / (count - 1)) for n in range(count)]
    readings = [reading(w, volume_of(w), lambda: chance.gauss(0, 0.03)) for w in moistures]
    return calculated({"method": "shrinkage", "dry_mass_g": DRY_G, "readings": readings})


def test_the_worked_sheet():
    assert_matches_worked("shrinkage")


def test_the_plot_has_the_scales_of_annex_7_and_tangents_that_meet_at_the_mark():
    outcome = calculated(worked("shrinkage"))
    (plot,) = outcome.plots
    assert (plot.x.mm_per_unit * 0.05, plot.y.mm_per_unit * 2) == (10, 10)
    (mark,) = plot.marks
    assert 100 * mark.x == pytest.approx(outcome.values()["shrinkage_limit_pct"])
    for tangent in plot.series[1:3]:
        (x0, x1), (y0, y1) = tangent.x, tangent.y
        assert y0 + (y1 - y0) * (mark.x - x0) / (x1 - x0) == pytest.approx(mark.y)


def test_the_limit_of_seeded_soils_with_a_rounded_bend_is_recovered():
    for seed in range(50):
        limit = random.Random(seed).uniform(0.1, 0.25)
        outcome = drying(
            lambda w, limit=limit: 100 + 5 * w + 3 * math.log1p(math.exp((w - limit) / 0.015)), seed
        )
        assert outcome.values()["shrinkage_limit_pct"] == pytest.approx(100 * limit, abs=1), seed


@pytest.mark.parametrize("slope", [0, 5, 200])
def test_scatter_about_a_straight_line_is_not_a_bend(slope):
    for seed in range(30):
        outcome = drying(lambda w: 110 + slope * w, seed, count=6 + seed % 10)
        assert outcome.values()["shrinkage_limit_pct"] is None, seed
        assert "no clear bend" in warned(outcome)


def test_the_engineers_limit_stands_even_with_too_few_points():
    sheet = worked("shrinkage")
    del sheet["readings"][1:-1]
    assert "two measurements at different moistures" in warned(calculated(sheet))
    outcome = calculated(sheet, overrides=[override("shrinkage_limit_pct", 15)])
    assert (outcome.values()["shrinkage_limit_pct"], outcome.plots[0].marks[0].x) == (15, 0.15)


@pytest.mark.parametrize(
    ("changes", "third", "words"),
    [
        ({"cracked": True}, {}, "clause 1.4"),
        ({"structure": "disturbed", "liquid_limit_pct": 38}, {}, "clause 3.8"),
        ({"dry_mass_g": 190}, {}, "not those of the oven-dry"),
        ({"dry_mass_g": 200}, {}, "Measurement 10: the soil weighs less"),
        ({"dry_mass_g": None}, {}, "dry mass is not known"),
        ({}, {"mass_g": 275.9}, "Measurement 3: the specimen gained"),
        ({}, {"diameters_mm": [84.2]}, "Measurement 3: the diameter"),
    ],
)
def test_each_check_warns(changes, third, words):
    sheet = worked("shrinkage")
    sheet["readings"][2] |= third
    assert words in warned(calculated(sheet, **changes))


def enter(bench, moisture, hours=12, **more):
    entries = reading(moisture, 100 + 200 * max(moisture - 0.15, 0), glass_g=50) | more
    return bench.play([0, hours * HOUR], entries=entries)


def test_a_live_test_goes_through_the_three_phases():
    bench = Bench("shrinkage", glass_mass_g=50)
    assert bench.procedure.roles(bench.setup) == ()
    assert [enter(bench, w).tag for w in (0.4, 0.3, 0.2, 0.14, 0.12)] == ["covered"] * 5
    # The mass is constant from the third, but the phase needs five measurements.
    assert [enter(bench, w).tag for w in (0.08, 0.04, 0.04, 0.04, 0.04)] == ["air"] * 5
    assert bench.outcome(finished=False).values()["volume_shrinkage"] is None
    oven = [bench.play([0, 5 * HOUR], entries={"mass_g": mass}) for mass in (250.05, 250.02, 250)]
    assert [(step.tag, step.until[0].due_s / HOUR) for step in oven] == [
        ("oven", 5),
        ("oven", 2),
        ("oven", 2),
    ]
    assert enter(bench, 0, hours=0.1).tag == "control"
    assert bench.next_step() is None
    outcome = bench.outcome(finished=False)
    assert outcome.values()["volume_shrinkage"] == pytest.approx(1 / 3)
    assert outcome.values()["shrinkage_limit_pct"] == pytest.approx(15)
    assert warned(outcome) == ""


def test_one_division_of_the_calliper_is_a_change():
    bench = Bench("shrinkage", glass_mass_g=50)
    for diameter in (87.4, 87.35):
        bench.play(entries={"mass_g": 300, "height_mm": 25, "diameters_mm": [87.4, 87.4, diameter]})
    assert bench.next_step().tag == "covered"


def test_phases_cut_short_hurried_or_neglected_warn():
    bench = Bench("shrinkage", glass_mass_g=50)
    enter(bench, 0.4)
    bench.play([0, 20 * HOUR], ended_by="override")
    enter(bench, 0.3)
    enter(bench, 0.3, hours=0.1)
    enter(bench, 0.1, end_phase=True)
    assert enter(bench, 0).tag == "oven"
    assert "Phase 3" not in warned(bench.outcome(finished=False))
    for words in ("ended phase 1 were less than an hour", "Phase 2 did not", "Phase 3 did not", "Up to 32 h"):
        assert words in warned(bench.outcome())
