import pytest

from tests.support.lab import HEAD, HOUR, SIGNED, LabBench, channel


async def test_a_lost_zero_holds_the_verdict_until_its_offset_is_recorded(bench):
    await bench.play(HOUR, 60, left=5.2, right=7.2)
    await bench.play(9 * HOUR, 60, left=0, right=7.2)
    assert not bench.events("stage_stable")
    assert bench.open_alerts() == ["gauge_jump"]
    assert [(hold.kind, hold.commands) for hold in bench.rig("oed1").holds] == [
        ("zeroed", ["offset", "accept"])
    ]
    await bench.do("offset", channel="left", **SIGNED)
    await bench.play(60, 60, left=0, right=7.2)
    assert len(bench.events("stage_stable")) == 1
    assert bench.rig("oed1").deformation_mm == 0.2
    assert bench.events("offset_recorded")[0].evidence["amount"] == 5.2
    assert (await bench.store.read(lambda reader: reader.readings("left", 200, 1)))[0].value == 0


async def test_a_zero_lost_while_the_pc_was_off_is_noticed(bench):
    await bench.play(HOUR, 60, left=5.2, right=7.2)
    await bench.restart(HOUR)
    await bench.play(9 * HOUR, 60, left=0.03, right=0.03)
    assert {event.channel for event in bench.events("gauge_jump")} == {"left", "right"}
    await bench.restart()
    await bench.play(HOUR, 60, left=0.03, right=0.03)
    assert not bench.events("stage_stable")
    for name in ("left", "right"):
        await bench.do("accept", channel=name, **SIGNED)
    await bench.play(60, 60, left=0.03, right=0.03)
    assert bench.events("stage_stable")


async def test_no_window_spans_a_cancelled_jump(bench):
    await bench.play(2 * HOUR, 60, left=5.2, right=7.2)
    await bench.play(600, 60, left=2.2, right=7.2)
    await bench.do("offset", channel="left", **SIGNED)
    await bench.play(9 * HOUR, 60, lambda: bench.events("stage_stable"), left=2.2, right=7.2)
    assert bench.events("stage_stable")[0].evidence["stage_time_s"] == 5 * HOUR + 60


@pytest.mark.parametrize("length", [1, 5])
async def test_a_knock_that_comes_back_leaves_nothing_open(bench, length):
    await bench.play(HOUR, 60, left=5.2, right=7.2)
    await bench.play(60 * length, 60, left=6.2, right=7.2)
    await bench.play(600, 60, left=5.2, right=7.2)
    assert len(bench.events("gauge_jump")) == (length > 1)
    assert not bench.open_alerts() and not bench.rig("oed1").holds


async def test_a_load_step_is_no_jump(bench):
    await bench.play(HOUR, 60, left=6.5, right=8.5)
    assert not bench.open_alerts()


@pytest.mark.parametrize(("end", "way"), [(25, 1), (0, -1)])
async def test_a_gauge_at_the_end_of_its_travel_is_never_stable(tmp_path, end, way):
    toml = HEAD + channel("g", every='"1 min"', range=[0, 25]) + '[rigs.oed1]\ngauges = ["g"]\n'
    async with LabBench(tmp_path, toml) as bench:
        bench.feed(g=end - 4 * way)
        await bench.do("start", rig="oed1", sample="S", criterion="collapse")
        await bench.play(12 * HOUR, 60, g=lambda: round(end - way * max(0, 4 - bench.now() / HOUR), 3))
        (warning,) = bench.events("gauge_near_end")
        assert warning.evidence["travel_left_mm"] == 3
        assert len(bench.events("gauge_at_end")) == 1
        assert not bench.events("stage_stable")
        assert "end of its range" in await bench.refused("accept", channel="g", **SIGNED)
        await bench.play(600, 60, g=12)
        await bench.do("offset", channel="g", **SIGNED)
        await bench.play(4 * HOUR, 60, g=12)
        assert bench.events("stage_stable")
        assert bench.rig("oed1").deformation_mm == 4 * way


async def test_a_gauge_that_starts_at_the_end_is_explained_when_it_matters(tmp_path):
    toml = HEAD + channel("g", every='"1 min"', range=[0, 25]) + '[rigs.oed1]\ngauges = ["g"]\n'
    async with LabBench(tmp_path, toml) as bench:
        bench.feed(g=0)
        await bench.do("start", rig="oed1", sample="S", criterion="collapse")
        await bench.play(2 * HOUR, 60, g=0)
        assert not bench.open_alerts()
        await bench.play(2 * HOUR, 60, g=0)
        assert bench.open_alerts() == ["gauge_at_end"]
        assert "soildaq accept g" in bench.events("gauge_at_end")[0].advice.en
        await bench.do("accept", channel="g", **SIGNED)
        await bench.play(60, 60, g=0)
        assert bench.open_alerts() == ["stage_stable"]


async def test_a_stuck_gauge_can_be_dropped_without_a_jump_of_the_mean(bench):
    await bench.play(9 * HOUR, 60, left=lambda: 5 + min(0.4, bench.now() / HOUR), right=7)
    (alert,) = bench.events("gauge_stuck")
    assert alert.channel == "right"
    assert not bench.events("stage_stable")
    await bench.do("drop", channel="right", **SIGNED)
    await bench.play(60, 60, left=5.4, right=None)
    assert bench.events("stage_stable")
    assert bench.rig("oed1").values == {"gauges": 6.4}
    assert "not one of two" in await bench.refused("drop", channel="left", **SIGNED)
    await bench.do("next", rig="oed1")
    await bench.play(HOUR, 60, left=5.5)
    await bench.do("finish", rig="oed1")
    results = bench.events("test_finished")[0].evidence["results"]
    assert results["stage_deformation_mm"] == pytest.approx([0.4, 0.1])


async def test_a_torque_meter_that_zeroes_itself_is_no_peak(tmp_path):
    toml = HEAD + channel("m", "Nm") + channel("a", "deg") + '[rigs.v]\ntorque = "m"\nangle = "a"\n'
    async with LabBench(tmp_path, toml) as bench:
        bench.feed(m=0, a=0)
        await bench.do("start", rig="v", method="vane-shear", sample="S")
        await bench.play(40, 1, m=bench.now, a=lambda: bench.now() / 4)
        await bench.play(10, 1, m=lambda: bench.now() - 41, a=lambda: bench.now() / 4)
        assert bench.open_alerts() == ["gauge_jump"]
        assert bench.rig("v").verdict == "running"


async def test_turning_too_fast_is_warned_of_once(tmp_path):
    toml = HEAD + channel("m", "Nm") + channel("a", "deg") + '[rigs.v]\ntorque = "m"\nangle = "a"\n'
    async with LabBench(tmp_path, toml) as bench:
        bench.feed(m=0, a=0)
        await bench.do("start", rig="v", method="vane-shear", sample="S")
        await bench.play(100, 1, m=bench.now, a=lambda: bench.now() / 2)
        (alert,) = bench.events("rate_warning")
        assert (alert.evidence["per_minute"], alert.advice.en) == (30, "Go slower.")
