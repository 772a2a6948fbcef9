"""Mark-10 force and torque gauges (GCL2)."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import ClassVar

from simulators.device import Instrument, line

_UNITS = {
    "N": "N",
    "KN": "kN",
    "LB": "lbF",
    "KG": "kgF",
    "NM": "Nm",
    "NCM": "Ncm",
    "NMM": "Nmm",
    "LBIN": "lbFin",
}
_STREAM_RATES = {"1": 50} | {str(rate): rate for rate in (2, 5, 10, 25, 50, 125, 250)}
_IDENTITY = {"RN": "Series 5", "RM": "M5-SIMULATED", "RV": "1.0", "RS": "12345678"}


@dataclass(eq=False)
class Mark10(Instrument):
    """Give `unit="Nm"` for a torque meter. Its peaks are those of the values that it has sent."""

    ERRORS: ClassVar[Mapping[str, bytes]] = {
        "illegal_command": line("*10"),
        "not_applicable": line("*11"),
        "bad_specifier": line("*12"),
        "too_large": line("*22"),
    }

    _: KW_ONLY
    unit: str = "N"
    peak_mode: bool = False  # `?` then gives the peak, and only `?C` the live value
    with_unit: bool = True
    inverted: bool = False
    unsigned: bool = False
    _peaks: tuple[float, float] = field(default=(0.0, 0.0), init=False)

    def answer(self, request: bytes) -> bytes:
        command = request.decode("latin-1")
        if command in ("?", "?C", "?PT", "?PC", "?CW", "?CCW"):
            return self.error_frame() or self._query(command)
        if command in _IDENTITY:
            return line(_IDENTITY[command])
        if command.startswith("AOUT"):
            if command != "AOUT0" and command[4:] not in _STREAM_RATES:
                return self.ERRORS["bad_specifier"]
            self.stream(None if command == "AOUT0" else 1 / _STREAM_RATES[command[4:]])
            return b""
        return self._set(command)

    def value_frame(self) -> bytes:
        return self._query("?C")

    def change_unit(self, unit: str) -> None:
        super().change_unit(unit)
        self._peaks = (0.0, 0.0)

    def _query(self, command: str) -> bytes:
        value = self.net()
        low, high = self._peaks = (min(self._peaks[0], value), max(self._peaks[1], value))
        shown = max(low, high, key=abs) if self.peak_mode else value
        value = {"?C": value, "?": shown, "?PC": high, "?CW": high}.get(command, low)
        value = abs(value) if self.unsigned else -value if self.inverted else value
        return line(self.digits(value) + (f" {self.shown_unit}" if self.with_unit else ""))

    def _set(self, command: str) -> bytes:
        match command:
            case "Z":
                self.zero()
                self._peaks = (0.0, 0.0)
            case "CLR":
                self._peaks = (0.0, 0.0)
            case "FULL" | "NUM":
                self.with_unit = command == "FULL"
            case "IPOL0" | "IPOL1":
                self.inverted = command == "IPOL1"
            case "OPOL0" | "OPOL1":
                self.unsigned = command == "OPOL1"
            case unit if unit in _UNITS:
                try:
                    self.change_unit(_UNITS[unit])
                except ValueError:
                    return self.ERRORS["not_applicable"]
            case other if other not in ("AOFF0", ""):
                return self.ERRORS["illegal_command"]
        return b""
