"""Vane shear below a borehole or from the surface (GOST 21719, section 2 and annex 3)."""

import math
from typing import Any

from daq.methods.base.fields import Sheet, entry
from daq.methods.base.likely import unlikely
from daq.methods.base.method import Method
from daq.methods.base.outcome import Cell, Choice, Column, Outcome, Result, Table
from daq.methods.rig._endings import STILL_RUNNING, Ending, ending_entry, split
from daq.methods.rig._shear import cover, site, vane
from daq.text import Text
from daq.typed import Number

_STEADY_TORQUE = Text("Steady torque", "Установившийся крутящий момент", "Усталений крутний момент")
_ROD_TORQUE = Text("Rod friction torque M₀", "Момент трения штанг M₀", "Момент тертя штанг M₀")
_PEAK = Text("Peak shear strength", "Максимальное сопротивление срезу", "Максимальний опір зрізу")
_RESIDUAL = Text("Residual shear strength", "Установившееся сопротивление срезу", "Усталений опір зрізу")
_INDEX = Text(
    "Structural strength index", "Показатель структурной прочности", "Показник структурної міцності"
)
_CLASS = Text("Structural strength", "Структурная прочность", "Структурна міцність")
_CONSTANT = Text("Vane constant B", "Постоянная крыльчатки B", "Стала крильчатки B")
_SLOW = Text("Rotation to the peak", "Вращение до максимума", "Обертання до максимуму")
_FAST = Text(
    "Rotation to a steady torque", "Вращение до установившегося момента", "Обертання до усталеного моменту"
)
_RODS = Text("Rotation of the rods alone", "Вращение одних штанг", "Обертання самих штанг")
_RATE = Text("rate", "скорость", "швидкість")
_CLASSES = (  # table 3
    (1, Choice("none", Text("None", "Отсутствует", "Відсутня"))),
    (2, Choice("low", Text("Low", "Низкая", "Низька"))),
    (5, Choice("medium", Text("Medium", "Средняя", "Середня"))),
    (math.inf, Choice("high", Text("High", "Высокая", "Висока"))),
)
_TABLE_2 = ((60, 120), (75, 150), (100, 200))
_STEADY = 0.1  # how far the torque may change from one half turn to the next
_LEAST_NM = 1e-6

_NO_STEADY = Text(
    "no steady torque is recorded.",
    "установившийся момент не зафиксирован.",
    "усталений момент не зафіксовано.",
)
_NO_RODS = Text(
    "the rods' friction was not measured (clause 2.4.3).",
    "трение штанг не измерено (п. 2.4.3).",
    "тертя штанг не виміряно (п. 2.4.3).",
)
_ALL_FRICTION = Text(
    "the torque does not exceed the rods' friction.",
    "крутящий момент не превышает трения штанг.",
    "крутний момент не перевищує тертя штанг.",
)
_VOID = Text(
    "Rod friction is over half the steady torque: the test is void, repeat it in a borehole (clause 2.4.4).",
    "Трение штанг больше половины установившегося момента: испытание недействительно, "
    "повторите его в скважине (п. 2.4.4).",
    "Тертя штанг більше за половину усталеного моменту: випробування недійсне, "
    "повторіть його у свердловині (п. 2.4.4).",
)
_EARLY = Text(
    "{stage}: closed before its condition was met, or left out (clause 2.4).",
    "{stage}: прервано до выполнения условия или не выполнено (п. 2.4).",
    "{stage}: перервано до виконання умови або не виконано (п. 2.4).",
)
_WRONG_RATE = Text(
    "{stage}: {rate:.2f} °/s instead of {low} to {high} °/s (clause 2.4.1).",
    "{stage}: {rate:.2f} °/с вместо {low}–{high} °/с (п. 2.4.1).",
    "{stage}: {rate:.2f} °/с замість {low}–{high} °/с (п. 2.4.1).",
)
_FEW_TURNS = Text(
    "The vane made fewer than two turns to the steady torque (clause 2.4.1).",
    "До установившегося момента крыльчатка сделала менее двух оборотов (п. 2.4.1).",
    "До усталеного моменту крильчатка зробила менше двох обертів (п. 2.4.1).",
)
_UNSTEADY = Text(
    "The torque was not steady: it changed by over 10 % in the last turn (clause 2.4.1).",
    "Крутящий момент не установился: за последний оборот он изменился более чем на 10 % (п. 2.4.1).",
    "Крутний момент не усталився: за останній оберт він змінився більш ніж на 10 % (п. 2.4.1).",
)
_LATE_PEAK = Text(
    "The torque in the fast rotation exceeded the peak: the peak may have been missed.",
    "Крутящий момент при быстром вращении превысил максимальный: максимум мог быть пропущен.",
    "Крутний момент за швидкого обертання перевищив максимальний: максимум могло бути пропущено.",
)
_ODD_VANE = Text(
    "The vane is none of the three sizes in table 2.",
    "Размеры крыльчатки не соответствуют табл. 2.",
    "Розміри крильчатки не відповідають табл. 2.",
)


