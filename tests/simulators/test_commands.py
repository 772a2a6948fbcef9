"""Commands that change an instrument's state."""

import pytest

import simulators as sim
from simulators.checksums import with_modbus_crc


def rtu(text):
    return with_modbus_crc(bytes.fromhex(text))


def tenso_m(source):
    return sim.TensoM(source, crc=False)


@pytest.mark.parametrize(
    ("make", "zero", "tare"),
    [
        (sim.MtSics, b"ZI\r\n", b"TI\r\n"),
        (sim.SartoriusSbi, b"\x1bV", b"\x1bU"),
        (sim.AAndD, b"R\r\n", b"T\r\n"),
        (sim.Ohaus, b"Z\r\n", b"T\r\n"),
        (sim.Kern, None, b"t"),
        (sim.Radwag, b"Z\r\n", b"T\r\n"),
        (sim.MassaK, bytes.fromhex("F855CE 0100 72 7200"), bytes.fromhex("F855CE 0500 A3 00000000 CCE4")),
        (sim.Mark10, b"Z\r", None),
        (sim.ModbusDial, rtu("01 06 0800 AB56"), None),
        (sim.Laumas, rtu("01 10 0005 0001 02 0008"), rtu("01 10 0005 0001 02 0007")),
        (sim.DiniArgeo, rtu("01 06 0000 0001"), rtu("01 06 0000 0002")),
        (sim.Dyn200, rtu("01 05 0000 FF00"), None),
        (sim.Briter, rtu("01 06 0008 0001"), None),
        (tenso_m, bytes.fromhex("FF 01 C0 FF FF"), None),
        (lambda source: sim.Ascii(source, zero_command=b"Z\r", tare_command=b"T\r"), b"Z\r", b"T\r"),
    ],
)
def test_zero_moves_the_gross_value_and_tare_only_the_net(make, zero, tare):
    for command, gross in ((zero, 0), (tare, 5)):
        if command:
            device = make(lambda: 5)
            device.ask(command)
            assert (device.gross(), device.net()) == (gross, 0)


@pytest.mark.parametrize(
    ("make", "start", "stop"),
    [
        (sim.MtSics, b"SIR\r\n", b"SI\r\n"),
        (sim.AAndD, b"SIR\r\n", b"C\r\n"),
        (sim.Ohaus, b"CP\r\n", b"0P\r\n"),
        (sim.Radwag, b"C1\r\n", b"C0\r\n"),
        (sim.Mark10, b"AOUT10\r", b"AOUT0\r"),
        (tenso_m, bytes.fromhex("FF 01 CE FF FF"), bytes.fromhex("FF 01 CF FF FF")),
    ],
)
def test_a_stream_sends_ten_frames_a_second_until_stopped(make, start, stop):
    device = make(lambda: 5)
    device.ask(start)
    assert sum(len(device.unprompted(100 + tick / 100)) for tick in range(95)) == 10
    device.ask(stop)
    assert device.unprompted(200) == []


def test_a_balance_that_never_settles_gives_up():
    balance = sim.Radwag(lambda: 5, moving=True)
    assert balance.ask(b"S\r\n") == b"S A\r\n"
    assert [reply.frame for reply in balance.unprompted(float("inf"))] == [b"S E\r\n"]


def test_mark10_shows_its_peak_but_still_gives_the_live_value():
    values = iter([3, 1, 1])
    meter = sim.Mark10(lambda: next(values), resolution=1, peak_mode=True)
    assert meter.ask(b"?C\r?\r?C\r") == b"3 N\r\n3 N\r\n1 N\r\n"


def test_commands_that_harm_an_instrument_are_noticed():
    torque, balance = sim.Dyn200(lambda: 5), sim.Ohaus(lambda: 5)
    torque.ask(rtu("01 05 0002 FF00"))
    balance.ask(b"C\r\n")
    assert (torque.factory_resets, balance.upset) == (1, True)
