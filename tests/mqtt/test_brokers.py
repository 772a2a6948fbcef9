"""A real daemon, with its embedded broker and with Mosquitto."""

import contextlib
import itertools
import json
import re
import socket

import jsonschema
import pytest

from daq.mqtt.schemas import TOPICS
from tests import support
from tests.mqtt.labs import ROOT, START, external, running, stored
from tests.support import free_port, wait_for
from tests.support.mosquitto import Mosquitto, Subscriber


@pytest.fixture(params=["embedded", "mosquitto"])
def lab(request, tmp_path):
    """A simulated lab that takes commands, and a subscriber to it."""
    with contextlib.ExitStack() as stack:
        if request.param == "embedded":
            mqtt = f"[mqtt]\nport = {free_port()}\n"
        else:
            mqtt = external(stack.enter_context(Mosquitto(tmp_path)).port)
        tables = f'{mqtt}commands = true\n[lab]\nid = "test"\nsimulated = true\n'
        daemon = stack.enter_context(running(tmp_path, tables))
        subscriber = stack.enter_context(Subscriber(daemon.mqtt_port))
        wait_for(lambda: subscriber.heard("/status"))
        yield daemon, subscriber


def assert_fit_their_schemas(messages):
    seen = set()
    for name, topic in TOPICS.items():
        schema = json.loads((support.ROOT / f"docs/schemas/{name}.json").read_text())
        validator = jsonschema.Draft7Validator(schema)
        for message in messages:
            if re.fullmatch(re.sub(r"{\w+}", "[^/]+", topic.address), message.topic):
                payload = message.payload.decode() if name == "status" else message.json
                validator.validate(payload)
                if "properties" in schema and name != "reply":
                    assert set(payload) <= set(schema["properties"])
                seen.add((name, message.topic))
    assert {name for name, _ in seen} == set(TOPICS)
    assert {topic for _, topic in seen} == {message.topic for message in messages}


def test_a_stage_from_start_to_stable_is_published_as_the_interface_says(lab):
    daemon, heard = lab
    assert heard.command("test", id="a1", command="start", **START)["ok"]
    (event,) = wait_for(lambda: heard.events("stage_stable"))
    assert (event["rig"], event["stage"], event["simulated"]) == ("oed1", 1, True)
    wait_for(lambda: any(state["verdict"] == "stable" for state in heard.on("/rig/oed1/state")))
    assert heard.command("test", id="a2", command="next", rig="oed9")["ok"] is False

    with Subscriber(daemon.mqtt_port) as late:
        wait_for(lambda: len(late.heard("/reading")) > 2)
        assert {message.topic.removeprefix(ROOT) for message in late.messages if message.retain} == {
            "/status", "/health", "/instance", "/channel/g0/state", "/rig/oed1/state",
        }  # fmt: skip
    assert daemon.stop() == 0
    wait_for(lambda: heard.heard("/status")[-1].payload == b"offline")
    assert heard.on("/event")[-1]["kind"] == "daemon_stopped"

    readings, kept = heard.on("/reading"), stored(daemon.data)
    assert [r["seq"] for r in readings] == list(range(readings[0]["seq"], max(kept) + 1))
    assert all((r["time"], r["value"]) == kept[r["seq"]] and r["simulated"] for r in readings)
    assert readings[-1]["value"] == 1.234
    assert {message.qos for message in heard.messages} == {1}
    assert_fit_their_schemas(heard.messages)
    # Readings come every 50 ms, so each state's is nearly a second after the last one's.
    states = [state["seq"] for state in heard.on("/g0/state") if state["seq"]]
    ticks = {reading.seq: reading.tick_ms for reading in daemon.readings("g0")}
    assert len(states) <= (ticks[max(kept)] - ticks[states[0]]) / 1000 + 3
    assert all(earlier <= later for earlier, later in itertools.pairwise(states))


def test_failure_23_a_retained_command_is_ignored_and_a_repeated_id_is_done_once(lab):
    daemon, heard = lab
    assert heard.command("test", id="a1", command="start", **START)["ok"]
    heard.publish(f"{ROOT}/command", {"id": "kept", "command": "next", "rig": "oed1"}, retain=True)
    refusal = wait_for(lambda: [reply for reply in heard.on("/reply") if reply["id"] == "kept"])[0]
    assert not refusal["ok"]
    assert "retain" in refusal["error"]
    first = heard.command("test", id="a2", command="next", rig="oed1")
    assert (first["ok"], first["stage"]) == (True, 2)
    assert heard.command("test", id="a2", command="next", rig="oed1") == first

    # Mosquitto now hands the retained command to the new process.
    daemon.stop()
    before = len(heard.heard("/status"))
    daemon.start()
    wait_for(lambda: b"online" in [message.payload for message in heard.heard("/status")[before:]])
    assert heard.command("test", id="a2", command="next", rig="oed1")["stage"] == 2
    assert [event.stage for event in daemon.events("stage_started")] == [1, 2]


def test_a_bench_sheet_is_filled_by_commands_and_its_result_is_published(lab):
    _, heard = lab
    opening = {"method": "moisture", "sample": "S", "setup": {"tin_numbers": "14"}}
    sheet = heard.command("test", id="open", command="bench_open", **opening)["sheet"]
    masses = iter([20, 56, 50, 50])  # tare, wet, and dry twice: 6 g of water in 30 g of soil
    for step in range(20):
        if (prompt := sheet["prompt"]) is None:
            break
        entry = {"key": prompt["key"], "value": None if prompt["kind"] == "action" else next(masses)}
        entry |= {"by": "technician", "reason": "the oven's hours are not waited for"}
        reply = heard.command("test", id=f"e{step}", command="bench_enter", sheet=sheet["id"], **entry)
        assert reply["ok"], reply["error"]
        sheet = reply["sheet"]
    (finished,) = wait_for(lambda: heard.events("test_finished"))
    assert finished["evidence"]["results"]["moisture_pct"] == pytest.approx(20)


def test_a_busy_port_raises_an_alert_and_the_lab_measures_on_until_it_is_free(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as squatter:
        port = squatter.getsockname()[1]
        with running(tmp_path, f"[mqtt]\nport = {port}\n") as daemon:
            (alert,) = wait_for(lambda: daemon.events("broker_unreachable"))
            assert f"127.0.0.1:{port}: address already in use" in alert.text.en
            wait_for(lambda: daemon.readings("g0"))
            squatter.close()
            with Subscriber(port) as heard:
                wait_for(lambda: heard.on("/reading"))
            wait_for(lambda: daemon.events("broker_reachable"))
            assert len(daemon.events("broker_unreachable")) == 1
