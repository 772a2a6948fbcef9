"""The sheet and the checks that ring and translational shear share (GOST 21719, 3.5, 3.6 and 4.6)."""

import math
from collections.abc import Sequence
from typing import Any

from daq.methods.base.fields import Model, Sheet, entry
from daq.methods.base.likely import unlikely
from daq.methods.base.outcome import Cell, Column, Outcome, Result, Table
from daq.methods.rig._endings import NOTE, STILL_RUNNING, Ending, ending_entry, ending_note, split
from daq.methods.rig._shear import site
from daq.methods.rig._shear.envelope import NORMAL_PRESSURE, add_envelope, in_regime
from daq.methods.rig._shear.programme import MAX_RUNS, QUICK_LIMIT_MIN, SATURATION, SHEAR_RATE, Ground
from daq.text import Text
from daq.typed import Number

_DISPLACEMENT = Text("Shear displacement", "Деформация среза", "Деформація зрізу")
_DURATION = Text("Time of shearing", "Продолжительность среза", "Тривалість зрізу")
_RUN = Text("Run {n} at {p} MPa", "Опыт {n} при {p} МПа", "Дослід {n} за {p} МПа")
_LEAST_MPA = 1e-9

_NO_STRENGTH = Text("No strength is given:", "Сопротивление срезу не определено:", "Опір зрізу не визначено:")
_COMPRESSION_EARLY = Text(
    "A step of normal pressure was closed before its hold or its stabilization (clause 3.5.4).",
    "Ступень нормального давления прервана до конца выдержки или до стабилизации (п. 3.5.4).",
    "Ступінь нормального тиску перервано до кінця витримки або до стабілізації (п. 3.5.4).",
)
_SHEAR_EARLY = Text(
    "Shear ended before the load fell or the blades moved 50 mm (clause 3.5.7): τ may be understated.",
    "Срез закончен до снижения нагрузки или деформации 50 мм (п. 3.5.7): τ может быть занижено.",
    "Зріз закінчено до зниження навантаження або деформації 50 мм (п. 3.5.7): τ може бути занижений.",
)
_STEPS_EARLY = Text(
    "Shear steps closed before their condition was met: {count} (clauses 3.5.5, 3.5.9).",
    "Ступеней среза, прерванных до выполнения условия: {count} (пп. 3.5.5, 3.5.9).",
    "Ступенів зрізу, перерваних до виконання умови: {count} (пп. 3.5.5, 3.5.9).",
)
_TOO_SLOW = Text(
    "Unconsolidated shear took {minutes:.1f} min, over the 5 min allowed (clause 3.5.9).",
    "Неконсолидированный срез длился {minutes:.1f} мин при допустимых 5 мин (п. 3.5.9).",
    "Неконсолідований зріз тривав {minutes:.1f} хв за допустимих 5 хв (п. 3.5.9).",
)
_WRONG_RATE = Text(
    "The shear rate was {rate:.3g} mm/min instead of {low} to {high} (clauses 3.5.6, 3.5.9).",
    "Скорость среза {rate:.3g} мм/мин вместо {low}–{high} (пп. 3.5.6, 3.5.9).",
    "Швидкість зрізу {rate:.3g} мм/хв замість {low}–{high} (пп. 3.5.6, 3.5.9).",
)
_WRONG_REGIME = Text(
    "The unconsolidated regime is for clayey soil with a liquidity index over 0.5 and G "
    "over 0.8 (clause 3.5.2).",
    "Неконсолидированный режим применяют для глинистых грунтов с показателем консистенции более 0,5 "
    "при G более 0,8 (п. 3.5.2).",
    "Неконсолідований режим застосовують для глинистих ґрунтів із показником консистенції понад 0,5 "
    "за G понад 0,8 (п. 3.5.2).",
)
_SHORT_HOLD = Text(
    "Steps of normal pressure were held for under {minutes} min (clause 3.5.4).",
    "Выдержка ступеней нормального давления меньше {minutes} мин (п. 3.5.4).",
    "Витримка ступенів нормального тиску менша за {minutes} хв (п. 3.5.4).",
)
_UNDER_WATER = Text(
    "The method is for soil above the water table (table 1).",
    "Метод применяют выше уровня грунтовых вод (табл. 1).",
    "Метод застосовують вище рівня ґрунтових вод (табл. 1).",
)
_ODD_TOOL = Text(
    "{what} is outside the range of table 4.",
    "{what}: значение вне пределов табл. 4.",
    "{what}: значення поза межами табл. 4.",
)


def measured_entry(text: Text, unit: str, places: int) -> Any:
    return entry(text, unit, places=places, default=None, ge=0, le=1e9)


def runs_entry() -> Any:
    return entry(Text("Runs", "Опыты", "Досліди"), default_factory=list, max_length=MAX_RUNS)


