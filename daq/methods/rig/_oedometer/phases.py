"""The four phases of consolidation, by the tangents and bisectors of GOST R 54477, annex К."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from daq.methods.rig._geometry import TINY, Line, first_reach
from daq.methods.rig._oedometer.timecurve import NO_END, PRIMARY_REACH, TOO_FAST, TimeCurve
from daq.text import Text

PHASE_KEYS = ("phase_1_end_min", "phase_2_end_min", "phase_3_end_min")
_FIRST_STRETCH = 0.61  # log cycles: the journal's 0.25, 0.5 and 1 min

NO_HEAD = Text(
    "the curve has no straight first part",
    "на кривой нет первого прямолинейного участка",
    "на кривій немає першої прямолінійної ділянки",
)
NO_TAIL = Text(
    "the curve has not reached its straight last part",
    "кривая не вышла на последний прямолинейный участок",
    "крива не вийшла на останню прямолінійну ділянку",
)


@dataclass(frozen=True)
class Phases:
    head: Line | Text  # phase I, before filtration
    middle: Line | None  # the tangent at the inflection, which parts II from III
    tail: Line | Text  # phase IV, creep
    ends_min: tuple[float | Text, ...]  # points А, Б and В


def find_phases(curve: TimeCurve, settled: bool, chosen: Mapping[str, float]) -> Phases:
    """`chosen` holds the engineer's ends of phases. The first and last lines are refitted to them."""
    first, last = float(curve.x[0]), float(curve.x[-1])
    inflection, tangent = curve.steepest
    ends: list[float | Text]
    if curve.tail is None and settled:
        # Stable with no S in the curve: phases I and IV alone, curve "б" of figure К.1.
        head, middle = curve.line(first, first + _FIRST_STRETCH, 3), None
        tail = curve.line(max(last - 1, first + _FIRST_STRETCH), last)
        ends = [_corner(curve, head, tail, first, last) or NO_HEAD, NO_END, NO_END]
    else:
        head = curve.line(first, min(first + _FIRST_STRETCH, inflection - PRIMARY_REACH), 3)
        middle, tail = tangent, curve.tail
        ends = [
            _corner(curve, head, middle, first, inflection) or NO_HEAD,
            NO_END if tail is None else TOO_FAST if inflection - first < 0.3 else 10**inflection,
            _corner(curve, middle, tail, inflection, last) or NO_END,
        ]
    if PHASE_KEYS[0] in chosen:
        head = curve.line(first, math.log10(chosen[PHASE_KEYS[0]]))
    if PHASE_KEYS[2] in chosen:
        tail = curve.line(math.log10(chosen[PHASE_KEYS[2]]), last)
    ends = [chosen.get(key, end) for key, end in zip(PHASE_KEYS, ends, strict=True)]
    return Phases(head or NO_HEAD, middle, tail or NO_TAIL, tuple(ends))


def _corner(curve: TimeCurve, one: Line | None, other: Line | None, start: float, end: float) -> float | None:
    """The minutes at which the bisector of two tangents cuts the curve: the point as far from each.

    Angles depend on the paper, so they are taken with the whole curve drawn in a square.
    """
    if one is None or other is None:
        return None
    if abs(one.slope - other.slope) <= 0.2 * max(abs(one.slope), abs(other.slope)) + TINY:
        return None
    stretch = (curve.x[-1] - curve.x[0]) / (curve.s[-1] - curve.s[0])
    x = np.linspace(start, end, 200)
    s = np.interp(x, curve.fine_x, curve.fine_s)
    from_one, from_other = (
        (s - line.along(x)) / math.hypot(1, line.slope * stretch) for line in (one, other)
    )
    corner = first_reach(x, (from_one - from_other) * math.copysign(1, other.slope - one.slope), 0)
    return None if corner is None else 10**corner
