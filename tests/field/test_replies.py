"""Replies that are late, echoed, damaged or misread: none may become a wrong number."""

import json
import math
import struct

from simulators import (
    Digimatic,
    Mark10,
    ModbusDevice,
    MtSics,
    Register,
    Sylvac,
    cut_short,
    flip_bit,
    surround,
)
from simulators.device import Device
from simulators.instruments.modbus import ModbusServer, words_at
from tests.field.lab_site import CREEP, LONG, SHORT, Quantity, eventually


def two_registers():
    return ModbusDevice(
        [Register(lambda: 1.111, scale=0.001), Register(lambda: 2.222, register=10, scale=0.001)]
    )


class TwoQuestions(Device):
    """A text instrument whose replies do not say which question they answer."""

    def answer(self, request):
        return b"+1.111\r\n" if b"A" in request else b"+2.222\r\n"


class Literal(ModbusServer):
    def __init__(self, text):
        super().__init__()
        self._words = words_at(0, bytes.fromhex(text))

    def words(self, table, wanted):
        return self._words


def test_failure_01_a_late_reply_is_never_taken_for_the_next_one(site):
    devices = {name: two_registers() for name in ("rtu", "converter", "gateway")}
    devices |= {"mux": Digimatic(lambda: 1.111), "text": TwoQuestions()}
    site.pty("rtu", devices["rtu"], timeout="0.4 s")
    site.tcp("converter", devices["converter"], framing="rtu", timeout="0.4 s")
    site.tcp("gateway", devices["gateway"], modbus_tcp=True, timeout="0.4 s")
    site.pty("mux", devices["mux"], Digimatic(lambda: 2.222, channel=2), timeout="0.4 s")
    site.pty("text", devices["text"], timeout="0.4 s")
    for n, letter in enumerate("AB"):
        for bus in ("rtu", "converter", "gateway"):
            site.channel(f"{bus}-{letter}", bus, register=10 * n)
        site.channel(f"mux-{letter}", "mux", "digimatic", input=n + 1)
        site.channel(f"text-{letter}", "text", "ascii", request=f"{letter}\r\n", pattern=r"^([+-]\d+\.\d+)$")
    daemon = site.run()
    for timeouts in (1.5, 2.2):
        for device in devices.values():
            device.delay_next(timeouts * 0.4)
        eventually(lambda: not any(device._next_delays for device in devices.values()))
        heads = {f"{bus}-{letter}": site.head(f"{bus}-{letter}") for bus in devices for letter in "AB"}
        for channel, head in heads.items():
            site.readings(channel, 3, after=head)
    for bus in devices:
        assert (site.values(f"{bus}-A"), site.values(f"{bus}-B")) == ({1.111}, {2.222})
        assert any(r.quality == "timeout" for letter in "AB" for r in daemon.readings(f"{bus}-{letter}"))


def test_failure_05_an_echo_is_skipped_when_declared_and_named_when_not(site):
    for echo in ("whole", "split"):
        for declared in (True, False):
            for driver, device in (("modbus", two_registers()), ("sylvac", Sylvac(lambda: 1.111))):
                name = f"{driver}-{echo}-{declared}"
                site.pty(name, device, echo=declared).echo = echo
                site.channel(name, name, driver)
    site.run()
    for name in site.wires:
        if name.endswith("True"):
            site.readings(name, 5, after=0)
        else:
            assert "echo = true" in site.event("channel_offline", channel=name).text.en
        assert site.values(name) <= {1.111}


def test_failure_06_endless_junk_fails_each_read_in_time_and_in_flat_memory(site):
    junk = {"random": None, "endless-line": b"1" * 2000, "zeros": bytes(2000)}
    for kind in junk:
        for driver, device in (("modbus", two_registers()), ("digimatic", Digimatic(lambda: 1.111))):
            site.pty(f"{driver}-{kind}", device, timeout="0.2 s")
            site.channel(f"{driver}-{kind}", f"{driver}-{kind}", driver)
    site.run()
    for name, wire in site.wires.items():
        site.readings(name, after=0)
        wire.mute = True
        wire.start_junk(0.01, junk[name.partition("-")[2]])
    for name in site.wires:
        site.event("channel_offline", channel=name)
    resident, heads = site.resident_bytes(), {name: site.head(name) for name in site.wires}
    for name, head in heads.items():
        assert {r.value for r in site.readings(name, 10, None, after=head)} == {None}
    assert site.resident_bytes() - resident < 1_500_000  # about as much junk came
    for wire in site.wires.values():
        wire.stop_junk()
        wire.mute = False
    for name in site.wires:
        site.readings(name)
        assert site.values(name) == {1.111}


def test_failure_07_no_damage_to_a_frame_gives_a_bad_value_and_the_next_poll_works(site):
    damages = {
        "zeros": [surround(), surround(bytes(3), b""), surround(b"", bytes(3)), surround(b"\xff", b"\xff")],
        "cut": [cut_short(keep) for keep in (1, 3, 6, -1)],
    }
    damages |= {f"byte{byte}": [flip_bit(byte, bit) for bit in (0, 2, 7)] for byte in range(9)}
    for name in damages:
        site.gauge(name, lambda: 1.111, timeout="0.3 s")
    daemon = site.run()
    for name, kinds in damages.items():
        site.readings(name, after=0)
        for damage in kinds:
            for each in (damage, bytes, bytes, bytes):
                site.devices[name].damage_next(each)
    eventually(lambda: not any(device._next_damages for device in site.devices.values()))
    for name in damages:
        site.readings(name)
        assert site.values(name) == {1.111}
        assert name == "zeros" or "bad_frame" in {reading.quality for reading in daemon.readings(name)}
    assert not site.events("channel_offline")


