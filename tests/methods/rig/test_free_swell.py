import itertools

import pytest

from daq.typed import InputError
from tests.support.sheets import warned
from tests.support.swell_shear import Bench, calculated

HOUR = 3600
SHEET = {
    "method": "free-swell",
    "height_mm": 10,
    "diameter_mm": 56.42,
    "initial_mm": 1.0,
    "final_mm": 2.25,
    "apparatus_mm": 0.05,
    "ring_mass_g": 40,
    "mass_before_g": 88,
    "mass_after_g": 94,
    "dry_mass_g": 40,
}


def journal(*hours_and_mm):
    return {"final_mm": None, "readings": [{"time_min": 60 * h, "reading_mm": mm} for h, mm in hours_and_mm]}


def test_formula_3_and_the_properties_of_annex_3():
    outcome = calculated(SHEET, particle_density_g_cm3=2.72, liquid_limit_pct=50, plastic_limit_pct="20,0")
    assert outcome.values() == pytest.approx(
        {"free_swell": 0.12, "swelling_began": True, "moisture_after_pct": 35}
    )
    assert warned(outcome) == ""
    rows = {label.en: [cell.ru for cell in cells] for label, *cells in outcome.tables[0].rows}
    assert rows["Specimen volume, cm³"] == ["25,00", "28,00"]
    assert rows["Void ratio"] == ["0,700", "0,904"]
    assert rows["Liquidity index"] == ["0,00", "0,50"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"apparatus_mm": None}, "no calibration"),
        ({"diameter_mm": 45}, "clause 2.1"),
        ({"final_mm": 0.2}, "which way the gauge counts"),
        ({"final_mm": 1.06, "soak_h": 20}, "instead of 72 h"),
        ({"dry_mass_g": 60}, "weighs less than the dry"),
        ({"dry_mass_g": None}, "clause 4.5"),
        (journal((1, 1.5), (24, 2.23), (40, 2.25)), "do not show stabilization"),
        (journal((1, 2.25), (16, 2.25)), "do not show stabilization"),
    ],
)
def test_each_check_warns_alone(changes, words):
    outcome = calculated(SHEET, **changes)
    assert words in warned(outcome)
    assert len(outcome.all_warnings()) == 1


def test_a_paper_journal_gives_the_final_reading_and_the_curve():
    outcome = calculated(SHEET, **journal((1, 1.55), (24, 2.24), (40, 2.25)))
    assert warned(outcome) == ""
    assert outcome.values()["free_swell"] == pytest.approx(0.12)
    assert outcome.plots[0].series[0].y == pytest.approx([0.05, 0.119, 0.12])


def test_readings_out_of_order_are_refused():
    with pytest.raises(InputError, match="later than the one before"):
        calculated(SHEET, **journal((2, 1.5), (1, 1.6)))


def test_the_soak_lasts_72_h_unless_the_soil_and_not_the_filters_swells():
    step = Bench("free-swell", {"filter_mm": -0.04}, height_mm=10).next_step()
    (until,) = step.until
    assert (until.criterion.name, until.still_hold_s) == ("swelling", 72 * HOUR)
    assert until.onset_mm == pytest.approx(-0.05)
    assert [t / 60 for t in itertools.islice(step.rows.times(), 7)] == [0, 5, 10, 30, 60, 180, 300]


def test_a_live_run_from_soak_to_moisture():
    bench = Bench("free-swell", {"filter_mm": -0.04}, height_mm=10)
    bench.play([0, 50 * HOUR], gauges=[5.0, 3.76])
    bench.play(entries={"mass_after_g": 94})
    bench.play(entries={"dry_mass_g": 40, "ring_mass_g": 40})
    assert bench.next_step() is None
    outcome = bench.outcome()
    assert outcome.values() == pytest.approx(
        {"free_swell": 0.12, "swelling_began": True, "moisture_after_pct": 35}
    )
    assert warned(outcome) == ""


def test_an_unfinished_soak_has_no_result_until_it_is_closed_and_then_a_warning():
    bench = Bench("free-swell", height_mm=10)
    assert bench.outcome(finished=False).values()["free_swell"] is None
    bench.play([0, HOUR], gauges=[5.0, 4.5], ended_by=None)
    assert bench.outcome(finished=False).values()["free_swell"] is None
    closed = bench.outcome()
    assert closed.values()["free_swell"] == pytest.approx(0.05)
    assert "closed before its condition" in warned(closed)
    assert "no calibration" in warned(closed)