def _measured(text: Text, unit: str = "Nm") -> Any:
    return entry(text, unit, places=2, default=None, ge=0, le=1e9)


class VaneSheet(site.Site, Sheet):
    location: vane.Location | None = vane.location_entry(None)
    vane_diameter_mm: Number = entry(vane.VANE_DIAMETER, "mm", places=1, ge=5, le=500)
    vane_height_mm: Number = entry(vane.VANE_HEIGHT, "mm", places=1, ge=5, le=1000)
    peak_torque_nm: Number | None = _measured(site.PEAK_TORQUE)
    residual_torque_nm: Number | None = _measured(_STEADY_TORQUE)
    rod_torque_nm: Number | None = _measured(_ROD_TORQUE)
    earlier_torque_nm: Number | None = _measured(
        Text(
            "Torque half a turn before the steady one",
            "Момент на пол-оборота раньше",
            "Момент на пів оберту раніше",
        )
    )
    fast_peak_torque_nm: Number | None = _measured(
        Text(
            "Greatest torque in the fast rotation",
            "Наибольший момент при быстром вращении",
            "Найбільший момент за швидкого обертання",
        )
    )
    peak_rate_deg_s: Number | None = _measured(_SLOW.join(_RATE, between=", "), "deg/s")
    residual_rate_deg_s: Number | None = _measured(_FAST.join(_RATE, between=", "), "deg/s")
    turns: Number | None = _measured(Text("Turns made", "Число оборотов", "Кількість обертів"), "")
    noise_floor_mpa: Number | None = site.noise_floor_entry(None)
    peak_stage: Ending | None = ending_entry(_SLOW)
    residual_stage: Ending | None = ending_entry(_FAST)
    rods_stage: Ending | None = ending_entry(_RODS)

    @property
    def constant_cm3(self) -> float:
        return vane.vane_constant_cm3(self.vane_diameter_mm, self.vane_height_mm)

    def strength_mpa(self, torque_nm: float | None, stage: Ending | None, absent: Text) -> float | Text:
        """Formulas 5 and 6."""
        if "running" in (stage, self.rods_stage):
            return STILL_RUNNING
        if torque_nm is None:
            return absent
        if (
            self.peak_torque_nm is not None
            and self.peak_torque_nm <= (self.noise_floor_mpa or 0) * self.constant_cm3
        ):
            return site.ONLY_NOISE
        if self.location == "massif" and self.rod_torque_nm is None:
            return _NO_RODS
        net_nm = torque_nm - (self.rod_torque_nm or 0)
        return net_nm / self.constant_cm3 if net_nm > _LEAST_NM else _ALL_FRICTION


