import asyncio
import struct
import subprocess
import sys

import pytest
from pydantic import ValidationError

from drivers.api import ActionError, BusSettings, LineSettings, LinkError
from drivers.registry import clashes, plan_polls
from tests.support import until
from tests.support.far_end import FarEnd, bus, channel, in_turn, rtu_reply, tcp_reply, with_crc

SERIAL = BusSettings("/dev/adapter", LineSettings(), 0.3)


def register(number=0, kind="int32", **keys):
    return channel("modbus", register=number, type=kind, **keys)


async def read_once(one, data):
    with FarEnd(lambda request: rtu_reply(request, bytes.fromhex(data))) as far:
        async with bus(far.port, one) as line:
            return await line.read(), far.requests[0]


@pytest.mark.parametrize(
    ("data", "kind", "order", "scale", "value"),
    [
        ("42 F6 E9 79", "float32", "ABCD", 1, 123.456),
        ("E9 79 42 F6", "float32", "CDAB", 1, 123.456),
        ("F6 42 79 E9", "float32", "BADC", 1, 123.456),
        ("79 E9 F6 42", "float32", "DCBA", 1, 123.456),
        ("42 F6 E9 79", "float32", "ABCD", 0.1, 12.3456),
        ("7F 7F FF FF", "float32", "ABCD", 1, 3.4028235e38),
        ("FF FF C1 EF", "int32", "ABCD", 1, -15889),
        ("C1 EF FF FF", "int32", "CDAB", 0.001, -15.889),
        ("FF FF C1 EF", "uint32", "ABCD", 1, 4294951407),
        ("00 00 04 D2", "int32", "ABCD", "0,001", 1.234),
        ("00 03", "int16", "ABCD", 0.1, 0.3),
        ("FF 33", "int16", "CDAB", 0.1, -20.5),
        ("33 FF", "int16", "BADC", -0.1, 20.5),
        ("33 FF", "uint16", "DCBA", 1, 65331),
    ],
)
async def test_types_orders_and_scales_from_literal_bytes(data, kind, order, scale, value):
    measurement, _ = await read_once(register(0, kind, order=order, scale=scale), data)
    assert measurement[:3] == (value, None, "good")


@pytest.mark.parametrize("data", ["7F C0 00 00", "7F 80 00 00", "FF 80 00 00"])
async def test_nan_and_infinity_are_not_numbers(data):
    assert (await read_once(register(0, "float32"), data))[0][:3] == (None, None, "not_finite")


async def test_a_4xxxx_register_is_sent_unshifted_with_a_warning():
    driver, options = one = register(40001)
    assert (await read_once(one, "00 00 00 01"))[1] == with_crc("01 03 9C 41 00 02")
    assert "40001 (0x9C41 on the wire" in driver.describe(options)
    assert "4xxxx numbering, write register = 0" in driver.warnings(options)[0]
    assert driver.warnings(register(400)[1]) == []


