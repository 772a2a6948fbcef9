"""A row's value: the mean of its gauges in nanometres, or the reason why it has none."""

from contextlib import closing
from functools import partial

from daq.replay import titles
from daq.replay.numbers import Numbers, decimal_mark, starts_as_number
from daq.replay.options import Options
from daq.replay.table import Table
from daq.replay.titles import Column, tidy
from daq.stabilization import nanometres
from daq.typed import InputError
from daq.units import KINDS, canonical, factor, kind_of, parse_quantity

# What loggers write for a dead gauge. Taken as a length, it would look perfectly stable.
_NO_DATA_MM = {-999, -999.9, -999.99} | {
    sign * code for sign in (1, -1) for code in (9999, 9999.9, 9999.99, 9999.999, 99999, 99999.9, 999999)
}
_MAX_MM = 1e6


class Gauges:
    def __init__(self, table: Table, options: Options) -> None:
        layout = table.layout
        self._quality, self._status = layout.quality, layout.status
        self._unit = None if options.unit or any(gauge.unit for gauge in layout.gauges) else layout.unit
        self._unit_cell = ""
        self._table, self._options = table, options
        scales = [_scale(gauge, options.unit) for gauge in layout.gauges]
        self._readers = list(map(self._reader, layout.gauges, scales))
        self.unit_stated = bool(self._unit) or all(scales)

    def read(self, cells: list[str]) -> int | str:
        """Raises ValueError for a number that is damaged or unclear."""
        quality = cells[self._quality.index] if self._quality else "good"
        if quality != "good" and tidy(quality).casefold() not in ("good", "ok"):
            return f"its quality is {tidy(quality)[:40]!r}"
        if self._status and titles.FAULT.search(cells[self._status.index].casefold()):
            return f"its status is {tidy(cells[self._status.index])[:40]!r}"
        if self._unit and cells[self._unit.index] != self._unit_cell:
            self._change_unit(cells[self._unit.index])
        total = 0.0
        for gauge, numbers in self._readers:
            cell = cells[gauge.index]
            try:
                mm = numbers.read(cell)
            except ValueError as error:
                raise type(error)(f"in {gauge}, {error}") from None
            if mm is None or mm in _NO_DATA_MM or abs(mm) >= _MAX_MM:
                return f"{gauge} holds {tidy(cell)[:40]!r}" if tidy(cell) else f"{gauge} is empty"
            total += mm
        return nanometres(total / len(self._readers))

    def _change_unit(self, cell: str) -> None:
        self._unit_cell = cell
        if not tidy(cell):
            return  # given once, at the top
        unit = canonical(tidy(cell))
        if unit is None or kind_of(unit) != "length":
            raise ValueError(f"the unit {tidy(cell)!r} is not a length. Only a deformation can be judged.")
        self._readers = [self._reader(gauge, factor(unit, "mm")) for gauge, _ in self._readers]

    def _reader(self, gauge: Column, scale: float | None) -> tuple[Column, Numbers]:
        # No gauge travels a metre, so "1,234" can be thousands only in a unit below the millimetre.
        find_mark = partial(mark_of, self._table, gauge, self._options) if (scale or 0) < 1 else None
        return gauge, Numbers("length", scale, find_mark)


def mark_of(table: Table, column: Column, options: Options) -> str | None:
    """A column's decimal mark: as told, as its own cells prove, or as the other numbers have it."""
    if options.decimal:
        return "." if options.decimal == "point" else ","
    layout = table.layout
    others = [other for other in (*layout.gauges, layout.time) if other != column]
    has_comma = False
    for each in (column, *others):
        coarse = each.kind == "length" and each.unit != "um" and not each.scaled
        with closing(table.cells(each)) as cells:
            for cell in filter(starts_as_number, cells):
                if mark := decimal_mark(cell) or (coarse and decimal_mark(cell + "0")):
                    return mark
                has_comma = has_comma or "," in cell
    return "." if table.source.separator == "," and not has_comma else None


def _scale(gauge: Column, typed: str | None) -> float | None:
    """Millimetres to one unit of the column, if that is known before its cells are read."""
    if typed:
        try:
            scale = parse_quantity(typed if starts_as_number(typed) else f"1 {typed}", "mm")
        except ValueError as error:
            raise InputError(f"--unit: {error}.") from None
        if scale <= 0:
            raise InputError(f"--unit: {typed!r} must be above zero.")
        return scale
    if gauge.scaled:
        raise InputError(
            f"{gauge} may count divisions or whole units. "
            'Say what a 1 in it stands for, such as --unit "0.01 mm" or --unit mm.'
        )
    if gauge.unit and gauge.kind != "length":
        raise InputError(f"{gauge} is a {gauge.kind}, not a length. Name a gauge with --gauge-column.")
    return KINDS["length"][gauge.unit] if gauge.unit else None
