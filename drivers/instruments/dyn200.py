"""The DYN-200 rotary torque sensor: Modbus, or one of its two streams."""

import re
from dataclasses import replace
from fractions import Fraction
from typing import Literal, Self

from pydantic import model_validator

from drivers.api import LineSettings
from drivers.binary import BinaryFramer, Found
from drivers.codec import Codec
from drivers.driver import ZERO, Driver
from drivers.frames import Frame, reading
from drivers.lines import LineFramer
from drivers.modbus.generic import TIMEOUT_S
from drivers.modbus.profiles import ProfileOptions, with_scale
from drivers.modbus.registers import Registers, Write
from drivers.scaling import as_typed, scaled

_TORQUE = frozenset({"torque"})
_FRAME_BYTES = 6
_POWER_UP_ZERO = (
    "A DYN-200 zeroes itself at power-up unless that is turned off in its menu, "
    "so a power cut under load shifts every later reading."
)


class Dyn200Options(ProfileOptions):
    stream: bool = False
    format: Literal["text", "binary"] = "text"

    @model_validator(mode="after")
    def _scale_fits_mode(self) -> Self:
        if self.format == "binary" and not (self.stream and self.scale):
            raise ValueError('format = "binary" needs stream = true, and a scale: its frames have no point')
        if self.stream and self.format == "text" and self.scale:
            raise ValueError("the text stream is already in N·m, and takes no scale")
        return self


def decode_text(line: str) -> Frame | None:
    return reading(float(line), "Nm") if re.fullmatch(r"[+-]\d+(?:\.\d*)?", line) else None


def parse_binary(buffer: bytes, scale: Fraction) -> Found:
    """Only the CRC marks a frame, and one place in 65536 passes it by chance. So the next must pass too."""
    from drivers.modbus.framers import RTU  # pymodbus is loaded only where it is used

    if len(buffer) < 2 * _FRAME_BYTES:
        return None
    for start in (0, _FRAME_BYTES):
        if not RTU.check_CRC(buffer[start : start + 4], int.from_bytes(buffer[start + 4 : start + 6])):
            return 1, None
    magnitude = int.from_bytes(buffer[:2])
    return _FRAME_BYTES, reading(scaled(-magnitude if buffer[2] & 0x80 else magnitude, scale), None)


def _source(options: Dyn200Options) -> Codec | Registers:
    if options.stream:
        scale = as_typed(options.scale or 1)
        return Codec(
            protocol="dyn200",
            framer=lambda: (
                LineFramer(decode_text, anchored=True)
                if options.format == "text"
                else BinaryFramer(lambda buffer: parse_binary(buffer, scale))
            ),
            kinds=_TORQUE,
            stream=True,
            remark=options.format,
            warnings=(_POWER_UP_ZERO,),
        )
    torque = Registers(
        address=options.address,
        register=0,
        type="int32",
        unit="Nm",
        commands={"zero": Write(0, 1, coil=True)},
        kinds=_TORQUE,
        warnings=(_POWER_UP_ZERO,),
    )
    return (
        with_scale(options, torque)
        if options.scale
        else replace(torque, decimals_register=8, block=range(10))
    )


DRIVER = Driver(
    id="dyn200",
    evidence="maker's manual, field driver",
    options=Dyn200Options,
    source=_source,
    line=LineSettings(19200, stop_bits=2),
    timeout_s=TIMEOUT_S,
    fastest_s=0.05,
    actions=ZERO,
)