@pytest.mark.parametrize(
    ("driver", "keys", "request_body", "data", "expected"),
    [
        ("modbus-dial", {"address": 128, "input": 4}, "80 03 0006 0002", "01001239", (-4.665, "mm", "good")),
        ("modbus-dial", {"scale": 0.01}, "01 03 0000 0002", "00000064", (1, None, "good")),
        ("modbus-dial", {}, "01 03 0000 0002", "FFFFFFFF", (None, None, "bad_frame")),
        ("laumas", {"scale": 0.1}, "01 03 0006 0008", "0880 0000007B" + "00" * 10, (-12.3, None, "good")),
        (
            "laumas",
            {"quantity": "net"},
            "01 03 0006 0008",
            "0080 00000009 00000005" + "00" * 6,
            (5, None, "unsettled"),
        ),
        ("laumas", {}, "01 03 0006 0008", "0801 0000007B" + "00" * 10, (None, None, "device_error")),
        ("laumas", {}, "01 03 0006 0008", "0804 0000007B" + "00" * 10, (None, None, "overload")),
        ("dini-argeo", {}, "01 04 0000 0005", "00010000 00000002 0006", (-65536, None, "good")),
        (
            "dini-argeo",
            {"quantity": "net"},
            "01 04 0000 0005",
            "00010000 00000002 0001",
            (-2, None, "unsettled"),
        ),
        ("dini-argeo", {}, "01 04 0000 0005", "00000001 00000002 000C", (None, None, "underload")),
        ("dyn200", {}, "01 03 0000 000A", "FFFFFB2E" + "00" * 12 + "00000003", (-1.234, "Nm", "good")),
        ("dyn200", {}, "01 03 0000 000A", "FFFFFB2E" + "00" * 12 + "00000009", (None, None, "bad_frame")),
        ("briter", {"counts_per_turn": 4096}, "01 03 0000 0001", "0400", (90, "deg", "good")),
        ("briter", {"counts_per_turn": 2**17}, "01 03 0025 0002", "00010000", (180, "deg", "good")),
        ("briter", {"multi_turn": True}, "01 03 0000 0002", "00000A00", (900, "deg", "good")),
        ("briter", {}, "01 03 0000 0001", "0400", (None, None, "bad_frame")),
        ("xy-md02", {}, "01 04 0001 0001", "FF33", (-20.5, "C", "good")),
        ("xy-md02", {}, "01 04 0001 0001", "0BEA", (None, None, "bad_frame")),
    ],
)
async def test_profiles(driver, keys, request_body, data, expected):
    measurement, request = await read_once(channel(driver, **keys), data)
    assert request == with_crc(request_body)
    assert measurement[:3] == expected


@pytest.mark.parametrize(
    ("one", "action", "write"),
    [
        (channel("modbus-dial"), "zero", "01 06 08 00 AB 56 74 A4"),
        (channel("modbus-dial", address=128, input=4), "zero", "80 06 00 06 AB 56 88 D4"),
        (channel("briter"), "zero", "01 06 00 08 00 01 C9 C8"),
        (channel("dyn200"), "zero", "01 05 00 00 FF 00 8C 3A"),
        (channel("dini-argeo", quantity="net"), "tare", with_crc("01 06 00 00 00 02").hex()),
    ],
)
async def test_zero_and_tare_send_the_manuals_frames_and_need_them_confirmed(one, action, write):
    def device(request):
        return rtu_reply(request, bytes(2 * request[5])) if request[1] < 5 else confirm(request)

    confirm = in_turn(bytes.fromhex(write), with_crc(bytes.fromhex(write)[:1] + b"\x86\x04"))
    with FarEnd(device) as far:
        async with bus(far.port, one) as line:
            await line.act(action)
            assert far.requests[-1] == bytes.fromhex(write)
            line.timeout(0.2)
            with pytest.raises(ActionError):
                await line.act(action)


async def test_an_echo_cannot_confirm_a_zero():
    with FarEnd(lambda request: request) as far:
        async with bus(far.port, channel("modbus-dial")) as line:
            with pytest.raises(ActionError, match="echo = true"):
                await line.act("zero")


def planned(**channels):
    return sorted(poll.channels for poll in plan_polls(channels, SERIAL))


def test_only_neighbours_in_one_table_of_one_device_merge():
    assert planned(
        c=register(3, "int16"),
        a=register(0),
        b=register(2, "int16"),
        overlap=register(1, "uint16"),
        past_hole=register(5),
        other_table=register(4, "int16", table="input"),
        other_device=register(4, "int16", address=2),
    ) == [("a", "overlap", "b", "c"), ("other_device",), ("other_table",), ("past_hole",)]


def test_a_request_stays_within_the_devices_limit():
    many = {f"r{n}": register(2 * n) for n in range(70)}
    assert [poll.wire_bytes for poll in plan_polls(many, SERIAL)] == [13 + 2 * 124, 13 + 2 * 16]
    assert planned(a=register(0), b=register(2), c=register(4, max_registers=4)) == [("a", "b"), ("c",)]


async def test_a_merged_poll_gives_each_channel_its_own_registers():
    channels = {
        "high": register(12, scale=0.5),
        "low": register(10, "int16"),
        "middle": register(11, "uint16"),
    }
    with FarEnd(lambda request: tcp_reply(request, struct.pack(">hHi", -1, 2, 6)), network=True) as far:
        async with bus(far.port, register()) as line:
            (poll,) = plan_polls(channels, line.link.settings)
            values = [measurement.value for measurement in await poll.read(line.link)]
    assert dict(zip(poll.channels, values, strict=True)) == {"low": -1, "middle": 2, "high": 3}
    assert far.requests == [bytes.fromhex("0001 0000 0006 01 03 000A 0004")]


