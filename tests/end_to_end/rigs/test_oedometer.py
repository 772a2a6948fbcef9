"""Calibration, compression, consolidation and collapse, from simulated soil to stored results."""

from dataclasses import replace
from functools import partial

import pytest
from pytest import approx

from simulators.soils import LOESS, Oedometer, Soil

# Without creep, the strains that the steps end on are known exactly.
CLAY = Soil(structural_strength_mpa=0.04)
STILL_LOESS = replace(LOESS, creep=0)
SOFT_FRAME = partial(Oedometer, apparatus_at_1_mpa_mm=0.4)
BOTH_WAYS = pytest.mark.parametrize("load_cell", [False, True], ids=["by-command", "by-load-cell"])


def warnings(test):
    return [warning.en for warning in test.warnings]


async def calibrate(lab, name, then, **form):
    lab.rigs[name].mount(None)
    test = await lab.run(name, "apparatus-calibration", **form)
    lab.rigs[name].mount(then)
    return test


@pytest.mark.parametrize(("programme", "top"), [("compression", 0.6), ("swelling", 1), ("collapse", 0.8)])
async def test_apparatus_calibration(soil_lab, programme, top):
    lab = await soil_lab(oed=SOFT_FRAME, every_s=10)
    test = await calibrate(lab, "oed", None, programme=programme)
    pressures, found = test.results["pressure_mpa"], test.results["deformation_mm"]
    assert pressures[-1] == top
    assert found[1:] == approx([lab.rigs["oed"].apparatus_mm(p) for p in pressures[1:]], abs=0.004)
    assert warnings(test) == lab.alarms() == []


@BOTH_WAYS
async def test_compression_is_net_of_the_rigs_own_calibration(soil_lab, load_cell):
    lab = await soil_lab(oed=SOFT_FRAME, reverse=["oed-right"], load_cell=load_cell)
    await calibrate(lab, "oed", CLAY)
    test = await lab.run("oed", "compression", initial_void_ratio=CLAY.void_ratio, unload=True)
    up = [0.01, 0.025, 0.05, 0.1, 0.2, 0.3]
    results, pressures = test.results, up + up[-2::-1]
    assert results["pressure_mpa"] == pressures
    strains = [CLAY.strain(p, 0.3 if n > 5 else p) for n, p in enumerate(pressures)]
    # The frame alone is 0.009 at the top. Under 0.05 MPa its curve is interpolated from zero.
    assert results["strain"][2:-2] == approx(strains[2:-2], abs=0.0002)
    assert results["strain"] == approx(strains, abs=0.0012)
    assert results["compression_index"] == approx(CLAY.compression_index, rel=0.02)
    assert results["structural_strength_mpa"] == approx(0.04, rel=0.25)  # coarse steps read high
    assert results["unloading_modulus_mpa"] == approx(0.29 / (strains[5] - strains[-1]), rel=0.1)
    assert results["stage_cv_cm2_min"][2:6] == approx([CLAY.cv_cm2_min] * 4, rel=0.05)
    assert {stage.started_by for stage in test.runs[0].stages[1:-1]} == {"load" if load_cell else "operator"}
    assert all(state.stage_time_s > 24 * 3600 for state in lab.done if state.criterion)
    assert warnings(test) == lab.alarms() == []


async def test_another_rigs_calibration_is_not_used(soil_lab):
    lab = await soil_lab(oed1=SOFT_FRAME, oed2=partial(SOFT_FRAME, soil=CLAY))
    await calibrate(lab, "oed1", None)
    test = await lab.run("oed2", "compression", pressures_mpa=[0.25])
    assert test.results["strain"] == approx([CLAY.strain(0.25) + 0.2 / 25], abs=0.0002)
    assert any("not subtracted at 0.25 MPa" in warning for warning in warnings(test))


async def test_small_steps_find_a_weak_soils_structural_strength(soil_lab):
    weak = Soil(structural_strength_mpa=0.015, recompression_index=0.005, cv_cm2_min=0.1)
    lab = await soil_lab(oed=partial(Oedometer, soil=weak, apparatus_at_1_mpa_mm=0))
    test = await lab.run("oed", "compression", structural_strength=True, max_pressure_mpa=0.1)
    assert test.results["pressure_mpa"] == approx([0.0025 * n for n in range(1, 8)] + [0.025, 0.05, 0.1])
    assert test.results["structural_strength_mpa"] == approx(0.015, rel=0.15)
    assert lab.alarms() == []


