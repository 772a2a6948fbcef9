"""Two specimens side by side: the checks of 5.4.26 and 5.4.27, formulas 5.7 to 5.9, and annex Д."""

import math
import statistics
from dataclasses import dataclass

import numpy as np

from daq.methods.base.outcome import Choice, Column, Outcome, Result, Table
from daq.methods.rig._oedometer import fields
from daq.methods.rig._oedometer.analysis import CV, NOT_STABLE, Analysis
from daq.methods.rig._oedometer.checks import known, result
from daq.methods.rig._oedometer.timecurve import GAUGE_ERROR_MM, TOO_FAST, TimeCurve
from daq.text import Text

_DEGREES = (25, 30, 40, 50, 60, 70, 80, 90)  # per cent of the lesser final strain
_LAST_COMPARED = 70  # annex Д; later the curves are too flat for times to mean much
_SAME_PATH = 0.1

_REPEAT = Text("The test must be repeated", "Испытание следует повторить", "Випробування слід повторити")
_MEAN = Text("mean of the two specimens", "среднее по двум образцам", "середнє за двома зразками")
_DEGREE = Text("Degree of consolidation", "Степень консолидации", "Ступінь консолідації")
_EXPONENT = Text(
    "Consolidation exponent n", "Показатель степени консолидации n", "Показник степеня консолідації n"
)
_A = Text("Generalized parameter a", "Обобщённый параметр a", "Узагальнений параметр a")
_B = Text("Generalized parameter b", "Обобщённый параметр b", "Узагальнений параметр b")
_SCHEME = Text("Scheme to test by", "Назначаемая схема испытания", "Призначувана схема випробування")
_OPEN = Choice("open", Text("open", "открытая", "відкрита"))
_CLOSED = Choice("closed", Text("closed", "закрытая", "закрита"))
_TITLE = Text("The two specimens compared", "Сравнение двух образцов", "Порівняння двох зразків")
_DISAGREE = Text("the specimens disagree", "результаты образцов расходятся", "результати зразків розходяться")
_NOT_DOUBLE = Text(
    "one drainage path is not twice the other",
    "пути фильтрации различаются не вдвое",
    "шляхи фільтрації різняться не вдвічі",
)
_STRAINS = Text(
    "Repeat the test: the specimens' final strains differ by {pct:.1f} %, over the 10 % of clause 5.4.26.",
    "Повторите испытание: конечные деформации образцов расходятся на {pct:.1f} %, больше 10 % по п. 5.4.26.",
    "Повторіть випробування: кінцеві деформації зразків різняться на {pct:.1f} %, понад 10 % за п. 5.4.26.",
)
_TIMES = Text(
    "Repeat the test: the times to {u} % consolidation differ by {pct:.1f} %, over {limit} % (5.4.26).",
    "Повторите испытание: время {u} % консолидации расходится на {pct:.1f} %, больше {limit} % (5.4.26).",
    "Повторіть випробування: час {u} % консолідації різниться на {pct:.1f} %, понад {limit} % (5.4.26).",
)
_CROSS = Text(
    "Repeat the test: the consolidation curves cross, or the longer path drains faster (5.4.27).",
    "Повторите испытание: кривые пересекаются или при большем пути фильтрация быстрее (5.4.27).",
    "Повторіть випробування: криві перетинаються або за довшого шляху фільтрація швидша (5.4.27).",
)


@dataclass(frozen=True)
class _Twin:
    curve: TimeCurve
    height_mm: float
    path_cm: float

    @property
    def final(self) -> float:
        return float(self.curve.s[-1] / self.height_mm)


