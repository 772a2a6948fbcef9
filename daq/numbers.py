"""Numbers as a journal rounds and spells them, so that the console and the PDF agree."""

import decimal
import math
from decimal import Decimal

from daq.text import Language

NOTHING = "—"

_HALF_UP = decimal.Context(prec=400, rounding=decimal.ROUND_HALF_UP)
_FIGURES_WHEN_UNSTATED = 7
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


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
    return digits.replace(".", "." if language == "en" else ",").replace("-", "−")
