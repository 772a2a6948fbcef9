"""Alerts and the systemd protocol, through a real `soildaq run`."""

import os
import socket
import sys
import threading
import time

import pytest

from simulators import Digimatic, PtyWire
from tests.support import wait_for
from tests.support.daemon import Daemon
from tests.support.webhook import Webhook

# Runs the daemon with a bus that hangs, as if for a long while already, once a file appears.
HANGING_BUS = """
import asyncio, os, runpy, sys
from daq.acquisition.bus import BusPoller

async def take_turn(poller, link, usual=BusPoller._take_turn):
    if os.path.exists(os.environ["HANG"]):
        poller._turned_at -= 1000
        await asyncio.Future()
    await usual(poller, link)

BusPoller._take_turn = take_turn
del sys.argv[0]
runpy.run_path(sys.argv[0], run_name="__main__")
"""


class Hub:
    """Gauges on one adapter, each the gauge of a rig of its own."""

    def __init__(self, folder):
        self.gauges = [Digimatic(lambda: 5.0, channel=number) for number in (1, 2, 3)]
        self.wire = PtyWire(folder / "hub", *self.gauges)

    def toml(self, *urls):
        tables = [
            f"[alerts]\nurls = {list(urls)}",
            f'[buses.hub]\nport = "{self.wire.port}"\ntimeout = "0.3 s"',
        ]
        for number in (1, 2, 3):
            tables.append(
                f'[channels.g{number}]\nbus = "hub"\ndriver = "digimatic"\ninput = {number}\nunit = "mm"\n'
                f'range = [0, 25]\nevery = "0.2 s"\n[rigs.oed{number}]\ngauges = ["g{number}"]'
            )
        return "\n".join(tables) + "\n"


@pytest.fixture
def hub(tmp_path):
    hub = Hub(tmp_path)
    with hub.wire:
        yield hub


@pytest.fixture
def hook():
    with Webhook(path="/S3CRET") as hook:
        yield hook


class Manager:
    """Systemd's end of the notify socket. Like systemd it reads all the time, or the socket would fill."""

    def __init__(self):
        self.states = []  # all but the watchdog's messages
        self.fed_at = None
        self.link = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.link.bind("")  # a free abstract name
        self.env = {"NOTIFY_SOCKET": "@" + self.link.getsockname()[1:].decode(), "WATCHDOG_USEC": "400000"}

    def listen(self):
        while message := self.link.recv(4096).decode():
            if message == "WATCHDOG=1":
                self.fed_at = time.monotonic()
            else:
                self.states.append(message.split("\n")[0])

    def feeds(self):
        before = self.fed_at
        return wait_for(lambda: self.fed_at != before)

    def starves(self):
        return wait_for(lambda: time.monotonic() - self.fed_at > 2)


@pytest.fixture
def manager():
    manager = Manager()
    with manager.link:
        listener = threading.Thread(target=manager.listen)
        listener.start()
        yield manager
        manager.link.shutdown(socket.SHUT_RD)
        listener.join()


def begin(daemon, number=1, window="1 h"):
    wait_for(lambda: daemon.readings(f"g{number}"))
    criterion = f"0.01 mm per {window}"
    daemon.send("start", rig=f"oed{number}", method="monitor", sample=f"BH-{number}", criterion=criterion)


def all_messages(daemon, hook):
    """Those before a refused reload's, which shows that no more are on their way."""
    daemon.config.write_text("[")
    daemon.reload()
    wait_for(lambda: any("configuration is refused" in text for text in hook.texts()), 60)
    assert "alerts:" not in hook.messages[-1]["title"]
    return hook.texts()[:-1]


def test_a_stable_stage_reaches_the_webhook_and_is_acknowledged(tmp_path, hub, hook):
    with Daemon(tmp_path, hub.toml(hook.url)) as daemon:
        begin(daemon, window="1 s")
        [text] = wait_for(hook.texts, 60)
        [event] = daemon.events("stage_stable")
        for words in ("rig oed1", "sample BH-1", "0.01 mm", "What to do", f"soildaq ack {event.seq}"):
            assert words in text
        assert f"#{event.seq}" in daemon.cli("alerts", "list")
        assert daemon.cli("alerts", "test") == "json 1 (alerts.urls[1]): delivered.\n"
        daemon.send("ack", alert=event.seq)
        assert daemon.json("alerts", "list") == []
        assert daemon.stop() == 0
    assert "S3CRET" not in daemon.log()
    assert not any(b"S3CRET" in file.read_bytes() for file in daemon.data.iterdir() if file.is_file())


