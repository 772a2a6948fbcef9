"""Free swell, swell under load and shrinkage, from simulated soil to stored results."""

import random
from dataclasses import replace
from functools import partial

import pytest
from pytest import approx

from simulators.soils import SWELLING_CLAY, DryingSpecimen, Oedometer, Soil

HOUR = 3600
RING = {"height_mm": 10, "drained_faces": 1}
WEIGHINGS = {"weigh": {"mass_after_g": 180}, "dry": {"dry_mass_g": 100, "ring_mass_g": 45}}


def soaked_h(lab):
    return next(state.stage_time_s / HOUR for state in lab.done if state.method == "free-swell")


async def test_free_swell(soil_lab):
    lab = await soil_lab(ring=partial(Oedometer, soil=SWELLING_CLAY, **RING))
    lab.entries = lambda _, tag: WEIGHINGS[tag]
    test = await lab.run("ring", "free-swell")
    assert test.results["free_swell"] == approx(SWELLING_CLAY.free_swell, abs=0.0005)
    assert (test.results["swelling_began"], test.results["moisture_after_pct"]) == (True, approx(35))
    assert 16 < soaked_h(lab) < 24
    assert lab.alarms() == []


@pytest.mark.parametrize("filters_mm", [0, 0.05], ids=["still", "filters-swell"])
async def test_soil_that_does_not_swell_soaks_for_72_hours(soil_lab, filters_mm):
    lab = await soil_lab(ring=partial(Oedometer, soil=Soil(), **RING))
    rig, dry = lab.rigs["ring"], lab.rigs["ring"].gauge_starts_mm

    def wet_or_renew_filters(_, action):
        wet = action.startswith(("Wet", "Pour"))
        rig.gauge_starts_mm = tuple(start - filters_mm * wet for start in dry)

    lab.obey, lab.entries = wet_or_renew_filters, lambda _, tag: WEIGHINGS[tag]
    calibration = await lab.run("ring", "apparatus-calibration", programme="filters")
    assert calibration.results["filter_mm"] == approx(-filters_mm, abs=0.002)
    rig.gauge_starts_mm = dry
    test = await lab.run("ring", "free-swell")
    assert 72 <= soaked_h(lab) < 72.1
    assert test.results["free_swell"] == approx(0, abs=0.0005)
    assert test.results["swelling_began"] is False
    assert [warning.en for warning in test.warnings] == lab.alarms() == []


async def test_swell_under_load_on_three_rigs_in_two_rounds(soil_lab):
    # The standard's swell is net of compression, so a stiff soil is needed to show its swelling pressure.
    clay = replace(SWELLING_CLAY, compression_index=0, recompression_index=0, creep=0)
    frames = {f"oed{n}": partial(Oedometer, soil=None, apparatus_at_1_mpa_mm=0.2 * n) for n in (1, 2, 3)}
    lab = await soil_lab(**frames)
    for name, rig in lab.rigs.items():
        await lab.run(name, "apparatus-calibration", max_pressure_mpa=0.2)
        rig.mount(clay)
    lab.entries = lambda _, tag: WEIGHINGS[tag]
    test = await lab.run("oed1", "swell-under-load", also=["oed2", "oed3"])
    assert (test.state, test.results) == ("running", {})
    for rig in lab.rigs.values():
        rig.mount(clay)
    test = await lab.run("oed3", also=["oed2"], test=test.id)
    swells = [clay.swell(p) for p in (0.0025, 0.025, 0.05, 0.1, 0.2)]
    assert test.results["swell_on_soaking"] == approx(swells, abs=0.0003)
    assert test.results["relative_swell"] == approx(swells, abs=0.001)
    assert test.results["swelling_pressure_mpa"] == approx(clay.swelling_pressure_mpa, rel=0.03)
    soaks_h = [state.stage_time_s / HOUR for state in lab.done if state.action.startswith("Soak")]
    assert [hours >= 72 for hours in soaks_h] == [False] * 4 + [True]  # the last one settles
    assert [warning.en for warning in test.warnings] == lab.alarms() == []


async def test_shrinkage(soil_lab):
    lab = await soil_lab(shelf=DryingSpecimen)
    specimen, noise, phases = lab.rigs["shelf"], random.Random(1), set()
    first = specimen.height_mm(), specimen.diameter_mm()

    def move(_, action):
        for words, begin in (
            ("open air", partial(specimen.dry_in_air, 4, 30 * HOUR)),
            ("105", specimen.dry_in_oven),
        ):
            if words in action and words not in phases:
                phases.add(words)
                begin()

    def measure(*_):
        height, *diameters = (
            round(mm + noise.gauss(0, 0.01), 2)
            for mm in (specimen.height_mm(), *[specimen.diameter_mm()] * 3)
        )
        return {"mass_g": round(specimen.mass_g() + 30, 2), "height_mm": height, "diameters_mm": diameters}

    lab.obey, lab.entries = move, measure
    test = await lab.run("shelf", "shrinkage", glass_mass_g=30)
    linear = specimen.height_mm() / first[0]
    assert test.results["shrinkage_limit_pct"] == approx(specimen.shrinkage_limit_pct, abs=0.3)
    assert test.results["height_shrinkage"] == approx(1 - linear, abs=0.002)
    assert test.results["diameter_shrinkage"] == approx(1 - specimen.diameter_mm() / first[1], abs=0.001)
    assert test.results["volume_shrinkage"] == approx(1 - linear**3, abs=0.003)
    assert len(lab.bench.events("reading_due")) == len(lab.done) - 1
    assert [warning.en for warning in test.warnings] == lab.alarms() == []
