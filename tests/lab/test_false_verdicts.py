"""Ways in which corrections, back-dating and restarts could leave a stage wrongly stable."""

import pytest

from daq.config import load_config
from daq.records import iso_time
from daq.typed import InputError
from tests.lab.conftest import TWO_GAUGES
from tests.support.lab import HEAD, HOUR, SIGNED, LabBench, channel

STILL = {"left": 5.2, "right": 7.2}


async def test_a_verdict_that_an_offset_withdrew_is_announced_and_stored_as_withdrawn(bench):
    await bench.play(4 * HOUR, 60, **STILL)
    await bench.do("offset", channel="left", amount=0.004, **SIGNED)
    _, sheet = await bench.sheet(bench.test)
    assert not sheet.stages[0].stabilized
    assert len(bench.events("stage_moving")) == 1


async def test_an_offset_at_another_time_leaves_a_lost_zero_in_doubt(bench):
    await bench.play(HOUR, 60, **STILL)
    earlier = bench.rig("oed1").time
    await bench.play(HOUR, 60, **STILL)
    await bench.play(300, 60, left=0, right=7.2)
    await bench.do("offset", channel="left", amount=0.001, time=earlier, **SIGNED)
    await bench.play(4 * HOUR, 60, left=0, right=7.2)
    assert bench.open_alerts() == ["gauge_jump"] and not bench.events("stage_stable")


async def test_an_offset_leaves_a_stuck_gauges_alert_open(bench):
    await bench.play(1200, 60, left=5, right=lambda: 7 + bench.now() / 3000)
    await bench.do("offset", channel="left", amount=0.001, **SIGNED)
    assert bench.open_alerts() == ["gauge_stuck"]


async def test_a_stage_dated_back_does_not_span_a_cancelled_jump(bench):
    await bench.play(HOUR, 60, **STILL)
    loaded = bench.rig("oed1").time
    await bench.play(HOUR, 60, **STILL)
    await bench.play(1200, 60, left=None, right=None)
    await bench.play(300, 60, left=0.3, right=0.3)
    for name in STILL:
        await bench.do("offset", channel=name, **SIGNED)
    await bench.do("next", rig="oed1", time=loaded)
    await bench.play(2 * HOUR, 60, left=0.3, right=0.3)
    assert not bench.events("stage_stable")


async def test_a_stage_dated_back_over_an_uncounted_stop_begins_at_its_own_readings(bench):
    await bench.play(2 * HOUR, 60, **STILL)
    loaded = bench.rig("oed1").time
    await bench.play(600, 60, left=5.5, right=7.5)
    await bench.__aexit__(None)
    bench.machine.reboot(HOUR, up_s=30, vouched=False)
    await bench.__aenter__()
    await bench.do("next", rig="oed1", time=loaded)
    assert bench.rig("oed1").stage_time_s == pytest.approx(630, abs=0.01)


async def test_a_stage_dated_back_into_a_stop_is_timed_from_there(bench):
    await bench.play(HOUR, 60, **STILL)
    bench.machine.wall += 0.5
    await bench.restart(10 * HOUR)
    await bench.play(60, 60, **STILL)
    await bench.do("next", rig="oed1", time=iso_time(bench.clock.now().time_ms - HOUR * 1000))
    assert bench.rig("oed1").stage_time_s == pytest.approx(HOUR, abs=1)


async def test_a_test_cannot_be_dated_back_into_the_one_before(bench):
    await bench.play(HOUR, 60, **STILL)
    during = bench.rig("oed1").time
    await bench.play(4 * HOUR, 60, **STILL)
    await bench.do("finish", rig="oed1")
    cause = await bench.refused("start", rig="oed1", sample="S-2", criterion="collapse", time=during)
    assert bench.test in cause


async def test_a_correction_within_a_closed_verdicts_window_is_warned_of(bench):
    await bench.play(2 * HOUR, 60, **STILL)
    moment = bench.rig("oed1").time
    await bench.play(2 * HOUR, 60, **STILL)
    await bench.do("finish", rig="oed1")
    await bench.do("exclude", rig="oed1", test=bench.test, start=moment, end=moment, **SIGNED)
    (warning,) = bench.events("readings_excluded")[0].evidence["warnings"]
    assert "corrected afterwards" in warning


async def test_a_new_scale_is_refused_on_a_reload_and_alerted_after_a_restart(bench):
    await bench.play(2 * HOUR, 60, **STILL)
    bench.path.write_text(TWO_GAUGES.replace("address = 1", "address = 2"))
    bench.lab.check_reload(load_config(bench.path))
    bench.path.write_text(TWO_GAUGES.replace("address = 1", "address = 1\nscale = 0.1"))
    with pytest.raises(InputError, match="scale"):
        bench.lab.check_reload(load_config(bench.path))
    await bench.restart()
    await bench.play(2 * HOUR, 60, **STILL)
    assert bench.open_alerts() == ["deviation"] and not bench.events("stage_stable")


async def test_a_hand_reading_cannot_be_given_twice_for_one_time(tmp_path):
    toml = HEAD + '[channels.dial]\ndriver = "manual"\nunit = "mm"\n[rigs.oed1]\ngauges = ["dial"]\n'
    async with LabBench(tmp_path, toml) as bench:
        await bench.do("start", rig="oed1", sample="S", criterion="collapse")
        bench.advance(HOUR)
        await bench.do("enter", channel="dial", value=5.2, time="08:30")
        assert "Exclude that one" in await bench.refused("enter", channel="dial", value=5.7, time="08:30")


@pytest.mark.parametrize("restart", [False, True])
async def test_a_knock_on_the_torque_meter_does_not_end_the_stage(tmp_path, restart):
    toml = HEAD + channel("m", "Nm") + channel("a", "deg") + '[rigs.v]\ntorque = "m"\nangle = "a"\n'
    async with LabBench(tmp_path, toml) as bench:
        turning = {"a": lambda: bench.now() / 4}
        await bench.do("start", rig="v", method="vane-shear", sample="S")
        await bench.play(20, 1, m=bench.now, **turning)
        await bench.play(1, 1, m=35, **turning)
        await (bench.restart() if restart else bench.settle())
        await bench.play(20, 1, m=bench.now, **turning)
        assert bench.rig("v").verdict == "running"
        await bench.play(3, 1, m=30, **turning)
        assert bench.rig("v").verdict == "done"
