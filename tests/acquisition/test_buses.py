"""Polling through ptys and sockets. Long periods and a clock moved by hand keep real time out of it."""

import asyncio
import collections
import contextlib
import os

import pytest

from daq.acquisition.buses import Buses
from daq.clock import Clock
from daq.config import load_config
from daq.typed import InputError
from drivers.modbus.client import ModbusPoll
from simulators import ModbusDevice, MtSics, PtyWire, Register, TcpWire
from tests.support import until
from tests.support.machine import FakeMachine

HOUR = 3600


def device(address=1, *values):
    registers = [Register(lambda v=v: v, register=2 * n) for n, v in enumerate(values or [address])]
    return ModbusDevice(registers, address=address)


def bus(port, name="bus", timeout="5 s"):
    return f'[buses.{name}]\nport = "{port}"\ntimeout = "{timeout}"\n'


def gauge(name, address=1, register=0, every="0.05 s", bus="bus"):
    return (
        f'[channels.{name}]\nbus = "{bus}"\ndriver = "modbus"\naddress = {address}\nregister = {register}\n'
        f'type = "int32"\nunit = "mm"\nevery = "{every}"\n'
    )


class Polling:
    def __init__(self, folder):
        self.path = folder / "lab.toml"
        self.seen = collections.defaultdict(list)
        self.ticks = collections.defaultdict(list)

    def config(self, text):
        self.path.write_text('[lab]\nid = "lab1"\n' + text)
        return load_config(self.path)

    @contextlib.asynccontextmanager
    async def of(self, text, machine=None):
        self.clock = Clock(machine=machine)
        buses = Buses(self.config(text), self.clock)
        buses.start(self.sink)
        try:
            yield buses
            assert buses.stuck() == []
        finally:
            await buses.stop()

    def sink(self, channel, moment, observation):
        self.seen[channel].append(observation)
        self.ticks[channel].append(moment.tick_ms)

    async def next(self, channel, quality="good", count=1):
        """The last of `count` observations of this quality from now on."""
        start = len(self.seen[channel])
        await until(lambda: sum(seen.quality == quality for seen in self.seen[channel][start:]) >= count, 60)
        return [seen for seen in self.seen[channel] if seen.quality == quality][-1]


@pytest.fixture
def polling(tmp_path):
    return Polling(tmp_path)


@pytest.fixture(params=["pty", "tcp"])
def wire_of(request, tmp_path):
    if request.param == "pty":
        return lambda *devices: PtyWire(tmp_path / "port", *devices)
    return lambda *devices: TcpWire(*devices, modbus_tcp=True)


async def test_neighbouring_registers_share_a_request_and_a_time(polling, wire_of):
    hub = device(1, 10, -20)
    with wire_of(hub) as wire:
        async with polling.of(bus(wire.port) + gauge("a", every="1 h") + gauge("b", register=2, every="1 h")):
            await polling.next("b")
    assert [polling.seen[name][0].value for name in "ab"] == [10, -20]
    assert polling.ticks["a"] == polling.ticks["b"]
    assert len(hub.heard) == 1


async def test_the_grid_holds_through_late_wakings_and_a_suspend(polling, wire_of):
    machine = FakeMachine()
    with wire_of(device()) as wire:
        async with polling.of(bus(wire.port) + gauge("a", every="0.25 s"), machine):
            await polling.next("a")
            for seconds in (0.375, 0.125, 8 * HOUR + 0.125, 0.125):
                machine.wait(seconds)
                await polling.next("a")
            await asyncio.sleep(0.3)  # a burst would show here
    ticks = polling.ticks["a"]
    assert [tick - ticks[0] for tick in ticks] == [0, 375, 500, 28_800_625, 28_800_750]


async def test_an_answer_from_before_a_suspend_is_not_stamped_after_it(polling, wire_of):
    machine, values = FakeMachine(), iter([1, 2])

    def measure_then_sleep():
        if (value := next(values)) == 1:
            machine.wait(8 * HOUR)
        return value

    with wire_of(ModbusDevice([Register(measure_then_sleep)])) as wire:
        async with polling.of(bus(wire.port) + gauge("a", every="1 h"), machine):
            await polling.next("a")
    assert [seen.value for seen in polling.seen["a"]] == [2]


async def test_a_missing_instrument_is_reported_once_and_found_unaided(polling, wire_of, tmp_path):
    with wire_of(device()) as wire, PtyWire(tmp_path / "other", device(2)) as other:
        wire.unplug()
        text = bus(wire.port) + gauge("a") + bus(other.port, "other") + gauge("b", 2, bus="other")
        async with polling.of(text):
            assert (await polling.next("a", "disconnected")).detail
            await polling.next("b", count=10)
            assert len(polling.seen["a"]) == 1
            for _ in range(2):
                wire.replug()
                assert (await polling.next("a")).value == 1
                wire.unplug()
                assert (await polling.next("a", "disconnected")).value is None