def test_an_unplugged_hub_makes_one_message(tmp_path, hub, hook):
    with Daemon(tmp_path, hub.toml(hook.url)) as daemon:
        for number in (1, 2, 3):
            begin(daemon, number)
        hub.wire.unplug()
        wait_for(hook.texts, 60)
        hub.wire.replug()
        wait_for(lambda: len(daemon.events("channel_online")) >= 3)
        [text] = all_messages(daemon, hook)
    assert all(words in text for words in ("URGENT", "g1", "g3", "BH-1", "BH-3"))


def test_a_flapping_gauge_makes_one_message(tmp_path, hub, hook):
    with Daemon(tmp_path, hub.toml(hook.url)) as daemon:
        begin(daemon)
        for count in (1, 2):
            hub.gauges[0].silent = True
            wait_for(lambda count=count: len(daemon.events("channel_offline")) >= count and hook.texts(), 60)
            hub.gauges[0].silent = False
            wait_for(lambda count=count: len(daemon.events("channel_online")) >= count, 60)
        [text] = all_messages(daemon, hook)
    assert "g1" in text


def test_sigterm_does_not_wait_for_a_hung_destination_and_the_alert_survives(tmp_path, hub, hook):
    hook.hang = True
    with Daemon(tmp_path, hub.toml(hook.url + "?rto=1000")) as daemon:
        begin(daemon, window="1 s")
        wait_for(lambda: hook.requests, 60)
        last = daemon.send("read", channel="g1")["reading"]["seq"]
        assert daemon.stop() == 0  # within its 30 s, while the delivery would hang for 45
        with pytest.raises(ProcessLookupError):
            os.killpg(daemon.process.pid, 0)
        assert daemon.readings("g1")[-1].seq >= last
        assert daemon.events()[-1].kind == "daemon_stopped"
        hook.hang = False
        daemon.start()
        assert "rig oed1" in wait_for(hook.texts, 60)[0]


def test_systemd_hears_of_each_state_and_reloads_leave_tests_alone(tmp_path, hub, hook, manager):
    with Daemon(tmp_path, hub.toml(hook.url), env=manager.env) as daemon, Webhook() as added:
        wait_for(lambda: manager.states)
        begin(daemon)
        daemon.write(hub.toml("jsno://127.0.0.1/S3CRET"))
        daemon.reload()
        assert "alerts.urls[1]" in wait_for(hook.texts, 60)[0]  # sent by the old configuration
        daemon.write(hub.toml(hook.url, added.url))
        daemon.reload()
        wait_for(lambda: daemon.events("config_reloaded"), 60)
        seq = daemon.readings("g1")[-1].seq
        wait_for(lambda: daemon.readings("g1", seq))
        assert manager.feeds()
        rig = daemon.send("status")["status"]["rigs"][0]
        assert (rig["sample"], rig["stage"], len(daemon.events("stage_started"))) == ("BH-1", 1, 1)
        assert all_messages(daemon, added) == []
        assert daemon.stop() == 0
    wait_for(lambda: "STOPPING=1" in manager.states)
    assert manager.states == ["READY=1", *["RELOADING=1", "READY=1"] * 3, "STOPPING=1"]
    assert "S3CRET" not in daemon.log() + hook.texts()[0]


def test_the_watchdog_starves_while_the_disk_hangs(tmp_path, manager):
    with Daemon(tmp_path, env=manager.env) as daemon:
        assert manager.feeds()
        # The store's writer opens this file every few seconds, and a pipe with no reader blocks it.
        os.mkfifo(tmp_path / "pipe")
        (tmp_path / "pipe").replace(daemon.data / "marks.json.new")
        assert manager.starves()
        assert daemon.process.poll() is None


def test_the_watchdog_starves_while_a_bus_hangs(tmp_path, hub, manager):
    env = manager.env | {"HANG": str(tmp_path / "hang")}
    with Daemon(tmp_path, hub.toml(), env=env, prefix=[sys.executable, "-c", HANGING_BUS]) as daemon:
        assert manager.feeds()
        (tmp_path / "hang").touch()
        assert manager.starves()
        assert daemon.process.poll() is None
