"""Scaling that leaves no float dust: 1234 counts of 0.001 are exactly the double 1.234."""

from fractions import Fraction
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator


def _typed(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("a number is needed, not true or false")
    return value.replace(",", ".").replace("−", "-") if isinstance(value, str) else value


def _usable(scale: float) -> float:
    if not 1e-30 <= abs(scale) <= 1e30:
        raise ValueError("a scale cannot be 0, and its size must be between 1e-30 and 1e30")
    return scale


Scale = Annotated[float, BeforeValidator(_typed), AfterValidator(_usable)]


def as_typed(number: float) -> Fraction:
    """The decimal number that was written, not the double nearest to it."""
    return Fraction(repr(number))


def scaled(value: float, scale: Fraction) -> float:
    if isinstance(value, int):
        return value * scale.numerator / scale.denominator
    return float(as_typed(value) * scale)
