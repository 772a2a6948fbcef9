"""The outlet on a real lab in this process, with a real Mosquitto."""

import asyncio
import dataclasses
import json
import re

import pytest

from daq.config.mqtt import MqttConfig
from daq.mqtt import claim, commands, states
from tests.mqtt.labs import ROOT, bench, external, publishing
from tests.mqtt.packets import StingyBroker
from tests.support import until
from tests.support.cable import Cable
from tests.support.mosquitto import Mosquitto


@pytest.fixture(autouse=True)
def quick_states(monkeypatch):
    monkeypatch.setattr(states, "EVERY_S", 0.02)


async def test_a_state_is_published_only_when_it_changes(tmp_path, mosquitto, heard):
    async with bench(tmp_path, external(mosquitto.port)) as b, publishing(b.lab):
        await until(lambda: heard.on("/oed1/state"))
        for value in range(1, 9):
            b.advance(0.1)
            b.feed(left=value)
            await b.settle()
            await until(lambda value=value: heard.on("/left/state")[-1]["value"] == value)
        assert len(heard.on("/right/state")) == len(heard.on("/oed1/state")) == 1
        b.advance(60)
        await until(lambda: heard.on("/left/state")[-1]["stale"])
        assert "simulated" not in heard.on("/left/reading")[0]


async def test_a_full_disk_is_told_on_health_and_nothing_unstored_is_published(tmp_path, mosquitto, heard):
    async with bench(tmp_path, external(mosquitto.port)) as b, publishing(b.lab):
        await until(lambda: heard.on("/oed1/state"))
        b.store._writer._sql.execute("PRAGMA max_page_count = 1")
        for _ in range(3000):
            b.feed(left=1.0)
        await until(lambda: heard.on("/health")[-1]["store_failure"] == "database or disk is full")
        assert not heard.on("/reading")
        assert heard.on("/left/state")[-1]["seq"] is None
        b.store._writer._sql.execute("PRAGMA max_page_count = 1000000")
        await b.settle()
        await until(lambda: len(heard.heard("/reading")) == 3000)
        await until(lambda: heard.on("/health")[-1]["store_failure"] is None)
        await until(lambda: heard.on("/left/state")[-1]["seq"] == 3000)


async def test_what_leaves_the_configuration_is_cleared_also_across_a_restart(tmp_path, mosquitto, heard):
    def cleared():
        return {message.topic for message in heard.messages if not message.payload}

    async with bench(tmp_path, external(mosquitto.port, "home_assistant = true")) as b:
        async with publishing(b.lab):
            await until(lambda: heard.on("/oed1/state"))
            b.lab.reconfigure(
                dataclasses.replace(b.lab.config, channels={"left": b.lab.config.channels["left"]})
            )
            right = {f"{ROOT}/channel/right/state", "homeassistant/sensor/soildaq_test/channel_right/config"}
            await until(lambda: cleared() == right)
        plain = MqttConfig(host="127.0.0.1", port=mosquitto.port)
        b.lab.reconfigure(dataclasses.replace(b.lab.config, rigs={}, mqtt=plain))
        async with publishing(b.lab):
            discovered = {message.topic for message in heard.heard("/config")}
            await until(lambda: cleared() == right | discovered | {f"{ROOT}/rig/oed1/state"})


async def test_discovery_names_only_topics_and_keys_that_are_published(tmp_path, mosquitto, heard):
    more = '[channels."датчик.1"]\ndriver = "manual"\nunit = "deg"\n'
    async with (
        bench(tmp_path, more + external(mosquitto.port, "home_assistant = true")) as b,
        publishing(b.lab),
    ):
        await until(lambda: heard.on("/oed1/state") and heard.on("/health"))
    entities = heard.on("/config")
    assert len({entity["unique_id"] for entity in entities}) == len(entities) == 3 + 4 + 1
    for message in heard.heard("/config"):
        assert re.fullmatch(r"homeassistant/(binary_)?sensor/[\w-]+/[\w-]+/config", message.topic, re.ASCII)
    for entity in entities:
        assert entity["availability"][0] == {"topic": f"{ROOT}/status"}
        keys = re.findall(r"value_json\.(\w+)", json.dumps(entity))
        assert keys
        assert set(keys) <= set(heard.on(entity["state_topic"])[0])
    assert [e["unit_of_measurement"] for e in entities if e["name"] in ("left", "датчик.1")] == ["mm", "°"]


