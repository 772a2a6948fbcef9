import pytest
from pytest import approx

from daq.methods.base.guide import Answer
from tests.support.bench import calc, guide_of, timers_s, walk
from tests.support.sheets import worked

HOUR = 3600


def tin(tare, wet, *dry):
    return {"tare_g": tare, "wet_g": wet, "dry_g": list(dry)}


def moisture(*tins, **keys):
    return calc({"method": "moisture", "tins": list(tins), **keys})


@pytest.mark.parametrize(("last", "constant"), [(39.98, True), (39.97, False), (40.02, True), (40.03, False)])
def test_constant_mass_is_two_weighings_within_two_hundredths(last, constant):
    results, warnings = moisture(*[tin(20, 45, 40, last)] * 2)
    assert results["constant_mass"] is constant
    assert ("constant mass is not shown" in warnings) is not constant


def test_organic_soil_that_gains_takes_its_lowest_mass():
    results, warnings = moisture(*[tin(20, 45, 40.5, 40, 40.1)] * 2, organic=True)
    assert (results["moisture_pct"], results["constant_mass"], warnings) == (25, True, "")


@pytest.mark.parametrize(
    ("bad", "words"), [(tin(20, 45, 46, 46), "greater than the wet"), (tin(20, 45, 20, 20), "the empty tin")]
)
def test_an_impossible_tin_is_named_and_gives_no_mean(bad, words):
    results, warnings = moisture(tin(20, 45, 40, 40), bad | {"tin": 14})
    assert (results["moisture_pct"], results["tin_moisture_pct"]) == (None, [25, None])
    assert "tin 14" in warnings and words in warnings


@pytest.mark.parametrize(
    ("tins", "words"),
    [
        ([tin(20, 45, 40, 40)], "two are required"),
        ([tin(20, 45, 40, 40), tin(20, 46, 40, 40)], "differ by 5 %"),
        ([tin(20, 25, 24, 24)] * 2, "5.00 g is outside 15–50 g"),
    ],
)
def test_acceptance_checks(tins, words):
    assert words in moisture(*tins)[1]


@pytest.mark.parametrize(
    ("soil", "hours"), [("sand", [3, 1, 1]), ("other", [5, 2, 2]), ("gypsum", [8, 2, 2])]
)
def test_the_guide_dries_until_the_mass_is_constant(soil, hours):
    masses = [18.55, 21.59, 50.63, 47.96, 44.53, 42.89, 44.4, 42.76, 44.38, 42.74]
    done = walk("moisture", {"tin_numbers": "14, 15", "soil": soil}, masses)
    assert done.prompt is None
    assert calc(done.keys) == calc(worked("moisture"))
    assert timers_s(done) == [h * HOUR for h in hours]
    assert done.answered[2].text.en == "Tin 14: with wet soil"


def test_only_the_damp_tin_goes_back_and_a_correction_sends_the_other_after_it():
    so_far = walk("moisture", {"tin_numbers": "a b"}, [20, 20, 45, 45, 40, 41, 40, 40])
    assert so_far.prompt.key == "tins.2.dry_g.3"
    guide = guide_of("moisture")
    values = iter([20, 20, 45, 45, 40.5, 41, 40, 40])
    answers = {p.key: Answer(0 if p.kind == "action" else next(values), 0) for p in so_far.answered}
    corrected = guide.follow(guide.setup(sample="s", tin_numbers="a b"), answers)
    assert corrected.prompt.text.en.startswith("Put the open tins (a, b) in the oven")


@pytest.mark.parametrize("numbers", ["", "14, 14", "1 2 3 4 5 6 7 8 9 10 11"])
def test_tin_numbers_are_checked(numbers):
    with pytest.raises(ValueError, match="number"):
        guide_of("moisture").setup(sample="s", tin_numbers=numbers)


def test_plasticity():
    # 4.8 g of water in 12 g is 40 %, 2 g in 10 g is 20 %, and (25 - 20) / (40 - 20) is 0.25.
    setup = {"liquid_tin_numbers": "1 2", "plastic_tin_numbers": "3 4"}
    done = walk("plasticity", setup, [10, 10, 26.8, 26.8, 10, 10, 22, 22, *[22, 22, 20, 20] * 2, 25])
    expected = {
        "liquid_limit_pct": 40,
        "plastic_limit_pct": 20,
        "plasticity_index_pct": 20,
        "liquidity_index": 0.25,
    }
    assert calc(done.keys) == (approx(expected), "")
    swapped = done.keys | {"liquid_tins": done.keys["plastic_tins"], "plastic_tins": done.keys["liquid_tins"]}
    results, warnings = calc(swapped)
    assert results["plasticity_index_pct"] is None and "not above the plastic limit" in warnings


def test_frozen_moisture():
    # 1500 g of mixed soil at 25 % hold 1200 g of solids, and the frozen 1800 g held 600 g of water.
    setup = {"dish": "T1", "tin_numbers": "1 2"}
    done = walk("frozen-moisture", setup, [200, 2000, 1700, 20, 20, 45, 45, *[40] * 4])
    assert calc(done.keys) == (approx({"total_moisture_pct": 50, "mixed_moisture_pct": 25}), "")
    assert calc(done.keys | {"frozen_g": 1300})[0]["total_moisture_pct"] is None


@pytest.mark.parametrize(("pressing", "minutes"), [("sandy", 10), ("clayey", 30)])
def test_molecular_moisture(pressing, minutes):
    done = walk(
        "molecular-moisture", {"tin_numbers": "1 2", "pressing": pressing}, [10, 10, 15.9, 15.95, *[15] * 4]
    )
    assert calc(done.keys) == (approx({"molecular_moisture_pct": 18.5}), "")
    assert timers_s(done)[0] == 60 * minutes
