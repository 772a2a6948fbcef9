import random

import pytest

from tests.support.lab import HEAD, HOUR, SIGNED, LabBench, channel

RIG = HEAD + channel("g", every='"10 s"') + channel("cell", "kN", every='"10 s"')
RIG += '[rigs.oed1]\ngauges = ["g"]\nload = "cell"\nlever_ratio = 10\n'


@pytest.fixture
async def monitor(tmp_path):
    async with LabBench(tmp_path, RIG) as bench:
        bench.feed(g=5, cell=0.3)
        await bench.do("start", rig="oed1", sample="S", criterion="collapse")
        yield bench


@pytest.fixture
async def collapse(tmp_path):
    """A 60 cm² specimen, so that 0.05 and 0.1 MPa are 300 and 600 N."""
    async with LabBench(tmp_path, RIG) as bench:
        bench.feed(g=5, cell=0)
        setup = {"pressures_mpa": [0.05, 0.1]}
        bench.reply = await bench.do(
            "start", rig="oed1", method="collapse-one-curve", sample="S", setup=setup
        )
        yield bench


async def test_a_new_load_begins_the_next_stage_from_its_arrival(monitor):
    await monitor.play(4 * HOUR, 10, g=5.2, cell=0.3)
    await monitor.play(610, 10, g=5.9, cell=0.6)
    state = monitor.rig("oed1")
    assert (state.stage, state.stage_time_s, state.stage_deformation_mm) == (2, 600, 0.7)
    assert (
        not monitor.events("deviation") and not monitor.events("stage_moving") and not monitor.open_alerts()
    )
    assert monitor.lab.instruments.hurried[-1] == ({"g", "cell"}, monitor.clock.tick_ms() - 420_000)
    await monitor.do("finish", rig="oed1")
    results = monitor.events("test_finished")[0].evidence["results"]
    assert results["stage_deformation_mm"] == pytest.approx([0.2, 0.7])


async def test_loading_before_the_verdict_is_a_deviation(monitor):
    await monitor.play(HOUR, 10, g=5.2, cell=0.3)
    await monitor.play(60, 10, g=5.9, cell=0.6)
    assert [event.stage for event in monitor.events("deviation")] == [1]
    assert "only just begun" in await monitor.refused("next", rig="oed1")


async def test_weights_hung_one_after_another_are_one_load(monitor):
    await monitor.play(4 * HOUR, 10, g=5.2, cell=0.3)
    await monitor.play(40, 10, g=5.5, cell=0.45)
    await monitor.play(600, 10, g=5.9, cell=0.6)
    assert monitor.rig("oed1").stage == 2 and not monitor.open_alerts()


async def test_a_knock_on_the_hanger_begins_nothing(monitor):
    await monitor.play(HOUR, 10, g=5.2, cell=0.3)
    await monitor.play(10, 10, g=5.2, cell=0.5)
    await monitor.play(600, 10, g=5.2, cell=0.3)
    assert monitor.rig("oed1").stage == 1 and not monitor.open_alerts()


async def test_next_and_then_the_load_are_one_stage(monitor):
    await monitor.play(4 * HOUR, 10, g=5.2, cell=0.3)
    await monitor.do("next", rig="oed1")
    await monitor.play(120, 10, g=5.2, cell=0.3)
    await monitor.play(310, 10, g=5.9, cell=0.6)
    assert (monitor.rig("oed1").stage, monitor.rig("oed1").stage_time_s) == (2, 300)


async def test_a_load_hung_while_the_daemon_was_down_begins_a_stage(monitor):
    await monitor.play(4 * HOUR, 10, g=5.2, cell=0.3)
    await monitor.restart(HOUR)
    await monitor.play(60, 10, g=5.9, cell=0.6)
    assert (monitor.rig("oed1").stage, monitor.rig("oed1").stage_deformation_mm) == (2, 0.7)


