import random

import pytest

from daq.lab.commands import Finish
from daq.lab.record import export_rows
from daq.stabilization import Detector, nanometres, parse_criterion
from tests.support.lab import HEAD, HOUR, LabBench, channel


async def test_a_still_specimen_is_stable_once_after_a_whole_window(bench):
    await bench.play(3 * HOUR, 60, left=5.2, right=7.2)
    assert not bench.events("stage_stable")  # the first reading came a minute into the stage
    assert bench.rig("oed1").verdict == "moving"
    await bench.play(HOUR, 60, left=5.2, right=7.2)
    (event,) = bench.events("stage_stable")
    assert (event.rig, event.stage, event.sample, event.alert) == ("oed1", 1, "S-1", "normal")
    expected = {"limit_mm": 0.01, "window_s": 10800, "span_mm": 0, "readings": 181, "longest_gap_s": 60}
    assert expected.items() <= event.evidence.items()
    assert event.evidence["stage_time_s"] == 3 * HOUR + 60
    state = bench.rig("oed1")
    assert (state.verdict, state.needs_operator, state.deformation_mm) == ("stable", True, 0.2)


async def test_a_stable_stage_moves_again_past_twice_the_limit(bench):
    await bench.play(4 * HOUR, 60, left=5.2, right=7.2)
    await bench.play(HOUR, 60, left=5.22, right=7.22)
    assert not bench.events("stage_moving")
    await bench.play(HOUR, 60, left=5.221, right=7.221)
    assert len(bench.events("stage_moving")) == 1
    assert bench.open_alerts() == ["stage_moving"]
    await bench.play(3 * HOUR, 60, left=5.221, right=7.221)
    assert len(bench.events("stage_stable")) == 2


async def test_a_silent_gauge_gives_no_verdict_however_still_the_other(bench):
    await bench.play(2 * HOUR, 60, left=5.2, right=7.2)
    await bench.play(5 * HOUR, 60, left=5.2, right=None)
    assert not bench.events("stage_stable")
    assert bench.rig("oed1").stale
    assert bench.open_alerts() == ["instrument_offline"]
    await bench.play(60, 60, left=5.2, right=7.2)
    (event,) = bench.events("stage_stable")
    assert event.evidence["longest_gap_s"] == 5 * HOUR + 60


async def test_readings_outside_the_range_stall_the_stage_aloud(bench):
    await bench.play(5 * HOUR, 60, left=5.2, right=31)
    assert not bench.events("stage_stable")
    (alert,) = bench.events("test_stalled")
    assert "outside the channel's range" in alert.text.en
    await bench.play(60, 60, left=5.2, right=7.2)
    assert "test_stalled" not in bench.open_alerts()


async def test_the_next_stage_has_a_window_of_its_own(bench):
    await bench.play(4 * HOUR, 60, left=5.2, right=7.2)
    assert (await bench.do("next", rig="oed1"))["stage"] == 2
    assert not bench.open_alerts() and not bench.events("deviation")
    await bench.play(3 * HOUR, 60, left=5.2, right=7.2)
    assert [event.stage for event in bench.events("stage_stable")] == [1]
    await bench.play(60, 60, left=5.2, right=7.2)
    assert [event.stage for event in bench.events("stage_stable")] == [1, 2]


async def test_going_on_before_the_verdict_is_a_deviation(bench):
    await bench.play(HOUR, 60, left=5.2, right=7.2)
    assert "deviation" in (await bench.do("next", rig="oed1", by="technician"))["message"]
    (event,) = bench.events("deviation")
    assert (event.stage, event.by, event.evidence["readings"]) == (1, "technician", 60)


async def test_a_stage_can_be_dated_back_to_its_load(bench):
    await bench.play(4 * HOUR, 60, left=5.2, right=7.2)
    loaded = bench.rig("oed1").time
    await bench.play(600, 60, left=5.5, right=7.5)
    await bench.do("next", rig="oed1", time=loaded)
    state = bench.rig("oed1")
    assert (state.stage_time_s, state.stage_deformation_mm) == (600, 0.3)
    assert "not after the start" in await bench.refused("next", rig="oed1", time=loaded)