def calculate(sheet: VaneSheet) -> Outcome:
    peak, no_peak = split(sheet.strength_mpa(sheet.peak_torque_nm, sheet.peak_stage, site.NOT_SHEARED))
    residual, no_residual = split(
        sheet.strength_mpa(sheet.residual_torque_nm, sheet.residual_stage, _NO_STEADY)
    )
    index = peak / residual if peak and residual else None
    # Classed as it is printed, so that the journal never shows 2.00 beside "medium".
    grade = None if index is None else next(choice for top, choice in _CLASSES if round(index, 2) <= top)
    results = [
        Result("peak_strength_mpa", _PEAK, peak, "MPa", 4, reason=no_peak),
        Result("residual_strength_mpa", _RESIDUAL, residual, "MPa", 4, reason=no_residual),
        Result("structural_strength_index", _INDEX, index, places=2, reason=no_peak or no_residual),
        Result("structural_strength", _CLASS, grade, reason=no_peak or no_residual),
        Result("vane_constant_cm3", _CONSTANT, sheet.constant_cm3, "cm3", figures=4),
    ]
    if sheet.liquidity_index is not None and sheet.liquidity_index > 1:
        results.append(Result("cohesion_mpa", site.COHESION, peak, "MPa", 4, reason=no_peak))
    warnings = _rotation_warnings(sheet) + _site_warnings(sheet) + unlikely(_PEAK, peak, 0, 0.3)
    if sheet.residual_torque_nm is not None:
        results.append(Result("repeat", site.REPEAT, _VOID in warnings))
    return Outcome(results, warnings, [_journal(sheet, peak, residual)])


def _rotation_warnings(sheet: VaneSheet) -> list[Text]:
    stages = {_SLOW: sheet.peak_stage, _FAST: sheet.residual_stage, _RODS: sheet.rods_stage}
    warnings = [_EARLY.format(stage=name) for name, ended in stages.items() if ended == "early"]
    for name, rate, due in (
        (_SLOW, sheet.peak_rate_deg_s, vane.SLOW),
        (_FAST, sheet.residual_rate_deg_s, vane.FAST),
    ):
        if rate is not None and not due.low <= round(rate, 2) <= due.high:
            warnings.append(_WRONG_RATE.format(stage=name, rate=rate, low=due.low, high=due.high))
    if sheet.residual_stage == "running":
        return warnings
    peak, steady, earlier = sheet.peak_torque_nm, sheet.residual_torque_nm, sheet.earlier_torque_nm
    late = max(steady or 0, (sheet.fast_peak_torque_nm or 0) / (1 + site.DROP))
    faults = {
        _VOID: steady is not None and (sheet.rod_torque_nm or 0) > steady / 2,
        _FEW_TURNS: sheet.turns is not None and round(sheet.turns, 2) < 2,
        _UNSTEADY: steady is not None and earlier is not None and abs(earlier - steady) > _STEADY * steady,
        _LATE_PEAK: peak is not None and late > peak,
    }
    return warnings + [text for text, found in faults.items() if found]


def _site_warnings(sheet: VaneSheet) -> list[Text]:
    least_m, firmest = (0.3, 1.0) if sheet.location == "massif" else (0.5, 0.5)
    return [
        *([] if (sheet.vane_diameter_mm, sheet.vane_height_mm) in _TABLE_2 else [_ODD_VANE]),
        *site.out_of_scope(site.DEPTH, sheet.depth_m, least_m, 20),
        *site.out_of_scope(
            site.LIQUIDITY, sheet.liquidity_index, math.nextafter(firmest, math.inf), math.inf
        ),
        *site.site_warnings(sheet, sheet.vane_height_mm),
    ]


def _journal(sheet: VaneSheet, peak: float | None, residual: float | None) -> Table:
    columns = [
        Column(site.DEPTH, "m", 2),
        *(Column(label, "kNcm", 3) for label in (site.PEAK_TORQUE, _STEADY_TORQUE, _ROD_TORQUE)),
        *(Column(label, "MPa", 4) for label in (_PEAK, _RESIDUAL)),
    ]
    torques_nm = (sheet.peak_torque_nm, sheet.residual_torque_nm, sheet.rod_torque_nm)
    row: list[Cell] = [sheet.depth_m, *(None if nm is None else nm / 10 for nm in torques_nm), peak, residual]
    return Table(site.SHEAR_RESULTS, columns, [row])


METHOD = Method(
    id="vane-shear",
    title=Text("Vane shear", "Вращательный срез", "Обертальний зріз"),
    standard=Text(
        "GOST 21719-80, section 2, annex 3",
        "ГОСТ 21719-80, раздел 2, приложение 3",
        "ГОСТ 21719-80, розділ 2, додаток 3",
    ),
    sheet=VaneSheet,
    calculate=calculate,
    procedure=vane.PROCEDURE,
    blanks=cover.VANE,
    signers=cover.SIGNERS,
)
