"""Ohaus Scout, Traveler, Navigator, Ranger and Defender."""

import re
from typing import Literal, Self

from pydantic import model_validator

from drivers.api import DEVICE_ERROR, REJECTED, Action
from drivers.codec import MASS, Codec, StreamOptions
from drivers.driver import TARE, ZERO, Driver
from drivers.frames import OTHER, Frame, failure, reading
from drivers.lines import NUMBER, UNIT, LineFramer, number, unit_name

_WEIGHT = re.compile(rf" *([+-]?) *({NUMBER}) +({UNIT}) *(\?)? *([A-Z][\w :.]*|\d\d:[\d:]+ *)?")
_NARROWEST_COLUMNS = 9


class OhausOptions(StreamOptions):
    model: Literal["scout", "navigator", "ranger"] | None = None

    @model_validator(mode="after")
    def _model_known(self) -> Self:
        # On a Scout, C starts a calibration, so another family's CP must never reach one.
        if self.stream and not self.model:
            raise ValueError('stream = true needs model = "scout", "navigator" or "ranger"')
        return self


def decode(line: str) -> Frame | None:
    if (match := _WEIGHT.fullmatch(line)) and match.end(2) >= _NARROWEST_COLUMNS:
        if {"TOTAL", "T", "PT", "TARE"} & set((match[5] or "").split()):
            return OTHER
        return reading(number(match[2], match[1]), unit_name(match[3]), stable=not match[4])
    if line.strip() == "ES":
        return failure(REJECTED, "The balance does not know the command. Check `model`.")
    if re.fullmatch(r" *err[\w .]*", line, re.IGNORECASE):
        return failure(DEVICE_ERROR, f"The balance reports {line.strip()}.")
    return None


def _source(options: OhausOptions) -> Codec:
    poll, stream = (b"IP", b"CP") if options.model in ("navigator", "ranger") else (b"P", b"CA")
    commands: dict[Action, bytes] = {"tare": b"T\r\n"}
    if options.model == "ranger":
        commands["zero"] = b"Z\r\n"
    return Codec(
        protocol="ohaus",
        framer=lambda: LineFramer(decode),
        kinds=MASS,
        request=(stream if options.stream else poll) + b"\r\n",
        stream=options.stream,
        reply_bytes=22,
        commands=commands,
        prints=True,
        remark=options.model or "",
    )


DRIVER = Driver(
    id="ohaus",
    evidence="maker's manual; line settings assumed",
    options=OhausOptions,
    source=_source,
    fastest_s=0.2,
    actions=ZERO | TARE,
)
