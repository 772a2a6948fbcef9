"""Each instrument against frames from makers' manuals and captures of real hardware."""

import math

import pytest

import simulators as sim


def at(value):
    return lambda: value


def hexed(text):
    return bytes.fromhex(text)


def failing(device, error):
    device.fail(error)
    return device


def register(value, **options):
    return sim.ModbusDevice([sim.Register(at(value), **options)])


READ_TWO = hexed("01 03 00 00 00 02 C4 0B")
MASSA_K_READ = hexed("F8 55 CE 01 00 23 23 00")


def hub():
    return sim.ModbusDial(at(0), address=0x80, more=[sim.Sensor(at(0)) for _ in range(3)])


EXCHANGES = [
    (sim.MtSics(at(11), resolution=0.5), b"SI\r\n", b"S S       11.0 g\r\n"),
    (sim.MtSics(at(-0.5), resolution=0.1), b"S\r\n", b"S S       -0.5 g\r\n"),
    (sim.MtSics(at(114.87), unit="kg", moving=True), b"SI\r\n", b"S D     114.87 kg\r\n"),
    (sim.MtSics(at(1)), b"Z\r\n", b"Z A\r\n"),
    (failing(sim.MtSics(at(1)), "overload"), b"Z\r\n", b"Z +\r\n"),
    (failing(sim.MtSics(at(1)), "busy"), b"SI\r\n", b"S I\r\n"),
    (sim.MtSics(at(1)), b"@\r\n", b'I4 A "12345678"\r\n'),
    (sim.MtSics(at(1)), b"\xffSI\r\n", b"ES\r\n"),
    (sim.SartoriusSbi(at(1255.7), resolution=0.1, long_format=False), b"\x1bP", b"+   1255.7 g  \r\n"),
    (sim.SartoriusSbi(at(-0.013), resolution=0.001, moving=True), b"\x1bP\r\n", b"N     -    0.013    \r\n"),
    (sim.SartoriusSbi(at(0.1234), resolution=0.0001), b"\x1bP", b"N     +   0.1234 g  \r\n"),
    (failing(sim.SartoriusSbi(at(1)), "calibrating"), b"\x1bP", b"Stat     Cal.Int.   \r\n"),
    (sim.SartoriusSbi(at(1)), b"\x1bx1_", b"MSE1203S-100-DR     \r\n"),
    (sim.AAndD(at(12.345), unit="kg", resolution=0.001), b"Q\r\n", b"ST,+0012.345 kg\r\n"),
    (sim.AAndD(at(-1234), resolution=1), b"Q\r\n", b"ST,-00001234  g\r\n"),
    (sim.AAndD(at(100), resolution=1, moving=True), b"SI\r\n", b"US,+00000100  g\r\n"),
    (sim.AAndD(at(1)), b"T\r\n", b"\x06\r\n\x06\r\n"),
    (sim.AAndD(at(1)), b"X\r\n", b"EC,E01\r\n"),
    (sim.AAndD(at(1)), b"P\r\nQ\r\n", b"\x06\r\nEC,E02\r\n"),
    (sim.Ohaus(at(192.21)), b"IP\r\n", b"     192.21 g\r\n"),
    (sim.Ohaus(at(0.01), moving=True), b"P\r", b"       0.01 g ?\r\n"),
    (sim.Kern(at(-29.186), resolution=0.001), b"w", b"     -29.186 g  \r\n"),
    (failing(sim.Kern(at(1)), "error"), b"w", b"           Error\r\n"),
    (sim.Radwag(at(-8.5), resolution=0.1), b"S\r\n", b"S A\r\nS    -      8.5 g  \r\n"),
    (sim.Radwag(at(18.5), unit="kg", resolution=0.1, moving=True), b"SI\r\n", b"SI ?       18.5 kg \r\n"),
    (
        sim.Radwag(at(-58.237), unit="kg", resolution=1e-3, moving=True),
        b"SUI\r\n",
        b"SUI? -   58.237 kg \r\n",
    ),
    (failing(sim.Radwag(at(1)), "busy"), b"SI\r\n", b"SI I\r\n"),
    (sim.Radwag(at(1)), b"Z\r\n", b"Z A\r\nZ D\r\n"),
    (failing(sim.Radwag(at(1)), "overload"), b"Z\r\n", b"Z A\r\nZ ^\r\n"),
    (sim.MassaK(at(15), resolution=1), MASSA_K_READ, hexed("F855CE 0D00 24 0F000000 01010000 00000000 7D42")),
    (sim.MassaK(at(0), resolution=1), MASSA_K_READ, hexed("F855CE 0D00 24 00000000 01010001 00000000 FC23")),
    (
        sim.MassaK(at(4190), resolution=10),
        MASSA_K_READ,
        hexed("F855CE0D0024 A3010000 02010000 00000000 F95D"),
    ),
    (sim.MassaK(at(0), resolution=1), hexed("F855CE0100A0A000"), hexed("F855CE 0700 10 00000000 0101 5B05")),
    (sim.MassaK(at(0)), hexed("F855CE0100999900"), hexed("F855CE0100F0F000")),
    (sim.Digimatic(at(-0.0018), resolution=0.0001), b"1\r", b"01A-000.0018\r"),
    (sim.Digimatic(at(1), channel=2), b"1\r", b""),
    (failing(sim.Digimatic(at(1)), "no_data"), b"1\r", b"911\r"),
    (sim.ModbusDial(at(0)), READ_TWO, hexed("01 03 04 00 00 00 00 FA 33")),
    (sim.ModbusDial(at(-4.665)), READ_TWO, hexed("01 03 04 01 00 12 39 37 7D")),
    (sim.ModbusDial(at(1)), hexed("01 06 08 00 AB 56 74 A4"), hexed("01 06 08 00 AB 56 74 A4")),
    (hub(), hexed("80 03 00 00 00 08 5A 1D"), hexed("80 03 10" + "00" * 16 + "F0 7B")),
    (hub(), hexed("80 06 00 06 AB 56 88 D4"), hexed("80 06 00 06 AB 56 88 D4")),
    (hub(), hexed("FF 03 02 00 00 04 50 6F"), hexed("FF 03 08 00 80 00 02 00 00 00 10 5B F8")),
    (sim.Briter(at(1)), hexed("01 06 00 08 00 01 C9 C8"), hexed("01 06 00 08 00 01 C9 C8")),
    (sim.Mark10(at(-18.78), unit="lbFin", resolution=0.01), b"?C\r", b"-18.78 lbFin\r\n"),
    (sim.Mark10(at(4.285), unit="Nm"), b"?\r\n", b"4.285 Nm\r\n"),
    (sim.Mark10(at(1)), b"WHAT\r", b"*10\r\n"),
    (sim.Mark10(at(1)), b"NM\r", b"*11\r\n"),
    (sim.Dyn200(at(1)), hexed("01 05 00 00 FF 00 8C 3A"), hexed("01 05 00 00 FF 00 8C 3A")),
    (sim.TensoM(at(-0.5), crc=False), hexed("FF 01 C3 FF FF"), hexed("FF 01 C3 05 00 00 91 FF FF")),
    (register(-15889, register=0x52), hexed("01 03 00 52 00 02 65 DA"), hexed("01 03 04 FF FF C1 EF EA 0B")),
    (register(0.354, scale=0.001), READ_TWO, hexed("01 03 04 00 00 01 62 7A 4A")),
    (
        sim.XyMd02(at(30.5), humidity=at(54.6)),
        hexed("01 04 0001 0002 200B"),
        hexed("01 04 04 0131 0222 2ACE"),
    ),
    # From here on, the layout is the maker's and the numbers are worked by hand.
    (sim.Sylvac(at(-1.5)), b"?\r", b"-001.500\r"),
    (sim.Cas(at(1.25)), b"\x05\x11", b"\x06\x01\x02S  1.250kg\x77\x03\x04"),
    (sim.Cas(at(1.25)), b"\x11", b""),
    (sim.Ascii(at(2.5), request=b"D\r", reply="{value:+06.2f}{flag}\r"), b"D\r", b"+02.50S\r"),
]


