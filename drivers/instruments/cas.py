"""CAS bench scales, which are polled with ENQ and DC1, and CAS indicators, which stream."""

import re
from functools import reduce
from operator import xor
from typing import Literal

from drivers.api import BUSY, OVERLOAD, Options
from drivers.binary import BinaryFramer, Found
from drivers.codec import MASS, Codec
from drivers.driver import Driver
from drivers.frames import Frame, damaged, failure, reading
from drivers.lines import NUMBER, UNIT, LineFramer, number, unit_name

_ENQ, _ACK, _DC1, _NAK = b"\x05", b"\x06", b"\x11", b"\x15"
_BENCH_FRAME = re.compile(rb".\x02(.{10,11}?)(.)\x03\x04", re.DOTALL)
_LONGEST_BENCH_FRAME = 16
_BENCH_WEIGHT = re.compile(rf"([SU])([ -]) *({NUMBER}) ?({UNIT}) ?")
_INDICATOR = re.compile(r"(ST|US|OL),(?:GS|NT),.[\x80-\xff],(.{8}) (..)", re.DOTALL)


class CasOptions(Options):
    protocol: Literal["bench", "indicator"] = "bench"


def parse_bench(buffer: bytes) -> Found:
    if buffer.startswith(_ACK):
        return 1, Frame("ready")
    if buffer.startswith(_NAK):
        return 1, failure(BUSY, "The scale is not ready.")
    if buffer[0] not in (0x01, 0x81) or buffer[1:2] not in (b"", b"\x02"):
        return 1, None
    if not (frame := _BENCH_FRAME.match(buffer)):
        return None if len(buffer) < _LONGEST_BENCH_FRAME else (1, damaged(buffer[:_LONGEST_BENCH_FRAME]))
    match = _BENCH_WEIGHT.fullmatch(frame[1].decode("latin-1"))
    if not match or reduce(xor, frame[1]) != frame[2][0]:
        return frame.end(), damaged(frame[0])
    return frame.end(), reading(number(match[3], match[2]), unit_name(match[4]), stable=match[1] == "S")


def decode_indicator(line: str) -> Frame | None:
    if not (match := _INDICATOR.fullmatch(line)):
        return None
    if match[1] == "OL":
        return failure(OVERLOAD, "The load is outside the indicator's range.")
    if ord(line[7]) & 0x10:
        return failure(BUSY, "The indicator is holding an old weight. Release its HOLD key.")
    value = re.fullmatch(rf" *([+-]?) *({NUMBER})", match[2])
    if not value or not re.fullmatch(UNIT, unit := match[3].strip()):
        return None
    return reading(number(value[2], value[1]), unit_name(unit), stable=match[1] == "ST")


def _source(options: CasOptions) -> Codec:
    if options.protocol == "indicator":
        return Codec(
            protocol="cas indicator",
            # The ID byte is binary, and may itself be a CR or an LF.
            framer=lambda: LineFramer(decode_indicator, anchored=True, ending=b"\r\n"),
            kinds=MASS,
            stream=True,
        )
    return Codec(
        protocol="cas bench",
        framer=lambda: BinaryFramer(parse_bench),
        kinds=MASS,
        request=_ENQ,
        follow_up=_DC1,
        reply_bytes=16,
        ask_again=frozenset({BUSY}),
        prints=True,
    )


DRIVER = Driver(id="cas", evidence="maker's manual", options=CasOptions, source=_source, fastest_s=0.2)
