"""A rig's own deformation, measured on a metal dummy, and that of its paper filters."""

import itertools
import statistics
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from daq.methods.base.fields import Model, Sheet, entry
from daq.methods.base.method import Method
from daq.methods.base.outcome import Axis, Column, Outcome, Plot, Series, Table
from daq.methods.rig._oedometer import checks, dummy, fields
from daq.methods.rig._oedometer.timecurve import GAUGE_ERROR_MM
from daq.text import Text

_RUN = Text("Run", "Нагружение", "Навантаження")
_LOADING = Text("Loading", "Нагрузка", "Навантаження")
_UNLOADING = Text("Unloading", "Разгрузка", "Розвантаження")
_FILTERS = Text("Deformation of a pair of filters", "Деформация пары фильтров", "Деформація пари фільтрів")
_TITLE = Text("Apparatus calibration", "Тарировка прибора", "Тарування приладу")
_FEW_RUNS = Text(
    "The calibration should load the rig to {p} MPa {n} time(s); it was done {done} time(s).",
    "Число нагружений прибора до {p} МПа должно быть {n}, выполнено {done}.",
    "Кількість навантажень приладу до {p} МПа має бути {n}, виконано {done}.",
)
_FEW_PAIRS = Text(
    "The correction is the mean of three pairs of filters; {n} were measured.",
    "Поправка — среднее по трём парам фильтров; измерено пар: {n}.",
    "Поправка — середнє за трьома парами фільтрів; виміряно пар: {n}.",
)
_COARSE = Text(
    "The step to {at} MPa is larger than 0.05 MPa.",
    "Ступень до {at} МПа больше 0,05 МПа.",
    "Ступінь до {at} МПа більший за 0,05 МПа.",
)
_SHORT = Text(
    "The step at {at} MPa was not held for its full time.",
    "Ступень {at} МПа выдержана не полностью.",
    "Ступінь {at} МПа витримано не повністю.",
)
_SHORT_SOAK = Text(
    "A pair of filters was not soaked for its full time, or was not read, and is left out.",
    "Пара фильтров замачивалась не полное время или не имеет отсчёта и не учтена.",
    "Пара фільтрів замочувалася неповний час або не має відліку, її не враховано.",
)
_FALLS = Text(
    "The deformation falls as the load rises to {at} MPa: check the gauges and their direction.",
    "Деформация убывает с ростом нагрузки до {at} МПа: проверьте индикаторы и направление отсчёта.",
    "Деформація спадає зі зростанням навантаження до {at} МПа: перевірте індикатори та напрям відліку.",
)


class Stage(Model):
    run: int = entry(_RUN, default=1, ge=1, le=10)
    pressure_mpa: fields.Megapascals = entry(fields.PRESSURE, "MPa", places=3)
    deformation_mm: fields.Millimetres | None = fields.displacement(fields.APPARATUS)
    held: bool = entry(Text("Held for 2 min", "Выдержана 2 мин", "Витримано 2 хв"), default=True)


class CalibrationSheet(Sheet):
    programme: dummy.ProgrammeId = dummy.programme_field()
    stages: list[Stage] = entry(fields.STAGES, default_factory=list, max_length=4 * fields.MAX_STAGES)
    filter_pairs_mm: list[fields.Millimetres] = entry(
        _FILTERS, "mm", places=3, default_factory=list, max_length=20
    )
    spoilt_pairs: int | None = entry(
        Text("Pairs left out", "Неучтённых пар", "Неврахованих пар"), default=None, ge=0, le=20
    )


def calculate(sheet: CalibrationSheet) -> Outcome:
    outcome = _dummy(sheet) if sheet.stages or sheet.programme != "filters" else Outcome()
    pairs = sheet.filter_pairs_mm
    if pairs or sheet.programme == "filters":
        mean = statistics.fmean(pairs) if pairs else checks.NO_READINGS
        outcome.results.append(checks.result("filter_mm", _FILTERS, mean, "mm", 3))
        outcome.warnings += [_FEW_PAIRS.format(n=len(pairs))] if len(pairs) < 3 else []
        outcome.warnings += [_SHORT_SOAK] if sheet.spoilt_pairs else []
    if pairs:
        columns = [Column(fields.NUMBER, places=0), Column(_FILTERS, "mm", 3)]
        outcome.tables.append(Table(_FILTERS, columns, list(enumerate(pairs, 1))))
    return outcome


