"""The grain size of clayey soil by hydrometer."""

from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from daq.methods.base.fields import Model, entry
from daq.methods.base.guide import Guide, Walk
from daq.methods.base.method import Method
from daq.methods.base.outcome import Cell, Column, Outcome, Table
from daq.methods.bench import _common as c
from daq.methods.bench import _grading as g
from daq.methods.bench import _sedimentation as s
from daq.text import Text
from daq.typed import Number
from daq.units import duration_text

_DIAMETER_MM = {1.0: 0.05, 30.0: 0.01, 180.0: 0.005}  # by minutes, table 6.1
# Table 6.2 in tenths of a division, from 10 to 30 °C by halves.
_CORRECTIONS = (
    *(-12, -12, -12, -11, -11, -10, -10, -9, -9, -8, -8, -7, -6, -6, -5, -4, -3, -3, -2, -1),
    *(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 13, 14, 15, 16, 18, 19, 21, 22, 23),
)
_TITLE = Text(
    "Grain size by hydrometer",
    "Гранулометрический состав, ареометрический метод",
    "Гранулометричний склад, ареометричний метод",
)
_ANALYSIS = Text(
    "Hydrometer analysis, in a cylinder of 1000 cm³",
    "Результаты ареометрического анализа, цилиндр 1000 см³",
    "Результати ареометричного аналізу, циліндр 1000 см³",
)
_TIME = Text("Settling time", "Время отстаивания", "Час відстоювання")
_READING = Text(
    "Simplified reading (12.7 for 1.0127)",
    "Упрощённый отсчёт (12,7 для 1,0127)",
    "Спрощений відлік (12,7 для 1,0127)",
)
_READ = Text(
    "Read the hydrometer at {time}; lower it in 10 s before",
    "Снимите отсчёт по ареометру через {time}; опустите его за 10 с",
    "Зніміть відлік за ареометром через {time}; опустіть його за 10 с",
)
_A_DENSITY = Text(
    "The reading {reading} looks like a density. Give it simplified: 12.7 for 1.0127.",
    "Отсчёт {reading} похож на плотность. Нужен упрощённый: 12,7 для 1,0127.",
    "Відлік {reading} схожий на щільність. Потрібен спрощений: 12,7 для 1,0127.",
)
_COLUMNS = (
    Column(_TIME, "min", 0),
    Column(Text("Simplified reading", "Упрощённый отсчёт", "Спрощений відлік"), places=1),
    Column(c.TEMPERATURE, "C", 1),
    Column(Text("Temperature correction", "Температурная поправка", "Температурна поправка"), places=1),
    Column(
        Text(
            "With zero, meniscus and dispersant",
            "С поправками на нуль, мениск и диспергатор",
            "З поправками на нуль, меніск і диспергатор",
        ),
        places=1,
    ),
    Column(Text("Corrected reading", "Окончательный отсчёт", "Кінцевий відлік"), places=1),
    Column(g.DIAMETER, "mm", 3),
    Column(g.FINER, "%", 1),
)


def _correction(text: Text, low: float = 0) -> Any:
    return entry(text, places=1, default=0, ge=low, le=10)


class Reading(Model):
    time_min: Number = entry(_TIME, "min", places=0, ge=1, le=180)
    reading: Annotated[Number, Field(ge=-5, le=30)] | None = c.optional(_READING, "", 1)
    temperature_c: c.Temperature | None = c.optional(c.TEMPERATURE, "C", 1)

    @field_validator("time_min")
    @classmethod
    def _in_table(cls, minutes: float) -> float:
        if minutes not in _DIAMETER_MM:
            raise ValueError("the hydrometer is read at 1, 30 and 180 min")
        return minutes


