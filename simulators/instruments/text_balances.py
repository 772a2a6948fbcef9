"""Balances with a text protocol of their maker's own.

Each asks whether the value has settled before it takes it: the other order could call a swing stable.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import ClassVar

from simulators.device import line
from simulators.instruments.balance import Balance

_ACK = line("\x06")


@dataclass(eq=False)
class SartoriusSbi(Balance):
    REQUEST = re.compile(rb"\x1b([A-Z]|[a-z]\d_)")
    ERRORS: ClassVar[Mapping[str, bytes]] = {
        "overload": b"     High",
        "underload": b"     Low",
        "calibrating": b"   Cal.Int.",
        "error": b"   Err  54",
        "application_error": b"   APP.ERR",
        "standby": b"     OFF",
        "dashes": b"      --",
    }

    _: KW_ONLY
    long_format: bool = True  # 22 characters, not 16

    def answer(self, request: bytes) -> bytes:
        match request:
            case b"P":
                return self.frame()
            case b"T" | b"U":
                return self.once_settled(self.tared)
            case b"V":
                return self.once_settled(self.zeroed)
        identity = {b"x1_": "MSE1203S-100-DR", b"x2_": "12345678", b"x3_": "00-39-21"}.get(request)
        return line(f"{identity:<20}") if identity else b""

    def error_frame(self) -> bytes:
        return self._line("Stat", words.decode()) if (words := super().error_frame()) else b""

    def value_frame(self) -> bytes:
        unit = self.shown_unit if self.settled else ""
        sign, digits = self.sign_and_digits()
        sign = "+" if sign == " " and float(digits) else sign
        return self._line("N", f"{sign} {digits:>8} {unit}")

    def _line(self, identifier: str, body: str) -> bytes:
        return line(f"{identifier:<6}{body:<14}" if self.long_format else f"{body:<14}")


@dataclass(eq=False)
class AAndD(Balance):
    ERRORS: ClassVar[Mapping[str, bytes]] = {
        "overload": line("OL,+9999.999 kg"),
        "underload": line("OL,-9999999E+19"),
        "line_error": line("EC,E00"),
        "undefined_command": line("EC,E01"),
        "not_ready": line("EC,E02"),
        "unstable": line("EC,E11"),
    }

    _: KW_ONLY
    acknowledges: bool = True  # the menu's erCd = 1
    display_on: bool = field(default=True, init=False)

    def answer(self, request: bytes) -> bytes:
        match request:
            case b"P":
                self.display_on = not self.display_on
                return self._optional(_ACK)
            case _ if not self.display_on:
                return self._optional(self.ERRORS["not_ready"])
            case b"Q" | b"SI" | b"PRT":
                return self.frame()
            case b"S":
                return self.once_settled(self.frame)
            case b"SIR" | b"C":
                return self.streaming(request == b"SIR")
            case b"R" | b"Z" | b"T" if self.error:
                error = self.error_frame()
                return self._optional(error if error.startswith(b"EC") else self.ERRORS["not_ready"])
            case b"R" | b"Z" | b"T":
                act, ack = self.tared if request == b"T" else self.zeroed, self._optional(_ACK)
                return ack + self.once_settled(lambda: act(ack), self._optional(self.ERRORS["unstable"]))
        return self._optional(self.ERRORS["undefined_command"])

    def value_frame(self) -> bytes:
        return line(
            f"{'ST' if self.settled else 'US'},{self.net():+z09.{self.decimals}f}{self.shown_unit:>3}"
        )

    def _optional(self, reply: bytes) -> bytes:
        return reply if self.acknowledges else b""


@dataclass(eq=False)
class Ohaus(Balance):
    """Takes the commands of both families. `upset` is set by one that calibrates or resets a Scout."""

    upset: bool = field(default=False, init=False)

    def answer(self, request: bytes) -> bytes:
        match request:
            case b"P" | b"IP":
                return self.frame()
            case b"SP":
                return self.once_settled(self.frame)
            case b"CA" | b"CP" | b"0A" | b"0P":
                return self.streaming(request.startswith(b"C"))
            case b"T":
                return self.tared()
            case b"Z":
                return self.zeroed()
            case b"C" | b"L" | b"\x1bR":
                self.upset = True
        return b""

    def value_frame(self) -> bytes:
        flag = "" if self.settled else " ?"
        return line(f"{self.digits(self.net()):>11} {self.shown_unit}{flag}")


class Kern(Balance):
    """The one-letter protocol of the PCB, FKB and KDE. For KCP, use `MtSics`."""

    REQUEST = re.compile(rb"([swt])")
    ERRORS: ClassVar[Mapping[str, bytes]] = {"error": line(" " * 11 + "Error")}

    def answer(self, request: bytes) -> bytes:
        if request == b"t":
            return self.tared()
        return self.frame() if request == b"w" else self.once_settled(self.frame)

    def value_frame(self) -> bytes:
        unit = self.shown_unit if self.settled else ""
        return line(f"{self.digits(self.net()):>12} {unit:<3}")


class Radwag(Balance):
    REQUEST = re.compile(rb"(.*?)\r\n", re.DOTALL)
    ERRORS: ClassVar[Mapping[str, bytes]] = {
        "busy": b"I",
        "overload": b"^",
        "underload": b"v",
        "stability_timeout": b"E",
        "syntax": line("ES"),
    }

    def answer(self, request: bytes) -> bytes:
        command = request.decode("latin-1")
        match command:
            case "SI" | "SUI":
                return self._mass(command)
            case "S" | "SU":
                return self._in_two_lines(command, lambda: self._mass(command))
            case "Z" | "T":
                act = self.zeroed if command == "Z" else self.tared
                return self._in_two_lines(command, lambda: self._error(command) or act(line(f"{command} D")))
            case "C1" | "C0":
                return self.streaming(command == "C1") + line(f"{command} A")
            case "NB":
                return line('NB A "12345678"')
        return self.ERRORS["syntax"]

    def frame(self) -> bytes:
        return self._mass("SI")

    def _in_two_lines(self, command: str, act: Callable[[], bytes]) -> bytes:
        if self.error in ("busy", "syntax"):
            return self._error(command)
        return line(f"{command} A") + self.once_settled(act, line(f"{command} E"))

    def _error(self, command: str) -> bytes:
        status = self.error_frame()
        return line(f"{command} {status.decode()}") if len(status) == 1 else status

    def _mass(self, command: str) -> bytes:
        # Out of range, the frame keeps its digits and only the flag tells.
        out_of_range = self.error in ("overload", "underload")
        if self.error and not out_of_range:
            return self._error(command)
        flag = self.error_frame().decode() if out_of_range else " " if self.settled else "?"
        sign, digits = self.sign_and_digits()
        return line(f"{command:<3}{flag} {sign}{digits:>9} {self.shown_unit:<3}")
