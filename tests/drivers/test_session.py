"""Late, stray, cut and echoed replies: the faults that would give a wrong number with no visible error."""

import asyncio
import random

import pytest

from drivers.api import ActionError
from tests.support import until
from tests.support.far_end import PATIENT_S, FarEnd, bus, channel, in_turn, rtu_reply

SHORT_S = 0.05


def register(number, address=1):
    return channel("modbus", address=address, register=number, type="int16")


def in_register(request, value):
    return rtu_reply(request, bytes([0, value]))


def by_letter(letter):
    return channel("ascii", request=f"{letter}\r", pattern=r"(\d+)")


# Two channels, a request's length, and the reply that carries a value.
PAIRS = {
    "rtu": (register(0), register(10), 8, in_register),
    "rtu, two devices": (register(0), register(0, 2), 8, in_register),
    "rtu, next poll": (register(0), register(0), 8, in_register),
    "multiplexer": (
        channel("digimatic"),
        channel("digimatic", input=2),
        2,
        lambda request, value: b"0%cA+%08.3f\r" % (request[0], value),
    ),
    "gauge, next poll": (channel("mark10"), channel("mark10"), 3, lambda _, value: b"%d N\r\n" % value),
    "balance, next poll": (
        channel("mt-sics"),
        channel("mt-sics"),
        4,
        lambda _, value: b"S S %d g\r\n" % value,
    ),
    "ascii": (by_letter("A"), by_letter("B"), 2, lambda _, value: b"%d\r" % value),
}


async def miss(line, index=0):
    line.timeout(SHORT_S)
    measurement = await line.read(index)
    line.timeout(PATIENT_S)
    assert measurement.value is None
    return measurement


@pytest.mark.parametrize("arrives", ["between polls", "before the next reply", "after the next reply"])
@pytest.mark.parametrize("pair", PAIRS)
async def test_a_late_reply_is_never_taken_for_another(pair, arrives):
    first, second, request_bytes, reply = PAIRS[pair]

    def device(request):
        if len(far.requests) == 1:
            return None
        if len(far.requests) == 2 and arrives != "between polls":
            both = [reply(far.requests[0], 11), reply(request, 22)]
            far.write_later(0.03, both.pop(arrives == "before the next reply"))
            return both[0]
        return reply(request, 22)

    with FarEnd(device, request_bytes=request_bytes) as far:
        async with bus(far.port, first, second) as line:
            assert (await miss(line)).quality == "timeout"
            if arrives == "between polls":
                await until(lambda: far.requests)
                far.write(reply(far.requests[0], 11))
            assert [(await line.read(index)).value for index in (1, 0, 1)] == [22, 22, 22]
            assert line.polls[0].printed() == []


@pytest.mark.parametrize("pair", ["rtu", "ascii"])
async def test_a_register_that_is_always_late_by_half_a_timeout_does_not_starve_its_neighbour(pair):
    first, second, request_bytes, reply = PAIRS[pair]

    def device(request):
        return far.write_later(0.45, reply(request, 11)) if request == far.requests[0] else reply(request, 22)

    with FarEnd(device, request_bytes=request_bytes) as far:
        async with bus(far.port, first, second, timeout_s=0.3) as line:
            assert (await line.read(0)).value in (None, 11)
            assert (await line.read(1)).value == 22


async def test_a_device_that_is_always_one_reply_behind_never_gives_a_value():
    with FarEnd(lambda _: b"%d N\r\n" % len(far.requests) if len(far.requests) == 2 else None) as far:
        async with bus(far.port, channel("mark10"), timeout_s=SHORT_S) as line:
            assert [(await line.read()).value for _ in range(3)] == [None] * 3


async def test_a_cancelled_read_still_owes_its_reply():
    with FarEnd(in_turn(None, b"11 N\r\n22 N\r\n", b"33 N\r\n")) as far:
        async with bus(far.port, channel("mark10")) as line:
            reading = asyncio.create_task(line.read())
            await until(lambda: far.requests)
            reading.cancel()
            await asyncio.gather(reading, return_exceptions=True)
            assert (await line.read()).value == 33


