"""A slip in a typed journal is named, and does not pass as a result."""

import pytest
from pytest import approx

from tests.support.sheets import warned, worked
from tests.support.swell_shear import calculated


@pytest.mark.parametrize(
    ("method", "path", "value", "words"),
    [
        ("collapse-two-curves", "stages.2.natural_mm", 0.032, "against the load at 0.15 MPa"),
        ("collapse-two-curves", "stages.2.soaked_mm", 6.5, "against the load at 0.2 MPa"),
        ("collapse-two-curves", "stages.5.natural_mm", 6.2, "At 0.3 MPa the soil settled less when soaked"),
        ("collapse-two-curves", "stages.5.soaked_mm", 12.7, "Relative collapse: 0.487 is outside"),
        ("consolidation", "settlement_mm.9", 0.048, "settlement at 60 min is less"),
        ("compression", "height_mm", 250, "Specimen height: 250 is outside"),
        ("swell-under-load", "specimens.0.final_mm", 54.3, "Relative swell δ: 2.05 is outside"),
        ("swell-under-load", "specimens.3.height_mm", 250, "Specimen height: 250 is outside"),
        ("vane-shear", "peak_torque_nm", 643, "Peak shear strength: 0.414 is outside"),
        ("ring-shear", "runs.2.normal_pressure_mpa", 1.5, "Run 3 at 1.5 MPa. Normal pressure p: 1.5 is"),
        ("translational-shear", "shear_area_cm2", 60, "friction φ: 75.8 is outside"),
    ],
)
def test_a_slipped_point_is_warned_of(method, path, value, words):
    place = keys = worked(method)
    *parents, last = (int(part) if part.isdigit() else part for part in path.split("."))
    for part in parents:
        place = place[part]
    place[last] = value
    assert words in warned(calculated(keys))


def test_a_void_or_scattered_shear_test_says_repeat_among_its_results():
    vane, ring = worked("vane-shear"), worked("ring-shear")
    assert calculated(vane).values()["repeat"] is calculated(ring).values()["repeat"] is False
    ring["runs"][1]["peak_torque_nm"] = 300
    assert (
        calculated(vane, rod_torque_nm=10).values()["repeat"] is calculated(ring).values()["repeat"] is True
    )


def test_the_ring_and_the_limits_of_annex_a():
    found = calculated(worked("compression"), diameter_mm=87.4, liquid_limit_pct=40, plastic_limit_pct=24)
    expected = {
        "ring_area_cm2": 60,
        "ring_volume_cm3": 150,
        "plasticity_index_pct": 16,
        "liquidity_index": 0.3,
    }
    assert {key: found.values()[key] for key in expected} == approx(expected, rel=1e-4)


def test_the_new_initial_readings_after_a_weighing_stand_in_the_journal():
    keys = worked("compression")
    keys["stages"][4] |= {"start_gauges_mm": [5, 6], "gauges_mm": [5.24, 6.24]}
    *_, again, last = calculated(keys).tables[0].rows
    assert (again[0].en, again[2:5], last[7]) == ("new zero", [5, 6, 5.5], approx(0.0532))
