"""Kern balances, whose series speak four unrelated protocols."""

import re
from dataclasses import replace
from typing import Literal

from drivers.api import DEVICE_ERROR, OVERLOAD, REJECTED
from drivers.codec import MASS, Codec, StreamOptions
from drivers.driver import TARE, ZERO, Driver
from drivers.frames import OTHER, Frame, failure, reading
from drivers.instruments import mt_sics
from drivers.lines import NUMBER, UNIT, LineFramer, number, unit_name
from drivers.unit_watch import LastUnit

_LEGACY = re.compile(rf"[ M] *(-?) *({NUMBER})(?: ({UNIT}))? *")
_LEGACY_LAST_COLUMN = 12
_EW = re.compile(rf"(?=.{{12,13}}$)([+\- ]) *({NUMBER}) ?( G|CT|OZ|LB|PC| %)[LGH ]([SU ])")
_PFB = re.compile(rf"(ST|US)[, ]*(?:GS|NT)[, ]*([+-]?) *({NUMBER})[, ]*({UNIT}) *")


class KernOptions(StreamOptions):
    protocol: Literal["legacy", "kcp", "ew", "pfb"] = "legacy"


def decode_legacy(line: str) -> Frame | None:
    if (match := _LEGACY.fullmatch(line)) and match.end(2) == _LEGACY_LAST_COLUMN:
        return reading(number(match[2], match[1]), unit_name(match[3]), stable=bool(match[3]))
    if line.strip() == "Error":
        return failure(DEVICE_ERROR, "The balance shows Error. Is it overloaded?")
    return None


def decode_ew(line: str) -> Frame | None:
    if match := _EW.fullmatch(line):
        return reading(number(match[2], match[1]), unit_name(match[3].strip()), stable=match[4] != "U")
    if len(line) in (12, 13) and line.endswith("E"):
        return failure(OVERLOAD, "The load is outside the balance's range.")
    return {"A00": OTHER, "E01": failure(REJECTED, "The balance refuses the command.")}.get(line)


def decode_pfb(line: str) -> Frame | None:
    if match := _PFB.fullmatch(line):
        return reading(number(match[3], match[2]), unit_name(match[4]), stable=match[1] == "ST")
    return failure(OVERLOAD, "The load is outside the balance's range.") if line.startswith("OL") else None


def _source(options: KernOptions) -> Codec:
    legacy = Codec(
        protocol=f"kern {options.protocol}",
        framer=lambda: LineFramer(decode_legacy),
        kinds=MASS,
        request=b"" if options.stream else b"w",
        stream=options.stream,
        reply_bytes=18,
        commands={"tare": b"t"},
        prints=True,
        interpreter=LastUnit,
        remark=f"{options.protocol} protocol",
    )
    match options.protocol:
        case "legacy":
            return legacy
        case "kcp":
            return replace(mt_sics.codec(options), remark=legacy.remark)
        case "ew":
            return replace(
                legacy, framer=lambda: LineFramer(decode_ew), request=b"O1\r\n", stream=True, commands={}
            )
        case "pfb":
            return replace(
                legacy,
                framer=lambda: LineFramer(decode_pfb, anchored=True),
                request=b"" if options.stream else b"W\r\n",
                commands={"zero": b"Z\r\n", "tare": b"T\r\n"},
            )


DRIVER = Driver(
    id="kern",
    evidence="maker's manual; EW from one source only",
    options=KernOptions,
    source=_source,
    fastest_s=0.2,
    actions=ZERO | TARE,
)
