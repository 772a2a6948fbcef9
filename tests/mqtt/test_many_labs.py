"""The example subscriber, and the example access rules with ten labs."""

import contextlib
import json
import os
import subprocess
import sys

from tests.mqtt.labs import START, external, gateway, gauges, running, stored
from tests.support import ROOT, wait_for
from tests.support.daemon import Daemon
from tests.support.mosquitto import Mosquitto, Subscriber


@contextlib.contextmanager
def archiving(file, port, *options, **env):
    log = file.with_suffix(".log")
    command = [sys.executable, ROOT / "examples/subscriber.py", file, "--port", str(port), *options]
    with log.open("w") as errors, subprocess.Popen(command, stderr=errors, env=os.environ | env) as process:
        try:
            wait_for(lambda: "subscribed" in log.read_text())
            yield
        finally:
            process.terminate()
    assert "missing" not in log.read_text()


def archived(file, topic):
    lines = file.read_text().split("\n")[:-1]
    return [json.loads(line) for line in lines if line.startswith(f'{{"topic": "soildaq/{topic}"')]


def assert_archived(file, lab, daemon):
    kept = list(wait_for(lambda: stored(daemon.data)).items())
    wait_for(lambda: len(archived(file, f"{lab}/channel/g0/reading")) >= len(kept), 60)
    readings = archived(file, f"{lab}/channel/g0/reading")
    assert [(r["seq"], (r["time"], r["value"])) for r in readings[: len(kept)]] == kept
    events = archived(file, f"{lab}/event")
    assert events
    assert [(e["seq"], e["kind"]) for e in events] == [(e.seq, e.kind) for e in daemon.events()][
        : len(events)
    ]


def test_the_example_subscriber_drops_repeats_and_fills_holes(tmp_path, mosquitto, heard):
    file = tmp_path / "archive.jsonl"
    with running(tmp_path, external(mosquitto.port)) as daemon:
        api = ["--api", f"test=http://127.0.0.1:{daemon.web_port}"]
        wait_for(lambda: len(heard.on("/reading")) > 5)
        with archiving(file, mosquitto.port, *api):
            daemon.send("start", **START)
            wait_for(lambda: archived(file, "test/event") and archived(file, "test/channel/g0/reading"))
            for repeat in (heard.heard("/reading")[2], heard.heard("/event")[0]):
                heard.publish(repeat.topic, repeat.payload)
            assert_archived(file, "test", daemon)
        # Under a new client id the broker has kept nothing for it.
        away_from = len(heard.heard("/reading"))
        wait_for(lambda: len(heard.heard("/reading")) > away_from + 10)
        with archiving(file, mosquitto.port, *api, "--client-id", "new"):
            assert_archived(file, "test", daemon)


def test_ten_labs_on_one_broker_lose_nothing_through_its_restart(tmp_path):
    labs = [f"lab{number}" for number in range(10)]
    users = {name: f"{name}-password" for name in (*labs, "archive")}
    rules, file = (ROOT / "config/mosquitto.acl").read_text(), tmp_path / "archive.jsonl"
    with contextlib.ExitStack() as stack:
        broker = stack.enter_context(Mosquitto(tmp_path, users=users, acl=rules, persistent=True))
        stack.enter_context(archiving(file, broker.port, MQTT_USER="archive", MQTT_PASSWORD=users["archive"]))
        wire, daemons = stack.enter_context(gateway()), {}
        for lab in labs:
            mqtt = external(broker.port, f'user = "{lab}"', 'password = { env = "P" }', "commands = true")
            toml = f'{gauges(wire, every="0.2 s")}{mqtt}[lab]\nid = "{lab}"\n'
            daemons[lab] = stack.enter_context(Daemon(tmp_path / lab, toml, env={"P": users[lab]}))
        wait_for(lambda: all(archived(file, f"{lab}/channel/g0/reading") for lab in labs))

        broker.stop()
        wait_for(lambda: all("cannot publish" in daemon.log() for daemon in daemons.values()))
        broker.start()
        with Subscriber(broker.port, user="lab0", password=users["lab0"]) as own:
            marks = {lab: max(stored(daemon.data)) for lab, daemon in daemons.items()}
            wait_for(
                lambda: all(len(archived(file, f"{lab}/channel/g0/reading")) > marks[lab] for lab in labs)
            )
            assert own.command("lab0", id="a1", command="start", **START)["ok"]
            assert {message.topic.split("/")[1] for message in own.messages} == {"lab0"}
            own.publish("soildaq/lab1/command", {"id": "a1", "command": "start", **START})
        with Subscriber(broker.port, user="lab1", password=users["lab1"]) as neighbour:
            assert neighbour.command("lab1", id="a2", command="status")["ok"]
        for lab, daemon in daemons.items():
            assert_archived(file, lab, daemon)
        assert not daemons["lab1"].events("test_started")
