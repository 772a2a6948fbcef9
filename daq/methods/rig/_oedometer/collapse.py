"""What the two schemes of GOST 23161-78 share."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from daq.methods.base.fields import Sheet, entry
from daq.methods.base.likely import unlikely
from daq.methods.base.method import Workings
from daq.methods.base.outcome import Axis, Column, Result
from daq.methods.base.record import RunRecord
from daq.methods.base.steps import Schedule, Step
from daq.methods.rig._apparatus import apparatus_mm
from daq.methods.rig._geometry import TINY
from daq.methods.rig._oedometer import checks, fields, loading
from daq.methods.rig._oedometer.properties import Properties, ring_results
from daq.methods.rig._oedometer.rows import strain_rows
from daq.methods.rig._oedometer.timecurve import GAUGE_ERROR_MM
from daq.stabilization import CRITERIA
from daq.text import Text
from daq.typed import Number

STEP_MPA = 0.05
THRESHOLD = 0.01  # the relative collapse at which a soil counts as collapsing (5.4)
Soil = Literal["sandy-loam", "loam", "clay"]
SOILS = {soil: fields.SOILS[soil] for soil in ("sandy-loam", "loam", "clay")}
# 4.4: hourly through a working day, then every three hours.
ROWS = Schedule(first_s=(300, 600, 1800, *range(3600, 8 * 3600 + 1, 3600)), then_every_s=3 * 3600)

COLLAPSE = Text("Relative collapse", "Относительная просадочность", "Відносна просадність")
COMPRESSION = Text("Relative compression δ", "Относительное сжатие δ", "Відносне стискання δ")
NATURAL = Text("natural moisture", "природная влажность", "природна вологість")
SOAKED = Text("soaked", "с замачиванием", "із замочуванням")
ABSOLUTE = Text("Settlement by the gauges", "Абсолютное сжатие", "Абсолютне стискання")
AFTER_SOAK = Text("Settlement after soaking", "Сжатие после замачивания", "Стискання після замочування")
SOAK_STABILIZED = Text("Collapse stabilized", "Просадка стабилизировалась", "Просідання стабілізувалося")
BASE_HEIGHT = Text(
    "Height at the natural pressure", "Высота при природном давлении", "Висота за природного тиску"
)
TARGET = Text("Set pressure", "Заданное давление", "Заданий тиск")
JOURNAL = Text("Test results", "Результаты испытаний", "Результати випробувань")
CURVES = Text(
    "Relative compression against pressure",
    "Зависимость относительного сжатия от давления",
    "Залежність відносного стискання від тиску",
)
NOT_SOAKED = Text(
    "there is no reading after soaking", "нет отсчёта после замачивания", "немає відліку після замочування"
)
BLANKS = (  # annex 2 and clause 4.6
    Text("Ring mass, g", "Масса кольца, г", "Маса кільця, г"),
    Text("Moisture after the test, %", "Влажность после испытания, %", "Вологість після випробування, %"),
    Text(
        "Dry density after the test",
        "Плотность скелета после испытания",
        "Щільність скелета після випробування",
    ),
)
# Annex 3: 20 mm to 0.1 MPa, and 10 mm to 0.01.
PRESSURE_AXIS = Axis(fields.PRESSURE, "MPa", mm_per_unit=200)
COMPRESSION_AXIS = Axis(COMPRESSION, inverted=True, mm_per_unit=1000)
COLLAPSE_AXIS = Axis(COLLAPSE, mm_per_unit=1000)

SOAK = Text(
    "Soak the specimen from below with drinking water at 10–25 °C, and keep the level at its top face.",
    "Замочите образец снизу питьевой водой температурой 10–25 °C и держите уровень по верхнему торцу.",
    "Замочіть зразок знизу питною водою температурою 10–25 °C і тримайте рівень по верхньому торцю.",
)
_NATURAL_PRESSURE = Text("Natural pressure at the sample's depth", "Природное давление", "Природний тиск")
_BEYOND = Text(
    "the specimen has no readings up to the natural pressure",
    "нет отсчётов до природного давления",
    "немає відліків до природного тиску",
)
_NO_HEIGHT = Text(
    "the settlement exceeds the specimen's height",
    "осадка больше высоты образца",
    "осідання більше за висоту зразка",
)
_RING_HEIGHT = Text(
    "No natural pressure is given, so the ring's height stands in for the height under it (5.1).",
    "Природное давление не задано, поэтому вместо высоты при нём взята высота кольца (5.1).",
    "Природний тиск не задано, тому замість висоти за нього взято висоту кільця (5.1).",
)
_RING = Text(
    "The ring should be 70 to 90 mm across and 20 to 30 mm high (2.1).",
    "Кольцо должно иметь диаметр 70–90 мм и высоту 20–30 мм (2.1).",
    "Кільце повинно мати діаметр 70–90 мм і висоту 20–30 мм (2.1).",
)
_COARSE = Text(
    "The step to {at} MPa is larger than clause 4.3 sets.",
    "Ступень до {at} МПа больше установленной в п. 4.3.",
    "Ступінь до {at} МПа більший за встановлений у п. 4.3.",
)
_NEGATIVE = Text(
    "At {at} MPa the soil settled less when soaked: it swells, or the readings are mistaken.",
    "При {at} МПа сжатие с замачиванием меньше, чем без него: грунт набухает или в отсчётах ошибка.",
    "За {at} МПа стискання із замочуванням менше, ніж без нього: ґрунт набухає або у відліках помилка.",
)
_SOAK_UNSTABLE = Text(
    "The collapse after soaking did not reach stabilization: it is not final.",
    "Условная стабилизация просадки после замачивания не достигнута: она не является конечной.",
    "Умовної стабілізації просідання після замочування не досягнуто: воно не є кінцевим.",
)


class Loess(Properties, Sheet):
    soil: Soil | None = entry(fields.SOIL, choices=SOILS, default=None)
    height_mm: Number = fields.size(fields.HEIGHT)
    diameter_mm: Number | None = fields.size(fields.DIAMETER, default=None)
    natural_pressure_mpa: fields.Megapascals | None = entry(_NATURAL_PRESSURE, "MPa", places=3, default=None)
    after_soak_mm: fields.Millimetres | None = fields.displacement(AFTER_SOAK)
    soak_stabilized: bool = entry(SOAK_STABILIZED, default=True)

    def base_height(self, settlements: Sequence[tuple[float, float]]) -> float | Text:
        """Formula 2, from the pressures and net settlements at natural moisture."""
        pressures, net = np.array([(0.0, 0.0), *settlements]).T
        if (natural := self.natural_pressure_mpa or 0) > pressures[-1] + TINY:
            return _BEYOND
        height = self.height_mm - float(np.interp(natural, pressures, net))
        return height if height > 0.1 else _NO_HEIGHT

    def derived(self) -> list[Result]:
        return super().derived() + ring_results(self.height_mm, self.diameter_mm)

    def warnings(self, pressures: Sequence[float], step_mpa: float) -> list[Text]:
        ring_fits = 20 <= self.height_mm <= 30 and (self.diameter_mm is None or 70 <= self.diameter_mm <= 90)
        coarse = [p for before, p in itertools.pairwise([0, *pressures]) if p - before > 1.01 * step_mpa]
        return [
            *([_RING_HEIGHT] if self.natural_pressure_mpa is None else []),
            *([] if ring_fits else [_RING]),
            *checks.at_pressures(_COARSE, coarse),
            *([_SOAK_UNSTABLE] if self.after_soak_mm is not None and not self.soak_stabilized else []),
        ]


def against_the_load(settlements: Sequence[tuple[float, float]]) -> list[float]:
    """The pressures at which the net settlement is less than at the step before."""
    return [p for (_, was), (p, mm) in itertools.pairwise(settlements) if was - mm > GAUGE_ERROR_MM + TINY]


def collapse_warnings(found: Sequence[tuple[float, float]]) -> list[Text]:
    """From pressures and their relative collapse."""
    return [
        *checks.at_pressures(_NEGATIVE, [p for p, value in found if round(value, 3) < -0.001]),
        *unlikely(COLLAPSE, max((value for _, value in found), default=None), -0.3, 0.3),
    ]


def workings(setup: "CollapseSetup", run: RunRecord, results: Mapping[str, Any]) -> Workings:
    return strain_rows(run, results.get("base_height_mm"), Column(COMPRESSION, places=3))


def check_rising(pressures: Sequence[float], key: str) -> None:
    for before, pressure in itertools.pairwise([0, *pressures]):
        if pressure < before + TINY:
            raise ValueError(f"{key}: the pressures must rise, but {pressure:g} follows {before:g}")


class CollapseSetup(Properties, loading.OedometerSetup):
    soil: Soil = entry(fields.SOIL, choices=SOILS, default="loam")
    max_pressure_mpa: Number = entry(TARGET, "MPa", default=0.3, ge=0.001, le=5)
    pressures_mpa: list[fields.Megapascals] = entry(
        loading.OWN_PRESSURES, "MPa", default_factory=list, max_length=100
    )
    natural_pressure_mpa: fields.Megapascals | None = entry(_NATURAL_PRESSURE, "MPa", default=None)

    @model_validator(mode="after")
    def _reaches_the_natural_pressure(self) -> Self:
        check_rising(self.pressures_mpa, "pressures_mpa")
        if (self.natural_pressure_mpa or 0) > (top := max(self.pressures_mpa, default=self.max_pressure_mpa)):
            raise ValueError(f"natural_pressure_mpa is above the last load step, {top:g} MPa")
        return self

    def loads(self, step_mpa: float) -> list[Step]:
        pressures = self.pressures_mpa or loading.ladder(step_mpa, self.max_pressure_mpa)
        return [self.held_step("load", loading.LOAD, p, CRITERIA["collapse"], ROWS) for p in pressures]

    def loads_then_soak(self, step_mpa: float) -> list[Step]:
        loads = self.loads(step_mpa)
        return [*loads, loads[-1].model_copy(update={"tag": "soak", "action": SOAK})]


def read_loads(run: RunRecord) -> list[dict[str, Any]]:
    """Each load step, with settlement counted from the run's start, before any soaking."""
    return [
        {
            "pressure_mpa": pressure,
            "settlement_mm": loading.moved_mm(run.stages[0].start, stage.end),
            "apparatus_mm": apparatus_mm(run.apparatus, pressure),
            "stabilized": loading.stabilized(stage),
        }
        for stage in run.stages
        if stage.step.tag == "load" and (pressure := stage.step.pressure_mpa) is not None
    ]


def read_common(setup: CollapseSetup, runs: Sequence[RunRecord]) -> dict[str, Any]:
    """The keys of `Loess`."""
    keys = setup.model_dump(include=Loess.model_fields.keys() - Sheet.model_fields.keys())
    for run in runs:
        if run.stages and (stage := run.stages[-1]).step.tag == "soak":
            keys["after_soak_mm"] = loading.moved_mm(run.stages[0].start, stage.end)
            keys["soak_stabilized"] = loading.stabilized(stage)
    return keys


def relative(mm: float | None, height: float | Text) -> float | None:
    return None if mm is None or isinstance(height, Text) else mm / height


def net(settlement_mm: float | None, apparatus: float | None) -> float | None:
    return None if settlement_mm is None else settlement_mm - (apparatus or 0)


def by_soaking(before_mm: float | None, after_mm: float | None, height: float | Text) -> float | Text:
    """Formula 3. The load is the same before and after, so the rig's deformation drops out."""
    if before_mm is None or after_mm is None:
        return NOT_SOAKED
    return height if isinstance(height, Text) else (after_mm - before_mm) / height