async def test_commands_are_off_by_default_and_the_reply_says_how_to_turn_them_on(tmp_path, mosquitto, heard):
    async with bench(tmp_path, external(mosquitto.port)) as b, publishing(b.lab):
        await until(lambda: heard.heard("/status"))
        reply = await asyncio.to_thread(heard.command, "test", id="a1", command="start", rig="oed1")
        assert not reply["ok"]
        assert "commands = true" in reply["error"]
        assert not b.lab.tests.open


async def test_each_bad_command_is_refused_with_its_cause(tmp_path, mosquitto, heard):
    bad = {b"next": "not valid JSON", b"\xff": "not valid JSON", b"[]": "JSON object", b" " * 10**6: "larger"}
    async with bench(tmp_path, external(mosquitto.port, "commands = true")) as b, publishing(b.lab):
        await until(lambda: heard.heard("/status"))
        for payload in (b"", *bad):
            await asyncio.to_thread(heard.publish, f"{ROOT}/command", payload)
        assert (await asyncio.to_thread(heard.command, "test", id="a1", command="status"))["ok"]
    for reply, cause in zip(heard.on("/reply")[:-1], bad.values(), strict=True):
        assert not reply["ok"]
        assert cause in reply["error"]


async def test_commands_that_overflow_the_queue_are_counted(tmp_path, mosquitto, heard, monkeypatch):
    monkeypatch.setattr(commands, "MAX_WAITING", 3)
    async with bench(tmp_path, external(mosquitto.port, "commands = true")) as b, publishing(b.lab):
        await until(lambda: heard.heard("/status"))
        for number in range(10):  # the event loop is held meanwhile
            heard.publish(f"{ROOT}/command", {"id": f"a{number}", "command": "status"})

        def accounted():
            return sum(1 if reply["id"] else int(reply["error"].split()[0]) for reply in heard.on("/reply"))

        await until(lambda: accounted() == 10)
        assert any("dropped" in reply.get("error", "") for reply in heard.on("/reply"))


async def test_a_late_will_does_not_leave_the_lab_offline(tmp_path, mosquitto, heard):
    async with bench(tmp_path, external(mosquitto.port)) as b, publishing(b.lab):
        await until(lambda: heard.heard("/status"))
        heard.publish(f"{ROOT}/status", b"offline", retain=True)
        await until(lambda: [m.payload for m in heard.heard("/status")] == [b"online", b"offline", b"online"])


async def test_an_idle_link_is_kept_alive_and_its_silent_loss_is_noticed(tmp_path, mosquitto, heard):
    with Cable(mosquitto.port) as cable:
        async with bench(tmp_path, external(cable.port, 'keepalive = "2 s"')) as b, publishing(b.lab):
            await until(lambda: heard.on("/oed1/state"))
            await asyncio.sleep(4)
            assert cable.connections == 1
            cable.muted = True
            await until(lambda: cable.connections == 2)


@pytest.mark.parametrize("rule", ["readwrite soildaq/other/#", "write soildaq/test/#"])
async def test_access_rules_that_shut_the_lab_out_raise_an_alert(tmp_path, monkeypatch, rule):
    """Mosquitto discards a forbidden publish, and some of its versions then hang up."""
    monkeypatch.setattr(claim, "ECHO_S", 0.2)
    with Mosquitto(tmp_path, acl=f"topic {rule}\n") as broker:
        async with bench(tmp_path, external(broker.port, 'alert_after = "0.5 s"')) as b, publishing(b.lab):
            await until(lambda: any("access rules" in f"{e.text} {e.advice}" for e in b.events() if e.alert))


async def test_a_cursor_never_passes_a_reading_that_was_not_acknowledged(tmp_path):
    def sent(connection):
        published = broker.connections[connection:][:1]
        return [json.loads(body)["seq"] for found in published for topic, body in found if "reading" in topic]

    answers = iter([True, True, False, True, True])
    with StingyBroker(lambda topic: "reading" not in topic or next(answers, True)) as broker:
        async with bench(tmp_path, external(broker.port)) as b:
            for _ in range(5):
                b.feed(left=1.0)
            await b.settle()
            async with publishing(b.lab):
                await until(lambda: sent(0) == [1, 2, 3, 4, 5])
            async with publishing(b.lab):
                await until(lambda: 5 in sent(1))
    assert sent(1) == [3, 4, 5]
