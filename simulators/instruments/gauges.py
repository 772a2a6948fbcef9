"""Dial indicators that speak text. Their frames name no unit."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

from simulators.device import Instrument


@dataclass(eq=False)
class Digimatic(Instrument):
    """Several on one wire, each with its own `channel`, are a multiplexer."""

    ERRORS: ClassVar[Mapping[str, bytes]] = {"no_data": b"9%d1\r", "bad_data": b"9%d2\r"}

    _: KW_ONLY
    unit: str = "mm"
    channel: int = 1

    def is_for_me(self, request: bytes) -> bool:
        return request == b"%d" % self.channel

    def answer(self, request: bytes) -> bytes:
        return self.frame()

    def error_frame(self) -> bytes:
        return template % self.channel if (template := super().error_frame()) else b""

    def value_frame(self) -> bytes:
        return f"0{self.channel}A{self.net():+z09.{self.decimals}f}\r".encode()


@dataclass(eq=False)
class Sylvac(Instrument):
    """On a duplex cable."""

    ERRORS: ClassVar[Mapping[str, bytes]] = {
        "sensor_fault": b"ERR0\r",
        "bad_command": b"ERR1\r",
        "parity": b"ERR2\r",
        "out_of_range": b"ERR3\r",
    }
    _ID = b"SY233.1.1\r"

    _: KW_ONLY
    unit: str = "mm"

    def answer(self, request: bytes) -> bytes:
        match request:
            case b"?":
                return self.frame()
            case b"ID?":
                return self._ID
            case b"BAT?":
                return b"BAT1\r"
            case b"MM" | b"IN":
                self.change_unit(request.decode().lower())
            case other if other not in (b"AOFF 0", b"KEY 0", b"ECO 0", b"ECO 1"):
                return self.ERRORS["bad_command"]
        return b""

    def value_frame(self) -> bytes:
        return f"{self.net():+z0{self.decimals + 5}.{self.decimals}f}\r".encode()

    def power_cut(self) -> None:
        super().power_cut()
        self.send(self._ID)
