"""Mitutoyo Digimatic gauges behind a USB interface or a multiplexer."""

import re

from pydantic import Field

from drivers.api import DEVICE_ERROR
from drivers.codec import LENGTH, Codec
from drivers.driver import Driver
from drivers.frames import Frame, failure, reading
from drivers.lines import LineFramer, decimals, number
from drivers.unit_watch import DialOptions, DialWatch

_VALUE = re.compile(r"0(\d)A([+-])(?=.{8}$)(\d+\.\d+)")
_ERROR = re.compile(r"9(\d)(\d)")
_CAUSES = {
    "1": "The interface gets no data from the gauge. Is the gauge on, and its cable in?",
    "2": "The interface gets bad data from the gauge. Check the gauge's cable and battery.",
}


class DigimaticOptions(DialOptions):
    input: int = Field(1, ge=1, le=9, strict=True)


def decode(line: str) -> Frame | None:
    if match := _VALUE.fullmatch(line):
        frame = reading(number(match[3], match[2]), None)
        return frame._replace(sender=int(match[1]), decimals=decimals(match[3]))
    if match := _ERROR.fullmatch(line):
        cause = _CAUSES.get(match[2], f"The interface reports error {match[2]}.")
        return failure(DEVICE_ERROR, cause)._replace(sender=int(match[1]))
    return None


def _source(options: DigimaticOptions) -> Codec:
    return Codec(
        protocol="digimatic",
        framer=lambda: LineFramer(decode, anchored=True),
        kinds=LENGTH,
        request=b"%d\r" % options.input,
        reply_bytes=13,
        sender=options.input,
        place=f"input {options.input}",
        interpreter=lambda: DialWatch(options),
        remark=f"gauge in {options.display}",
    )


DRIVER = Driver(
    id="digimatic", evidence="field driver", options=DigimaticOptions, source=_source, fastest_s=0.2
)