def compare(first: Analysis, second: Analysis) -> Outcome:
    twins = []
    for analysis in (first, second):
        if isinstance(analysis.curve, Text):
            return Outcome([result("repeat", _REPEAT, analysis.curve)])
        if isinstance(analysis.end_min, Text):
            return Outcome([result("repeat", _REPEAT, NOT_STABLE)])
        path_mm = known(analysis.path_mm) or math.inf
        twins.append(_Twin(analysis.curve, analysis.height_mm, path_mm / 10))
    short, long = sorted(twins, key=lambda twin: twin.path_cm)
    final = min(short.final, long.final)
    times = {}
    for degree in _DEGREES:
        t1, t2 = (twin.curve.minutes_to(final * degree / 100 * twin.height_mm) for twin in (short, long))
        if t1 is not None and t2 is not None:
            times[degree] = (t1, t2)
    outcome = Outcome()
    if (apart := _apart(short.final, long.final)) > 10:
        outcome.warnings.append(_STRAINS.format(pct=apart))
    if long.path_cm <= short.path_cm * (1 + _SAME_PATH):
        outcome.warnings += _late(times)
        outcome.results.append(_mean_cv(first, second, agree=not outcome.warnings))
    else:
        outcome.warnings += _crossing(short, long, times)
        if math.isfinite(long.path_cm):
            outcome.results += _two_paths(short.path_cm, long.path_cm, times)
    checked = outcome.warnings or any(degree <= _LAST_COMPARED for degree in times)
    outcome.results.append(result("repeat", _REPEAT, bool(outcome.warnings) if checked else TOO_FAST))
    columns = [Column(_DEGREE, "%", 0), Column(fields.STRAIN, places=4)]
    columns += [Column(Text.same(name), "min", figures=3) for name in ("t₁", "t₂")]
    rows = [[degree, final * degree / 100, t1, t2, t2 / t1] for degree, (t1, t2) in times.items()]
    outcome.tables.append(Table(_TITLE, [*columns, Column(Text.same("t₂ / t₁"), places=2)], rows))
    return outcome


def _apart(one: float, other: float) -> float:
    """In per cent of their mean."""
    return round(200 * abs(one - other) / (abs(one) + abs(other) or 1), 6)


def _late(times: dict[int, tuple[float, float]]) -> list[Text]:
    for degree, pair in times.items():
        limit = 5 if min(pair) <= 100 else 10
        if degree <= _LAST_COMPARED and _apart(*pair) > limit:
            return [_TIMES.format(u=degree, pct=_apart(*pair), limit=limit)]
    return []


def _mean_cv(first: Analysis, second: Analysis, agree: bool) -> Result:
    values = [cv for cv in (first.cv, second.cv) if not isinstance(cv, Text)]
    reasons = [cv for cv in (first.cv, second.cv) if isinstance(cv, Text)] + ([] if agree else [_DISAGREE])
    mean = reasons[0] if reasons else statistics.fmean(values)
    return result("mean_cv_cm2_min", CV.join(_MEAN, between=", "), mean, "cm2/min")


def _crossing(short: _Twin, long: _Twin, times: dict[int, tuple[float, float]]) -> list[Text]:
    """Judged during filtration only: annex К expects the curves' two ends to run together."""
    spanned = [math.log10(t) for pair in times.values() for t in pair]
    if not spanned:
        return []
    lead = min(
        short.curve.at(x) / short.height_mm - long.curve.at(x) / long.height_mm
        for x in np.linspace(min(spanned), max(spanned), 50)
    )
    return [_CROSS] if lead < -GAUGE_ERROR_MM / short.height_mm else []


def _two_paths(h1: float, h2: float, times: dict[int, tuple[float, float]]) -> list[Result]:
    exponents = {degree: math.log(t2 / t1) / math.log(h2 / h1) for degree, (t1, t2) in times.items()}
    compared = [n for degree, n in exponents.items() if degree <= _LAST_COMPARED]
    # Annex Д's t₂ > 2 t₁ on twice the path is an exponent over 1.
    scheme = (_OPEN if statistics.median(compared) > 1 else _CLOSED) if compared else TOO_FAST
    a: float | Text
    b: float | Text
    if abs(h2 / h1 - 2) > 0.05:
        a = b = _NOT_DOUBLE
    elif 50 not in times:
        a = b = TOO_FAST
    else:
        t1, t2 = times[50]
        a, b = (4 * t1 - t2) / 3, 4 * (t2 - t1) / (3 * h2**2)
    return [
        result("consolidation_exponent", _EXPONENT, exponents.get(80, TOO_FAST), places=2),
        result("generalized_a_min", _A, a, "min"),
        result("generalized_b_min_cm2", _B, b, "min/cm2"),
        result("scheme", _SCHEME, scheme),
    ]
