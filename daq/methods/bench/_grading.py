"""From fractions to the results, table and grading curve of any grain-size journal."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

from daq.methods.base.outcome import Axis, Column, Mark, Outcome, Plot, Result, Series, Table
from daq.methods.bench import _common as c
from daq.text import Text
from daq.units import symbol

FRACTION = Text("Fraction", "Фракция", "Фракція")
FINER = Text("Finer", "Содержание более мелких частиц", "Вміст дрібніших часток")
DIAMETER = Text("Particle diameter", "Диаметр частиц", "Діаметр часток")
RETAINED = Text("Mass retained", "Масса остатка", "Маса залишку")
SAMPLE_MASS = Text("Mass of the portion", "Масса пробы", "Маса проби")
SIEVE = Text("Sieve {size} mm", "Сито {size} мм", "Сито {size} мм")
_DSTU = Text(
    "DSTU B V.2.1-19:2009, {clause}", "ДСТУ Б В.2.1-19:2009, {clause}", "ДСТУ Б В.2.1-19:2009, {clause}"
)
_CONTENT = Text("Content", "Содержание", "Вміст")
_FRACTIONS = Text("Fractions", "Содержание фракций", "Вміст фракцій")
_CURVE = Text("Grading curve", "Кривая гранулометрического состава", "Крива гранулометричного складу")
_UNIFORMITY = Text("Uniformity coefficient", "Степень неоднородности", "Ступінь неоднорідності")
_NEGATIVE = Text(
    "The fraction {name} mm is negative: {pct:.2f} %.",
    "Фракция {name} мм отрицательна: {pct:.2f} %.",
    "Фракція {name} мм від’ємна: {pct:.2f} %.",
)
_OUT_OF_REACH = Text(
    "the grading curve does not reach {pct} %",
    "кривая гранулометрического состава не достигает {pct} %",
    "крива гранулометричного складу не досягає {pct} %",
)


def dstu(clause: str) -> Text:
    return _DSTU.format(clause=clause)


def fraction_names(sizes_mm: Sequence[float]) -> list[Text]:
    sizes = [float(size) for size in sizes_mm]
    between = [Text.same("{a}–{b}").format(a=a, b=b) for a, b in itertools.pairwise(sizes)]
    return [Text.same("> {a}").format(a=sizes[0]), *between, Text.same("< {a}").format(a=sizes[-1])]


def rounded_to_whole(fractions_pct: Sequence[float]) -> list[float]:
    """To 0.1 %, adding up to 100.0: the tenths that are short go to the largest remainders."""
    exact = [round(10 * pct, 6) for pct in fractions_pct]
    tenths = [math.floor(value) for value in exact]
    by_remainder = sorted(range(len(exact)), key=lambda n: (tenths[n] - exact[n], -exact[n]))
    for n in by_remainder[: 1000 - sum(tenths)]:
        tenths[n] += 1
    return [value / 10 for value in tenths]


def _diameter_mm(sizes_mm: Sequence[float], finer_pct: Sequence[float], pct: float) -> float | None:
    """The least size with `pct` finer, between measured points on the logarithmic scale."""
    points = [(size, round(finer, 9)) for size, finer in zip(sizes_mm, finer_pct, strict=True)][::-1]
    if points[0][1] == pct:
        return points[0][0]
    for (small, below), (large, above) in itertools.pairwise(points):
        if below < pct <= above:
            return small * math.pow(large / small, (pct - below) / (above - below))
    return None


def add_grading(
    outcome: Outcome, sizes_mm: Sequence[float], fractions_pct: Sequence[float | None], why: Text
) -> None:
    """Fractions run from coarse to fine, one more than the sizes. `why` explains any that is None."""
    names = fraction_names(sizes_mm)
    negative = [
        _NEGATIVE.format(name=name, pct=pct)
        for name, pct in zip(names, fractions_pct, strict=True)
        if pct is not None and round(pct, 9) < 0
    ]
    outcome.warnings += negative
    known = [max(pct, 0.0) for pct in fractions_pct if pct is not None]
    columns = [Column(FRACTION, "mm"), Column(_CONTENT, "%", 1), Column(FINER, "%", 1)]
    exact = rounded = None
    found: dict[int, float | None] = {10: None, 60: None}
    reasons = dict.fromkeys(found, c.IMPOSSIBLE if negative else why)
    if negative or len(known) < len(names):
        outcome.tables.append(Table(_FRACTIONS, columns[:2], list(zip(names, fractions_pct, strict=True))))
    else:
        exact, rounded = known, rounded_to_whole(known)
        finer = [sum(exact[n:]) for n in range(1, len(exact))]
        found = {pct: _diameter_mm(sizes_mm, finer, pct) for pct in found}
        reasons = {pct: _OUT_OF_REACH.format(pct=pct) for pct in found}
        shown = [*(round(sum(rounded[n:]), 1) for n in range(1, len(rounded))), None]
        rows = [
            *zip(names, rounded, shown, strict=True),
            (Text("Sum", "Сумма", "Сума"), round(sum(rounded), 1), None),
        ]
        outcome.tables.append(Table(_FRACTIONS, columns, rows))
        marks = [Mark(size, pct, Text.same(f"d{pct}")) for pct, size in found.items() if size]
        axes = Axis(DIAMETER, "mm", "log"), Axis(FINER, "%", limits=(0, 100))
        outcome.plots.append(Plot(_CURVE, *axes, [Series(sizes_mm, finer)], marks))
    uniformity = found[60] / found[10] if found[10] and found[60] else None
    sizes = Text.join(*names, between="; ").join(symbol("mm"))
    outcome.results += [
        replace(c.result("fractions_pct", _FRACTIONS, exact, "%", 2, reasons[10]), printed=False),
        replace(c.result("rounded_fractions_pct", _FRACTIONS, rounded, "%", 1, reasons[10]), note=sizes),
        *(
            Result(
                f"d{pct}_mm",
                Text.same(f"d{pct}"),
                size,
                "mm",
                figures=2,
                reason=None if size else reasons[pct],
            )
            for pct, size in found.items()
        ),
        c.result("uniformity_coefficient", _UNIFORMITY, uniformity, "", 1, reasons[60 if found[10] else 10]),
    ]
