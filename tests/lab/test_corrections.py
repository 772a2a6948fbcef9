import pytest

from tests.support.lab import HOUR, SIGNED


@pytest.mark.parametrize(
    ("command", "keys"),
    [
        ("override", {"rig": "oed1"}),
        ("criterion", {"rig": "oed1", "criterion": "swelling"}),
        ("exclude", {"rig": "oed1", "start": "08:00", "end": "08:00"}),
        ("offset", {"channel": "left", "amount": 1}),
        ("drop", {"channel": "left"}),
    ],
)
async def test_each_needs_a_name_and_a_reason_and_records_them(bench, command, keys):
    assert (await bench.ask(command, **keys, reason=" "))["fields"].keys() == {"by", "reason"}
    await bench.do(command, **keys, **SIGNED)
    event = bench.events()[-1]
    assert (event.by, event.evidence["reason"], event.test) == (SIGNED["by"], SIGNED["reason"], bench.test)


async def test_an_override_is_never_called_stable(bench):
    await bench.play(HOUR, 60, left=5.2, right=7.2)
    await bench.do("override", rig="oed1", **SIGNED)
    assert bench.rig("oed1").verdict == "overridden"
    await bench.do("finish", rig="oed1")
    assert not bench.events("stage_stable") and not bench.events("deviation")
    assert bench.events("test_finished")[0].evidence["warnings"] == ["Stage 1 has not met the criterion."]


async def test_a_withdrawn_verdict_needs_a_whole_new_window(bench):
    await bench.play(4 * HOUR, 60, left=5.2, right=7.2)
    await bench.do("override", rig="oed1", verdict="moving", **SIGNED)
    await bench.restart()
    await bench.play(9 * HOUR, 60, lambda: len(bench.events("stage_stable")) == 2, left=5.2, right=7.2)
    assert bench.events("stage_stable")[1].evidence["stage_time_s"] == pytest.approx(7 * HOUR)


async def test_a_stricter_criterion_withdraws_the_verdict_and_keeps_the_readings(bench):
    await bench.play(4 * HOUR, 60, left=5.2, right=7.2)
    await bench.do("criterion", rig="oed1", criterion="0,01 мм за 6 ч", **SIGNED)
    assert (bench.rig("oed1").verdict, bench.open_alerts()) == ("moving", [])
    await bench.play(3 * HOUR, 60, left=5.2, right=7.2)
    assert bench.events("stage_stable")[1].evidence["stage_time_s"] == 6 * HOUR + 60
    await bench.do("next", rig="oed1")
    assert bench.rig("oed1").window_s == 6 * HOUR


async def test_excluded_readings_leave_the_window_and_stay_in_the_store(bench):
    await bench.play(2 * HOUR, 60, left=5.2, right=7.2)
    start = bench.rig("oed1").time
    await bench.play(600, 60, left=5.25, right=7.25)
    end = bench.rig("oed1").time
    await bench.play(2 * HOUR, 60, left=5.2, right=7.2)
    assert not bench.events("stage_stable")
    await bench.do("exclude", rig="oed1", start=start, end=end, **SIGNED)
    await bench.play(60, 60, left=5.2, right=7.2)
    assert bench.events("stage_stable")[0].evidence["longest_gap_s"] == 720
    stored = await bench.store.read(lambda reader: reader.readings("left"))
    assert sum(reading.value == 5.25 for reading in stored) == 10


async def test_a_finished_test_is_amended_on_the_record(bench):
    await bench.play(HOUR, 60, left=5.2, right=7.2)
    await bench.do("finish", rig="oed1")
    assert "depth_m" in await bench.refused("amend", test=bench.test, setup={"depth_m": "deep"}, **SIGNED)
    assert "cannot be set" in await bench.refused("amend", test=bench.test, results={"x": 1}, **SIGNED)
    await bench.do("amend", test=bench.test, setup={"sample": "S-2", "depth_m": "2,5"}, **SIGNED)
    assert bench.events("test_amended")[0].evidence["changes"] == {
        "sample": ["S-1", "S-2"],
        "depth_m": [None, 2.5],
    }
    _, sheet = await bench.sheet(bench.test)
    assert (sheet.sample, sheet.depth_m) == ("S-2", 2.5)
