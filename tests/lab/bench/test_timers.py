import itertools

import pytest
from pytest import approx

from tests.support.bench_lab import SIGNED
from tests.support.lab import HOUR

SIEVED = (30, 0.99, 0.8, 0.85)


async def test_the_oven_until_constant_mass(desk):
    sheet = await desk.open()
    await desk.type(sheet, 18.55, 50.63, None)
    desk.advance(5 * HOUR - 600.9)
    assert desk.open_alerts() == []
    desk.advance(1)
    assert desk.open_alerts() == ["timer_soon"]
    assert "in 10 min: Take the tins (1) out" in desk.events("timer_soon")[0].text.en
    for command, keys in (("bench_enter", {"value": 44}), ("bench_weigh", {})):
        assert "due in 10 min" in await desk.refused(command, sheet=sheet, key="tins.1.dry_g.1", **keys)
    await desk.restart(after_s=HOUR)
    desk.advance(1)
    await desk.restart()
    desk.advance(1)
    assert desk.open_alerts() == ["timer_due", "daemon_restarted"] and len(desk.events("timer_due")) == 1
    await desk.type(sheet, 44.53, None)
    assert "timer_due" not in desk.open_alerts()
    assert (await desk.state(sheet))["prompt"]["due_in_s"] == 2 * HOUR
    await desk.type(sheet, 44.41, None, 44.38)
    assert not desk.events("test_finished")
    await desk.type(sheet, None, 44.36)
    (event,) = desk.events("test_finished")
    assert (event.test, event.sample, event.evidence["results"]["constant_mass"]) == (sheet, "s1", True)
    assert event.evidence["results"]["moisture_pct"] == approx(100 * 6.27 / 25.81)


async def test_an_early_weighing_is_signed_and_stays_a_warning(desk):
    sheet = await desk.open()
    await desk.type(sheet, 20, 50, None)
    desk.advance(4 * HOUR)
    await desk.claim(sheet, **SIGNED)
    desk.pan(0, 45)
    await desk.type(sheet, None, 45)
    assert "1 h early (technician: checked)" in " ".join(desk.events("test_finished")[0].evidence["warnings"])


async def test_a_row_of_cylinders_is_staggered(desk):
    sheets = [await desk.open("hydrometer", f"s{n}", cylinder=str(n)) for n in range(12)]
    due = []
    for sheet in sheets:
        await desk.type(sheet, *SIEVED)
    for sheet in sheets:
        desk.advance((await desk.state(sheet))["prompt"]["start_in_s"] + 0.002)
        await desk.do("bench_enter", sheet=sheet, key="stir")
        due += [desk.now() + timer["due_in_s"] for timer in (await desk.state(sheet))["timers"]]
        await desk.type(sheet, 12.7, 18)
    due.sort()
    assert min(b - a for a, b in itertools.pairwise(due)) >= 119.99
    assert due[1] - due[0] == approx(120, abs=0.01)


async def test_a_missed_reading_is_urgent_and_noted_unless_its_true_time_is_given(desk):
    sheet = await desk.open("hydrometer", cylinder="3")
    await desk.type(sheet, *SIEVED, None)
    for seconds, kind in ((40, "timer_soon"), (20, "timer_due"), (60, "timer_missed")):
        desk.advance(seconds)
        assert desk.open_alerts() == [kind]
    assert desk.heard[-1].alert == "urgent" and "Cylinder 3" in desk.heard[-1].text.en
    await desk.type(sheet, 12.7, 18)
    due = (await desk.state(sheet))["timers"][0]["due"]
    desk.advance(HOUR)
    keys = {"sheet": sheet, "key": "readings.2.reading", "value": "7,6"}
    assert "before the step" in await desk.refused("bench_enter", time="07:00", **keys)
    await desk.do("bench_enter", time=due, **keys)
    (warning,) = (await desk.state(sheet))["warnings"]
    assert "1 min: simplified reading" in warning and "1 min late" in warning


async def test_pipette_times_follow_a_corrected_temperature(desk):
    sheet = await desk.open("pipette", beaker_numbers="1 2 3 4")
    await desk.type(sheet, 10, 1, 1, 1, 2.65, 20, 20, 20, 20, 10, None)
    assert (await desk.state(sheet))["prompt"]["due_in_s"] == approx(145, rel=0.015)  # annex В
    await desk.do("bench_correct", sheet=sheet, key="temperatures_c.1", value=20, **SIGNED)
    assert (await desk.state(sheet))["prompt"]["due_in_s"] == approx(112, rel=0.015)


async def test_a_sheet_that_ends_stops_its_timers(desk):
    slaking, drum = await desk.open("slaking"), await desk.open("weathering")
    await desk.type(slaking, None, 40, 100)
    assert (await desk.results(slaking)) == {"slaking_class": "very-fast"}
    await desk.type(drum, 400, 1600, None)
    desk.advance(120)
    assert "Stop the drum" in desk.heard[-1].text.en
    await desk.do("bench_finish", sheet=drum, abandon=True, **SIGNED)
    told = len(desk.heard)
    desk.advance(72 * HOUR)
    assert desk.open_alerts() == [] and len(desk.heard) == told


async def test_a_withdrawn_entry_stops_no_timer_but_a_withdrawn_stirring_voids_its_readings(desk):
    sheet = await desk.open("hydrometer")
    await desk.type(sheet, *SIEVED, None, 12.7, 18)
    await desk.do("bench_correct", sheet=sheet, key="sample_g", withdraw=True, **SIGNED)
    desk.advance(29 * 60)
    assert desk.open_alerts() == ["timer_due"]
    await desk.type(sheet, 31)
    assert await desk.key(sheet) == "readings.2.reading" and len(desk.events("timer_due")) == 2
    await desk.do("bench_correct", sheet=sheet, key="stir", withdraw=True, **SIGNED)
    assert desk.open_alerts() == []
    await desk.type(sheet, None)
    assert await desk.key(sheet) == "readings.1.reading"


@pytest.mark.parametrize("synced", [True, False])
async def test_a_falling_head_takes_true_times_and_doubts_those_after_a_blind_reboot(desk, synced):
    tube = {"area_cm2": 60, "height_mm": 25, "standpipe_area_cm2": 0.126, "initial_head_cm": 80}
    sheet = await desk.open("permeability-falling-head", **tube)
    await desk.type(sheet, None, 6, 20)
    await desk.__aexit__(None)
    desk.machine.reboot(1800, up_s=60, vouched=synced)
    await desk.__aenter__()
    await desk.do("bench_enter", sheet=sheet, key="readings.2.drop_cm", value=11)
    doubts = [warning for warning in (await desk.state(sheet))["warnings"] if "wrong by 29 min" in warning]
    assert len(doubts) == (not synced)
