"""A&D balances, in the standard and CSV formats."""

import re
from typing import Literal

from drivers.api import BUSY, OVERLOAD, REJECTED, UNDERLOAD, LineSettings
from drivers.codec import MASS, Codec, StreamOptions
from drivers.driver import TARE, ZERO, Driver
from drivers.frames import Frame, failure, reading
from drivers.lines import NUMBER, UNIT, LineFramer, number, unit_name

_WEIGHT = re.compile(rf"(ST|US|QT)[,;]([+-]) *({NUMBER})[,;]? *({UNIT}) *")
_ERRORS = {
    "00": "the command reached it damaged",
    "01": "it does not know the command",
    "02": "it is not ready, or its display is off",
    "04": "the command is too long",
    "06": "the command has a bad format",
    "07": "the value is out of range",
    "11": "the weight does not settle",
}


class AndOptions(StreamOptions):
    zero_command: Literal["Z", "R"] = "Z"


def decode(line: str) -> Frame | None:
    if match := _WEIGHT.fullmatch(line):
        return reading(number(match[3], match[2]), unit_name(match[4]), stable=match[1] != "US")
    if match := re.match(r"OL[,;]([+-])", line):
        return failure(OVERLOAD if match[1] == "+" else UNDERLOAD, "The load is outside the balance's range.")
    if match := re.fullmatch(r"EC,E(\d+)", line):
        cause = f"The balance answers {line}: {_ERRORS.get(match[1], 'an error')}."
        return failure(BUSY if match[1] == "02" else REJECTED, cause)
    return None


def _source(options: AndOptions) -> Codec:
    return Codec(
        protocol="and",
        framer=lambda: LineFramer(decode, anchored=True),
        kinds=MASS,
        request=b"SIR\r\n" if options.stream else b"Q\r\n",
        stream=options.stream,
        reply_bytes=17,
        # Whether commands are acknowledged depends on the balance's menu, so they are read back.
        commands={"zero": f"{options.zero_command}\r\n".encode(), "tare": b"T\r\n"},
        prints=True,
    )


DRIVER = Driver(
    id="and",
    evidence="maker's manual, field driver",
    options=AndOptions,
    source=_source,
    line=LineSettings(2400, 7, "E"),
    fastest_s=0.2,
    actions=ZERO | TARE,
)
