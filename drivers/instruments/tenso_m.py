"""Tenso-M weighing indicators."""

import re
from typing import Literal

from pydantic import Field

from drivers.api import OVERLOAD, REJECTED
from drivers.binary import BinaryFramer, Found
from drivers.codec import Codec, StreamOptions
from drivers.driver import ZERO, Driver
from drivers.frames import DONE, OTHER, Frame, damaged, failure, reading

_ZERO, _NET, _GROSS, _STREAM, _ERROR, _UNSUPPORTED = 0xC0, 0xC2, 0xC3, 0xCE, 0xEE, 0xFD
_BODY = rb"\xff([^\xff\xfe](?:[^\xff]|\xff\xfe){0,64})"
_FRAME = re.compile(_BODY + rb"\xff\xff")
_UNFINISHED = re.compile(rb"\xff|" + _BODY + rb"\xff?")
_ERRORS = {
    3: "the load is outside its zero range",
    4: "its settings are locked",
    5: "the request has the wrong length. Check `crc`",
    6: "the request has a bad CRC. Check `crc`",
}


class TensoOptions(StreamOptions):
    address: int = Field(1, ge=1, le=253, strict=True)
    quantity: Literal["gross", "net"] = "gross"
    crc: bool = True
    display: Literal["g", "kg", "t", "N", "kN"] = "kg"


def _crc(data: bytes) -> int:
    value = 0
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = (value << 1 ^ (0x69 if value & 0x80 else 0)) & 0xFF
    return value


def _request(options: TensoOptions, opcode: int) -> bytes:
    body = bytes([options.address, opcode])
    body += bytes([_crc(body)]) if options.crc else b""
    return b"\xff" + body.replace(b"\xff", b"\xff\xfe") + b"\xff\xff"


def _decode(opcode: int, data: bytes) -> Frame | None:
    if opcode in (_NET, _GROSS, _STREAM) and len(data) == 4:
        digits, status = data[2::-1].hex(), data[3]
        if status & 0x08:
            return failure(OVERLOAD, "The load is above the indicator's range.")
        if not digits.isdigit():
            return None
        value = int(digits) / 10 ** (status & 0x07) * (-1 if status & 0x80 else 1)
        return reading(value, None, stable=bool(status & 0x10))._replace(data=bytes([opcode]))
    if opcode == _ERROR and data:
        return failure(REJECTED, f"The indicator reports error {data[0]}: {_ERRORS.get(data[0], 'unknown')}.")
    if opcode == _UNSUPPORTED:
        return failure(REJECTED, "The indicator does not support the command.")
    return None if data else {_ZERO: DONE, _STREAM: OTHER}.get(opcode)


def parse(buffer: bytes, crc: bool) -> Found:
    if not (match := _FRAME.match(buffer)):
        return None if _UNFINISHED.fullmatch(buffer) else (1, None)
    body = match[1].replace(b"\xff\xfe", b"\xff")
    whole = len(body) >= 2 + crc and not (crc and _crc(body))
    if whole and (frame := _decode(body[1], body[2 : len(body) - crc])):
        return match.end(), frame._replace(sender=body[0])
    # The last FF may be the first of the next frame.
    return match.end() - 1, damaged(match[0], body[0])


def _source(options: TensoOptions) -> Codec:
    opcode = _GROSS if options.quantity == "gross" else _NET

    def recognise(frame: Frame) -> Frame:
        if frame.data and frame.data[0] not in (opcode, _STREAM):
            return OTHER
        return (
            frame._replace(measurement=frame.measurement._replace(unit=options.display))
            if frame.data
            else frame
        )

    return Codec(
        protocol=f"tenso-m, crc {options.crc}",
        framer=lambda: BinaryFramer(lambda buffer: parse(buffer, options.crc)),
        kinds=frozenset({"force"} if options.display in ("N", "kN") else {"mass", "force"}),
        request=_request(options, _STREAM if options.stream else opcode),
        stream=options.stream,
        reply_bytes=9 + options.crc,
        sender=options.address,
        place="" if options.stream else f"address {options.address}",
        commands={"zero": _request(options, _ZERO)},
        acknowledges=True,
        recognise=recognise,
        remark=f"{options.quantity} in {options.display}",
    )


DRIVER = Driver(
    id="tenso-m",
    evidence="two field drivers",
    options=TensoOptions,
    source=_source,
    timeout_s=0.5,
    actions=ZERO,
)
