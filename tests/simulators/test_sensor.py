import statistics

import pytest
from pytest import approx

import simulators as sim


def test_noise_is_seeded_and_values_lie_on_the_resolution():
    first, again, other = (
        sim.Sensor(lambda: 5, noise=0.02, resolution=0.005, seed=seed) for seed in (1, 1, 2)
    )
    values = [first.net() for _ in range(2000)]
    assert values == [again.net() for _ in values] != [other.net() for _ in values]
    assert (statistics.mean(values), statistics.stdev(values)) == approx((5, 0.02), abs=0.002)
    assert all(value * 200 == approx(round(value * 200)) for value in values)


def test_a_gauge_sticks_ends_its_travel_and_zeroes_after_a_power_cut():
    position = [2.0]
    gauge = sim.Digimatic(lambda: position[0], travel=(0, 10))
    assert gauge.ask(b"1\r") == b"01A+0002.000\r"
    gauge.stuck, position[0] = True, 12
    assert gauge.ask(b"1\r") == b"01A+0002.000\r"
    gauge.stuck = False
    assert gauge.ask(b"1\r") == b"01A+0010.000\r"
    gauge.power_cut()
    position[0] = 9
    assert gauge.ask(b"1\r") == b"01A-0001.000\r"


def test_a_pan_swings_settles_and_is_tared():
    now = [0.0]
    pan = sim.Pan(lambda: now[0], settling_s=2)
    balance = sim.MtSics(pan)
    pan.put(20)
    now[0] = 1
    assert balance.ask(b"SI\r\n").startswith(b"S D")
    now[0] = 2
    assert balance.ask(b"T\r\n") == b"T S      20.00 g\r\n"
    pan.put(5.5)
    now[0] = 4
    assert balance.ask(b"SI\r\n") == b"S S       5.50 g\r\n"
    pan.clear()
    now[0] = 6
    assert balance.ask(b"SI\r\n") == b"S S     -20.00 g\r\n"


def test_the_keypad_changes_the_unit():
    balance, gauge = sim.MtSics(lambda: 453.59237), sim.Digimatic(lambda: 12.7)
    balance.change_unit("oz")
    gauge.change_unit("in")
    assert balance.ask(b"SI\r\n") == b"S S    16.0000 oz\r\n"
    assert gauge.ask(b"1\r") == b"01A+00.50000\r"
    with pytest.raises(ValueError, match="cannot show 'N'"):
        gauge.change_unit("N")


def test_damage_spoils_one_reply_each():
    gauge = sim.Digimatic(lambda: 1)
    for damage in (sim.flip_bit(7, 1), sim.cut_short(-3), sim.surround()):
        gauge.damage_next(damage)
    replies = [gauge.ask(b"1\r") for _ in range(4)]
    assert replies == [b"01A+0003.000\r", b"01A+0001.0", b"\x0001A+0001.000\r\0", b"01A+0001.000\r"]


def test_an_error_lasts_until_recovery_and_must_be_one_of_the_instruments_own():
    meter = sim.Mark10(lambda: 1)
    meter.fail("too_large")
    assert meter.ask(b"?C\r?C\r") == b"*22\r\n*22\r\n"
    meter.recover()
    assert meter.ask(b"?C\r") == b"1.000 N\r\n"
    with pytest.raises(ValueError, match="too_large"):
        meter.fail("overload")
