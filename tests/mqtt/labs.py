"""Labs for the MQTT tests: a real process on a simulated Modbus gateway, or an outlet in this process."""

import asyncio
import contextlib
from pathlib import Path

from daq.mqtt.outlet import MqttOutlet
from daq.records import iso_time
from daq.store import Reader
from simulators import ModbusDevice, Register, TcpWire
from tests.support.daemon import Daemon
from tests.support.lab import HEAD, LabBench, channel
from tests.support.stores import add, opened

ROOT = "soildaq/test"
START = {"rig": "oed1", "sample": "s1", "criterion": "0.01 mm per 1 s"}


def external(port, *keys):
    return "\n".join(["[mqtt]", 'host = "127.0.0.1"', f"port = {port}", *keys, ""])


def gateway(channels=1):
    registers = [Register(lambda: 1.234, register=2 * n, type="int32", scale=0.001) for n in range(channels)]
    return TcpWire(ModbusDevice(registers), modbus_tcp=True)


def gauges(wire, channels=1, every="0.05 s"):
    """The channels g0, g1 and so on, and the rig oed1 on g0."""
    tables = [
        f'[channels.g{n}]\nbus = "net"\ndriver = "modbus"\naddress = 1\nregister = {2 * n}\ntype = "int32"\n'
        f'scale = 0.001\nunit = "mm"\nrange = [-25, 25]\nevery = "{every}"\n'
        for n in range(channels)
    ]
    return (
        f'[buses.net]\nport = "{wire.port}"\ntimeout = "5 s"\n{"".join(tables)}[rigs.oed1]\ngauges = ["g0"]\n'
    )


@contextlib.contextmanager
def running(folder, tables="", channels=1, every="0.05 s", **options):
    with (
        gateway(channels) as wire,
        Daemon(folder, gauges(wire, channels, every) + tables, **options) as daemon,
    ):
        yield daemon


def store_backlog(data, count):
    async def fill():
        async with opened(data) as store:
            add(store, count, "g0")
            await store.flush()
            await store.seal()

    asyncio.run(fill())


def stored(data, name="g0"):
    with Reader(data) as reader:
        return {r.seq: (iso_time(r.time_ms), r.value) for r in reader.readings(name, 0, 10**9)}


def first_copies(payloads):
    """By seq, in the order of arrival. A repeat must be the same as its first copy."""
    found = {}
    for payload in payloads:
        assert found.setdefault(payload["seq"], payload) == payload
    return {seq: (payload["time"], payload.get("value")) for seq, payload in found.items()}


def newest_seq(subscriber, suffix="/g0/reading"):
    return next((m.json["seq"] for m in reversed(subscriber.messages) if m.topic.endswith(suffix)), 0)


def resident_mb(daemon):
    return int(Path(f"/proc/{daemon.process.pid}/statm").read_text().split()[1]) * 4096 / 1e6


def bench(folder, mqtt):
    """A lab in this process, with the channels left and right and the rig oed1."""
    tables = channel("left", range=[0, 25]) + channel("right") + '[rigs.oed1]\ngauges = ["left"]\n'
    return LabBench(folder, HEAD + tables + mqtt)


@contextlib.asynccontextmanager
async def publishing(lab):
    outlet = MqttOutlet(lab)
    await outlet.start()
    task = asyncio.create_task(outlet.run())
    try:
        yield outlet
    finally:
        task.cancel()
        await outlet.stop()
        with contextlib.suppress(asyncio.CancelledError):
            await task
    assert not [follower for follower in lab.store.followers if "mqtt" in follower.__module__]
