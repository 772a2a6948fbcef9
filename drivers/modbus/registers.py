"""Where a channel's value lies in a device's registers, and how to decode it. No I/O."""

import math
import struct
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple

from drivers.api import BAD_FRAME, GOOD, NOT_FINITE, UNSETTLED, Action, Measurement, fault
from drivers.scaling import scaled

Table = Literal["holding", "input"]
Type = Literal["int16", "uint16", "int32", "uint32", "float32"]
Order = Literal["ABCD", "CDAB", "BADC", "DCBA"]

FUNCTIONS: dict[Table, int] = {"holding": 3, "input": 4}
MAX_REGISTERS = 125
_LAYOUTS = {
    "int16": struct.Struct(">h"),
    "uint16": struct.Struct(">H"),
    "int32": struct.Struct(">i"),
    "uint32": struct.Struct(">I"),
    "float32": struct.Struct(">f"),
}
_MAX_DECIMALS = 4


def width(kind: Type) -> int:
    return _LAYOUTS[kind].size // 2


def unpack(data: bytes, kind: Type, order: Order) -> float:
    """A is the most significant byte. A single register has its bytes swapped by BADC and DCBA."""
    if order in ("CDAB", "BADC"):
        data = data[2:] + data[:2]
    if order in ("BADC", "DCBA"):
        data = data[::-1]
    value: float = _LAYOUTS[kind].unpack(data)[0]
    return _shortest(value, data) if kind == "float32" and math.isfinite(value) else value


def _shortest(value: float, data: bytes) -> float:
    """The shortest decimal that is the same float32: 123.456, not 123.45600128173828."""
    for digits in (6, 7, 8):
        short = float(f"{value:.{digits}g}")
        if abs(short) <= 3.4028235e38 and _LAYOUTS["float32"].pack(short) == data:
            return short
    return float(f"{value:.9g}")


class Status(NamedTuple):
    """A register of flags. Each number is a bit's place."""

    register: int
    negative: int
    stable: int
    faults: Mapping[int, Measurement]


class Write(NamedTuple):
    register: int
    value: int
    coil: bool = False


@dataclass(frozen=True, kw_only=True)
class Registers:
    address: int
    register: int
    type: Type
    table: Table = "holding"
    order: Order = "ABCD"
    scale: Fraction = Fraction(1)
    unit: str | None = None
    sign_byte: bool = False  # the first byte is 1 for minus, and the other three are the magnitude
    status: Status | None = None
    decimals_register: int | None = None  # a uint32 that says where the point goes
    counts: range | None = None  # all that the instrument can send
    block: range | None = None  # what must be read in one request, if more than the value
    max_registers: int = MAX_REGISTERS
    commands: Mapping[Action, Write] = field(default_factory=dict)
    kinds: frozenset[str] | None = None
    warnings: tuple[str, ...] = ()

    @property
    def span(self) -> range:
        return self.block or range(self.register, self.register + width(self.type))

    @property
    def summary(self) -> str:
        layout = "sign and magnitude" if self.sign_byte or self.status else f"{self.type} {self.order}"
        scale = "decimals from the instrument" if self.decimals_register else f"scale {float(self.scale):g}"
        return (
            f"address {self.address}, {self.table} register {self.register} "
            f"(0x{self.register:04X} on the wire, function {FUNCTIONS[self.table]}), {layout}, {scale}"
        )

    def decode(self, data: bytes, first: int) -> Measurement:
        """`data` holds the registers from `first` on."""
        start = 2 * (self.register - first)
        raw = data[start : start + _LAYOUTS[self.type].size]
        count, scale, quality = unpack(raw, self.type, self.order), self.scale, GOOD
        if not math.isfinite(count):
            return fault(NOT_FINITE, f"The register holds {count}. Check the sensor, `type` and `order`.")
        if self.sign_byte:
            if raw[0] > 1:
                return fault(BAD_FRAME, f"The sign byte is {raw[0]}, not 0 or 1. Is this the right driver?")
            count = int.from_bytes(raw[1:]) * (-1 if raw[0] else 1)
        if status := self.status:
            flags = _word(data, status.register - first, 1)
            for bit, problem in status.faults.items():
                if flags >> bit & 1:
                    return problem
            count = -abs(count) if flags >> status.negative & 1 else count
            quality = GOOD if flags >> status.stable & 1 else UNSETTLED
        if self.decimals_register is not None:
            if (decimals := _word(data, self.decimals_register - first, 2)) > _MAX_DECIMALS:
                return fault(BAD_FRAME, f"The instrument reports {decimals} decimals. Set `scale` instead.")
            scale /= 10**decimals
        if self.counts and count not in self.counts:
            return fault(BAD_FRAME, f"The count {count} is impossible with this channel's settings.")
        return Measurement(scaled(count, scale), self.unit, quality)


def _word(data: bytes, index: int, registers: int) -> int:
    return int.from_bytes(data[2 * index : 2 * (index + registers)])
