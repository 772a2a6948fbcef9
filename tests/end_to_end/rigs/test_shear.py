"""Vane, ring and translational shear, from simulated soil to stored results."""

import math
from functools import partial

import pytest
from pytest import approx

from simulators.soils import RingShear, TranslationalShear, Vane
from tests.end_to_end.rigs.technician import obey

LOAM = {"soil": "sandy-loam", "liquidity_index": 0.2, "depth_m": 3}


def warnings(test):
    return [warning.en for warning in test.warnings]


async def three_runs(lab, method, **form):
    (name, rig), test = next(iter(lab.rigs.items())), None
    for _ in range(3):
        rig.reset()
        test = await lab.run(name, method, test=test and test.id, **form)
    assert test.state == "finished"
    return test


def assert_envelope(test, rig):
    assert test.results["friction_angle_deg"] == approx(rig.friction_angle_deg, abs=0.2)
    assert test.results["cohesion_mpa"] == approx(rig.cohesion_mpa, abs=0.0005)


@pytest.mark.parametrize(("location", "rods_nm"), [("borehole", 0), ("massif", 2)])
async def test_vane_shear(soil_lab, location, rods_nm):
    lab = await soil_lab(vane=partial(Vane, rod_torque_nm=rods_nm))
    test = await lab.run("vane", "vane-shear", location=location)
    assert test.results["peak_strength_mpa"] == approx(0.04, rel=0.005)
    assert test.results["residual_strength_mpa"] == approx(0.012, rel=0.005)
    assert test.results["structural_strength_index"] == approx(0.04 / 0.012, rel=0.01)
    assert warnings(test) == lab.alarms() == []


async def test_a_brittle_peak_between_the_journals_rows_is_found(soil_lab):
    # At 0.25 °/s it comes 15 s in, and is gone in a second. The rows are at 10 and 20 s.
    lab = await soil_lab(vane=partial(Vane, rod_torque_nm=0, peak_at_deg=3.75, softening_deg=0.2))
    test = await lab.run("vane", "vane-shear")
    assert test.results["peak_strength_mpa"] == approx(0.04, rel=0.005)


async def test_a_vane_turned_too_fast_is_warned_of_at_once_and_in_the_journal(soil_lab):
    lab = await soil_lab(vane=partial(Vane, rod_torque_nm=0))
    lab.obey = lambda vane, action: vane.turn(0.6 if "peak" in action else 2.5)
    test = await lab.run("vane", "vane-shear")
    assert [event.advice.en for event in lab.bench.events("rate_warning")] == ["Go slower."]
    assert len(warnings(test)) == 1
    assert "0.6" in warnings(test)[0]


async def test_ring_shear_in_a_borehole_that_widens(soil_lab):
    lab = await soil_lab(ring=RingShear)

    def widen_and_obey(rig, action):
        rig.borehole_diameter_mm = 110 + 2 * rig.settlement_mm()
        obey(rig, action)

    lab.obey = widen_and_obey
    test = await three_runs(lab, "ring-shear", borehole_diameter_mm=110, height_mm=200, **LOAM)
    assert test.results["normal_pressure_mpa"] == [0.05, 0.15, 0.25]
    assert_envelope(test, lab.rigs["ring"])
    assert warnings(test) == lab.alarms() == []


async def test_translational_shear_on_three_rigs_at_once(soil_lab):
    lab = await soil_lab(a=TranslationalShear, b=TranslationalShear, c=TranslationalShear)
    test = await lab.run("a", "translational-shear", also=["b", "c"], shear_area_cm2=600, soil="medium-sand")
    assert [run.rig for run in test.runs] == ["a", "b", "c"]
    assert_envelope(test, lab.rigs["a"])
    assert warnings(test) == lab.alarms() == []


@pytest.mark.parametrize("kind", [RingShear, TranslationalShear])
async def test_shear_in_steps(soil_lab, kind):
    lab = await soil_lab(rig=partial(kind, settlement_mm_per_mpa=1), every_s=2)
    tool = (
        {"shear_area_cm2": 600}
        if kind is TranslationalShear
        else {"borehole_diameter_mm": 110, "height_mm": 200}
    )
    method = "ring-shear" if kind is RingShear else "translational-shear"
    test = await three_runs(
        lab, method, loading="stepped", hold_min=30, pressure_step_mpa=0.25, **tool, **LOAM
    )
    strengths = [0.02 + p * math.tan(math.radians(22)) for p in (0.05, 0.15, 0.25)]
    assert test.results["shear_strength_mpa"] == approx(strengths, rel=0.015)
    assert warnings(test) == lab.alarms() == []


@pytest.mark.parametrize("loading", ["continuous", "stepped"])
async def test_unconsolidated_shear(soil_lab, loading):
    lab = await soil_lab(
        rig=partial(TranslationalShear, cohesion_mpa=0.01, friction_angle_deg=6, residual_share=0.05),
        every_s=0.5,
    )
    soft = {"soil": "clay", "liquidity_index": 0.7, "saturation": 0.9, "consolidated": False}
    test = await three_runs(lab, "translational-shear", shear_area_cm2=600, loading=loading, **soft)
    assert_envelope(test, lab.rigs["rig"])
    assert warnings(test) == lab.alarms() == []
