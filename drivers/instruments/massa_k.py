"""Massa-K scales, protocol 100."""

import binascii
import struct

from drivers.api import BUSY, DEVICE_ERROR, OVERLOAD, REJECTED, LineSettings, Options
from drivers.binary import BinaryFramer, Found
from drivers.codec import MASS, Codec
from drivers.driver import TARE, ZERO, Driver
from drivers.frames import DONE, OTHER, Frame, damaged, failure, reading, refusal

_HEADER = b"\xf8\x55\xce"
_LONGEST_BODY = 13
_WEIGHT_BODIES = {(0x24, 9), (0x24, 13), (0x10, 7)}
_ERRORS = {
    0x07: (REJECTED, "The scale does not support the command."),
    0x08: (OVERLOAD, "The load is above the scale's range."),
    0x09: (BUSY, "The scale is not in weighing mode."),
    0x0A: (REJECTED, "The scale refuses the command's value."),
    0x15: (REJECTED, "The scale cannot be zeroed with this load."),
    0x17: (DEVICE_ERROR, "The terminal has no link to its weighing module."),
    0x18: (DEVICE_ERROR, "The scale was loaded at power-up. Clear it and switch it on again."),
}


def framed(body: bytes) -> bytes:
    # Not plain XMODEM: the last two bytes are mixed in without being shifted through.
    crc = binascii.crc_hqx(body[:-2], 0) ^ int.from_bytes(body[-2:])
    return _HEADER + struct.pack("<H", len(body)) + body + struct.pack("<H", crc)


def _decode(body: bytes) -> Frame:
    if (body[0], len(body)) in _WEIGHT_BODIES:
        count, step, stable = struct.unpack_from("<iBB", body, 1)
        return reading(count * 10**step / 10, "g", stable == 1) if step <= 4 else damaged(body)
    match list(body):
        case [0x28, code]:
            return failure(*_ERRORS.get(code, (DEVICE_ERROR, f"The scale reports error {code:02X}.")))
        case [0xF0]:
            return failure(REJECTED, "The scale does not know the command. Is it set to protocol 100?")
        case [0x27 | 0x12]:
            return DONE
        case [0x15]:
            return refusal(REJECTED, "The scale refuses the tare.")
    return OTHER


def parse(buffer: bytes) -> Found:
    if not _HEADER.startswith(buffer[:3]):
        return 1, None
    if len(buffer) < 5:
        return None
    if not 1 <= (length := int.from_bytes(buffer[3:5], "little")) <= _LONGEST_BODY:
        return 1, damaged(buffer[:5])
    frame = buffer[: length + 7]
    if len(frame) < length + 7:
        return None
    return (len(frame), _decode(frame[5:-2])) if framed(frame[5:-2]) == frame else (1, damaged(frame))


def _source(_: Options) -> Codec:
    return Codec(
        protocol="massa-k",
        framer=lambda: BinaryFramer(parse),
        kinds=MASS,
        request=framed(b"\x23"),
        # That a tare of 0 means "what is on the pan" is not documented, so the outcome is read back.
        commands={"zero": framed(b"\x72"), "tare": framed(b"\xa3\0\0\0\0")},
        prints=True,
    )


DRIVER = Driver(
    id="massa-k",
    evidence="three field drivers",
    options=Options,
    source=_source,
    line=LineSettings(57600),
    actions=ZERO | TARE,
)
