"""Shrinkage of a drying specimen, and its shrinkage limit (GOST 24143, annexes 5 and 7)."""

import itertools

from daq.methods.base.fields import Sheet, entry
from daq.methods.base.method import Method
from daq.methods.base.outcome import Cell, Column, Outcome, Result, Table
from daq.methods.rig._endings import STILL_RUNNING, Ending, ending_entry, override_within
from daq.methods.rig._shrinkage import phases
from daq.methods.rig._shrinkage.limit import two_tangents, volume_plot
from daq.methods.rig._shrinkage.steps import PROCEDURE
from daq.methods.rig._swelling import soil
from daq.methods.rig._swelling.soil import State
from daq.text import Text
from daq.typed import Number

_KEY = "shrinkage_limit_pct"
_LIMIT = Text("Shrinkage limit", "Влажность на пределе усадки", "Вологість на межі усадки")
_SHRINKAGES = {
    "height_shrinkage": Text("Shrinkage in height δh", "Усадка по высоте δh", "Усадка за висотою δh"),
    "diameter_shrinkage": Text("Shrinkage in diameter δd", "Усадка по диаметру δd", "Усадка за діаметром δd"),
    "volume_shrinkage": Text("Shrinkage in volume δV", "Усадка по объёму δV", "Усадка за об’ємом δV"),
}
_DRY = 0.005  # the moisture up to which a measurement counts as one of the dry specimen

_TOO_FEW = Text(
    "it needs the initial and the final dimensions.",
    "нужны начальные и конечные размеры образца.",
    "потрібні початкові й кінцеві розміри зразка.",
)
_NO_DRY_MASS = Text("the dry mass is not known.", "нет массы сухого грунта.", "немає маси сухого ґрунту.")
_NOT_DRY = Text(
    "The last dimensions are not those of the oven-dry specimen (clause 4.6): shrinkage may be understated.",
    "Последние размеры измерены не на высушенном образце (п. 4.6): усадка может быть занижена.",
    "Останні розміри виміряно не на висушеному зразку (п. 4.6): усадка може бути занижена.",
)
_CRACKED = Text(
    "The specimen has cracked, which clause 1.4 does not allow: repeat the test with slower drying.",
    "На образце есть усадочные трещины, что не допускается (п. 1.4): повторите испытание, замедлив сушку.",
    "На зразку є усадкові тріщини, що не допускається (п. 1.4): повторіть випробування, "
    "сповільнивши сушіння.",
)
_TOO_LIGHT = Text(
    "Measurement {numbers}: the soil weighs less than when dry, or nothing. Check the masses.",
    "Измерение {numbers}: масса грунта меньше массы сухого грунта или равна нулю. Проверьте массы.",
    "Вимірювання {numbers}: маса ґрунту менша за масу сухого ґрунту або дорівнює нулю. Перевірте маси.",
)
_GREW = Text(
    "Measurement {numbers}: the specimen gained over 1 % in mass or volume. "
    "Check the entries and their order.",
    "Измерение {numbers}: масса или объём образца выросли более чем на 1 %. Проверьте записи и их порядок.",
    "Вимірювання {numbers}: маса або об’єм зразка зросли більш ніж на 1 %. Перевірте записи та їх порядок.",
)
_FEW_DIAMETERS = Text(
    "Measurement {numbers}: the diameter was measured in fewer than three directions (clause 3.6).",
    "Измерение {numbers}: диаметр измерен менее чем по трём направлениям (п. 3.6).",
    "Вимірювання {numbers}: діаметр виміряно менш ніж за трьома напрямками (п. 3.6).",
)
_PASTE = Text(
    "A remoulded specimen should start 5 to 10 % wetter than its liquid limit (clause 3.8).",
    "Влажность образца нарушенного сложения должна быть на 5–10 % выше границы текучести (п. 3.8).",
    "Вологість зразка порушеної будови має бути на 5–10 % вищою за межу текучості (п. 3.8).",
)


class ShrinkageSheet(soil.Soil, Sheet):
    glass_mass_g: Number | None = entry(phases.GLASS_MASS, "g", places=2, default=None, ge=0, le=1e4)
    dry_mass_g: Number | None = entry(soil.DRY_MASS, "g", places=2, default=None, ge=1, le=1e5)
    cracked: bool | None = entry(phases.CRACKED, default=None)
    drying: Ending | None = ending_entry(Text("Drying", "Сушка", "Сушіння"))
    readings: list[phases.Reading] = entry(
        Text("Measurements", "Измерения", "Вимірювання"), default_factory=list, max_length=phases.MAX_READINGS
    )

    def soil_g(self, reading: phases.Reading) -> float | None:
        mass = round(reading.mass_g - (self.glass_mass_g or 0), 6)
        return mass if mass > 0 else None

    def dry_g(self) -> float | None:
        """As entered, or else the lowest mass in the oven once drying is over."""
        if self.dry_mass_g is not None or self.drying == "running":
            return self.dry_mass_g
        in_oven = (self.soil_g(reading) for reading in self.readings if reading.phase == phases.IN_OVEN)
        return min(filter(None, in_oven), default=None)