class _Corrections(s.Conditions):
    hydrometer: str = c.named(Text("Hydrometer", "Ареометр", "Ареометр"))
    zero_correction: Number = _correction(
        Text(
            "Zero correction, added",
            "Поправка на нулевое показание (прибавляется)",
            "Поправка на нульове показання (додається)",
        ),
        -10,
    )
    meniscus_correction: Number = _correction(
        Text(
            "Meniscus correction, added",
            "Поправка на мениск (прибавляется)",
            "Поправка на меніск (додається)",
        )
    )
    dispersant_correction: Number = _correction(
        Text(
            "Dispersant correction, subtracted",
            "Поправка на диспергатор (вычитается)",
            "Поправка на диспергатор (віднімається)",
        )
    )


class HydrometerSheet(_Corrections, s.SedimentationSheet):
    readings: list[Reading] = c.listed(c.READINGS, most=3)

    @model_validator(mode="after")
    def _one_at_each_time(self) -> Self:
        if len({reading.time_min for reading in self.readings}) < len(self.readings):
            raise ValueError("readings: two have the same time_min")
        return self


class Setup(_Corrections, s.Setup):
    pass


def temperature_correction(temperature_c: float) -> float | None:
    low, high = s.TABLE_RANGE_C
    if not low <= temperature_c <= high:
        return None
    place = 2 * (temperature_c - low)
    row = min(int(place), len(_CORRECTIONS) - 2)
    return (_CORRECTIONS[row] + (place - row) * (_CORRECTIONS[row + 1] - _CORRECTIONS[row])) / 10


def calculate(sheet: HydrometerSheet) -> Outcome:
    short = ["readings"] if len(sheet.readings) < len(_DIAMETER_MM) else []
    outcome, why = Outcome(), c.unfilled(sheet, "particle_density_g_cm3", also=short)
    scale, density = sheet.pct_per_gram(), sheet.particle_density_g_cm3
    fixed = sheet.zero_correction + sheet.meniscus_correction - sheet.dispersant_correction
    finer: dict[float, float | None] = dict.fromkeys(_DIAMETER_MM.values())
    rows: list[list[Cell]] = []
    for one in sorted(sheet.readings, key=lambda one: one.time_min):
        size, warmth, corrected = _DIAMETER_MM[one.time_min], None, None
        if one.temperature_c is not None and (warmth := temperature_correction(one.temperature_c)) is None:
            outcome.warnings.append(s.OUTSIDE_TABLE.format(degrees=one.temperature_c))
            why = c.IMPOSSIBLE
        if one.reading is not None and 0.995 <= one.reading <= 1.03 and one.reading != 1:
            outcome.warnings.append(_A_DENSITY.format(reading=one.reading))
        if one.reading is not None and warmth is not None:
            corrected = one.reading + warmth + fixed
            finer[size] = density * corrected / (density - 1) * scale if density and scale else None
        adjusted = None if one.reading is None else one.reading + fixed
        read = [one.time_min, one.reading, one.temperature_c]
        rows.append([*read, warmth, adjusted, corrected, size, finer[size]])
    outcome.tables.append(Table(_ANALYSIS, _COLUMNS, rows))
    s.add_fractions(outcome, sheet, finer, why)
    return outcome


def _script(setup: Setup, walk: Walk) -> None:
    coarse = s.weigh_sieved(setup, walk)
    timers = [
        c.on_time(f"readings.{n}.reading", 60 * t, s.about(setup, _READ.format(time=duration_text(60 * t))))
        for n, t in enumerate(_DIAMETER_MM, 1)
    ]
    walk.do("stir", s.about(setup, s.STIR), *timers)
    for n, minutes in enumerate(_DIAMETER_MM, 1):
        walk.put(f"readings.{n}.time_min", minutes)
        for key in ("reading", "temperature_c"):
            walk.ask(f"readings.{n}.{key}", s.about(setup, duration_text(60 * minutes)))
    walk.ask("particle_density_g_cm3", carry="particle_density_g_cm3")
    s.ask_moisture(setup, walk, coarse)


METHOD = Method("hydrometer", _TITLE, g.dstu("6.2"), HydrometerSheet, calculate)
GUIDE = Guide(HydrometerSheet, Setup, _script)