async def test_a_silent_device_costs_the_others_nothing_and_returns_unaided():
    silent = {2}
    with FarEnd(lambda r: None if r[0] in silent else rtu_reply(r, b"\0" + r[:1]), request_bytes=8) as far:
        async with bus(far.port, register(0, 1), register(0, 2)) as line:
            async with asyncio.timeout(PATIENT_S):  # any wait on the silent one's account would be longer
                for _ in range(3):
                    await miss(line, 1)
                    assert (await line.read(0)).value == 1
            assert len(far.requests) == 6
            silent.clear()
            line.timeout(0.3)
            assert (await line.read(1)).value == 2


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("pair", ["rtu", "multiplexer", "ascii"])
async def test_an_echoing_adapter(pair, split):
    one, _, request_bytes, reply = PAIRS[pair]

    def adapter(request):
        (far.drip if split else far.write)(request + reply(request, 7))

    with FarEnd(adapter, request_bytes=request_bytes) as far:
        async with bus(far.port, one, echo=True) as line:
            assert [(await line.read()).value for _ in range(2)] == [7, 7]
        async with bus(far.port, one) as line:
            measurement = await line.read()
    assert measurement[:3] == (None, None, "echo")
    assert "echo = true" in measurement.detail


async def test_echo_set_on_an_adapter_that_has_none_says_so():
    with FarEnd(lambda request: rtu_reply(request, b"\0\7")) as far:
        async with bus(far.port, register(0), echo=True) as line:
            assert "remove echo = true" in (await miss(line)).detail


@pytest.mark.parametrize("one", [register(0), channel("mt-sics"), channel("mt-sics", stream=True)])
async def test_endless_junk_fails_on_the_deadline(one):
    async def babble():
        noise = random.Random(6)
        while True:
            far.write(noise.randbytes(16))
            await asyncio.sleep(0.01)

    with FarEnd() as far:
        async with bus(far.port, one) as line:
            babbling = asyncio.create_task(babble())
            for _ in range(2):
                assert (await miss(line)).quality in ("bad_frame", "timeout")
            babbling.cancel()


@pytest.mark.parametrize("pair", ["rtu", "multiplexer", "gauge, next poll"])
async def test_zero_bytes_around_a_reply_do_no_harm(pair):
    one, _, _, reply = PAIRS[pair]
    with FarEnd(lambda request: b"\0\0" + reply(request, 7) + b"\0") as far:
        async with bus(far.port, one) as line:
            assert [(await line.read()).value for _ in range(3)] == [7, 7, 7]


@pytest.mark.parametrize("byte", [0, 2, 4, 6])
async def test_the_poll_after_a_flipped_bit_works_at_once(byte):
    def device(request):
        reply = bytearray(rtu_reply(request, b"\0\7"))
        reply[byte] ^= 0x10 if len(far.requests) == 1 else 0
        return reply

    with FarEnd(device) as far:
        async with bus(far.port, register(0), timeout_s=0.3) as line:
            assert (await line.read())[:3] == (None, None, "bad_frame")
            assert (await line.read()).value == 7
    assert len(far.requests) == 2


@pytest.mark.parametrize(
    "after_cut", [b"34.5 N\r\n", b"34.5 N\r\n7 N\r\n", b"7 N\r\n"], ids=["tail", "tail and reply", "reply"]
)
async def test_the_tail_of_a_cut_line_is_never_a_number(after_cut):
    with FarEnd(in_turn(b"-12", after_cut, b"7 N\r\n")) as far:
        async with bus(far.port, channel("mark10"), timeout_s=0.2) as line:
            values = [(await line.read()).value for _ in range(3)]
    assert values[0] is None
    assert values[1] in (None, 7)
    assert values[2] == 7


async def test_a_stream_never_serves_a_frame_that_began_before_the_poll():
    received = []
    with FarEnd() as far:
        stream = channel("mark10", stream=True)
        async with bus(far.port, stream, trace=lambda *entry: received.append(entry)) as line:
            await miss(line)
            far.write(b"1 N\r\n2 N\r\n-1")
            await until(lambda: received[-1][1].endswith(b"-1"))
            reading = asyncio.create_task(line.read())
            await until(lambda: len(far.requests) == 2)
            far.write(b"3 N\r\n4 N\r\n5 N\r\n")
            assert (await reading).value == 5
            far.write(b"6 N\r\n")
            assert (await miss(line)).quality == "timeout"
    assert far.requests == [b"AOUT10\r"] * 2