def calculate(sheet: ShrinkageSheet) -> Outcome:
    dry_g, running = sheet.dry_g(), sheet.drying == "running"
    states = [State(sheet.soil_g(r), dry_g, r.height_mm, r.diameter_mm) for r in sheet.readings]
    measured = [state for state in states if state.volume_cm3]
    outcome = Outcome(warnings=_warnings(sheet, states, measured))
    missing = STILL_RUNNING if running else _TOO_FEW if len(measured) < 2 else None
    values = [None] * 3 if missing else _shrinkages(measured[0], measured[-1])
    for (key, label), value in zip(_SHRINKAGES.items(), values, strict=True):
        outcome.results.append(Result(key, label, value, places=3, reason=missing))

    points = [(s.moisture, s.volume_cm3) for s in measured if s.moisture is not None and s.volume_cm3]
    found = STILL_RUNNING if running else _NO_DRY_MASS if dry_g is None else two_tangents(points)
    tangents, reason = (None, found) if isinstance(found, Text) else (found, None)
    limit_pct = 100 * tangents.moisture if tangents else None
    if (chosen := override_within(sheet, _KEY, 0, 500, outcome)) is not None:
        limit_pct, reason = chosen, None
    outcome.results.append(Result(_KEY, _LIMIT, limit_pct, "%", 1, reason=reason))

    if measured:
        after = State(None, None, None, None) if missing else measured[-1]
        outcome.tables.append(soil.properties_table(sheet, measured[0], after))
    outcome.tables.append(_journal(sheet, states, next(iter(measured), None)))
    if points:
        outcome.plots.append(volume_plot(points, tangents, None if limit_pct is None else limit_pct / 100))
    return outcome


def _shrinkages(first: State, last: State) -> list[float | None]:
    """Formulas 6 to 8."""
    sizes = ((state.height_mm, state.diameter_mm, state.volume_cm3) for state in (first, last))
    return [1 - now / initial if initial and now else None for initial, now in zip(*sizes, strict=True)]


def _warnings(sheet: ShrinkageSheet, states: list[State], measured: list[State]) -> list[Text]:
    running = sheet.drying == "running"
    warnings = phases.phase_warnings(sheet.readings, running) + ([_CRACKED] if sheet.cracked else [])
    faults = {
        _TOO_LIGHT: [s.mass_g is None or s.mass_g < (s.dry_mass_g or 0) for s in states],
        _GREW: [False, *itertools.starmap(_grew, itertools.pairwise(states))],
        _FEW_DIAMETERS: [0 < len(reading.diameters_mm) < 3 for reading in sheet.readings],
    }
    for text, flags in faults.items():
        if numbers := [str(number) for number, flag in enumerate(flags, 1) if flag]:
            warnings.append(text.format(numbers=", ".join(numbers)))
    if not measured:
        return warnings
    first, last = measured[0], measured[-1]
    warnings += soil.ring_warnings(first.height_mm or 0, first.diameter_mm, "2.3")
    if not running and (last.dry_mass_g is None or (last.moisture or 0) > _DRY):
        warnings.append(_NOT_DRY)
    if sheet.structure == "disturbed" and sheet.liquid_limit_pct and first.moisture is not None:
        warnings += [] if 5 <= round(100 * first.moisture - sheet.liquid_limit_pct, 1) <= 10 else [_PASTE]
    return warnings


def _grew(before: State, after: State) -> bool:
    pairs = ((before.mass_g, after.mass_g), (before.volume_cm3, after.volume_cm3))
    return any(earlier and later and later > 1.01 * earlier for earlier, later in pairs)


def _journal(sheet: ShrinkageSheet, states: list[State], first: State | None) -> Table:
    columns = [
        Column(Text("No.", "№", "№")),
        Column(phases.PHASE),
        Column(Text("Time", "Время", "Час"), "h", 1),
        Column(Text("Mass", "Масса", "Маса"), "g", 2),
        Column(Text.same("W"), places=3),
        *(Column(Text.same(name), "cm", 3) for name in ("h", "d₁", "d₂", "d₃")),
        Column(Text("Mean d", "Средний d", "Середній d"), "cm", 3),
        Column(Text.same("V"), "cm3", 2),
        *(Column(Text.same(name), places=3) for name in ("δh", "δd", "δV")),
    ]
    rows: list[list[Cell]] = []
    for number, (reading, state) in enumerate(zip(sheet.readings, states, strict=True), 1):
        lengths_mm = [state.height_mm, *[*reading.diameters_mm, None, None, None][:3], state.diameter_mm]
        row: list[Cell] = [number, reading.phase, reading.time_h, state.mass_g, state.moisture]
        row += [mm / 10 if mm else None for mm in lengths_mm]
        rows.append([*row, state.volume_cm3, *_shrinkages(first or state, state)])
    title = Text(
        "Test results and their processing",
        "Результаты испытаний и их обработка",
        "Результати випробувань та їх опрацювання",
    )
    return Table(title, columns, rows)


METHOD = Method(
    id="shrinkage",
    title=Text("Shrinkage", "Усадка", "Усадка"),
    standard=Text(
        "GOST 24143-80, 4.6, 5.3, 5.4, annexes 5 and 7",
        "ГОСТ 24143-80, пп. 4.6, 5.3, 5.4, приложения 5 и 7",
        "ГОСТ 24143-80, пп. 4.6, 5.3, 5.4, додатки 5 і 7",
    ),
    sheet=ShrinkageSheet,
    calculate=calculate,
    procedure=PROCEDURE,
    overridable=(_KEY,),
    blanks=(Text("Glass no.", "Номер стекла", "Номер скла"),),
)
