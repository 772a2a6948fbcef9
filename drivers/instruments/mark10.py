"""Mark-10 force and torque gauges (GCL2)."""

import re

from drivers.api import REJECTED, LineSettings
from drivers.codec import Codec, StreamOptions
from drivers.driver import Driver
from drivers.frames import Frame, failure, reading
from drivers.lines import NUMBER, UNIT, LineFramer, number, unit_name
from drivers.unit_watch import LastUnit

_VALUE = re.compile(rf" *(-?{NUMBER})(?: +({UNIT}))? *")
_ERRORS = {
    "*10": "it does not know the command. A Series 4 or a TT01 needs displayed = true",
    "*11": "the command does not apply to it",
    "*12": "the command has a bad specifier",
    "*22": "the value is too large",
}


class Mark10Options(StreamOptions):
    displayed: bool = False


def decode(line: str) -> Frame | None:
    if match := _VALUE.fullmatch(line):
        return reading(number(match[1]), unit_name(match[2]))
    if re.fullmatch(r"\*\d+", line):
        return failure(REJECTED, f"The gauge answers {line}: {_ERRORS.get(line, 'an error')}.")
    return None


def _source(options: Mark10Options) -> Codec:
    peak = "In peak mode the display holds the peak, not the live value. Keep the gauge in real-time mode."
    return Codec(
        protocol="mark10",
        framer=lambda: LineFramer(decode),
        kinds=frozenset({"force", "torque"}),
        request=b"AOUT10\r" if options.stream else b"?\r" if options.displayed else b"?C\r",
        stream=options.stream,
        reply_bytes=14,
        interpreter=LastUnit,
        warnings=(peak,) if options.displayed else (),
    )


DRIVER = Driver(
    id="mark10",
    evidence="maker's manual, field driver",
    options=Mark10Options,
    source=_source,
    line=LineSettings(115200),
    fastest_s=0.05,
)
