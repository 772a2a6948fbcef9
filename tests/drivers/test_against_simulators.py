"""Each driver against the simulator that was written, apart from it, from the same protocol facts."""

import pytest

import simulators as sim
from drivers.registry import DRIVERS
from tests.support.far_end import bus, channel

STREAM = {"stream": True}
BY_ITSELF = {"stream_every_s": 0.02}
BOTH = ("zero", "tare")
ASCII = {"pattern": r"(?P<value>[+-]?\d+\.\d+)", "request": "R\r", "zero": "Z\r", "tare": "T\r"}
ASCII_DEVICE = {"request": b"R\r", "zero_command": b"Z\r", "tare_command": b"T\r"}


def modbus_device(source):
    return sim.ModbusDevice([sim.Register(source, register=4, type="float32", order="CDAB")])


# The driver and its keys; the simulator and its keywords; a true value; its unit; the actions.
PAIRS = [
    ("modbus", {"register": 4, "type": "float32", "order": "CDAB"}, modbus_device, {}, -12.345, None, ()),
    ("modbus-dial", {}, sim.ModbusDial, {}, -4.665, "mm", ["zero"]),
    ("digimatic", {"input": 3}, sim.Digimatic, {"channel": 3}, -1.234, "mm", ()),
    ("sylvac", {}, sim.Sylvac, {}, -1.234, "mm", ()),
    ("mark10", {}, sim.Mark10, {}, -1.234, "N", ()),
    ("mark10", STREAM, sim.Mark10, {"unit": "Nm"}, -1.234, "Nm", ()),
    ("laumas", {"scale": 0.1}, sim.Laumas, {}, -12.3, None, ()),
    ("dini-argeo", {"scale": 0.1, "quantity": "net"}, sim.DiniArgeo, {}, -12.3, None, BOTH),
    ("dyn200", {}, sim.Dyn200, {}, -1.234, "Nm", ["zero"]),
    ("dyn200", STREAM, sim.Dyn200Stream, {"text": True} | BY_ITSELF, -1.234, "Nm", ()),
    ("dyn200", STREAM | {"format": "binary", "scale": 0.001}, sim.Dyn200Stream, BY_ITSELF, -1.234, None, ()),
    ("briter", {"counts_per_turn": 4096}, sim.Briter, {}, 90, "deg", ["zero"]),
    ("tenso-m", {}, sim.TensoM, {}, -12.3, "kg", ["zero"]),
    ("tenso-m", STREAM | {"crc": False}, sim.TensoM, {"crc": False}, -12.3, "kg", ["zero"]),
    ("xy-md02", {}, sim.XyMd02, {}, -20.5, "C", ()),
    ("mt-sics", {}, sim.MtSics, {}, -12.34, "g", BOTH),
    ("mt-sics", STREAM, sim.MtSics, {}, -12.34, "g", BOTH),
    ("sartorius-sbi", {}, sim.SartoriusSbi, {}, -12.34, "g", BOTH),
    ("sartorius-sbi", STREAM, sim.SartoriusSbi, {"long_format": False} | BY_ITSELF, -12.34, "g", BOTH),
    ("and", {}, sim.AAndD, {}, -12.34, "g", BOTH),
    ("and", STREAM, sim.AAndD, {"acknowledges": False}, -12.34, "g", BOTH),
    ("ohaus", {}, sim.Ohaus, {}, -12.34, "g", ["tare"]),
    ("ohaus", STREAM | {"model": "ranger"}, sim.Ohaus, {}, -12.34, "g", BOTH),
    ("kern", {}, sim.Kern, {}, -12.34, "g", ["tare"]),
    ("kern", STREAM, sim.Kern, BY_ITSELF, -12.34, "g", ["tare"]),
    ("kern", {"protocol": "kcp"}, sim.MtSics, {}, -12.34, "g", BOTH),
    ("radwag", {}, sim.Radwag, {}, -12.34, "g", BOTH),
    ("radwag", STREAM, sim.Radwag, {}, -12.34, "g", BOTH),
    ("massa-k", {}, sim.MassaK, {}, -12.3, "g", BOTH),
    ("cas", {}, sim.Cas, {}, -1.234, "kg", ()),
    ("cas", {"protocol": "indicator"}, sim.CasIndicator, BY_ITSELF, -12.34, "kg", ()),
    ("ascii", ASCII, sim.Ascii, ASCII_DEVICE, -1.234, None, BOTH),
    ("ascii", STREAM | {"pattern": ASCII["pattern"]}, sim.Ascii, BY_ITSELF, -1.234, None, ()),
]


def test_every_driver_and_action_is_paired():
    for driver in DRIVERS.values():
        pairs = [pair for pair in PAIRS if pair[0] == driver.id]
        assert pairs
        assert {action for pair in pairs for action in pair[-1]} == driver.actions


@pytest.mark.parametrize("pair", PAIRS, ids=lambda pair: pair[0] + " streaming" * ("stream" in pair[1]))
async def test_a_driver_reads_zeroes_and_tares_its_simulator(tmp_path, pair):
    driver, keys, simulator, keywords, value, unit, actions = pair
    true = [value]
    device = simulator(lambda: true[0], **keywords)
    with sim.PtyWire(tmp_path / "port", device) as wire:
        async with bus(wire.port, channel(driver, **keys)) as line:
            assert (await line.read())[:3] == (value, unit, "good")
            for action in actions:
                true[0] += 45
                await line.act(action)
                assert (await line.read())[:3] == (0, unit, "good")
            for error in device.errors if "stream" not in keys else ():
                device.fail(error)
                measurement = await line.read()
                # An overflow of the net weight leaves the gross weight, which is read here, sound.
                assert measurement.value == (value if error == "net_overflow" else None), error
                assert measurement.quality != "bad_frame", error
                assert (measurement.quality == "timeout") == (error == "gateway_timeout")


async def test_a_multiplexer_behind_a_serial_to_ethernet_converter():
    gauges = [sim.Digimatic(lambda number=number: number, channel=number) for number in (1, 2)]
    with sim.TcpWire(*gauges) as wire:
        async with bus(wire.port, channel("digimatic"), channel("digimatic", input=2)) as line:
            assert [(await line.read(index)).value for index in (0, 1, 0)] == [1, 2, 1]
