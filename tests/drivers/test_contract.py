"""What every driver must do with whole, split, dirty, cut, damaged and random bytes.

The real polls run over a link in memory whose clock jumps, so thousands of timeouts take no time.
"""

import asyncio
import math
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.units import KINDS
from drivers.api import BusSettings
from drivers.registry import DRIVERS, plan_polls
from tests.support import ROOT
from tests.support.far_end import channel
from tests.support.transcripts import CASES


class JumpingLoop(asyncio.SelectorEventLoop):
    now = 0.0

    def time(self):
        return self.now


class ScriptedLink:
    """Each request gets the chunks, and a stream gets them as soon as it listens."""

    session = None

    def __init__(self, line, chunks):
        self.settings = BusSettings("memory", line, 1)
        self.chunks, self.left, self.sent = chunks, list(chunks), []

    def take(self):
        return b""

    async def send(self, data, gap_s=0):
        self.sent.append(data)
        self.left = [b"\x06"] if data == b"\x05" else list(self.chunks)
        return True

    async def receive(self, deadline):
        if self.left:
            return self.left.pop(0)
        asyncio.get_running_loop().now = deadline
        return b""


@pytest.fixture(scope="module", autouse=True)
def _no_opening_pause():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("drivers.session._OPENING_S", 0)
        yield


def run(coroutine):
    with asyncio.Runner(loop_factory=JumpingLoop) as runner:
        return runner.run(coroutine)


async def poll_once(one, *chunks):
    link = ScriptedLink(one[0].line, [chunk for chunk in chunks if chunk])
    (poll,) = plan_polls({"channel": one}, link.settings)
    (measurement,) = await poll.read(link)
    return measurement, poll, link


async def read(one, *chunks):
    return (await poll_once(one, *chunks))[0]


every_case = pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.driver} {case.reply[:4].hex()}")


def test_every_driver_has_a_case_and_a_row_in_the_manual():
    manual = (ROOT / "docs/drivers.md").read_text()
    assert {case.driver for case in CASES} == set(DRIVERS)
    for driver in DRIVERS.values():
        row = next(line for line in manual.splitlines() if line.startswith(f"| `{driver.id}` |"))
        assert str(driver.line) in row
        assert driver.evidence in row
        for name, key in driver.options.model_fields.items():
            assert f"`{key.alias or name}`" in manual


@every_case
def test_a_whole_frame_and_a_byte_at_a_time(case):
    whole, _, link = run(poll_once(case.channel, case.reply))
    assert whole == (case.value, case.unit, "good", "", False)
    assert b"".join(link.sent) == case.request
    assert run(read(case.channel, *(bytes([byte]) for byte in case.reply))) == whole
    driver, options = case.channel
    assert driver.describe(options).startswith(driver.id)
    assert (driver.kinds(options) or set()) <= set(KINDS)


@every_case
def test_junk_first_gives_the_value_or_none(case):
    assert run(read(case.channel, b"\0\0\0", case.reply)).value == case.value
    for junk in (b"\xff", b"\xfe\x80\x1b", b"\xff\xfe\r\n"):
        assert run(read(case.channel, junk, case.reply)).value in (None, case.value)


@every_case
def test_a_frame_cut_short_is_never_a_value(case):
    async def check():
        for end in range(len(case.reply.removesuffix(b"\n"))):
            assert (await read(case.channel, case.reply[:end])).value is None, end

    run(check())


@every_case
def test_a_frame_without_its_head_is_never_another_value(case):
    async def check():
        for start in range(1, len(case.reply)):
            assert (await read(case.channel, case.reply[start:])).value in (None, case.value), start

    if case.driver == "mark10":  # it has no mark and no width, so the loss shows only if the head was heard
        assert run(read(case.channel, case.reply[2:])).value == 8.78
    else:
        run(check())


@every_case
def test_every_error_frame_is_a_named_fault(case):
    for error in case.errors:
        measurement = run(read(case.channel, error))
        assert measurement.value is None, error
        assert measurement.quality not in ("good", "unsettled", "bad_frame"), error
        assert re.fullmatch("[a-z_]+", measurement.quality)
        assert measurement.detail


@every_case
def test_no_detectable_damage_gives_another_value(case):
    """A checksum shows any flipped bit. Without one, only a byte that is no longer text can be told."""

    async def check():
        for index in range(len(case.reply)):
            for bit in range(8) if case.checksum else [7]:
                damaged = bytearray(case.reply)
                damaged[index] ^= 1 << bit
                value = (await read(case.channel, bytes(damaged))).value
                assert value in (None, case.value) or case.keys == {"crc": False}, (index, bit)

    run(check())


@given(
    st.lists(st.binary(max_size=40) | st.sampled_from([c.reply for c in CASES]), max_size=4),
    st.integers(0, 30),
)
def test_no_bytes_crash_any_driver(chunks, cut):
    async def check():
        for case in CASES:
            measurement = await read(case.channel, case.reply[:cut], *chunks, case.reply[cut:])
            assert (measurement.value is not None) == (measurement.quality in ("good", "unsettled"))
            assert math.isfinite(measurement.value or 0)

    run(check())


@pytest.mark.parametrize(
    ("keys", "line", "expected"),
    [
        ({"pattern": r"(\d+,\d+)"}, b"L 12,5 mm", (12.5, None, "good")),
        ({"pattern": r"(\d+\.\d+)"}, b"-  12.5", (None, None, "bad_frame")),
        ({"pattern": r"(\d+)"}, b"12.5", (None, None, "bad_frame")),
        ({"pattern": r"(\S+)"}, b"nan", (None, None, "bad_frame")),
        (
            {"pattern": r"(?P<sign>[+-]) *(?P<value>\d+)(?P<unsettled>\?)?", "scale": 0.001},
            b"- 1234?",
            (-1.234, None, "unsettled"),
        ),
        ({"pattern": r"=(\d+)", "terminator": r"\x03"}, b"\x02=5\x03", (5, None, "good")),
        ({"pattern": r"(\d+)"}, b"7" * 300, (None, None, "bad_frame")),
    ],
)
def test_ascii_patterns(keys, line, expected):
    assert run(read(channel("ascii", request=r"R\r", **keys), line + b"\r\n"))[:3] == expected


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"request": "R", "pattern": "("}, "not a regular expression"),
        ({"request": "R", "pattern": r"\d+"}, "mark the number"),
        ({"request": "R", "pattern": r"(?P<valeu>\d+)"}, "'valeu' is none of"),
        ({"request": "Р", "pattern": r"(\d+)"}, "Cyrillic"),
        ({"pattern": r"(\d+)"}, "give a request"),
    ],
)
def test_a_bad_ascii_description_is_refused(keys, words):
    with pytest.raises(ValueError, match=words):
        channel("ascii", **keys)
