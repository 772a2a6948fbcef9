import pytest
from pytest import approx

from tests.support.bench import calc, outcome_of, timers_s, walk
from tests.support.sheets import worked

FALLING = {"area_cm2": 60, "height_mm": 25, "standpipe_area_cm2": 0.126, "initial_head_cm": 80}


def test_constant_head_with_the_specimen_weighed():
    # 864 × 10 / (40 × 25 × 0.5 × 1) and 864 × 10 / (20 × 25 × 1 × 1.3); 408 g at 2 % in 250 cm³.
    values = [100, 508, 0.5, 10, *[40] * 4, 1, 20, *[20] * 4, 2, 2.64]
    done = walk("permeability-constant-head", {"area_cm2": 25, "ring": "R", "gradients": 2}, values)
    expected = {
        "k10_m_day": (17.28 + 17.28 / 1.3) / 2,
        "density_g_cm3": 1.632,
        "dry_density_g_cm3": 1.6,
        "void_ratio": 0.65,
        "volume_cm3": 250,
        "degree_of_saturation": 0.02 * 2.64 / 0.65,
    }
    assert calc(done.keys) == (approx(expected), "")
    # Water weighs 0.99821 g/cm³ at 20 °C.
    assert done.answered[-3].outflow_g == approx(9.9821, abs=0.0002)


def test_too_few_timings():
    keys = worked("permeability-constant-head")
    keys["runs"][0]["times_s"].pop()
    assert "four timings" in calc(keys)[1]


def test_the_falling_head_guide_takes_its_times_from_the_clock():
    keys = worked("permeability-falling-head")
    values = [value for one in keys["readings"] for value in (one["drop_cm"], one["temperature_c"])]
    done = walk("permeability-falling-head", FALLING | {"saturation_days": 2}, values)
    assert done.keys["readings"] == keys["readings"]
    assert timers_s(done)[0] == 2 * 86400


@pytest.mark.parametrize(
    ("drops", "words", "found"),
    [
        ([6, 11], "six readings", True),
        ([6, 80], "initial head", False),
        ([6, 5], "less than before", False),
        ([0] * 6, "not fallen", False),
    ],
)
def test_falling_head_checks(drops, words, found):
    readings = [{"time_s": 60 * n, "drop_cm": drop, "temperature_c": 20} for n, drop in enumerate(drops, 1)]
    results, warnings = calc(worked("permeability-falling-head", readings=readings))
    assert words in warnings and (results["k10_m_day"] is not None) is found


def test_falling_head_rows_in_any_order_and_their_gradient():
    keys = worked("permeability-falling-head")
    shuffled = keys | {"readings": keys["readings"][::-1]}
    assert calc(shuffled) == ({"k10_m_day": approx(0.000147568, rel=1e-5)}, "")
    # After 1800 s, 80 − 6 cm of head stand on 2.5 cm of soil.
    assert outcome_of(shuffled).tables[0].rows[0][:4] == approx([6, 1800, 6, 29.6])
    keys["readings"][1]["time_s"] = 1800
    assert "Reading 2: the time repeats" in calc(keys)[1]


def test_a_slipped_digit_is_not_lost_in_the_mean():
    keys = worked("permeability-falling-head")
    keys["readings"][0]["time_s"] = 180
    assert calc(keys)[1].count("differs") == 1 and "Reading 1 differs" in calc(keys)[1]
    keys = worked("permeability-constant-head")
    keys["runs"][0]["times_s"][2] = 435
    assert "Run 1, timing 3 differs" in calc(keys)[1]


def test_a_mass_in_kilograms_is_warned_of():
    assert "Density: 0.002 is outside" in calc(worked("permeability-falling-head", soil_g=0.3))[1]
