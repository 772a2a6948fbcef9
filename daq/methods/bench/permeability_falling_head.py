"""The permeability of silt and clay under a falling head."""

import math
from typing import Annotated

from pydantic import Field

from daq.methods.base.fields import Model, entry
from daq.methods.base.guide import Guide, Timer, Walk
from daq.methods.base.method import Method
from daq.methods.base.outcome import Cell, Column, Outcome, Table
from daq.methods.bench import _common as c
from daq.methods.bench import _permeability as p
from daq.text import Text
from daq.typed import Number

_LEAST_READINGS = 6
_MAX_READINGS = 200
_READING = Text("Reading", "Отсчёт", "Відлік")
_TIME = Text("Time from the start", "Время от начала", "Час від початку")
_DROP = Text("Fall from the first level", "Падение уровня от начального", "Падіння рівня від початкового")
_SATURATE = Text(
    "Begin saturating the specimen from below",
    "Начните насыщать образец водой снизу вверх",
    "Почніть насичувати зразок водою знизу вгору",
)
_OPEN = Text(
    "Set the initial head, and confirm as you open the tap",
    "Установите начальный напор и подтвердите в момент открытия крана",
    "Установіть початковий напір і підтвердьте в момент відкриття крана",
)
_READ = Text(
    "Read the standpipe (reading {n})",
    "Снимите отсчёт {n} по пьезометру",
    "Зніміть відлік {n} за п’єзометром",
)
_FEW = Text(
    "At least six readings are required, and there are {count}.",
    "Требуется не менее шести отсчётов, выполнено {count}.",
    "Потрібно щонайменше шість відліків, виконано {count}.",
)
_EMPTIED = Text(
    "Reading {n}: the fall is not less than the initial head.",
    "Отсчёт {n}: падение уровня не меньше начального напора.",
    "Відлік {n}: падіння рівня не менше за початковий напір.",
)
_BACKWARD = Text(
    "Reading {n}: the time repeats, or the fall is less than before. Both count from the start.",
    "Отсчёт {n}: время повторяется или падение уровня меньше предыдущего. Оба отсчитываются от начала.",
    "Відлік {n}: час повторюється або падіння рівня менше за попереднє. Обидва відлічують від початку.",
)
_AFTER = Text("after the test", "после испытания", "після випробування")
_STILL = Text("the level has not fallen", "уровень не понизился", "рівень не знизився")
_COLUMNS = (
    c.NUMBER,
    Column(_TIME, "s", 0),
    Column(_DROP, "cm", 1),
    Column(p.GRADIENT, places=1),
    Column(c.TEMPERATURE, "C", 1),
    Column(Text.same("φ(S/H₀)"), places=3),
    p.K10_COLUMN,
)


class Reading(Model):
    time_s: Annotated[Number, Field(ge=1, le=1e9)] | None = c.optional(_TIME, "s", 0)
    drop_cm: Annotated[Number, Field(ge=0, le=10_000)] | None = c.optional(_DROP, "cm", 1)
    temperature_c: c.Temperature | None = c.optional(c.TEMPERATURE, "C", 1)


class _Apparatus(p.Specimen):
    height_mm: Number = entry(p.HEIGHT, "mm", places=1, ge=1, le=5000)
    standpipe_area_cm2: Number = entry(
        Text("Standpipe area", "Площадь сечения пьезометра", "Площа перерізу п’єзометра"),
        "cm2",
        places=3,
        ge=0.001,
        le=1000,
    )
    initial_head_cm: Number = entry(
        Text("Initial head", "Начальный напор", "Початковий напір"), "cm", places=1, ge=1, le=10_000
    )
    pressure_mpa: Annotated[Number, Field(ge=0, le=100)] | None = c.optional(
        Text("Pressure on the specimen", "Давление на образец", "Тиск на зразок"), "MPa", 3
    )


class FallingHeadSheet(_Apparatus, p.PermeabilitySheet):
    readings: list[Reading] = c.listed(c.READINGS, most=_MAX_READINGS)
    moisture_after_pct: c.Moisture | None = c.optional(c.MOISTURE.join(_AFTER), "%", 1)
    density_after_g_cm3: Annotated[Number, Field(ge=0.5, le=4)] | None = c.optional(
        c.DENSITY.join(_AFTER), "g/cm3", 2
    )


