import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from daq.methods.bench._grading import rounded_to_whole
from daq.methods.bench._water import settling_time_s
from daq.methods.bench.hydrometer import temperature_correction
from daq.typed import InputError
from tests.support import shared_file
from tests.support.bench import calc, outcome_of, timers_s, walk
from tests.support.sheets import WORKED, worked


def sieve(retained, pan, **keys):
    return calc({"method": "sieve", "sample_g": 500, "retained_g": retained, "pan_g": pan, **keys})


def test_pipette_times_agree_with_annex_v():
    with (WORKED / "pipette-times.csv").open() as file:
        cells = [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]
    assert len(cells) == 405
    for cell in cells:
        printed, misprint = cell.pop("printed_s"), cell.pop("misprint")
        assert (settling_time_s(**cell) == approx(printed, rel=0.015)) is not bool(misprint), cell


def test_temperature_corrections_are_table_6_2():
    lines = shared_file("standards/dstu-b-v.2.1-19-2009-grain-size.txt").read_text().splitlines()
    start = next(n for n, line in enumerate(lines) if line.startswith("10,0\t-1,2"))
    numbers = [float(word) for word in " ".join(lines[start : start + 14]).replace(",", ".").split()]
    assert len(numbers) == 82
    assert [temperature_correction(t) for t in numbers[::2]] == approx(numbers[1::2])


@given(st.lists(st.integers(0, 10_000), min_size=2, max_size=12).filter(sum))
def test_rounded_fractions_add_up_and_stay_within_a_tenth(masses):
    exact = [100 * mass / sum(masses) for mass in masses]
    rounded = rounded_to_whole(exact)
    assert sum(round(10 * pct) for pct in rounded) == 1000
    assert all(abs(a - b) < 0.1 and (a or not b) for a, b in zip(exact, rounded, strict=True))


def test_washed_sieving_and_the_curve():
    # 475 g are left after washing. The 0.4 % lost in sieving is spread, and 25 g were washed out.
    masses = [0.996 * mass for mass in (0, 0, 0, 100, 200, 100, 75)]
    done = walk(
        "sieve", {"washed": True, "dish": "D"}, [50, 550, 525, *[50 + mass for mass in masses], 49.99]
    )
    results, warnings = calc(done.keys)
    assert results["fractions_pct"] == approx([0, 0, 0, 20, 40, 20, 15, 5])
    # 10 % is a third of the way from 5 % at 0.1 mm to 20 % at 0.25; 60 % is halfway from 0.5 to 1 mm.
    d10, d60 = 0.1 * 2.5 ** (1 / 3), 0.5**0.5
    assert [results[key] for key in ("d10_mm", "d60_mm", "uniformity_coefficient")] == approx(
        [d10, d60, d60 / d10]
    )
    assert (results["loss_pct"], warnings) == (approx(0.4), "")
    (plot,) = outcome_of(done.keys).plots
    assert plot.series[0].y == approx([100, 100, 100, 80, 40, 20, 5])
    assert calc(done.keys | {"washed_g": None})[0]["fractions_pct"][-1] == approx(5.38)
    assert "heavier than the portion" in calc(done.keys | {"washed_g": 501})[1]


def test_the_curve_is_not_extended_past_the_data():
    results, warnings = calc(worked("sieve"))
    assert results["rounded_fractions_pct"] == [0, 2.1, 4.3, 9.8, 49.0, 34.8]
    assert results["d10_mm"] is results["uniformity_coefficient"] is None
    assert "does not reach 10 %" in warnings


@pytest.mark.parametrize(
    ("pan", "repeat", "words"),
    [(105, False, ""), (105.1, True, "Repeat"), (95, False, ""), (94.9, False, "was lost")],
)
def test_the_sum_may_be_off_by_one_per_cent(pan, repeat, words):
    results, warnings = sieve([0, 0, 0, 200, 200], pan)
    assert results["repeat"] is repeat
    assert words in warnings and bool(words) == ("1 %" in warnings)


@pytest.mark.parametrize(("gravel", "least"), [(50, None), (51, 1000), (150, 1000), (151, 2000)])
def test_least_portion(gravel, least):
    _, warnings = sieve([0, 0, gravel, 100, 100], 300 - gravel)
    assert f"at least {least} g" in warnings if least else "at least" not in warnings


