"""Mettler Toledo's MT-SICS, which Kern's KCP and Ohaus's SICS mode follow."""

import re
from collections.abc import Mapping
from typing import ClassVar

from simulators.device import line
from simulators.instruments.balance import Balance

_SERIAL_NUMBER = line('I4 A "12345678"')
_STATUS_OF = {"busy": "I", "overload": "+", "underload": "-"}


class MtSics(Balance):
    REQUEST = re.compile(rb"(.*?)\r\n", re.DOTALL)
    ERRORS: ClassVar[Mapping[str, bytes]] = {
        **{name: line(f"S {status}") for name, status in _STATUS_OF.items()},
        "syntax": line("ES"),
        "transmission": line("ET"),
        "logical": line("EL"),
        "hardware": line("S S  Error 10t"),
    }

    def answer(self, request: bytes) -> bytes:
        command = request.decode("latin-1")
        if command in ("S", "SI", "@"):
            self.cancel()
        if command in ("Z", "ZI", "T", "TI") and self.error:
            status = _STATUS_OF.get(self.error, "I")
            return self.error_frame() if self.error_frame().startswith(b"E") else line(f"{command} {status}")
        match command:
            case "SI":
                return self.frame()
            case "S":
                return self.error_frame() or self.once_settled(self.frame, line("S I"))
            case "SIR":
                return self.streaming(True)
            case "Z":
                return self.once_settled(lambda: self.zeroed(line("Z A")), line("Z I"))
            case "ZI":
                return self.zeroed(line(f"ZI {self._status()}"))
            case "T":
                return self.once_settled(lambda: self._tare("T"), line("T I"))
            case "TI":
                return self._tare("TI")
            case "TA":
                return self._line("TA A", self.rounded(self.tare_weight))
            case "TAC" | "@":
                self.tare_weight = 0.0
                return _SERIAL_NUMBER if command == "@" else line("TAC A")
            case "I4":
                return _SERIAL_NUMBER
        return self.ERRORS["syntax"]

    def value_frame(self) -> bytes:
        return self._line(f"S {self._status()}", self.net())

    def press_print(self) -> None:
        """The key's line is not a SICS reply."""
        self.send(line(f" 1    N{self.digits(self.net()):>12} {self.shown_unit}"))

    def power_cut(self) -> None:
        super().power_cut()
        self.cancel()
        self.send(_SERIAL_NUMBER)

    def _status(self) -> str:
        return "S" if self.settled else "D"

    def _tare(self, command: str) -> bytes:
        self.tare()
        return self._line(f"{command} {self._status()}", self.rounded(self.tare_weight))

    def _line(self, head: str, value: float) -> bytes:
        return line(f"{head} {self.digits(value):>10} {self.shown_unit}")