def test_failure_08_each_byte_order_and_a_negative_integer_from_literal_bytes(site):
    floats = {"ABCD": "42F6E979", "CDAB": "E97942F6", "BADC": "F64279E9", "DCBA": "79E9F642"}
    negatives = {"ABCD": "FFFE1DC0", "CDAB": "1DC0FFFE", "BADC": "FEFFC01D", "DCBA": "C01DFEFF"}
    for order in floats:
        site.pty(order, Literal(floats[order] + negatives[order]))
        site.channel(f"float-{order}", order, type="float32", order=order, scale=1)
        site.channel(f"int-{order}", order, register=2, order=order)
    site.run()
    heard = site.subscriber()
    for order in floats:
        for name, value in ((f"float-{order}", 123.456), (f"int-{order}", -123.456)):
            site.readings(name)
            published = eventually(
                lambda name=name: {r["value"] for r in heard.on(f"/{name}/reading")} - {None}
            )
            assert published == {value}


def test_failure_09_a_value_outside_the_range_is_flagged_and_gives_no_verdict(site):
    sources = {"above": Quantity(5, CREEP), "below": Quantity(5, CREEP), "left": Quantity(5, CREEP)}
    for name, source in sources.items():
        site.gauge(name, source, range=[0, 25])
    site.gauge("right", lambda: 7, range=[0, 25])
    site.rig("above")
    site.rig("below")
    site.rig("pair", "left", "right")
    site.run(SHORT)
    for name, value in {"above": 32.767, "below": -0.5, "left": 25.001}.items():
        sources[name].set(value)
    assert site.readings("above", quality="out_of_range")[-1].value == 32.767
    site.outlast("above")
    assert not site.events("stage_stable")
    for rig in ("above", "below", "pair"):
        assert site.event("test_stalled", rig=rig).alert
        assert abs(site.state(rig)["deformation_mm"]) < 5


def test_failure_10_register_40001_is_sent_as_written_with_a_warning(site):
    device = ModbusDevice([Register(lambda: 1.111, scale=0.001)])
    site.pty("rs485", device)
    site.channel("gauge", "rs485", register=40001)
    daemon = site.run()
    checked = daemon.run("check")
    assert checked.returncode == 0
    assert "40001" in checked.stdout and "4xxxx" in checked.stdout + checked.stderr
    site.readings("gauge", 2, "rejected")
    assert {struct.unpack(">H", request[2:4])[0] for request in device.heard.copy()} == {40001}
    assert not site.values("gauge") and "4xxxx" in daemon.log()


def test_failure_11_nan_and_infinity_are_strict_json_and_give_no_verdict(site):
    odd = {"nan": math.nan, "plus": math.inf, "minus": -math.inf}
    sources = {name: Quantity(5, CREEP) for name in odd}
    for name, source in sources.items():
        site.gauge(name, source, {"type": "float32", "scale": 1}, type="float32", scale=1)
        site.rig(name)
    site.run(SHORT)
    heard = site.subscriber()
    for name, value in odd.items():
        sources[name].set(value)
    site.outlast("nan")
    for name in odd:
        bad = eventually(
            lambda n=name: [r for r in heard.on(f"/{n}/reading") if r["quality"] == "not_finite"]
        )
        assert {reading["value"] for reading in bad} == {None}
    assert not site.events("stage_stable")
    constants = []
    for message in heard.messages.copy():
        if not message.topic.endswith("/status"):
            json.loads(message.payload, parse_constant=constants.append)
    assert not constants
    assert site.event("instrument_offline").alert == "urgent"


def test_failure_30_a_unit_from_the_keypad_is_converted_or_refused(site):
    devices = {
        "balance": (MtSics(lambda: 453.59), "mt-sics", "g", "lb"),
        "force": (Mark10(lambda: 98.07), "mark10", "N", "kgF"),
        "dial": (Digimatic(lambda: 2.54), "digimatic", "mm", "in"),
        "sylvac": (Sylvac(lambda: 2.54), "sylvac", "mm", "in"),
    }
    for name, (device, driver, unit, _) in devices.items():
        site.pty(name, device)
        site.channel(name, name, driver, unit=unit)
    site.rig("dial")
    site.run(LONG)
    for name, (device, _, _, shown) in devices.items():
        site.readings(name, after=0)
        device.change_unit(shown)
    for name, (device, _, unit, _) in devices.items():
        # These gauges' frames name no unit.
        site.readings(name, 3, "unit_changed" if unit == "mm" else "good")
        assert all(math.isclose(value, device.source(), rel_tol=1e-4) for value in site.values(name))
    assert site.event("instrument_offline").alert == "urgent"
    assert site.state("dial")["deformation_mm"] == 0


def test_failure_30_a_printed_line_is_not_taken_for_a_reply(site):
    balance, other_input = MtSics(lambda: 100), Digimatic(lambda: 9.999, channel=2)
    site.pty("balance", balance)
    site.channel("balance", "balance", "mt-sics", unit="g", every="1 h")
    site.pty("mux", Digimatic(lambda: 1.111, delay_s=0.05), other_input)
    site.channel("dial", "mux", "digimatic")
    site.run()
    site.readings("balance", after=0)
    for _ in range(5):
        balance.send(b"S S      55.55 g\r\n")
        other_input.press_print()
        site.readings("dial", 2)
        assert site.send("read", channel="balance")["reading"]["value"] == 100
    assert site.values("dial") == {1.111}
