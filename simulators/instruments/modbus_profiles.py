"""Modbus instruments with a register map of their own."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import ClassVar

from simulators.device import Instrument
from simulators.instruments.modbus import (
    ILLEGAL_ADDRESS,
    ILLEGAL_VALUE,
    ModbusServer,
    RefusedError,
    Table,
    Words,
    long_at,
)
from simulators.sensor import Sensor, Source

_DIAL_ZERO = 0xAB56


def _flags(bits: Mapping[int, bool]) -> int:
    return sum(1 << bit for bit, on in bits.items() if on)


@dataclass(eq=False)
class ModbusInstrument(Instrument, ModbusServer):
    """One quantity, and nothing sent unasked."""

    def frame(self) -> bytes:
        return b""


@dataclass(eq=False)
class ModbusDial(ModbusInstrument):
    """One count is `resolution`. With `more`, it is a hub, and those are its channels 2 and up."""

    FUNCTIONS = (3, 6)

    _: KW_ONLY
    unit: str = "mm"
    more: Sequence[Sensor] = ()

    def is_for_me(self, request: bytes) -> bool:
        return request[0] == self.address or request[:4] == b"\xff\x03\x02\x00"

    def words(self, table: Table, wanted: range) -> Words:
        words = {0x200: self.address, 0x201: 2, 0x202: 0, 0x203: 4 * (1 + len(self.more))}
        for index, gauge in enumerate((self, *self.more)):
            count = round(gauge.net() / gauge.step)
            words |= long_at(2 * index, (count < 0) << 24 | min(abs(count), 0xFFFFFF))
        return words

    def write(self, register: int, values: Sequence[int]) -> None:
        gauges = [g for index, g in enumerate((self, *self.more)) if register in (0x800, 2 * index)]
        if not gauges or values[0] != _DIAL_ZERO:
            raise RefusedError(ILLEGAL_VALUE if gauges else ILLEGAL_ADDRESS)
        for gauge in gauges:
            gauge.zero()

    def power_cut(self) -> None:
        self.write(0x800, [_DIAL_ZERO])


@dataclass(eq=False)
class Laumas(ModbusInstrument):
    """The command codes and the division register are from memory, not from a manual."""

    FUNCTIONS = (3, 16)
    MAX_REGISTERS = 32
    STATUS_BITS: ClassVar[Mapping[str, int]] = {
        "cell_fault": 0,
        "converter_fault": 1,
        "over_maximum": 2,
        "overload": 3,
        "gross_overflow": 4,
        "net_overflow": 5,
    }
    _UNITS = ("kg", "g", "t", "lb", "N")
    _DIVISIONS = (100, *(float(f"{n}e{power}") for power in range(1, -5, -1) for n in (5, 2, 1)))

    _: KW_ONLY
    unit: str = "kg"
    resolution: float = 0.1
    _peak: int = field(default=0, init=False)

    def words(self, table: Table, wanted: range) -> Words:
        gross = self.count(self.gross())
        net = gross - self.count(self.rounded(self.tare_weight))
        self._peak = max(self._peak, gross)
        status = {7: gross < 0, 8: net < 0, 10: self.tare_weight != 0, 11: self.settled, 12: gross == 0}
        division = min(range(len(self._DIVISIONS)), key=lambda code: abs(self._DIVISIONS[code] - self.step))
        return (
            dict.fromkeys(range(6), 0)
            | {6: _flags(status) | self.error_bits, 13: self._UNITS.index(self.shown_unit) << 8 | division}
            | long_at(7, abs(gross))
            | long_at(9, abs(net))
            | long_at(11, self._peak)
        )

    def write(self, register: int, values: Sequence[int]) -> None:
        if register != 5:
            raise RefusedError(ILLEGAL_ADDRESS)
        match values[0]:
            case 7:
                self.tare()
            case 8:
                self.zero()
            case 9:
                self.tare_weight = 0.0
            case other if other not in (0, 99):
                raise RefusedError(ILLEGAL_VALUE)


@dataclass(eq=False)
class DiniArgeo(ModbusInstrument):
    FUNCTIONS = (3, 4, 6, 16)
    STATUS_BITS: ClassVar[Mapping[str, int]] = {"underload": 3, "overload": 4}

    _: KW_ONLY
    unit: str = "kg"
    resolution: float = 0.1

    def words(self, table: Table, wanted: range) -> Words:
        if table == "holding":
            return {0: 0}
        gross = self.count(self.gross())
        net = gross - self.count(self.rounded(self.tare_weight))
        status = {0: net < 0, 1: gross < 0, 2: self.settled, 5: self.tare_weight != 0, 7: gross == 0}
        return long_at(0, abs(gross)) | long_at(2, abs(net)) | {4: _flags(status) | self.error_bits}

    def write(self, register: int, values: Sequence[int]) -> None:
        if register != 0:
            raise RefusedError(ILLEGAL_ADDRESS)
        if values[0] == 1:
            self.zero()
        elif values[0] == 2:
            self.tare()


@dataclass(eq=False)
class Dyn200(ModbusInstrument):
    """Mode 1. `factory_resets` counts the writes to address 2, which no driver may make."""

    FUNCTIONS = (3, 5, 16)

    _: KW_ONLY
    unit: str = "Nm"
    zero_at_power_up: bool = True
    factory_resets: int = field(default=0, init=False)
    _filter: int = field(default=1, init=False)

    def words(self, table: Table, wanted: range) -> Words:
        items = {0: self.count(self.net()), 6: self._filter, 8: self.decimals, 0x14: 3, 0x16: self.address}
        items[0x0A] = self.zero_at_power_up
        return {key: word for at in range(0, 0x1A, 2) for key, word in long_at(at, items.get(at, 0)).items()}

    def write(self, register: int, values: Sequence[int]) -> None:
        if register == 2:
            self.factory_resets += 1
        elif register == 6:
            self._filter = values[-1]
        elif register == 0x0A:
            self.zero_at_power_up = bool(values[-1])
        else:
            raise RefusedError(ILLEGAL_ADDRESS)

    def write_coil(self, coil: int, on: bool) -> None:
        if coil == 2:
            self.factory_resets += 1
        elif coil != 0:
            raise RefusedError(ILLEGAL_ADDRESS)
        elif on:
            self.zero()

    def power_cut(self) -> None:
        if self.zero_at_power_up:
            self.zero()


@dataclass(eq=False)
class Briter(ModbusInstrument):
    """The source is in degrees and may pass 360. Register 0 alone is the position within a turn;
    read with register 1, it is the count over all turns."""

    FUNCTIONS = (3, 6)

    _: KW_ONLY
    unit: str = "deg"
    counts_per_turn: int = 4096

    def words(self, table: Table, wanted: range) -> Words:
        count = round(self.net() / 360 * self.counts_per_turn)
        turns, position = divmod(count, self.counts_per_turn)
        first = long_at(0, count) if 1 in wanted else {0: position & 0xFFFF}
        return first | {2: turns & 0xFFFF, 3: 0, 4: self.address, 5: 0, 6: 0, 7: 50} | long_at(0x25, position)

    def write(self, register: int, values: Sequence[int]) -> None:
        if register not in (0x08, 0x0E):
            raise RefusedError(ILLEGAL_ADDRESS)
        if values[0] == 1:
            self.zero()
            self.zero_at -= 180 if register == 0x0E else 0


@dataclass(eq=False)
class XyMd02(ModbusInstrument):
    """The source is the temperature. Some units count in 0.01: set `resolution` to that."""

    _: KW_ONLY
    unit: str = "C"
    resolution: float = 0.1
    humidity: Source = field(default=lambda: 50.0)

    def words(self, table: Table, wanted: range) -> Words:
        if table == "holding":
            return {0x101: self.address, 0x102: 9600, 0x103: 0, 0x104: 0}
        return {1: self.count(self.net()) & 0xFFFF, 2: self.count(self.humidity())}