async def test_finishing_gives_results_and_frees_the_rig(bench):
    await bench.play(4 * HOUR, 60, left=5.2, right=7.2)
    await bench.do("next", rig="oed1")
    await bench.play(HOUR, 60, left=5.5, right=7.7)
    await bench.do("finish", rig="oed1")
    (event,) = bench.events("test_finished")
    assert event.evidence["results"] == {
        "deformation_mm": pytest.approx(0.6),
        "stage_deformation_mm": pytest.approx([0.2, 0.4]),
    }
    assert event.evidence["warnings"] == ["Stage 2 has not met the criterion."]
    assert bench.rig("oed1").verdict == "idle"
    head, *rows = export_rows(bench.store.folder, bench.test)
    assert head[:4] == ["time", "stage", "stage_time [s]", "deformation [mm]"]
    assert len(rows) == 5 * 60
    assert rows[-1][1:] == [2, 3600, 0.6, 5.5, 7.7, "oed1", 1, "measured"]


async def test_the_journal_rows_fall_on_the_reading_times(tmp_path):
    toml = HEAD + channel("g") + '[rigs.oed1]\ngauges = ["g"]\n'
    async with LabBench(tmp_path, toml) as bench:
        bench.feed(g=1)
        test = (await bench.do("start", rig="oed1", sample="S", criterion="collapse"))["test"]
        await bench.play(400, 1, g=lambda: 1 + bench.now() / 1000)
        _, sheet = await bench.sheet(test)
    rows = [(row.time_min * 60, row.deformation_mm * 1000) for row in sheet.stages[0].rows]
    assert rows == [pytest.approx((s, s)) for s in (0, 15, 30, 60, 120, 300, 400)]


@pytest.mark.parametrize("seed", range(6))
async def test_restarts_at_any_moment_leave_the_verdicts_those_of_the_rule(bench, seed):
    dice, rule, expected = random.Random(seed), Detector(parse_criterion("collapse")), []
    for minute in range(1, 1200):
        bench.advance(dice.choice([60] * 60 + [900, 4 * HOUR]))
        creep = 0.3 * (1 - 0.98**minute) + 0.03 * (minute > 700)
        left, right = (round(start + creep + dice.gauss(0, 0.002), 3) for start in (5, 7))
        bench.feed(left=left, right=right)
        if change := rule.add(bench.clock.tick_ms(), nanometres((left + right) / 2)):
            expected.append((f"stage_{change}", bench.clock.tick_ms()))
        if dice.random() < 0.02:
            await bench.restart(dice.choice([0, 30]))
    found = [(e.kind, e.tick_ms) for e in bench.events() if e.kind in ("stage_stable", "stage_moving")]
    assert found == expected
    assert len(expected) >= 3


async def test_the_earliest_time_is_a_window_after_the_last_movement(bench):
    await bench.play(HOUR, 60, left=5.1, right=7.1)
    await bench.play(HOUR, 60, left=5.2, right=7.2)
    earliest = bench.rig("oed1").earliest
    await bench.play(9 * HOUR, 60, lambda: bench.events("stage_stable"), left=5.2, right=7.2)
    assert bench.events("stage_stable")[0].payload("en")["time"] == earliest


async def test_a_wall_clock_step_leaves_the_stage_time(bench):
    await bench.play(2 * HOUR, 60, left=5.2, right=7.2)
    bench.machine.wall += 5 * HOUR
    await bench.play(600, 60, left=5.2, right=7.2)
    assert bench.rig("oed1").stage_time_s == 2 * HOUR + 600
    assert bench.events("clock_stepped") and not bench.events("stage_stable")


async def test_a_reboot_with_an_unvouched_clock_counts_no_downtime(bench):
    await bench.play(2 * HOUR, 60, left=5.2, right=7.2)
    await bench.__aexit__(None)
    bench.machine.reboot(48 * HOUR, up_s=30, vouched=False)
    await bench.__aenter__()
    await bench.play(600, 60, left=5.2, right=7.2)
    assert not bench.events("stage_stable")
    assert "only 30 s counts" in bench.events("daemon_restarted")[0].text.en


async def test_a_closing_test_is_finished_after_a_restart(bench):
    await bench.play(HOUR, 60, left=5.2, right=7.2)
    await bench.lab.tests.finish(Finish(rig="oed1"))
    await bench.restart()
    assert len(bench.events("test_finished")) == 1
    assert not bench.lab.tests.open