async def test_a_print_line_is_delivered_apart_and_once():
    printed = b" 1    N    -4544.27 g\r\n"
    with FarEnd(in_turn(printed + b"S D     1.50 g\r\n", b"S S     1.50 g\r\n", printed)) as far:
        async with bus(far.port, channel("mt-sics")) as line:
            (poll,) = line.polls
            assert poll.printed() == []
            assert (await line.read())[:3] == (1.5, "g", "unsettled")
            far.write(b"S S     9.00 g\r\n")
            assert await line.read() == (1.5, "g", "good", "", False)
            assert poll.printed() == [(-4544.27, "g", "good", "", True), (9, "g", "good", "", True)]
            assert poll.printed() == []
            assert (await miss(line)).quality == "timeout"


@pytest.mark.parametrize("step", [1, -1])
async def test_a_print_line_that_looks_like_the_reply_is_told_apart_by_asking_again(step):
    lines = [b"ST,+00099.00  g\r\n", b"ST,+00001.50  g\r\n"][::step]
    with FarEnd(in_turn(b"".join(lines), b"ST,+00001.51  g\r\n")) as far:
        async with bus(far.port, channel("and")) as line:
            assert (await line.read()).value == 1.51
            assert [weight.value for weight in line.polls[0].printed()] == [99]


async def test_a_data_key_on_another_input_is_not_the_reply():
    with FarEnd(lambda _: b"02A+0009.000\r01A+0001.000\r") as far:
        async with bus(far.port, channel("digimatic")) as line:
            assert (await line.read()).value == 1
            assert line.polls[0].printed() == []


@pytest.mark.parametrize(
    ("one", "replies", "expected"),
    [
        (
            channel("digimatic"),
            [b"01A+00012.70", b"01A+000.5000", b"01A+00012.71"],
            [(12.7, "mm"), "unit_changed", (12.71, "mm")],
        ),
        (channel("digimatic"), [b"01A+00.50000", b"01A+0012.700"], ["unit_changed", (12.7, "mm")]),
        (channel("digimatic", decimals=2), [b"01A+000.5000"], ["unit_changed"]),
        (channel("sylvac", display="in"), [b"+0.50000", b"+012.700"], [(0.5, "in"), "unit_changed"]),
        (channel("mark10"), [b"4.4 N", b"1.0 lbF", b"1.0"], [(4.4, "N"), (1, "lbf"), "bad_frame"]),
        (channel("sartorius-sbi"), [b"+    1.000 kg ", b"+    1.100    "], [(1, "kg"), (1.1, "kg")]),
    ],
)
async def test_a_unit_changed_on_the_keypad(one, replies, expected):
    with FarEnd(in_turn(*(reply + b"\r" for reply in replies))) as far:
        async with bus(far.port, one) as line:
            seen = [await line.read() for _ in replies]
    assert [got.quality if got.value is None else got[:2] for got in seen] == expected


async def test_junk_before_the_first_mt_sics_command_is_survived():
    with FarEnd(in_turn(b"ES\r\n", b"S S 1.0 g\r\n")) as far:
        async with bus(far.port, channel("mt-sics")) as line:
            assert (await line.read()).value == 1


@pytest.mark.parametrize(
    ("driver", "weight", "reply", "words"),
    [
        ("mt-sics", b"S S 9.0 g\r\n", b"Z +\r\n", "above"),
        ("mt-sics", b"S S 9.0 g\r\n", None, "did not confirm"),
        ("radwag", b"SI          9.0 g  \r\n", b"Z A\r\nZ ^\r\n", "above"),
        ("radwag", b"SI          9.0 g  \r\n", b"Z A\r\n", "did not confirm"),
        ("and", b"ST,+00009.00  g\r\n", None, "still shows 9 g"),
        ("kern", b"       9.000 g  \r\n", None, "no zero command"),
        ("mark10", b"9 N\r\n", None, "no zero command"),
    ],
)
async def test_a_zero_that_did_not_happen_is_an_error(monkeypatch, driver, weight, reply, words):
    monkeypatch.setattr("drivers.polls.ACTION_TIMEOUT_S", PATIENT_S if words == "above" else SHORT_S)
    with FarEnd(lambda request: reply if request == b"Z\r\n" else weight) as far:
        async with bus(far.port, channel(driver)) as line:
            with pytest.raises(ActionError, match=words):
                await line.act("zero")