@pytest.mark.parametrize(("device", "request_", "reply"), EXCHANGES, ids=lambda x: type(x).__name__)
def test_reply_to_a_request_sent_a_byte_at_a_time(device, request_, reply):
    assert b"".join(device.ask(bytes([byte])) for byte in request_) == reply


@pytest.mark.parametrize(
    ("device", "request_", "payload"),
    [
        (register(123.456, type="float32"), READ_TWO, "42 F6 E9 79"),
        (register(123.456, type="float32", order="CDAB"), READ_TWO, "E9 79 42 F6"),
        (register(123.456, type="float32", order="BADC"), READ_TWO, "F6 42 79 E9"),
        (register(123.456, type="float32", order="DCBA"), READ_TWO, "79 E9 F6 42"),
        (register(math.nan, type="float32"), READ_TWO, "7F C0 00 00"),
        (register(-math.inf, type="float32"), READ_TWO, "FF 80 00 00"),
        (register(1e6, type="int16"), hexed("01 03 00 00 00 01 84 0A"), "7F FF"),
        (sim.Dyn200(at(-0.001)), READ_TWO, "FF FF FF FF"),
        (sim.Dyn200(at(0.012)), READ_TWO, "00 00 00 0C"),
        (sim.Briter(at(450)), hexed("01 03 00 00 00 01 84 0A"), "04 00"),
        (sim.Briter(at(450)), READ_TWO, "00 00 14 00"),
        (sim.XyMd02(at(-20.5)), hexed("01 04 00 01 00 02 20 0B"), "FF 33 01 F4"),
        (sim.Laumas(at(-25.6)), hexed("01 03 0006 0008 A40D"), "0980 00000100 00000100 00000000 0009"),
        (sim.DiniArgeo(at(-25.6)), hexed("01 04 0000 0005 3009"), "00000100 00000100 0007"),
        (
            failing(sim.DiniArgeo(at(25.6)), "overload"),
            hexed("01 04 0000 0005 3009"),
            "00000100 00000100 0014",
        ),
        (sim.TensoM(at(123.4), crc=False), hexed("FF 01 C3 FF FF"), "34 12 00 11"),
        (failing(sim.TensoM(at(1), crc=False), "overload"), hexed("FF 01 C3 FF FF"), "99 99 99 08"),
    ],
)
def test_payload(device, request_, payload):
    assert device.ask(request_)[3:-2] == hexed(payload)