def _dummy(sheet: CalibrationSheet) -> Outcome:
    up: dict[float, dict[int, float]] = defaultdict(dict)  # by pressure, then by run
    down: dict[float, dict[int, float]] = defaultdict(dict)
    reached: dict[int, float] = defaultdict(float)
    for stage in sheet.stages:
        if stage.deformation_mm is not None:
            branch = down if stage.pressure_mpa < reached[stage.run] else up
            branch[stage.pressure_mpa][stage.run] = stage.deformation_mm
            reached[stage.run] = max(reached[stage.run], stage.pressure_mpa)
    pressures = sorted({*up, *down})
    loading, unloading = ([_mean(branch.get(p)) for p in pressures] for branch in (up, down))
    results = [
        checks.result("pressure_mpa", fields.PRESSURE, checks.listed([*pressures]), "MPa", 3),
        checks.result("deformation_mm", fields.APPARATUS, checks.listed(loading), "mm", 3),
    ]
    programme = dummy.PROGRAMMES[sheet.programme]
    if down or programme.unloads:
        label = fields.APPARATUS.join(_UNLOADING, between=". ")
        results.append(
            checks.result(
                "unloading_deformation_mm", label, checks.listed(unloading, checks.NO_UNLOADING), "mm", 3
            )
        )
    curve = [(0.0, 0.0), *((p, mm) for p, mm in zip(pressures, loading, strict=True) if mm is not None)]
    done = sum(top >= programme.top_mpa for top in reached.values())
    warnings = (
        [_FEW_RUNS.format(p=programme.top_mpa, n=programme.runs, done=done)] if done < programme.runs else []
    )
    warnings += _step_warnings(sheet.stages, curve)
    if not pressures:
        return Outcome(results, warnings)
    runs = sorted(reached) if len(reached) > 1 else []
    columns = [Column(fields.PRESSURE, "MPa", 3)]
    columns += [Column(_RUN.join(Text.same(str(run))), "mm", 3) for run in runs]
    columns += [Column(fields.APPARATUS, "mm", 3), *([Column(_UNLOADING, "mm", 3)] if down else [])]
    rows: list[list[Any]] = [
        [p, *(up.get(p, {}).get(run) for run in runs), loading[n], *([unloading[n]] if down else [])]
        for n, p in enumerate(pressures)
    ]
    series = [Series([p for p, _ in curve], [mm for _, mm in curve], label=_LOADING)]
    if down:
        back = [*((p, mm) for p, mm in zip(pressures, unloading, strict=True) if mm is not None), curve[-1]]
        series.append(Series([p for p, _ in back], [mm for _, mm in back], label=_UNLOADING))
    plot = Plot(_TITLE, Axis(fields.PRESSURE, "MPa"), Axis(fields.APPARATUS, "mm", inverted=True), series)
    return Outcome(results, warnings, [Table(_TITLE, columns, rows)], [plot])


def _mean(by_run: dict[int, float] | None) -> float | None:
    return statistics.fmean(by_run.values()) if by_run else None


def _step_warnings(stages: Sequence[Stage], curve: list[tuple[float, float]]) -> list[Text]:
    steps = list(itertools.pairwise(curve))
    highest = itertools.accumulate((mm for _, mm in curve), max)
    falling = [p for (p, mm), top in zip(curve, highest, strict=True) if mm < top - GAUGE_ERROR_MM]
    return [
        *checks.at_pressures(checks.UNREAD, [s.pressure_mpa for s in stages if s.deformation_mm is None]),
        *checks.at_pressures(_SHORT, [stage.pressure_mpa for stage in stages if not stage.held]),
        *checks.at_pressures(
            _COARSE, [p for (before, _), (p, _) in steps if p - before > 1.01 * dummy.STEP_MPA]
        ),
        *checks.at_pressures(_FALLS, falling),
    ]


METHOD = Method(
    id="apparatus-calibration",
    title=_TITLE,
    standard=Text(
        "GOST R 54477-2011, 5.2.4; GOST 24143-80, 3.2; GOST 23161-78, 3.1",
        "ГОСТ Р 54477-2011, 5.2.4; ГОСТ 24143-80, 3.2; ГОСТ 23161-78, 3.1",
        "ГОСТ Р 54477-2011, 5.2.4; ГОСТ 24143-80, 3.2; ГОСТ 23161-78, 3.1",
    ),
    sheet=CalibrationSheet,
    calculate=calculate,
    procedure=dummy.PROCEDURE,
)
