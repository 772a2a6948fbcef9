"""Mettler Toledo MT-SICS, which Kern's KCP and some Ohaus balances also speak."""

import re

from drivers.api import BUSY, DEVICE_ERROR, OVERLOAD, REJECTED, UNDERLOAD, UNIT_CHANGED
from drivers.codec import MASS, Codec, StreamOptions
from drivers.driver import TARE, ZERO, Driver
from drivers.frames import DONE, OTHER, Frame, failure, reading, refusal
from drivers.lines import NUMBER, UNIT, LineFramer, number, unit_name

_WEIGHT = re.compile(rf"S +([SD]) +(-?{NUMBER}) +({UNIT}) *")
_PRINTED = re.compile(rf" *(?:\d+ +)?N +(-?{NUMBER}) +({UNIT}) *")
_STATES = {
    "I": (BUSY, "The balance is busy, or the weight does not settle."),
    "+": (OVERLOAD, "The load is above the balance's range."),
    "-": (UNDERLOAD, "The load is below the balance's range. Is the pan on?"),
    "L": (REJECTED, "The balance refuses the command's parameter."),
}
_GENERAL_ERRORS = {
    "ES": "The balance does not know the command. Is its interface set to MT-SICS?",
    "ET": "The command reached the balance damaged. Check the parity and the cable.",
    "EL": "The balance cannot carry out the command now.",
}


def decode(line: str) -> Frame | None:
    if match := _WEIGHT.fullmatch(line):
        return reading(number(match[2]), unit_name(match[3]), stable=match[1] == "S")
    if match := _PRINTED.fullmatch(line):
        return reading(number(match[1]), unit_name(match[2]))._replace(role="printed")
    match line.split():
        case [error] if error in _GENERAL_ERRORS:
            return failure(REJECTED, _GENERAL_ERRORS[error])
        case ["S", state] if state in _STATES:
            return failure(*_STATES[state])
        case ["S", _, "Error", code]:
            return failure(DEVICE_ERROR, f"The balance reports hardware error {code}.")
        case ["S", _, _, "lb:oz"]:
            return failure(UNIT_CHANGED, "The balance shows pounds and ounces. Switch it to grams.")
        case ["Z" | "T", state] if state in _STATES:
            return refusal(*_STATES[state])
        case ["Z", "A"] | ["T", "S" | "A", _, _]:
            return DONE
        case ["I4", "A", *_]:
            return OTHER
    return None


def codec(options: StreamOptions) -> Codec:
    return Codec(
        protocol="mt-sics",
        framer=lambda: LineFramer(decode, anchored=True),
        kinds=MASS,
        request=b"SIR\r\n" if options.stream else b"SI\r\n",
        stream=options.stream,
        # Opening a USB adapter can put a junk byte in front of the first command.
        ask_again=frozenset({REJECTED}),
        commands={"zero": b"Z\r\n", "tare": b"T\r\n"},
        acknowledges=True,
        prints=True,
    )


DRIVER = Driver(
    id="mt-sics",
    evidence="maker's manual, field driver",
    options=StreamOptions,
    source=codec,
    actions=ZERO | TARE,
)
