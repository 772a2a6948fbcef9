"""Numbers, dates and headings as a journal shows them."""

import datetime
import decimal
import math
import re
from decimal import Decimal

from babel.dates import format_date
from babel.numbers import get_decimal_symbol

from daq.methods.base.outcome import Axis, Column
from daq.reports.document import Fact, Item
from daq.text import Language, Text
from daq.units import symbol

NOTHING = "—"
YES, NO = Text("yes", "да", "так"), Text("no", "нет", "ні")

_HALF_UP = decimal.Context(prec=400, rounding=decimal.ROUND_HALF_UP)
_FIGURES_WHEN_UNSTATED = 7
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def as_decimal(value: float) -> Decimal:
    """Without the binary noise that would turn a tie, such as 1.005 − 1, into just under one."""
    return Decimal(f"{value:.12g}")


def rounded(value: float, places: int | None = None, figures: int | None = None) -> Decimal:
    """Half away from zero, as by hand. The exponent of the answer says which digits are shown."""
    exact = as_decimal(value)
    if places is not None:
        result = _HALF_UP.quantize(exact, Decimal(1).scaleb(-places))
    elif figures is not None and exact:
        result = decimal.Context(prec=figures, rounding=decimal.ROUND_HALF_UP).plus(exact)
        result = _HALF_UP.quantize(result, Decimal(1).scaleb(result.adjusted() - figures + 1))
    else:
        places = max(_FIGURES_WHEN_UNSTATED - 1 - exact.adjusted(), 0)
        result = _HALF_UP.normalize(_HALF_UP.quantize(exact, Decimal(1).scaleb(-places)))
    return result if result else abs(result)


def needs_exponent(number: Decimal, places: int | None) -> bool:
    return bool(number) and (number.adjusted() >= 12 or (places is None and number.adjusted() < -5))


def number_text(
    value: float, language: Language, places: int | None = None, figures: int | None = None
) -> str:
    if not math.isfinite(value):
        return NOTHING
    number = rounded(value, places, figures)
    if needs_exponent(number, places):
        mantissa, exponent = f"{number if figures else number.normalize():e}".split("e")
        digits = f"{mantissa}·10{str(int(exponent)).translate(_SUPERSCRIPTS)}"
    else:
        digits = f"{number:f}"
    return digits.replace(".", get_decimal_symbol(language)).replace("-", "−")


def date_pattern(language: Language) -> str:
    """English gets the ISO order, which nobody reads month first."""
    return "yyyy-MM-dd" if language == "en" else "dd.MM.yyyy"


def date_text(when: datetime.date, language: Language) -> str:
    day = format_date(when, date_pattern(language), locale=language)
    return f"{day} {when:%H:%M:%S}" if isinstance(when, datetime.datetime) else day


def printable(words: str) -> str:
    return _CONTROLS.sub(" ", words)


def item_text(item: Item, column: Column, language: Language) -> str:
    if item is None:
        return NOTHING
    if isinstance(item, bool):
        return (YES if item else NO)[language]
    if isinstance(item, Text | str):
        return printable(item if isinstance(item, str) else item[language])
    if isinstance(item, datetime.date):
        return date_text(item, language)
    return number_text(item, language, column.places, column.figures)


def fact_text(fact: Fact, language: Language) -> str:
    return "; ".join(item_text(item, fact.column, language) for item in fact.values or [None])


def heading(of: Column | Axis, language: Language) -> str:
    label = printable(of.label[language])
    return f"{label}, {symbol(of.unit)[language]}" if of.unit else label


def is_number(item: Item) -> bool:
    return isinstance(item, int | float) and not isinstance(item, bool)
