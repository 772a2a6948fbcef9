"""Instruments whose frames are not lines of text."""

import re
import struct
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

from simulators.checksums import massa_k_crc, tenso_m_crc, with_modbus_crc, xor_of
from simulators.device import Instrument
from simulators.instruments.balance import Balance

_MASSA_K_HEADER = b"\xf8\x55\xce"


@dataclass(eq=False)
class MassaK(Balance):
    """Protocol 100. `resolution` is one of 0.1, 1, 10, 100 and 1000 g."""

    ERRORS: ClassVar[Mapping[str, bytes]] = {
        "unsupported": b"\x28\x07",
        "overload": b"\x28\x08",
        "not_weighing": b"\x28\x09",
        "cannot_zero": b"\x28\x15",
        "no_module": b"\x28\x17",
        "loaded_at_power_up": b"\x28\x18",
        "faulty": b"\x28\x19",
        "unknown_command": b"\xf0",
    }

    _: KW_ONLY
    resolution: float = 0.1
    sends_tare: bool = True

    def take_request(self, buffer: bytes) -> tuple[bytes, int] | None:
        for header in re.finditer(_MASSA_K_HEADER, buffer):
            body_at = header.end() + 2
            end = body_at + int.from_bytes(buffer[header.end() : body_at], "little") + 2
            if buffer[header.start() : end] == _massa_k_frame(body := buffer[body_at : end - 2]):
                return body, end
        return None

    def answer(self, request: bytes) -> bytes:
        return _massa_k_frame(self.error_frame() or self._body(request))

    def frame(self) -> bytes:
        return b""

    def _body(self, request: bytes) -> bytes:
        if request in (b"\x23", b"\xa0"):
            settled, count = self.settled, round(self.net() / self.step)
            mass = struct.pack("<iB?", count, (0.1, 1, 10, 100, 1000).index(self.step), settled)
            if request == b"\xa0":
                return b"\x10" + mass
            tare = round(self.tare_weight / self.step)
            flags = bytes([tare != 0, count + tare == 0])
            return b"\x24" + mass + flags + (struct.pack("<i", tare) if self.sends_tare else b"")
        if request == b"\x72":
            return self.zeroed(b"\x27") if self.settled else self.ERRORS["cannot_zero"]
        if request[:1] == b"\xa3" and len(request) == 5:
            if grams := struct.unpack("<i", request[1:])[0]:
                self.tare_weight = grams
                return b"\x12"
            return self.tared(b"\x12") if self.settled else b"\x15"
        return self.ERRORS["unknown_command"]


def _massa_k_frame(body: bytes) -> bytes:
    return _MASSA_K_HEADER + struct.pack("<H", len(body)) + body + struct.pack("<H", massa_k_crc(body))


@dataclass(eq=False)
class Cas(Balance):
    """A bench scale. It answers DC1 only after it has acknowledged an ENQ."""

    REQUEST = re.compile(rb"([\x05\x11])")
    ERRORS: ClassVar[Mapping[str, bytes]] = {"not_ready": b"\x15"}

    _: KW_ONLY
    unit: str = "kg"
    resolution: float = 0.001

    def answer(self, request: bytes) -> bytes:
        if request == b"\x05":
            return self.error_frame() or b"\x06"
        return self.frame() if len(self.heard) > 1 and self.heard[-2] == b"\x05" else b""

    def value_frame(self) -> bytes:
        status = "S" if self.settled else "U"
        sign, digits = self.sign_and_digits()
        body = f"{status}{sign}{digits:>6}{self.shown_unit:<2}".encode()
        return b"\x01\x02" + body + bytes([xor_of(body)]) + b"\x03\x04"


@dataclass(eq=False)
class CasIndicator(Balance):
    """Streams 22 bytes, of which the device's number and the lamps are binary."""

    ERRORS: ClassVar[Mapping[str, bytes]] = {"overload": b"OL"}

    _: KW_ONLY
    unit: str = "kg"
    stream_every_s: float | None = 0.1

    def answer(self, request: bytes) -> bytes:
        return b""

    def frame(self) -> bytes:
        settled, net, tared = self.settled, self.net(), self.tare_weight != 0
        status = self.error_frame() or (b"ST" if settled else b"US")
        lamps = 0x80 | settled << 6 | (not tared) << 2 | tared << 1 | (net == 0)
        weight = f"{self.digits(net):>8} {self.shown_unit:<2}".encode()
        return b"%s,%s,\x01%c,%s\r\n" % (status, b"NT" if tared else b"GS", lamps, weight)


@dataclass(eq=False)
class TensoM(Balance):
    REQUEST = re.compile(rb"\xff+([^\xff](?:[^\xff]|\xff\xfe)*)\xff\xff")
    ERRORS: ClassVar[Mapping[str, bytes]] = {
        "overload": b"",  # a status bit
        "zero_range": b"\xee\x03",
        "locked": b"\xee\x04",
        "length": b"\xee\x05",
        "crc": b"\xee\x06",
        "unsupported": b"\xfd",
    }

    _: KW_ONLY
    unit: str = "kg"
    resolution: float = 0.1
    address: int = 1
    crc: bool = True

    def is_for_me(self, request: bytes) -> bool:
        return request[0] == self.address

    def answer(self, request: bytes) -> bytes:
        request = request.replace(b"\xff\xfe", b"\xff")
        if self.crc and tenso_m_crc(request[:-1]) != request[-1]:
            return self._framed(self.ERRORS["crc"])
        return self._framed(self.error_frame() or self._body(request[1:2]))

    def frame(self) -> bytes:
        return self._framed(self.error_frame() or self._body(b"\xc3"))

    def _body(self, opcode: bytes) -> bytes:
        match opcode:
            case b"\xc2" | b"\xc3":
                settled, overload = self.settled, self.error == "overload"
                count = self.count(self.net() if opcode == b"\xc2" else self.gross())
                if overload or abs(count) > 999999:
                    return opcode + b"\x99\x99\x99\x08"
                status = self.decimals | settled << 4 | (count < 0) << 7
                return opcode + bytes.fromhex(f"{abs(count):06}")[::-1] + bytes([status])
            case b"\xc0":
                return self.ERRORS["zero_range"] if self.error else self.zeroed(opcode)
            case b"\xa1":
                return opcode + b"\x56\x34\x12"
            case b"\xce" | b"\xcf":
                return self.streaming(opcode == b"\xce") + opcode
        return self.ERRORS["unsupported"]

    def _framed(self, body: bytes) -> bytes:
        data = bytes([self.address]) + body
        data += bytes([tenso_m_crc(data)]) if self.crc else b""
        return b"\xff" + data.replace(b"\xff", b"\xff\xfe") + b"\xff\xff"


@dataclass(eq=False)
class Dyn200Stream(Instrument):
    """A DYN-200 in mode 0, or with `text` in mode 2."""

    _: KW_ONLY
    unit: str = "Nm"
    stream_every_s: float | None = 0.02
    text: bool = False
    speed_count: int = 0

    def answer(self, request: bytes) -> bytes:
        return b""

    def value_frame(self) -> bytes:
        if self.text:
            return f"{self.net():+z.{self.decimals}f}\r".encode()
        count = self.count(self.net())
        return with_modbus_crc(
            struct.pack(">HH", min(abs(count), 0xFFFF), (count < 0) << 15 | self.speed_count)
        )