@pytest.mark.parametrize(
    "keys", [{"retained_g": [1, -1]}, {"retained_g": [1] * 6}, {"sieves_mm": [1, 2]}, {"washed_g": 400}]
)
def test_impossible_sieving_is_refused_by_name(keys):
    with pytest.raises(InputError, match=next(iter(keys))):
        calc(worked("sieve", **keys))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"temperature_c": 31}, "31 °C is outside the standard's table"),
        ({"reading": 14}, "The fraction 0.05–0.01 mm is negative"),
        ({"reading": 1.0076}, "looks like a density"),
    ],
)
def test_an_impossible_hydrometer_reading_is_named(change, words):
    keys = worked("hydrometer")
    keys["readings"][1] |= change
    results, warnings = calc(keys)
    assert results["fractions_pct"] is None and words in warnings


def test_the_hydrometer_guide():
    setup = {"coarse": True, "zero_correction": 0.2, "meniscus_correction": 0.3, "dispersant_correction": 0.9}
    # 204.8 g at 2.4 % are 200 g dry, of which 1.14 g are 0.57 %.
    values = [204.8, 0, 0, 1.14, 2.58, 30, 0.99, 0.8, 0.85, 12.7, 18, 7.6, 19.5, 5.2, 22, 2.7, 2.4]
    done = walk("hydrometer", setup, values)
    assert calc(done.keys)[0]["fractions_pct"] == approx(calc(worked("hydrometer"))[0]["fractions_pct"])
    assert timers_s(done) == [60, 1800, 10800]


@pytest.mark.parametrize(("method", "finest"), [("pipette", 10), ("microaggregate", 20)])
def test_the_pipette_guide_and_the_dispersant(method, finest):
    # A 25 cm³ sample of 10 g in a litre would weigh 0.25 g, so 0.025 g is 10 %.
    values = [10, 1, 1, 1, 2.65, *[20] * 4, 10, 15, 20, 30, 20.15, 20.1, 20.075, 20.05, 0]
    done = walk(method, {"beaker_numbers": [1, 2, 3, 4]}, values)
    expected = [0, 0, 0, 0, 10, 10, 10, 30 - finest, 20, 10, 10, finest]
    assert calc(done.keys)[0]["fractions_pct"] == approx(expected)
    assert timers_s(done) == approx([145, 1266, 4474, 62272], rel=0.015)  # annex В
    assert "outside the standard's table" in calc(done.keys | {"temperatures_c": [9]})[1]


def test_the_assumed_dispersant_is_a_gram_a_litre_in_any_pipette():
    keys = worked("pipette", pipette_cm3=50, dried_g=[0.59, 0.39, 0.284, 0.156])
    del keys["dispersant_in_pipette_g"]
    assert calc(keys)[0]["fractions_pct"][-1] == approx(14.1848, abs=1e-4)


@pytest.mark.parametrize(
    ("method", "key"),
    [("sieve", "pan_g"), ("hydrometer", "particle_density_g_cm3"), ("pipette", "hygroscopic_moisture_pct")],
)
def test_a_key_left_out_is_named(method, key):
    results, warnings = calc(worked(method, **{key: None}))
    assert results["fractions_pct"] is None and f"not filled in yet ({key})" in warnings


def test_the_hydrometer_table_has_the_columns_of_annex_b_in_order_of_time():
    keys = worked("hydrometer")
    outcome = outcome_of(keys | {"readings": keys["readings"][::-1]})
    # 12.7 + 0.2 + 0.3 − 0.9, and then −0.3 for 18 °C.
    assert outcome.tables[0].rows[0][:6] == approx([1, 12.7, 18, -0.3, 12.3, 12.0])
    assert outcome.values()["dry_sample_g"] == approx(30 / 1.024)
    assert [one.places for one in outcome.results if "fractions" in one.key and one.printed] == [1]


def test_a_portion_ten_times_too_large_is_warned_of():
    assert "portion g₀: 293 is outside 5 to 60" in calc(worked("hydrometer", sample_g=300))[1]