def test_tenso_m_checks_its_crc():
    scale = sim.TensoM(at(-0.5))
    assert scale.ask(hexed("FF 01 C3 E3 FF FF")).startswith(hexed("FF 01 C3 05 00 00 91"))
    assert scale.ask(hexed("FF 01 C3 E2 FF FF")).startswith(hexed("FF 01 EE 06"))


def test_modbus_refuses_what_is_not_mapped_and_ignores_what_is_not_its_own():
    device = register(1, register=10)
    assert device.ask(READ_TWO) == hexed("01 83 02 C0 F1")
    assert device.ask(hexed("80 03 00 00 00 08 5A 1D")) == b""
    assert device.ask(READ_TWO[:-1] + b"\0") == b""
    assert device.ask(b"\x01\x10junk\xff" + READ_TWO) == hexed("01 83 02 C0 F1")


def test_frames_sent_unasked():
    assert sim.Dyn200Stream(at(0.0001), resolution=0.0001, text=True).frame() == b"+0.0001\r"
    assert sim.Dyn200Stream(at(-0.258), speed_count=3).frame()[:4] == hexed("01 02 80 03")
    assert sim.CasIndicator(at(-13.5)).frame() == b"ST,GS,\x01\xc4,  -13.50 kg\r\n"
    balance = sim.MtSics(at(-4544.27))
    balance.press_print()
    assert [reply.frame for reply in balance.unprompted(0)] == [b" 1    N    -4544.27 g\r\n"]