class Setup(_Apparatus):
    saturation_days: Number = entry(
        Text(
            "Saturation (2 for sandy loam, 5 for loam, 0 if done)",
            "Водонасыщение (супесь 2, суглинок 5; 0, если выполнено)",
            "Водонасичення (супісок 2, суглинок 5; 0, якщо виконано)",
        ),
        "d",
        default=0,
        ge=0,
        le=365,
    )
    every_min: Number = entry(
        Text("Time between readings", "Промежуток между отсчётами", "Проміжок між відліками"),
        "min",
        default=30,
        ge=1,
        le=1440,
    )
    reading_count: int = entry(
        Text("Number of readings", "Число отсчётов", "Кількість відліків"),
        default=_LEAST_READINGS,
        ge=_LEAST_READINGS,
        le=50,
    )


def calculate(sheet: FallingHeadSheet) -> Outcome:
    outcome, why, last = Outcome(), c.UNFILLED, (0.0, 0.0)
    shape_cm = sheet.standpipe_area_cm2 * sheet.height_mm / 10 / sheet.area_cm2
    each: dict[Text, float] = {}
    rows: list[list[Cell]] = []
    for n, one in sorted(enumerate(sheet.readings, 1), key=lambda pair: pair[1].time_s or math.inf):
        phi = k10 = gradient = None
        if one.time_s is None or one.drop_cm is None or one.temperature_c is None:
            outcome.warnings.append(p.LEFT_OUT.format(row=c.numbered(_READING, n)))
        elif (
            (emptied := one.drop_cm >= sheet.initial_head_cm)
            or one.time_s == last[0]
            or one.drop_cm < last[1]
        ):
            outcome.warnings.append((_EMPTIED if emptied else _BACKWARD).format(n=n))
            why = c.IMPOSSIBLE
        else:
            phi = math.log(sheet.initial_head_cm / (sheet.initial_head_cm - one.drop_cm))
            k10, last = p.k10_m_day(phi / one.time_s * shape_cm, one.temperature_c), (one.time_s, one.drop_cm)
            each[c.numbered(_READING, n)] = k10
            gradient = 10 * (sheet.initial_head_cm - one.drop_cm) / sheet.height_mm
        rows.append([n, one.time_s, one.drop_cm, gradient, one.temperature_c, phi, k10])
    if 0 < len(each) < _LEAST_READINGS:
        outcome.warnings.append(_FEW.format(count=len(each)))
    outcome.tables.append(Table(c.READINGS, _COLUMNS, rows))
    p.check_strays(outcome, each)
    found = list(each.values())
    p.add_results(outcome, sheet, sheet.height_mm, found, _STILL if found and not any(found) else why)
    return outcome


def _script(setup: Setup, walk: Walk) -> None:
    p.weigh_specimen(setup, walk)
    if setup.saturation_days:
        walk.do("saturate", _SATURATE, Timer(("open",), setup.saturation_days * 86400, _OPEN, warn_s=600))
    every_s, numbers = 60 * setup.every_min, range(1, setup.reading_count + 1)
    # The true time of each reading goes into the sheet, so one may come early or late.
    timers = [
        Timer(
            (f"readings.{n}.drop_cm",),
            n * every_s,
            _READ.format(n=n),
            min(every_s / 3, 120),
            early_s=n * every_s - 1,
        )
        for n in numbers
    ]
    walk.do("open", _OPEN, *timers)
    drop = 0.0
    for n in numbers:
        key, about = f"readings.{n}.drop_cm", c.numbered(_READING, n)
        drop = walk.ask(key, about, low=drop, high=setup.initial_head_cm - 0.1)
        walk.put(f"readings.{n}.time_s", round(walk.time_of(key) - walk.time_of("open"), 1))
        walk.ask(f"readings.{n}.temperature_c", about)
    p.ask_properties(setup, walk, "natural_moisture_pct")


METHOD = Method(
    "permeability-falling-head",
    Text(
        "Permeability at a falling head",
        "Коэффициент фильтрации при переменном напоре",
        "Коефіцієнт фільтрації за змінного напору",
    ),
    c.manual("14"),
    FallingHeadSheet,
    calculate,
)
GUIDE = Guide(FallingHeadSheet, Setup, _script)
