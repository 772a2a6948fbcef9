"""Modbus: what every device does, and a device with any register map."""

import struct
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import ClassVar, Literal

from simulators.checksums import with_modbus_crc
from simulators.device import Device
from simulators.sensor import Sensor

Table = Literal["holding", "input"]
Words = dict[int, int]

ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE = 1, 2, 3
_FORMATS = {"int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f"}
_REQUEST_BYTES = {7: 4, 11: 4, 12: 4, 17: 4, 43: 7}  # other functions take 8, or state a byte count


class RefusedError(Exception):
    """Becomes an exception reply with this code."""

    def __init__(self, code: int) -> None:
        self.code = code


def words_at(register: int, data: bytes) -> Words:
    return dict(enumerate(struct.unpack(f">{len(data) // 2}H", data), register))


def long_at(register: int, value: int) -> Words:
    """Two's complement, high word first."""
    return words_at(register, (value & 0xFFFFFFFF).to_bytes(4))


@dataclass(eq=False, kw_only=True)
class ModbusServer(Device):
    """Speaks RTU. A `TcpWire` with `modbus_tcp` translates for it."""

    ERRORS: ClassVar[Mapping[str, bytes]] = {
        "illegal_function": b"\x01",
        "illegal_address": b"\x02",
        "illegal_value": b"\x03",
        "device_failure": b"\x04",
        "busy": b"\x06",
        "gateway_timeout": b"\x0b",
    }
    STATUS_BITS: ClassVar[Mapping[str, int]] = {}  # errors that are a bit in a normal reply
    FUNCTIONS: ClassVar[tuple[int, ...]] = (3, 4)
    MAX_REGISTERS: ClassVar[int] = 125

    address: int = 1

    def words(self, table: Table, wanted: range) -> Words:
        """At least those of the wanted registers that exist."""
        raise NotImplementedError

    def write(self, register: int, values: Sequence[int]) -> None:
        raise RefusedError(ILLEGAL_ADDRESS)

    def write_coil(self, coil: int, on: bool) -> None:
        raise RefusedError(ILLEGAL_ADDRESS)

    @property
    def errors(self) -> tuple[str, ...]:
        return (*self.ERRORS, *self.STATUS_BITS)

    @property
    def error_bits(self) -> int:
        return sum(1 << bit for name, bit in self.STATUS_BITS.items() if name == self.error)

    def take_request(self, buffer: bytes) -> tuple[bytes, int] | None:
        # A pty keeps no gaps between frames, so a request is found by its CRC.
        for start in range(len(buffer) - 3):
            function = buffer[start + 1]
            counted = function in (15, 16) and len(buffer) > start + 6
            end = start + (9 + buffer[start + 6] if counted else _REQUEST_BYTES.get(function, 8))
            if end <= len(buffer) and with_modbus_crc(buffer[start : end - 2]) == buffer[start:end]:
                return buffer[start:end], end
        return None

    def is_for_me(self, request: bytes) -> bool:
        return request[0] == self.address

    def answer(self, request: bytes) -> bytes:
        try:
            return with_modbus_crc(request[:2] + self._serve(request[1], request[2:-2]))
        except RefusedError as refusal:
            return with_modbus_crc(bytes([request[0], request[1] | 0x80, refusal.code]))

    def _serve(self, function: int, data: bytes) -> bytes:
        if code := self.error_frame():
            raise RefusedError(code[0])
        if function not in self.FUNCTIONS:
            raise RefusedError(ILLEGAL_FUNCTION)
        register, number = struct.unpack(">HH", data[:4])
        if function in (3, 4):
            return self._read("holding" if function == 3 else "input", range(register, register + number))
        if function == 5:
            self.write_coil(register, number == 0xFF00)
        elif function == 6:
            self.write(register, [number])
        elif number and data[4] == 2 * number:
            self.write(register, list(words_at(0, data[5:]).values()))
        else:
            raise RefusedError(ILLEGAL_VALUE)
        return data[:4]

    def _read(self, table: Table, wanted: range) -> bytes:
        if not 1 <= len(wanted) <= self.MAX_REGISTERS:
            raise RefusedError(ILLEGAL_VALUE)
        words = self.words(table, wanted)
        if any(register not in words for register in wanted):
            raise RefusedError(ILLEGAL_ADDRESS)
        return struct.pack(f">B{len(wanted)}H", 2 * len(wanted), *(words[register] for register in wanted))


@dataclass(eq=False)
class Register(Sensor):
    """One quantity of a `ModbusDevice`. The register holds the value divided by `scale`."""

    _: KW_ONLY
    register: int = 0
    type: Literal["int16", "uint16", "int32", "uint32", "float32"] = "int32"
    order: Literal["ABCD", "CDAB", "BADC", "DCBA"] = "ABCD"
    table: Table = "holding"
    scale: float = 1.0

    def encoded(self) -> bytes:
        value = self.net() / self.scale
        if self.type == "float32":
            data = struct.pack(">f", value)
        else:
            counts = 256 ** struct.calcsize(_FORMATS[self.type])
            low = 0 if self.type.startswith("u") else -counts // 2
            data = struct.pack(_FORMATS[self.type], round(min(max(value, low), low + counts - 1)))
        return bytes(data[index] for letter in self.order if (index := "ABCD".index(letter)) < len(data))


@dataclass(eq=False)
class ModbusDevice(ModbusServer):
    """A read that touches an unmapped register is refused, as most devices do."""

    registers: Sequence[Register] = field(default=())

    def words(self, table: Table, wanted: range) -> Words:
        words: Words = {}
        for entry in self.registers:
            if entry.table == table and wanted.start - 1 <= entry.register < wanted.stop:
                words |= words_at(entry.register, entry.encoded())
        return words

    def power_cut(self) -> None:
        for entry in self.registers:
            entry.zero()
