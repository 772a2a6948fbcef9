"""Tests that are started with the least that a method needs, and that do not go to plan."""

from functools import partial

import pytest
from pytest import approx

from daq.methods import get_method, method_ids
from simulators.soils import LOESS, DryingSpecimen, Oedometer, RingShear, Soil, TranslationalShear, Vane

RIGID = partial(Oedometer, soil=Soil(cv_cm2_min=0.1), apparatus_at_1_mpa_mm=0)
# The keys that the standards leave to the task or to the tool at hand.
LEAST = {
    "apparatus-calibration": (Oedometer, {}),
    "free-swell": (Oedometer, {}),
    "swell-under-load": (Oedometer, {}),
    "shrinkage": (DryingSpecimen, {"glass_mass_g": 30}),
    "compression": (Oedometer, {}),
    "consolidation": (Oedometer, {"pressure_mpa": 0.1}),
    "collapse-one-curve": (Oedometer, {}),
    "collapse-two-curves": (Oedometer, {}),
    "vane-shear": (Vane, {}),
    "ring-shear": (RingShear, {"borehole_diameter_mm": 110, "height_mm": 200}),
    "translational-shear": (TranslationalShear, {"shear_area_cm2": 600}),
}


def test_every_method_on_a_rig_is_listed():
    assert {name for name in method_ids() if get_method(name).procedure} == {"monitor", *LEAST}


@pytest.mark.parametrize("read", [True, False], ids=["read", "silent"])
@pytest.mark.parametrize("method", LEAST)
async def test_a_test_given_up_at_once_ends_with_reasons_and_no_error(soil_lab, method, read):
    kind, form = LEAST[method]
    lab = await soil_lab(rig=kind)
    reply = await lab.do("start", rig="rig", method=method, sample="S-1", setup=form)
    assert reply["action"]
    for _ in range(5 * read):
        await lab.pass_time(0)
    await lab.do("finish", rig="rig")
    test = await lab.stored(reply["test"])
    assert test.state == "finished"
    assert test.results
    assert test.warnings


async def test_a_restart_and_a_dropped_gauge_leave_the_strains_right(soil_lab):
    lab = await soil_lab(oed=partial(RIGID, tilt=0))
    poll, soil, happened = lab.pass_time, lab.rigs["oed"].soil, set()

    async def eventful(age_s):
        await poll(age_s)
        stage = lab.bench.rig("oed").stage
        if 3600 < age_s < 86_400 and stage not in happened:
            happened.add(stage)
            if stage == 1:
                await lab.bench.restart(after_s=7200)
                lab.lab = lab.bench.lab
            elif stage == 2:
                del lab.sources["oed-left"]
                await lab.do("drop", channel="oed-left", by="technician", reason="its cable is cut")

    lab.pass_time = eventful
    test = await lab.run("oed", "compression", pressures_mpa=[0.05, 0.1, 0.2], soil="sandy-loam")
    assert test.results["strain"] == approx([soil.strain(p) for p in (0.05, 0.1, 0.2)], abs=0.0002)


async def test_a_step_that_runs_out_of_time_is_not_stable_in_the_results(soil_lab):
    lab = await soil_lab(oed=RIGID)
    test = await lab.run("oed", "compression", pressures_mpa=[0.1], max_hold_h=12)
    assert test.runs[0].stages[0].ended_by == "time"
    assert not lab.bench.events("stage_stable")
    assert any("not reached at 0.1 MPa" in warning.en for warning in test.warnings)


async def test_a_gauge_that_counts_down_unannounced_is_warned_of(soil_lab):
    lab = await soil_lab(oed=partial(RIGID, soil=LOESS))
    lab.sources |= {name: lambda read=read: 20 - read() for name, read in lab.sources.items()}
    test = await lab.run("oed", "collapse-one-curve", pressures_mpa=[0.05])
    assert any("the gauges' direction" in warning.en for warning in test.warnings)
