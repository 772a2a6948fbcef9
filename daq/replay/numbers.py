"""Numbers as spreadsheets spell them: either decimal mark, grouped thousands, a unit in the cell."""

import re
from collections.abc import Callable

from daq.replay.dates import names_month
from daq.replay.titles import tidy, unit_in
from daq.units import KINDS, kind_of, parse_number

_HUGE = 1e18
_STARTS_AS_NUMBER = re.compile(r"[-+−–—(]? ?[.,]?\d")
_PARTS = re.compile(r"([-+−–—]?) ?([\d.,](?:[\d.,'’ ]*[\d.,])?)([eE][-+−]?\d+)? ?([^\W\d]+\.?)?")
_EITHER = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"([1-9]\d{0,2}([.,'’ ])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d*))?")
_OTHER_MARK = {".": ",", ",": "."}
_TERM = re.compile(r"\d+(?:[.,]\d+)? ?[^\W\d]+\.?")
_TERMS = re.compile(rf"(?:{_TERM.pattern} ?){{2,4}}")
# What a spreadsheet makes of 1.02 or 1.25 when it expects decimal commas.
_MADE_A_DATE = re.compile(r"\d\d?[-. ][^\W\d]{3,4}|[^\W\d]{3,4}[-. ]\d\d|\d{4}-\d\d-\d\d.*")


class NoUnitError(ValueError):
    pass


def plain_number(cell: str) -> float | None:
    try:
        return parse_number(cell)
    except ValueError:
        return None


def starts_as_number(cell: str) -> bool:
    return bool(_STARTS_AS_NUMBER.match(cell))


def decimal_mark(cell: str) -> str | None:
    """The decimal mark that a number proves: "0,5" and "1.234,5" do, but "1,234" does not."""
    parts = _PARTS.fullmatch(cell)
    if not parts or _EITHER.fullmatch(parts[2]):
        return None
    if grouped := _GROUPED.fullmatch(parts[2]):
        return grouped[3] or _OTHER_MARK.get(grouped[2])
    marks = re.findall("[.,]", parts[2])
    return marks[0] if len(marks) == 1 else None


class Numbers:
    """Reads one column in the base unit of its kind, which is millimetres or seconds.

    `find_mark` is asked once, at the first cell like "1,234". Without it such a mark is decimal.
    """

    def __init__(self, kind: str, scale: float | None, find_mark: Callable[[], str | None] | None) -> None:
        self._scale = scale
        self._kind = kind
        self._find_mark = find_mark
        self._mark: str | None = None

    def read(self, cell: str) -> float | None:
        """None for a blank or a word. Raises ValueError for a number that is damaged or unclear."""
        mark = cell[-4:-3]
        unclear = self._find_mark and mark != self._mark and (mark in _OTHER_MARK or cell[-1:].isspace())
        if self._scale and not unclear and "_" not in cell:
            try:
                value = float(cell.replace(",", ".")) * self._scale
            except ValueError:
                pass
            else:
                return value if -_HUGE < value < _HUGE else None
        return self._read_slowly(tidy(cell))

    def _read_slowly(self, cell: str) -> float | None:
        if self._kind == "time" and _TERMS.fullmatch(cell) and not re.search(r"\d[eE]\d", cell):
            return sum(self._read_slowly(term) or 0 for term in _TERM.findall(cell))
        if _MADE_A_DATE.fullmatch(cell) and (names_month(cell) or cell[:4].isdigit()):
            raise ValueError(f"{cell!r} is a date. If a spreadsheet made it of a number, type that again.")
        if not starts_as_number(cell):
            return None
        parts = _PARTS.fullmatch(cell[1:-1] if (negative := cell[0] + cell[-1] == "()") else cell)
        if not parts:
            raise ValueError(f"{cell!r} is not a number. Correct it or leave the cell empty.")
        sign, digits, exponent, word = parts.groups("")
        try:
            value = parse_number(digits + exponent) if exponent else float(self._ungrouped(digits))
        except _UnclearError:
            raise ValueError(
                f"the mark in {cell!r} may set off decimals or thousands. "
                "Give the decimal mark: --decimal point or --decimal comma."
            ) from None
        except ValueError:
            raise ValueError(f"{cell!r} is not a number. Correct it or leave the cell empty.") from None
        if value == 0 and not word:
            return 0.0  # the same in any unit
        value *= self._scale_of(cell, word) * (-1 if negative or sign not in ("", "+") else 1)
        return value if -_HUGE < value < _HUGE else None

    def _ungrouped(self, digits: str) -> str:
        if either := _EITHER.fullmatch(digits):
            if self._find_mark and not self._mark:
                self._mark = self._find_mark()
                if not self._mark:
                    raise _UnclearError
            return digits.replace(either[1], "." if self._mark in (None, either[1]) else "")
        if grouped := _GROUPED.fullmatch(digits):
            return f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or ''}"
        return digits.replace(",", ".")

    def _scale_of(self, cell: str, word: str) -> float:
        if word:
            unit = unit_in(word)
            if unit is None or kind_of(unit) != self._kind:
                raise ValueError(f"{cell!r} is not a {self._kind}. Correct it or leave the cell empty.")
            return KINDS[self._kind][unit]
        if self._scale is None:
            fix = "--time-unit s (or ms, min, h, d)" if self._kind == "time" else "--unit mm (or um, cm, in)"
            raise NoUnitError(f"{cell!r} has no unit. Put one in the column's title, or give {fix}.")
        return self._scale


class _UnclearError(Exception):
    pass