@BOTH_WAYS
async def test_weighing_between_steps_loses_no_settlement(soil_lab, load_cell):
    lab = await soil_lab(oed=partial(Oedometer, soil=CLAY, apparatus_at_1_mpa_mm=0), load_cell=load_cell)
    rig = lab.rigs["oed"]

    def weigh(_, tag):
        rig.gauge_starts_mm = (3.0, 4.0)  # the gauges never go back where they were
        return {"mass_g": 340} if tag == "weigh" else {"final_mass_g": 330, "dry_mass_g": 300}

    lab.entries = weigh
    test = await lab.run("oed", "compression", pressures_mpa=[0.1, 0.2], weigh_steps=True, ring_mass_g=100)
    assert test.results["strain"] == approx([CLAY.strain(0.1), CLAY.strain(0.2)], abs=0.0003)
    assert test.results["stage_moisture_pct"] == approx([20, 15])
    assert lab.alarms() == []


async def test_consolidation_by_two_curves_on_two_rigs(soil_lab):
    clay = replace(CLAY, creep=0.01, cv_cm2_min=0.04)
    lab = await soil_lab(oed1=Oedometer, oed2=partial(SOFT_FRAME, drained_faces=1))
    for name in lab.rigs:
        await calibrate(lab, name, clay)
    test = await lab.run("oed1", "consolidation", also=["oed2"], pressure_mpa=0.2, scheme="two-curves")
    results = test.results
    for key in ("cv_cm2_min", "cv_root_time_cm2_min", "twin_cv_cm2_min", "twin_cv_root_time_cm2_min"):
        assert results[key] == approx(0.04, rel=0.05), key
    assert results["creep_parameter"] == approx(0.01 * clay.strain(0.2), rel=0.1)
    assert results["consolidation_exponent"] == approx(2, abs=0.1)
    assert (results["scheme"], results["repeat"]) == ("open", False)
    assert warnings(test) == lab.alarms() == []


async def test_collapse_by_one_curve(soil_lab):
    lab = await soil_lab(oed=SOFT_FRAME, reverse=["oed-left", "oed-right"])
    await calibrate(lab, "oed", STILL_LOESS, programme="collapse")
    test = await lab.run("oed", "collapse-one-curve", natural_pressure_mpa=0.1)
    height_share = 1 - LOESS.strain(0.1)
    assert test.results["base_height_mm"] == approx(25 * height_share, abs=0.005)
    assert test.results["relative_collapse"] == approx(LOESS.collapse(0.3) / height_share, abs=0.0002)
    assert warnings(test) == lab.alarms() == []


@pytest.mark.parametrize("second", ["oed1", "oed2"], ids=["in-turn", "side-by-side"])
async def test_collapse_by_two_curves(soil_lab, second):
    lab = await soil_lab(oed1=Oedometer, oed2=SOFT_FRAME)
    for name in lab.rigs:
        await calibrate(lab, name, STILL_LOESS)
    twins = {"dry_density_g_cm3": 1.42, "twin_dry_density_g_cm3": 1.43, "moisture_pct": 9}
    form = twins | {"twin_moisture_pct": 10, "natural_pressure_mpa": 0.05}
    test = await lab.run("oed1", "collapse-two-curves", also={second} - {"oed1"}, **form)
    if second == "oed1":
        assert test.state == "running"
        lab.rigs["oed1"].mount(STILL_LOESS)
        test = await lab.run("oed1", test=test.id)
    expected = [LOESS.collapse(0.05 * n) / (1 - LOESS.strain(0.05)) for n in range(1, 7)]
    assert test.results["relative_collapse"] == approx(expected, abs=0.0003)
    assert test.results["one_curve_collapse"] == approx(expected[-1], abs=0.0003)
    assert test.results["initial_collapse_pressure_mpa"] == approx(LOESS.collapse_pressure_mpa, rel=0.05)
    assert len(lab.bench.events("test_finished")) == 3
    assert warnings(test) == lab.alarms() == []
