"""Sartorius SBI, in its 16 and 22 character formats."""

import re

from drivers.api import BUSY, DEVICE_ERROR, OVERLOAD, UNDERLOAD, LineSettings
from drivers.codec import MASS, Codec, StreamOptions
from drivers.driver import TARE, ZERO, Driver
from drivers.frames import OTHER, Frame, failure, reading
from drivers.lines import NUMBER, UNIT, LineFramer, number, unit_name
from drivers.unit_watch import LastUnit

_WEIGHT = re.compile(rf"([A-Za-z][\w# ]{{5}})?([+\- ]) *({NUMBER})(?:\[(\d)\] ?| |$)({UNIT})? *")
_LAST_COLUMN = 10
_STATES = [
    (r"High|HH?", OVERLOAD, "The load is above the balance's range."),
    (r"Low|LL?", UNDERLOAD, "The load is below the balance's range. Is the pan on?"),
    (r"Cal\..*|C", BUSY, "The balance is calibrating."),
    (r"-[- ]*", BUSY, "The balance has no weight to show yet."),
    (r"OFF", BUSY, "The balance is in standby. Switch it on."),
    (r"(?:Err|ERR) *\d+|[A-Z]+\.ERR", DEVICE_ERROR, "The balance reports an error: {}."),
]


def decode(line: str) -> Frame | None:
    state = line.removeprefix("Stat").strip()
    for words, quality, cause in _STATES:
        if re.fullmatch(words, state):
            return failure(quality, cause.format(state))
    if not (match := _WEIGHT.fullmatch(line)):
        return None
    label, sign, digits, bracketed, unit = match.groups("")
    # The sign stands apart from the digits, and only the columns show that it has not been cut off.
    if match.end(4 if bracketed else 3) - len(label) not in (_LAST_COLUMN, _LAST_COLUMN + 1):
        return None
    if label.strip() not in ("", "N", "G", "G#"):
        return OTHER
    return reading(number(digits + bracketed, sign), unit_name(unit), stable=bool(unit))


def _source(options: StreamOptions) -> Codec:
    return Codec(
        protocol="sartorius-sbi",
        framer=lambda: LineFramer(decode),
        kinds=MASS,
        request=b"" if options.stream else b"\x1bP\r\n",
        stream=options.stream,
        reply_bytes=22,
        commands={"zero": b"\x1bV\r\n", "tare": b"\x1bU\r\n"},
        prints=True,
        interpreter=LastUnit,
    )


DRIVER = Driver(
    id="sartorius-sbi",
    evidence="maker's manual, field driver",
    options=StreamOptions,
    source=_source,
    line=LineSettings(9600, 8, "O"),
    fastest_s=0.2,
    actions=ZERO | TARE,
)
