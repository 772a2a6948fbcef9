import pytest

from daq.config import load_config
from daq.typed import InputError
from tests.support.lab import HEAD, HOUR, LabBench, channel

NAMES = [f"g{n}" for n in range(30)]
HUB = HEAD + "".join(map(channel, NAMES))


async def test_a_whole_hub_is_one_alert(tmp_path):
    async with LabBench(tmp_path, HUB) as bench:
        await bench.play(5, 1, **dict.fromkeys(NAMES, 1))
        await bench.play(1, 1, **dict.fromkeys(NAMES))
        await bench.play(10, 1, **dict.fromkeys(NAMES[:20]))
        await bench.play(60, 1, **dict.fromkeys(NAMES))
        await bench.restart()
        await bench.play(600, 1, **dict.fromkeys(NAMES))
        assert (len(bench.events("channel_offline")), len(bench.events("instrument_offline"))) == (30, 1)
        await bench.play(2, 1, **dict.fromkeys(NAMES, 1))
        assert (len(bench.events("channel_online")), bench.open_alerts()) == (30, [])


async def test_a_second_failure_soon_after_the_first_is_named_too(tmp_path):
    async with LabBench(tmp_path, HUB) as bench:
        await bench.play(60, 1, g0=None, g1=1)
        await bench.play(600, 1, g0=None, g1=None)
        assert [event.evidence["channels"] for event in bench.events("instrument_offline")] == [
            ["g0"],
            ["g1", "g0"],
        ]


async def test_a_flapping_gauge_is_one_alert_until_it_stays_away(tmp_path):
    async with LabBench(tmp_path, HUB) as bench:
        for _ in range(50):
            await bench.play(30, 1, g0=None)
            await bench.play(30, 1, g0=1)
        assert len(bench.events("instrument_offline")) == 1
        await bench.play(700, 1, g0=None)
        assert len(bench.events("instrument_offline")) == 2


async def test_a_calibration_is_announced_ahead_and_when_it_has_run_out(tmp_path):
    async with LabBench(tmp_path, HEAD + channel("g", calibration="{ due = 2026-02-04 }")) as bench:
        days = []
        for day in range(1, 40):  # from 5 January
            told = len(bench.events("calibration_due"))
            await bench.restart(0) if day == 20 else None
            bench.advance(24 * HOUR)
            days += [day] * (len(bench.events("calibration_due")) - told)
        assert days == [16, 31]


async def test_a_low_disk_is_alerted_once(tmp_path):
    async with LabBench(tmp_path, HEAD.replace("disk_low_mb = 0", "disk_low_mb = 1000000000")) as bench:
        await bench.play(100, 10)
        assert len(bench.events("disk_low")) == 1


@pytest.mark.parametrize(("down_s", "alerts"), [(5, 0), (600, 1)])
async def test_only_a_restart_after_a_gap_is_an_alert(bench, down_s, alerts):
    await bench.restart(down_s)
    assert len(bench.events("daemon_restarted")) == len(bench.events("gap")) == alerts


async def test_a_reload_may_not_take_a_running_tests_channel(bench):
    bench.path.write_text(
        HEAD + channel("left", "um") + channel("right") + '[rigs.oed1]\ngauges = ["right"]\n'
    )
    with pytest.raises(InputError, match=r"channels\.left: test .* uses it"):
        bench.lab.check_reload(load_config(bench.path))


async def test_a_failing_part_is_reported_and_costs_no_reading(tmp_path):
    async with LabBench(tmp_path, HUB) as bench:
        bench.lab.listen("g0", lambda *_: 1 / 0)
        await bench.play(10, 1, g0=1)
        await bench.settle()
        assert (bench.open_alerts(), bench.store.committed.channels["g0"]) == (["internal_error"], 10)
        bench.heard.clear()
