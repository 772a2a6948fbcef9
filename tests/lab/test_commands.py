import asyncio
import json

import pytest

from daq.lab.dispatcher import BURST
from tests.support.lab import HEAD, HOUR, SIGNED, LabBench, channel


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"command": "nxt", "rig": "oed1"}, "Did you mean 'next'?"),
        ({"rig": "oed1"}, "command: this key is required"),
        ({"command": "next", "rig": "oed"}, "Did you mean 'oed1'?"),
        ({"command": "next", "rigg": "oed1"}, "Did you mean 'rig'?"),
        ({"command": "next", "rig": "oed1", "stage": 2}, "is at stage 1, not 2"),
        ({"command": "next", "rig": "oed1", "test": "other"}, "not other"),
        ({"command": "next", "rig": "oed1", "entries": {"x": 1}}, "takes no entries"),
        ({"command": "finish"}, "rig: this key is required"),
        ({"command": "start", "rig": "oed1", "sample": "B", "criterion": "collapse"}, "Finish that first"),
        (
            {"command": "start", "rig": "oed1", "sample": "B", "criterion": "colapse"},
            "Did you mean 'collapse'?",
        ),
        ({"command": "start", "rig": "oed1", "sample": "B"}, "criterion: this key is required"),
        (
            {"command": "start", "rig": "oed1", "sample": "B", "method": "vane-shear"},
            "needs `torque` and `angle`",
        ),
        ({"command": "start", "rig": "oed1", "sample": "B", "method": "sieve"}, "does not run on a rig"),
        ({"command": "ack", "alert": 99}, "There is no alert 99"),
        ({"command": "enter", "channel": "left", "value": 1}, "is polled"),
        ({"command": "zero", "channel": "left"}, "--force"),
        ({"command": "zero", "channel": "left", "force": True}, "reason: this is required"),
        (b"next", "not valid JSON"),
        (b"\xff\xfe\xfd", "not valid JSON"),
        (b'{"command": "enter", "value": NaN}', "not valid JSON"),
        (b'{"command": "start", "sample": "\\ud800"}', "not valid JSON"),
        (b"[]", "is a JSON object"),
        (b'{"a":' * 20 + b"1" + b"}" * 20, "nests deeper"),
        (b"[" * 60_000, "nests deeper"),
        (b" " * 70_000, "larger than the limit"),
    ],
    ids=lambda value: str(value)[:40],
)
async def test_a_bad_command_is_refused_with_its_reason_and_changes_nothing(bench, keys, cause):
    before = len(bench.events()), bench.lab.state()
    reply = await bench.lab.handle(keys, source="test")
    assert not reply["ok"] and cause in reply["error"]
    assert (len(bench.events()), bench.lab.state()) == before


async def test_an_id_is_carried_out_once_even_at_once_or_across_a_restart(bench):
    replies = await asyncio.gather(*(bench.do("next", rig="oed1", id="a1") for _ in range(3)))
    await bench.restart()
    replies.append(await bench.do("next", rig="oed1", id="a1"))
    assert [(reply["id"], reply["stage"]) for reply in replies] == [("a1", 2)] * 4
    assert "used for another command" in await bench.refused("finish", rig="oed1", id="a1")


async def test_two_operators_cannot_skip_a_stage_or_share_a_rig(bench):
    replies = await asyncio.gather(*(bench.ask("next", rig="oed1", stage=1) for _ in range(2)))
    assert sorted(reply["ok"] for reply in replies) == [False, True]
    await bench.do("finish", rig="oed1")
    replies = await asyncio.gather(
        *(bench.ask("start", rig="oed1", sample=s, criterion="collapse") for s in "AB")
    )
    assert sorted(reply["ok"] for reply in replies) == [False, True]


async def test_a_reply_comes_only_once_the_change_is_on_disk(bench):
    await bench.do("next", rig="oed1")
    stored = await bench.store.read(lambda reader: reader.document("test", bench.test))
    assert len(json.loads(stored)["runs"][0]["stages"]) == 2


async def test_a_flood_is_refused_and_leaves_other_sources_alone(bench):
    replies = [await bench.ask("status") for _ in range(BURST)]
    assert "Too many commands" in replies[-1]["error"]
    assert (await bench.lab.handle({"command": "status"}, source="other"))["ok"]
    bench.advance(1)
    await bench.do("status")


async def test_an_acknowledged_alert_stays_closed(bench):
    await bench.play(4 * HOUR, 60, left=5.2, right=7.2)
    await bench.restart()
    (seq,) = bench.lab.alerts.open
    await bench.do("ack", alert=str(seq), by="technician")
    await bench.restart()
    assert not bench.open_alerts()
    assert "closed already" in (await bench.do("ack", alert=seq))["message"]


async def test_a_forced_zero_is_on_the_record(bench):
    await bench.do("tare", channel="left", force=True, **SIGNED)
    (event,) = bench.events("channel_zeroed")
    assert (event.test, event.evidence["before"], event.evidence["forced"]) == (bench.test, 5, True)
    assert bench.lab.instruments.acted == [("left", "tare")]


async def test_a_test_keeps_the_calibration_that_it_began_with(tmp_path):
    def toml(gain):
        gauge = channel("g", "um", register=0, calibration=f"{{ gain = {gain} }}")
        return HEAD + gauge + '[rigs.oed1]\ngauges = ["g"]\nreversed = ["g"]\n'

    async with LabBench(tmp_path, toml(2)) as bench:
        bench.feed(g=1000)
        test = (await bench.do("start", rig="oed1", sample="S", criterion="collapse"))["test"]
        bench.path.write_text(toml(3))
        await bench.restart()
        await bench.play(10, 1, g=900)
        assert bench.lab.channel_state("g").value == 2700
        assert bench.rig("oed1").deformation_mm == 0.2
        assert (await bench.sheet(test))[1].stages[0].rows[-1].deformation_mm == 0.2


async def test_a_rig_test_takes_what_the_bench_found_of_its_sample(bench):
    await bench.do("finish", rig="oed1")
    bench.lab.carried = lambda *_: {"natural_moisture_pct": 21.5, "particle_density_g_cm3": 2.7}
    setup = {"particle_density_g_cm3": 2.65}
    await bench.do("start", rig="oed1", method="collapse-one-curve", sample="S", setup=setup)
    evidence = bench.events("test_started")[-1].evidence
    assert evidence["setup"] == {"sample": "S", "moisture_pct": 21.5, **setup}
    assert evidence["carried"] == ["moisture_pct"]