async def test_a_hundred_dropped_connections_leak_nothing(polling):
    def in_use():
        return len(os.listdir("/proc/self/fd")), len(asyncio.all_tasks())  # noqa: PTH208

    with TcpWire(device(), modbus_tcp=True) as wire:
        async with polling.of(bus(wire.port) + gauge("a", every="5 ms")) as buses:
            await polling.next("a")
            before = in_use()
            for _ in range(100):
                wire.drop_connections()
                await polling.next("a", count=2)
            await until(lambda: in_use() == before, 60)
            assert buses.pollers["bus"].stats.reopened >= 100


async def test_a_connection_dropped_while_idle_costs_no_reading_and_adds_none(polling):
    machine = FakeMachine()
    with TcpWire(device(1), device(2), modbus_tcp=True) as wire:
        async with polling.of(
            bus(wire.port) + gauge("a", every="0.25 s") + gauge("b", 2, every="1 h"), machine
        ):
            await polling.next("b")
            for _ in range(3):
                wire.drop_connections()
                machine.wait(0.25)
                await polling.next("a")
    assert ([seen.quality for seen in polling.seen["a"]], len(polling.seen["b"])) == (["good"] * 4, 1)


async def test_one_silent_device_of_three_is_backed_off_and_returns(polling, wire_of):
    """Lab time moves only by the bus's own waits and timeouts, so the share does not depend on the PC."""
    machine, devices, ends_ms = FakeMachine(), [device(address) for address in (1, 2, 3)], 15_000
    sink = polling.sink

    def charge_timeouts(channel, moment, observation):
        machine.wait(0.9 * (observation.quality == "timeout"))
        sink(channel, moment, observation)

    def skip(tick_ms, wake):
        machine.wait((tick_ms - polling.clock.tick_ms()) / 1000 + 1e-6)
        asyncio.get_running_loop().call_soon(wake)

    polling.sink, devices[1].silent = charge_timeouts, True
    with wire_of(*devices) as wire:
        gauges = "".join(gauge(name, address, every="0.3 s") for address, name in enumerate("abc", 1))
        async with polling.of(bus(wire.port, timeout="0.9 s") + gauges, machine) as buses:
            buses.pollers["bus"]._alarms.set = skip
            ends_ms += polling.clock.tick_ms()
            await until(lambda: polling.clock.tick_ms() >= ends_ms, 60)
            devices[1].silent = False
            assert (await polling.next("b", count=3)).value == 2
    assert min(sum(tick < ends_ms for tick in polling.ticks[name]) for name in "ac") >= 0.8 * 50
    assert polling.seen["b"][0][:3] == (None, None, "timeout")


async def test_hurry_wakes_a_slow_channel_and_no_other(polling, wire_of):
    with wire_of(device(1), device(2)) as wire:
        async with polling.of(bus(wire.port) + gauge("a", every="1 h") + gauge("b", 2, every="1 h")) as buses:
            await polling.next("b")
            buses.hurry(["a", "unknown"], polling.clock.tick_ms() + HOUR * 1000)
            await polling.next("a", count=5)
    assert len(polling.seen["b"]) == 1


async def test_a_drivers_bug_stays_with_its_own_channel(polling, wire_of, monkeypatch):
    read = ModbusPoll.read
    monkeypatch.setattr(
        ModbusPoll, "read", lambda poll, link: 1 / 0 if "a" in poll.channels else read(poll, link)
    )
    with wire_of(device(1), device(2)) as wire:
        async with polling.of(bus(wire.port) + gauge("a") + gauge("b", 2)):
            await polling.next("b", count=3)
    assert {(seen.quality, "ZeroDivisionError" in seen.detail) for seen in polling.seen["a"]} == {
        ("device_error", True)
    }


async def test_reading_out_of_turn_and_taring(polling, tmp_path):
    with PtyWire(tmp_path / "port", MtSics(lambda: 12.5)) as wire:
        balance = '[channels.pan]\nbus = "bus"\ndriver = "mt-sics"\nunit = "kg"\nevery = "1 h"\n'
        async with polling.of(bus(wire.port) + balance) as buses:
            assert (await polling.next("pan")).value == 0.0125
            await buses.act("pan", "tare")
            assert (await buses.read_now("pan"))[0] == ("sent", b"SI\r\n")
            assert polling.seen["pan"][-1].value == 0
            wire.unplug()
            with pytest.raises(InputError, match="pan did not tare"):
                await buses.act("pan", "tare")
            await buses.read_now("pan")
            assert polling.seen["pan"][-1].quality == "disconnected"


async def test_a_reload_reopens_only_the_buses_that_changed(polling):
    with (
        TcpWire(device(1), modbus_tcp=True) as kept,
        TcpWire(device(2), device(3), modbus_tcp=True) as changed,
    ):
        text = bus(kept.port) + gauge("a") + bus(changed.port, "other")
        async with polling.of(text + gauge("b", 2, bus="other")) as buses:
            await polling.next("b")
            await buses.reconfigure(polling.config(text + gauge("c", 3, bus="other")))
            assert (await polling.next("c")).value == 3
            await polling.next("a")
        assert (kept.accepted, changed.accepted) == (1, 2)
