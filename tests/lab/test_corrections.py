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


async def test_a_gauge_taken_off_before_finishing_is_mended_by_the_time(bench):
    await bench.play(4 * HOUR, 60, left=5.2, right=7.2)
    dismantled = bench.rig("oed1").time
    await bench.play(600, 60, left=0, right=0)
    assert bench.rig("oed1").verdict == "moving"
    await bench.do("finish", rig="oed1", time=dismantled)
    evidence = bench.events("test_finished")[0].evidence
    assert (evidence["results"]["deformation_mm"], evidence["warnings"]) == (pytest.approx(0.2), [])
    assert not bench.events("deviation")


async def test_a_lost_zero_is_warned_of_at_the_finish_and_can_be_cancelled_after_it(bench):
    await bench.play(HOUR, 60, left=5.2, right=7.2)
    await bench.play(HOUR, 60, left=0, right=7.2)
    await bench.play(600, 60, left=0.05, right=7.25)
    await bench.do("finish", rig="oed1")
    assert any("fell to zero" in words for words in bench.events("test_finished")[0].evidence["warnings"])
    await bench.do("offset", channel="left", test=bench.test, **SIGNED)
    evidence = bench.events("offset_recorded")[0].evidence
    assert evidence["results"]["deformation_mm"] == pytest.approx(0.25)
    assert not any("fell to zero" in words for words in evidence["warnings"])


async def test_readings_of_a_finished_test_are_excluded_by_their_own_times(bench):
    await bench.play(HOUR, 60, left=5.2, right=7.2)
    await bench.play(60, 60, left=9, right=9)
    last = bench.rig("oed1").time
    await bench.do("finish", rig="oed1")
    bench.machine.wall += HOUR
    bench.advance(60)
    await bench.do("exclude", rig="oed1", test=bench.test, start=last, end=last, **SIGNED)
    evidence = bench.events("readings_excluded")[0].evidence
    assert (evidence["readings"], evidence["results"]["deformation_mm"]) == (2, pytest.approx(0.2))
    assert "no readings" in await bench.refused(
        "exclude", rig="oed1", test=bench.test, start="07:00", end="07:01", **SIGNED
    )


async def test_the_results_say_when_the_standards_criterion_was_replaced(bench):
    await bench.do("finish", rig="oed1")
    keys = {
        "method": "collapse-one-curve",
        "criterion": "0.01 mm per 3 s",
        "setup": {"pressures_mpa": "0,05"},
    }
    assert "no apparatus calibration" in (await bench.do("start", rig="oed1", sample="S", **keys))["message"]
    await bench.play(10, 1, left=5.2, right=7.2)
    await bench.do("finish", rig="oed1")
    assert any(
        "judged by 0.01 mm per 3 s" in w for w in bench.events("test_finished")[-1].evidence["warnings"]
    )


async def test_a_calibration_that_was_clicked_through_is_not_used(bench):
    await bench.do("finish", rig="oed1")
    await bench.do("start", rig="oed1", method="apparatus-calibration", sample="dummy")
    while bench.lab.tests.busy:
        await bench.play(1, 1, left=lambda: 5 + bench.now() / 1000, right=lambda: 7 + bench.now() / 1000)
        await bench.do("next", rig="oed1")
    assert any("cut short" in words for words in bench.events("test_finished")[-1].evidence["warnings"])
    assert (
        "no apparatus calibration"
        in (await bench.do("start", rig="oed1", method="compression", sample="S"))["message"]
    )
