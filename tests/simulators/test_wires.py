import contextlib
import os
import socket
import threading
import time
from pathlib import Path

import pytest
import serial
from pymodbus.client import ModbusSerialClient, ModbusTcpClient

import simulators as sim
from tests.support import wait_for

FRAME = b"01A+0001.500\r"


@pytest.fixture(autouse=True)
def nothing_leaks():
    def held():
        return {*Path("/proc/self/fd").iterdir()}, {t for t in threading.enumerate() if t.name == "wire"}

    before = held()
    yield
    after = held()
    assert len(after[0]) <= len(before[0])
    assert after[1] <= before[1]


@pytest.fixture
def gauge():
    return sim.Digimatic(lambda: 1.5)


@pytest.fixture
def wire(tmp_path, gauge):
    with sim.PtyWire(tmp_path / "port", gauge, sim.Digimatic(lambda: -2, channel=2)) as wire:
        yield wire


@pytest.fixture
def port(wire):
    with serial.Serial(wire.port, timeout=30) as port:
        yield port


def ask(port, request=b"1\r"):
    port.write(request)
    return port.read_until(b"\r")


def test_a_silent_device_leaves_the_others_answering(port, gauge):
    assert ask(port) == FRAME
    gauge.silent = True
    assert ask(port, b"1\r2\r") == b"02A-0002.000\r"


def test_unplugging_breaks_the_open_port_and_replugging_makes_a_new_one(wire, port):
    wire.unplug()
    assert not wire.link.is_symlink()
    with pytest.raises(serial.SerialException):
        ask(port)
    wire.replug()
    with serial.Serial(wire.port, timeout=30) as again:
        assert ask(again) == FRAME


@pytest.mark.parametrize("echo", ["whole", "split"])
def test_echo_comes_before_the_reply(wire, port, echo):
    wire.echo = echo
    port.write(b"1\r")
    assert port.read(2 + len(FRAME)) == b"1\r" + FRAME


def test_a_late_reply_is_overtaken_only_by_other_devices(port, gauge):
    gauge.delay_next(0.2)
    gauge.damage_next(sim.surround(b"late", b""))
    started = time.monotonic()
    assert [ask(port, b"1\r1\r2\r"), ask(port, b""), ask(port, b"")] == [
        b"02A-0002.000\r",
        b"late" + FRAME,
        FRAME,
    ]
    assert time.monotonic() - started >= 0.2


def test_junk_flows_until_stopped(wire, port):
    wire.start_junk(0.001, b"#")
    assert port.read(20) == b"#" * 20
    wire.stop_junk()
    assert ask(port).lstrip(b"#") == FRAME


def test_a_stalled_port_blocks_writes(wire, port):
    wire.stall()
    with pytest.raises(BlockingIOError):
        os.write(port.fd, b"1\r")
    wire.resume()
    assert ask(port) == FRAME


def test_print_key_and_stream(port, gauge):
    gauge.press_print()
    assert port.read(len(FRAME)) == FRAME
    gauge.stream(0.005)
    assert port.read(3 * len(FRAME)) == 3 * FRAME


def test_a_balance_answers_once_it_settles(tmp_path):
    balance = sim.MtSics(lambda: 5, moving=True, patience_s=60)
    with sim.PtyWire(tmp_path / "port", balance) as wire, serial.Serial(wire.port, timeout=30) as port:
        port.write(b"S\r\nI4\r\n")
        assert port.readline().startswith(b"I4")
        balance.moving = False
        assert port.readline() == b"S S       5.00 g\r\n"


def test_devices_are_deaf_at_another_baud_rate(tmp_path, gauge):
    with sim.PtyWire(tmp_path / "port", gauge, only_at_baud=19200) as wire:
        with serial.Serial(wire.port, 19200, timeout=30) as port:
            assert ask(port) == FRAME
        with serial.Serial(wire.port, 9600, timeout=0.1) as port:
            assert ask(port) == b""


def test_pacing_books_both_frames_and_both_gaps(tmp_path):
    device = sim.ModbusDevice([sim.Register(lambda: 7)])
    with sim.PtyWire(tmp_path / "port", device, baud=9600) as wire:
        with contextlib.closing(ModbusSerialClient(wire.port, timeout=30)) as client:
            started = time.monotonic()
            for _ in range(5):
                assert client.read_holding_registers(0, count=2).registers == [0, 7]
            elapsed = time.monotonic() - started
        assert wire.busy_s == pytest.approx(5 * (8 + 3.5 + 9 + 3.5) * 10 / 9600)
        assert elapsed >= wire.busy_s - 3.5 * 10 / 9600


def test_modbus_tcp_serves_a_stock_client():
    devices = [sim.ModbusDevice([sim.Register(lambda n=n: -n, table="input")], address=n) for n in (1, 2)]
    with (
        sim.TcpWire(*devices, modbus_tcp=True) as wire,
        ModbusTcpClient("127.0.0.1", port=wire.address[1], timeout=30) as client,
    ):
        assert client.read_input_registers(0, count=2, device_id=2).registers == [0xFFFF, 0xFFFE]
        assert client.read_holding_registers(0, count=2).exception_code == 2


def test_a_converter_drops_mutes_and_comes_back(gauge):
    with sim.TcpWire(gauge) as wire:
        with socket.create_connection(wire.address, timeout=30) as client:
            wire.mute = True
            client.sendall(b"1\r")
            wait_for(lambda: wire.heard)
            wire.drop_connections()
            assert client.recv(100) == b""
        port = wire.port
        wire.mute = False
        wire.replug()
        with socket.create_connection(wire.address, timeout=30) as client:
            client.sendall(b"1\r")
            assert client.recv(100) == FRAME
        assert (wire.port, wire.accepted) == (port, 2)
        wait_for(lambda: wire.connections == 0)


def test_a_source_that_raises_is_reported(tmp_path):
    broken = sim.Digimatic(lambda: 1 / 0)
    with (
        pytest.raises(ZeroDivisionError),
        sim.PtyWire(tmp_path / "port", broken) as wire,
        serial.Serial(wire.port) as port,
    ):
        port.write(b"1\r")
        wait_for(lambda: broken.heard)


def test_a_file_in_the_links_place_is_kept(tmp_path, gauge):
    (tmp_path / "port").write_text("mine")
    with pytest.raises(FileExistsError), sim.PtyWire(tmp_path / "port", gauge):
        pass
    assert (tmp_path / "port").read_text() == "mine"
