"""How long an axis is on paper, and what it spans."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from daq.methods.base.outcome import Axis, Plot
from daq.numbers import number_text
from daq.text import LANGUAGES, Text
from daq.units import symbol

# What an A4 page leaves for a plot's frame: usual, least and greatest, in mm.
_WIDTHS = (150, 80, 155)
_HEIGHTS = (80, 50, 200)
_SQUARE_MM = 10
_ROUND_STEPS = (1, 2, 2.5, 5, 10)

_SCALE = Text("{axis}: 10 mm = {step}", "{axis}: 10 мм = {step}", "{axis}: 10 мм = {step}")
_REDUCED = Text(
    "(the standard's {step} does not fit the page)",
    "(масштаб стандарта, {step}, не помещается на листе)",
    "(масштаб стандарту, {step}, не вміщується на аркуші)",
)
_SCALES = Text("Scale {scales}.", "Масштаб {scales}.", "Масштаб {scales}.")
_DIRECTIONS = (
    Text("across", "по горизонтали", "по горизонталі"),
    Text("upright", "по вертикали", "по вертикалі"),
)


@dataclass(frozen=True)
class Ruler:
    length_mm: float
    limits: tuple[float, float] | None = None
    step: float | None = None  # units in one square of the grid, when drawn to scale


def rulers(plot: Plot) -> tuple[Ruler, Ruler]:
    xs = [*(x for series in plot.series for x in series.x), *(mark.x for mark in plot.marks)]
    ys = [*(y for series in plot.series for y in series.y), *(mark.y for mark in plot.marks)]
    return _ruler(plot.x, xs, *_WIDTHS), _ruler(plot.y, ys, *_HEIGHTS)


def scale_note(plot: Plot) -> Text | None:
    parts = []
    for direction, axis, ruler in zip(_DIRECTIONS, (plot.x, plot.y), rulers(plot), strict=True):
        if ruler.step and axis.mm_per_unit:
            part = _SCALE.format(axis=direction, step=_quantity(ruler.step, axis))
            if not math.isclose(ruler.step, asked := _SQUARE_MM / axis.mm_per_unit):
                part = part.join(_REDUCED.format(step=_quantity(asked, axis)))
            parts.append(part)
    return _SCALES.format(scales=parts[0].join(*parts[1:], between="; ")) if parts else None


def _quantity(value: float, axis: Axis) -> Text:
    return Text(*(f"{number_text(value, each)} {symbol(axis.unit)[each]}".strip() for each in LANGUAGES))


def _ruler(axis: Axis, values: Sequence[float], usual: int, least: int, most: int) -> Ruler:
    values = axis.limits or [value for value in values if math.isfinite(value)]
    if not axis.mm_per_unit or axis.scale != "linear" or not values:
        return Ruler(usual, axis.limits)
    step = _SQUARE_MM / axis.mm_per_unit
    # A point on the frame is hard to see, unless the frame there is zero or was asked for.
    margin = -1e-9 if axis.limits else 0.1
    while True:
        first = math.floor(min(values) / step - margin) if min(values) else 0
        last = math.ceil(max(values) / step + margin)
        if min(values) > 0 and not axis.limits and first <= 1:
            first = 0
        if (last - first) * _SQUARE_MM <= most:
            break
        step = _next_round(step)
    if not axis.limits:
        last = max(last, first + least // _SQUARE_MM)
    return Ruler(max(last - first, 1) * _SQUARE_MM, (first * step, max(last, first + 1) * step), step)


def _next_round(step: float) -> float:
    decade = 10.0 ** math.floor(math.log10(step) + 1e-9)
    return next(decade * round_step for round_step in _ROUND_STEPS if decade * round_step > step * 1.001)