async def test_rtu_over_tcp():
    with FarEnd(lambda request: rtu_reply(request, b"\0\0\0\5"), network=True) as far:
        async with bus(far.port, register(), framing="rtu") as line:
            assert (await line.read()).value == 5
    assert far.requests == [bytes.fromhex("01 03 00 00 00 02 C4 0B")]


async def test_a_reply_that_a_converter_kept_from_before_the_connection_is_dropped():
    with FarEnd(lambda request: rtu_reply(request, b"\0\0\0\5"), network=True) as far:
        async with bus(far.port, register(), framing="rtu") as line:
            await until(lambda: far.descriptor)
            reading = asyncio.create_task(line.read())
            await asyncio.sleep(0)
            far.write(with_crc("01 03 04 00000009"))
            assert (await reading).value == 5


async def test_a_tcp_reply_of_the_wrong_length_or_unit_is_not_a_value():
    replies = [
        lambda request: tcp_reply(request, b"\0\1"),
        lambda request: tcp_reply(request[:6] + b"\2" + request[7:], b"\0\0\0\1"),
        lambda request: b"\xff\0\x13" + tcp_reply(request, b"\0\0\0\1"),
    ]
    with FarEnd(lambda request: replies.pop(0)(request), network=True) as far:
        async with bus(far.port, register()) as line:
            assert [(await line.read()).quality for _ in range(3)] == ["bad_frame", "bad_frame", "good"]


async def test_a_slow_unit_on_a_gateway_neither_breaks_the_connection_nor_lends_its_value():
    late = []

    def gateway(request):
        if request[6] == 1:
            return late.append(tcp_reply(request, b"\0\0\0\1"))
        return (late.pop() if len(late) % 2 else b"") + tcp_reply(request, b"\0\0\0\2")

    with FarEnd(gateway, network=True, request_bytes=12) as far:
        async with bus(far.port, register(), register(address=2)) as line:
            for _ in range(5):
                line.timeout(0.02)
                assert (await line.read(0)).quality == "timeout"
                line.timeout(10)
                assert (await line.read(1)).value == 2


@pytest.mark.parametrize("framing", ["tcp", "rtu"])
async def test_a_connection_that_never_answers_is_given_up(framing):
    with FarEnd(network=True) as far:
        async with bus(far.port, register(), timeout_s=0.02, framing=framing) as line:
            assert [(await line.read())[:3] for _ in range(2)] == [(None, None, "timeout")] * 2
            with pytest.raises(LinkError, match="nothing answers"):
                await line.read()


@pytest.mark.parametrize(
    "keys",
    [
        {"register": 65535},
        {"register": -1},
        {"register": True},
        {"scale": 0},
        {"scale": "nan"},
        {"address": 256},
    ],
)
def test_impossible_options_are_refused(keys):
    with pytest.raises(ValidationError):
        channel("modbus", **{"register": 0, "type": "int32"} | keys)


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        (register(), channel("laumas", address=2), None),
        (channel("digimatic"), channel("digimatic", input=2), None),
        (channel("tenso-m"), channel("tenso-m", address=2), None),
        (channel("tenso-m"), channel("tenso-m", quantity="net"), None),
        (channel("digimatic"), channel("digimatic"), "both read input 1"),
        (channel("mt-sics"), channel("mt-sics"), "a port of its own"),
        (channel("tenso-m"), channel("tenso-m", address=2, stream=True), "streaming"),
        (channel("ohaus"), channel("and"), "protocols"),
        (register(), channel("mark10"), "protocols"),
        (register(), register(address=0), "broadcast"),
        (channel("modbus-dial"), channel("modbus-dial", input=2), "zero them all"),
    ],
)
def test_clashes(first, second, words):
    found = clashes({"a": first, "b": second}, SERIAL)
    assert [words in sentence for sentence in found] == ([True] if words else [])


def test_the_registry_loads_neither_pymodbus_nor_pyserial():
    code = "import sys, drivers.registry; sys.exit(bool({'pymodbus', 'serial'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
