"""Radwag balances."""

import re

from drivers.api import BUSY, OVERLOAD, REJECTED, UNDERLOAD
from drivers.codec import MASS, Codec, StreamOptions
from drivers.driver import TARE, ZERO, Driver
from drivers.frames import DONE, OTHER, Frame, failure, reading, refusal
from drivers.lines import NUMBER, UNIT, LineFramer, number, unit_name

_READS = ("S", "SI", "SU", "SUI")
_WEIGHT = re.compile(rf"(S  |SI |SU |SUI)?([ ?^v]) ([ -])(?=.{{9}} \S) *({NUMBER}) ({UNIT}) *")
_STATES = {
    "^": (OVERLOAD, "The load is above the allowed range."),
    "v": (UNDERLOAD, "The load is below the allowed range."),
    "I": (BUSY, "The balance cannot do that now."),
    "E": (BUSY, "The weight does not settle."),
}


def decode(line: str) -> Frame | None:
    if match := _WEIGHT.fullmatch(line):
        command, flag, sign, digits, unit = match.groups()
        if flag in _STATES:
            frame = failure(*_STATES[flag])
        else:
            frame = reading(number(digits, sign), unit_name(unit), stable=flag == " ")
        return frame if command else frame._replace(role="printed")
    match line.split():
        case ["ES"]:
            return failure(REJECTED, "The balance does not know the command.")
        case [command, state] if state in _STATES and command in (*_READS, "C1"):
            return failure(*_STATES[state])
        case ["Z" | "T", state] if state in _STATES:
            return refusal(*_STATES[state])
        case ["Z" | "T", "D"]:
            return DONE
        case [_, "A" | "OK"]:  # only started
            return OTHER
    return None


def _source(options: StreamOptions) -> Codec:
    return Codec(
        protocol="radwag",
        framer=lambda: LineFramer(decode, anchored=True),
        kinds=MASS,
        request=b"C1\r\n" if options.stream else b"SI\r\n",
        stream=options.stream,
        reply_bytes=21,
        commands={"zero": b"Z\r\n", "tare": b"T\r\n"},
        acknowledges=True,
        prints=True,
    )


DRIVER = Driver(
    id="radwag",
    evidence="maker's manual, field driver",
    options=StreamOptions,
    source=_source,
    actions=ZERO | TARE,
)