class Run(Model):
    normal_pressure_mpa: Number = entry(NORMAL_PRESSURE, "MPa", places=3, ge=0.001, le=10)
    displacement_mm: Number | None = measured_entry(_DISPLACEMENT, "mm", 1)
    shear_min: Number | None = measured_entry(_DURATION, "min", 1)
    rate_mm_min: Number | None = measured_entry(SHEAR_RATE, "mm/min", 2)
    compression: Ending | None = ending_entry(
        Text("Precompression", "Предварительное уплотнение", "Попереднє ущільнення")
    )
    shear: Ending | None = ending_entry(Text("Shear", "Срез", "Зріз"))
    steps_cut_short: int = entry(
        Text("Shear steps closed early", "Прервано ступеней среза", "Перервано ступенів зрізу"),
        default=0,
        ge=0,
        le=1000,
    )


class SeriesSheet(Ground, Sheet):
    noise_floor_mpa: Number | None = site.noise_floor_entry(None)


def odd_tool(what: Text, value: float | None, low: float, high: float) -> list[Text]:
    return [] if value is None or low <= value <= high else [_ODD_TOOL.format(what=what)]


def calculate_series(
    sheet: SeriesSheet,
    runs: Sequence[Run],
    stresses_mpa: Sequence[float | None],
    workings: Sequence[tuple[Column, Sequence[Cell]]],
) -> Outcome:
    """`stresses_mpa` are the runs' peaks so far, and `workings` the journal's columns that lead to them."""
    found = [split(_strength(sheet, run, stress)) for run, stress in zip(runs, stresses_mpa, strict=True)]
    pressures, strengths = [run.normal_pressure_mpa for run in runs], [strength for strength, _ in found]
    label = in_regime(site.STRENGTH, sheet.consolidated)
    outcome = Outcome(
        [
            Result("normal_pressure_mpa", NORMAL_PRESSURE, pressures, "MPa", 3),
            Result("shear_strength_mpa", label, strengths, "MPa", 2),
        ]
    )
    points = [(p, tau) for p, tau in zip(pressures, strengths, strict=True) if tau is not None]
    add_envelope(outcome, sheet, points, sheet.consolidated)
    for number, (run, (_, reason)) in enumerate(zip(runs, found, strict=True), 1):
        name = _RUN.format(n=number, p=run.normal_pressure_mpa)
        outcome.warnings += [name.join(text, between=". ") for text in _run_warnings(sheet, run, reason)]
    outcome.warnings += _ground_warnings(sheet)
    columns: list[tuple[Column, Sequence[Cell]]] = [
        (Column(Text("Run", "Номер испытания", "Номер випробування")), range(1, len(runs) + 1)),
        (Column(NORMAL_PRESSURE, "MPa", 3), pressures),
        (Column(_DISPLACEMENT, "mm", 1), [run.displacement_mm for run in runs]),
        *workings,
        (Column(label, "MPa", 2), strengths),
        (Column(NOTE), [ending_note(run.shear) for run in runs]),
    ]
    rows = list(zip(*(cells for _, cells in columns), strict=True))
    outcome.tables.append(Table(site.SHEAR_RESULTS, [column for column, _ in columns], rows))
    return outcome


def _strength(sheet: SeriesSheet, run: Run, stress_mpa: float | None) -> float | Text:
    if run.shear == "running":
        return STILL_RUNNING
    if stress_mpa is None:
        return site.NOT_SHEARED
    return stress_mpa if stress_mpa > max(sheet.noise_floor_mpa or 0, _LEAST_MPA) else site.ONLY_NOISE


def _run_warnings(sheet: SeriesSheet, run: Run, no_strength: Text | None) -> list[Text]:
    warnings = [_COMPRESSION_EARLY] if run.compression == "early" and sheet.consolidated else []
    warnings += unlikely(NORMAL_PRESSURE, run.normal_pressure_mpa, 0.02, 1)
    if no_strength:
        warnings.append(_NO_STRENGTH.join(no_strength))
    elif run.shear == "early":
        warnings.append(_SHEAR_EARLY)
    if run.steps_cut_short:
        warnings.append(_STEPS_EARLY.format(count=run.steps_cut_short))
    if not sheet.consolidated and run.shear_min is not None and round(run.shear_min, 1) > QUICK_LIMIT_MIN:
        warnings.append(_TOO_SLOW.format(minutes=run.shear_min))
    rates = sheet.rates_mm_min() if sheet.loading != "stepped" else None
    if rates and run.rate_mm_min is not None and not rates[0] <= float(f"{run.rate_mm_min:.3g}") <= rates[1]:
        warnings.append(_WRONG_RATE.format(rate=run.rate_mm_min, low=rates[0], high=rates[1]))
    return warnings


def _ground_warnings(sheet: SeriesSheet) -> list[Text]:
    warnings = [_UNDER_WATER] if sheet.below_water_table else []
    if sheet.sandy:
        warnings += site.out_of_scope(SATURATION, sheet.saturation, -math.inf, 0.8)
    else:
        warnings += site.out_of_scope(site.LIQUIDITY, sheet.liquidity_index, 0, 0.75)
    if sheet.consolidated and sheet.hold_min is not None and sheet.hold_min < sheet.least_hold_min:
        warnings.append(_SHORT_HOLD.format(minutes=sheet.least_hold_min))
    firm = sheet.liquidity_index is not None and sheet.liquidity_index <= 0.5
    dry = sheet.saturation is not None and sheet.saturation <= 0.8
    if not sheet.consolidated and (sheet.sandy or firm or dry):
        warnings.append(_WRONG_REGIME)
    return warnings
