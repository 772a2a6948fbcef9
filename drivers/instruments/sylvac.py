"""Sylvac gauges on a duplex Opto-RS cable."""

import re

from drivers.api import DEVICE_ERROR, OVERLOAD, REJECTED, LineSettings
from drivers.codec import LENGTH, Codec
from drivers.driver import Driver
from drivers.frames import OTHER, Frame, failure, reading
from drivers.lines import LineFramer, decimals, number
from drivers.unit_watch import DialOptions, DialWatch

_VALUE = re.compile(r"([+\- ])(\d+\.\d+)")
_ERRORS = {
    "ERR0": (DEVICE_ERROR, "The gauge reports a sensor fault. Was it moved too fast?"),
    "ERR1": (REJECTED, "The gauge does not know the command."),
    "ERR2": (REJECTED, "The gauge reports a parity error. Its line is 4800 7E2."),
    "ERR3": (OVERLOAD, "The gauge is outside its measuring range."),
}


def decode(line: str) -> Frame | None:
    if match := _VALUE.fullmatch(line):
        return reading(number(match[2], match[1]), None)._replace(decimals=decimals(match[2]))
    if re.fullmatch(r"ERR\d", line):
        return failure(*_ERRORS.get(line, (DEVICE_ERROR, f"The gauge reports {line}.")))
    return OTHER if line.startswith("SY") else None


def _source(options: DialOptions) -> Codec:
    return Codec(
        protocol="sylvac",
        framer=lambda: LineFramer(decode, anchored=True),
        kinds=LENGTH,
        request=b"?\r",
        reply_bytes=9,
        interpreter=lambda: DialWatch(options),
        remark=f"gauge in {options.display}",
    )


DRIVER = Driver(
    id="sylvac",
    evidence="maker's manual, field driver",
    options=DialOptions,
    source=_source,
    line=LineSettings(4800, 7, "E", 2, rts=False),  # the cable takes its power from DTR against RTS
    fastest_s=0.25,
)