@pytest.mark.parametrize(("load", "alerts"), [(0.3025, 0), (0.304, 1), (0.296, 1)])
async def test_drift_past_one_percent_is_alerted_once(monitor, load, alerts):
    await monitor.play(600, 10, g=5.2, cell=0.3)
    await monitor.play(HOUR, 10, g=5.2, cell=load)
    assert len(monitor.events("load_drift")) == alerts
    assert monitor.rig("oed1").stage == 1


async def test_a_slow_drift_never_passes_for_a_new_load(monitor):
    await monitor.play(20 * HOUR, 10, g=5.2, cell=lambda: 0.3 * (1 - monitor.now() / HOUR / 100))
    assert monitor.rig("oed1").stage == 1 and monitor.events("load_drift")


async def test_an_unloaded_specimen_is_not_stable(collapse):
    assert "3.06 kg in all (+3.06 kg), for a lever of 1:10." in collapse.reply["action"]  # of 300 N
    await collapse.play(5 * HOUR, 10, g=5, cell=0)
    assert collapse.open_alerts() == ["load_due"]
    await collapse.play(3 * HOUR, 10, g=5.2, cell=0.3)
    assert not collapse.events("stage_stable") and not collapse.open_alerts()
    await collapse.play(10, 10, g=5.2, cell=0.3)
    assert "6.12 kg in all (+3.06 kg)" in collapse.events("stage_stable")[0].advice.en


async def test_a_wrong_load_is_held_until_accepted(collapse):
    await collapse.play(5 * HOUR, 10, g=5.2, cell=0.2)
    assert collapse.open_alerts() == ["load_mismatch"]
    await collapse.do("accept", channel="cell", **SIGNED)
    await collapse.play(10, 10, g=5.2, cell=0.2)
    assert collapse.open_alerts() == ["stage_stable"]


async def test_a_load_that_falls_off_does_not_step_the_programme_on(collapse):
    await collapse.play(2 * HOUR, 10, g=5.2, cell=0.3)
    await collapse.play(5 * HOUR, 10, g=5.2, cell=0)
    assert collapse.rig("oed1").stage == 1
    assert collapse.events("load_drift") and not collapse.events("stage_stable")
    await collapse.play(4 * HOUR, 10, g=5.2, cell=0.3)
    assert collapse.rig("oed1").stage == 1 and collapse.events("stage_stable")


async def test_changing_all_the_weights_is_one_step(collapse):
    await collapse.play(4 * HOUR, 10, g=5.2, cell=0.3)
    await collapse.play(60, 10, g=5.17, cell=0)
    await collapse.play(310, 10, g=5.5, cell=0.6)
    state = collapse.rig("oed1")
    assert (state.stage, state.stage_time_s, state.stage_deformation_mm, state.holds) == (2, 300, 0.3, [])
    assert not collapse.open_alerts() and not collapse.events("deviation")


async def test_the_noise_of_a_cell_under_a_small_load_is_no_drift(tmp_path):
    dice = random.Random(1)
    async with LabBench(tmp_path, RIG) as bench:
        bench.feed(g=5, cell=0.06)
        await bench.do("start", rig="oed1", sample="S", criterion="collapse")
        await bench.play(24 * HOUR, 10, g=5.2, cell=lambda: dice.gauss(0.06, 0.0003))
        assert not bench.events("load_drift")


@pytest.mark.parametrize(("command", "load_n"), [("offset", 300), ("accept", 0)])
async def test_a_cell_that_reads_zero_after_a_stop_begins_no_stage(monitor, command, load_n):
    await monitor.play(HOUR, 10, g=5.2, cell=0.3)
    await monitor.restart(30)
    await monitor.play(5 * HOUR, 10, g=5.2, cell=0)
    assert monitor.open_alerts() == ["gauge_jump"]
    await monitor.do(command, channel="cell", **SIGNED)
    await monitor.play(60, 10, g=5.2, cell=0)
    state = monitor.rig("oed1")
    assert (state.stage, state.values["load"], monitor.open_alerts()) == (1, load_n, ["stage_stable"])
