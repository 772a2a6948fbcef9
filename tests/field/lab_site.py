"""A lab for one test: simulated instruments on ptys and sockets, and a real daemon that polls them."""

import datetime
import json
import os
import signal
import time
from contextlib import ExitStack
from pathlib import Path

from daq.config.load import load_lab
from daq.reports.stored import find_stored, stored_journal
from daq.store import Reader
from simulators import ModbusDevice, PtyWire, Register, TcpWire
from tests.field.special_daemon import Clocks
from tests.support import wait_for
from tests.support.daemon import Daemon
from tests.support.mosquitto import Subscriber
from tests.support.webhook import Webhook

WINDOW_S = 1
SHORT = f"0.01 mm per {WINDOW_S} s"
LONG = "0.01 mm per 3 h"
CREEP = 0.1  # mm/s: ten limits in a short window
SIGNED = {"by": "technician", "reason": "seen at the rig"}


class Quantity:
    """A source that stands, or moves at a steady rate a second."""

    def __init__(self, value, rate=0):
        self.set(value, rate)

    def __call__(self):
        value, rate, since = self._course
        return value + rate * (time.monotonic() - since)

    def set(self, value, rate=0):
        self._course = value, rate, time.monotonic()

    def move(self, rate):
        self.set(round(self(), 3), rate)


class Site:
    def __init__(self, folder):
        self.folder, self.stack, self.daemon = folder, ExitStack(), None
        self.tables = {"lab": {"id": "field", "simulated": True}}
        self.wires, self.devices = {}, {}

    def pty(self, name, *devices, wire=None, **keys):
        return self._bus(name, PtyWire(self.folder / name, *devices, **(wire or {})), keys)

    def tcp(self, name, *devices, modbus_tcp=False, **keys):
        return self._bus(name, TcpWire(*devices, modbus_tcp=modbus_tcp), keys)

    def channel(self, name, bus, driver="modbus", **keys):
        modbus = {"register": 0, "type": "int32", "scale": 0.001} if driver == "modbus" else {}
        usual = {"bus": bus, "driver": driver, "unit": "mm", "every": "0.1 s"}
        self.tables[f"channels.{name}"] = usual | modbus | keys

    def gauge(self, name, source, sensor=None, timeout="0.5 s", **keys):
        """A Modbus instrument alone on a pty. The register that is returned takes the sensor's faults."""
        register = Register(source, **{"scale": 0.001} | (sensor or {}))
        self.devices[name] = ModbusDevice([register])
        self.pty(name, self.devices[name], timeout=timeout)
        self.channel(name, name, **keys)
        return register

    def rig(self, name, *gauges, **keys):
        self.tables[f"rigs.{name}"] = {"gauges": gauges or [name], **keys}

    def webhook(self):
        hook = self.stack.enter_context(Webhook())
        self.tables["alerts"] = {"urls": [hook.url]}
        return hook

    def toml(self):
        return "".join(
            f"[{table}]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())
            for table, keys in self.tables.items()
        )

    def run(self, criterion=None, **options):
        """With a criterion, every rig begins a test once each channel has been read."""
        self.daemon = self.stack.enter_context(Daemon(self.folder / "lab", self.toml(), **options))
        self.send = self.daemon.send
        if criterion:
            wait_for(lambda: all(channel["seq"] for channel in self.status()["channels"]))
            for rig in self.status()["rigs"]:
                self.start(rig["rig"], criterion)
        return self.daemon

    def start(self, rig, criterion=SHORT):
        return self.send("start", rig=rig, sample=f"S-{rig}", criterion=criterion)["test"]

    def finish(self, rig):
        self.send("finish", rig=rig)
        return self.event("test_finished", rig=rig).evidence["results"]

    def journal(self, rig):
        """All that a finished test's journal says, before it is laid out as a file."""
        test, lab = self.event("test_finished", rig=rig).test, load_lab(self.daemon.config)
        with Reader(lab.data_dir) as reader:
            made = datetime.datetime.now(datetime.UTC)
            return repr(stored_journal(reader, find_stored(reader, test), lab, made))

    def subscriber(self):
        return self.stack.enter_context(Subscriber(self.daemon.mqtt_port))

    def status(self):
        return self.send("status")["status"]

    def state(self, name):
        return next(rig for rig in self.status()["rigs"] if rig["rig"] == name)

    def channel_state(self, name):
        return next(channel for channel in self.status()["channels"] if channel["channel"] == name)

    def open_alerts(self):
        return [alert["kind"] for alert in self.status()["alerts"]]

    def events(self, kind=None, **fields):
        found = self.daemon.events(kind)
        return [event for event in found if all(getattr(event, k) == v for k, v in fields.items())]

    def event(self, kind, **fields):
        return eventually(lambda: self.events(kind, **fields))[0]

    def head(self, channel):
        return self.channel_state(channel)["seq"] or 0

    def readings(self, channel, count=1, quality="good", after=None):
        """Wait for so many new readings of a quality, and return all the new ones."""
        after = self.head(channel) if after is None else after

        def found():
            new = self.daemon.readings(channel, after)
            return sum(quality in (None, reading.quality) for reading in new) >= count and new

        return eventually(found)

    def values(self, channel):
        return {reading.value for reading in self.daemon.readings(channel)} - {None}

    def outlast(self, channel, seconds=2.5 * WINDOW_S):
        """Wait until a channel's new readings span so long: time for a verdict that must not come."""
        first = self.readings(channel, quality=None)[-1]
        until = first.tick_ms + seconds * 1000
        eventually(lambda: any(r.tick_ms >= until for r in self.daemon.readings(channel, first.seq)))

    def descriptors(self):
        folder = Path(f"/proc/{self.daemon.process.pid}/fd")
        return [os.path.realpath(link) for link in folder.iterdir()]

    def cpu_s(self):
        fields = Path(f"/proc/{self.daemon.process.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def resident_bytes(self):
        pages = int(Path(f"/proc/{self.daemon.process.pid}/statm").read_text().split()[1])
        return pages * os.sysconf("SC_PAGESIZE")

    def clocks(self, speed=1):
        return Clocks(self.folder, speed)

    def census(self):
        """Of a daemon on `clocks`. The least of a few counts leaves out the work that is in flight."""
        path, counts = self.folder / "census.json", []
        for _ in range(5):
            path.unlink(missing_ok=True)
            self.daemon.process.send_signal(signal.SIGUSR1)
            eventually(path.exists)
            counts.append(json.loads(path.read_text()))
        return {key: min(count[key] for count in counts) for key in counts[0]}

    def _bus(self, name, wire, keys):
        self.wires[name] = self.stack.enter_context(wire)
        self.tables[f"buses.{name}"] = {"port": wire.port, **keys}
        return wire


def eventually(condition, seconds=30):
    """As `wait_for`, but slowly enough for the daemon's limit on commands."""
    return wait_for(lambda: condition() or time.sleep(0.04), seconds)
