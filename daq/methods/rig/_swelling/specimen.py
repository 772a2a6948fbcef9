"""One soaked specimen of GOST 24143: its entries, its swell and its checks. Readings rise as it swells."""

import itertools
from typing import Any, Self

from pydantic import model_validator

from daq.methods.base.fields import Model, entry
from daq.methods.base.likely import unlikely
from daq.methods.base.outcome import Column, Table
from daq.methods.rig._endings import STILL_RUNNING, Ending, ending_entry
from daq.methods.rig._swelling.soil import DIAMETER, DRY_MASS, HEIGHT, State
from daq.stabilization import CRITERIA, nanometres
from daq.text import Text
from daq.typed import Number

CRITERION = CRITERIA["swelling"]
ONSET = 0.001  # clause 4.3: swelling has begun past this relative deformation
STILL_SOAK_H = 72

RING_MASS = Text("Ring mass", "Масса кольца", "Маса кільця")
MASS_BEFORE = Text(
    "Mass with the ring before the test",
    "Масса образца с кольцом до испытания",
    "Маса зразка з кільцем до випробування",
)
MASS_AFTER = Text(
    "Mass with the ring after the test",
    "Масса образца с кольцом после испытания",
    "Маса зразка з кільцем після випробування",
)
HEIGHT_AFTER = Text(
    "Control height after the test",
    "Контрольная высота образца после испытания",
    "Контрольна висота зразка після випробування",
)
INITIAL = Text(
    "Initial reading n₀ (rise is +)", "Начальное показание n₀ (подъём +)", "Початковий показ n₀ (підйом +)"
)
FINAL = Text("Final reading nᵢ", "Конечное показание nᵢ", "Кінцевий показ nᵢ")
CORRECTION = Text(
    "Apparatus and filter correction m",
    "Поправка на деформацию прибора и фильтров m",
    "Поправка на деформацію приладу та фільтрів m",
)
DEFORMATION = Text("Deformation Δh", "Деформация образца Δh", "Деформація зразка Δh")
SWELL = Text("Relative swell δ", "Относительное набухание δ", "Відносне набухання δ")
MOISTURE_AFTER = Text("Moisture after swelling", "Влажность после набухания", "Вологість після набухання")
SINCE_SOAKING = Text("Time from soaking", "Время от замачивания", "Час від замочування")
SWELL_COLUMN = Column(SWELL, places=3)
_READING = Text("Gauge reading", "Показание индикатора", "Показ індикатора")

_NO_READINGS = Text(
    "the initial or the final reading is missing.",
    "нет начального или конечного показания индикатора.",
    "немає початкового або кінцевого показу індикатора.",
)
_NOT_WEIGHED = Text(
    "it needs the masses of the ring, of the ring with wet soil, and of the dry soil (clause 4.5).",
    "нужны массы кольца, кольца с влажным грунтом и сухого грунта (п. 4.5).",
    "потрібні маси кільця, кільця з вологим ґрунтом і сухого ґрунту (п. 4.5).",
)
_LIGHTER_THAN_DRY = Text(
    "the wet soil weighs less than the dry soil: check the masses.",
    "масса влажного грунта меньше массы сухого: проверьте массы.",
    "маса вологого ґрунту менша за масу сухого: перевірте маси.",
)
_UNCALIBRATED = Text(
    "There is no calibration for this test: apparatus and filter deformation is not subtracted (clause 3.2).",
    "Нет тарировки для этого испытания: деформация прибора и фильтров не вычтена (п. 3.2).",
    "Немає тарування для цього випробування: деформацію приладу та фільтрів не віднято (п. 3.2).",
)
_EARLY = Text(
    "The soak was closed before its condition was met (clauses 4.3, 4.4): the swell may be understated.",
    "Замачивание прервано до выполнения условия (пп. 4.3, 4.4): набухание может быть занижено.",
    "Замочування перервано до виконання умови (пп. 4.3, 4.4): набухання може бути занижене.",
)
_UNSTABLE = Text(
    "The readings do not show stabilization to {criterion} (clause 4.4).",
    "Показания не подтверждают условную стабилизацию {criterion} (п. 4.4).",
    "Покази не підтверджують умовну стабілізацію {criterion} (п. 4.4).",
)
_SHORT_SOAK = Text(
    "Swelling did not begin, and the soak lasted {hours:.1f} h instead of 72 h (clause 4.3).",
    "Набухание не началось, а замачивание длилось {hours:.1f} ч вместо трёх суток (п. 4.3).",
    "Набухання не почалося, а замочування тривало {hours:.1f} год замість трьох діб (п. 4.3).",
)


def reading_entry(text: Text, **settings: Any) -> Any:
    return entry(text, "mm", places=2, ge=-10_000, le=10_000, **settings)


class Reading(Model):
    time_min: Number = entry(SINCE_SOAKING, "min", places=0, ge=0, le=1e6)
    reading_mm: Number = reading_entry(_READING)


class Specimen(Model):
    height_mm: Number = entry(HEIGHT, "mm", places=2, ge=1, le=500)
    diameter_mm: Number | None = entry(DIAMETER, "mm", places=2, default=None, ge=10, le=1000)
    initial_mm: Number | None = reading_entry(INITIAL, default=None)
    final_mm: Number | None = reading_entry(FINAL, default=None)
    apparatus_mm: Number | None = reading_entry(CORRECTION, default=None)
    soak_h: Number | None = entry(
        Text("Length of the soak", "Длительность замачивания", "Тривалість замочування"),
        "h",
        places=1,
        default=None,
        ge=0,
        le=1e6,
    )
    soak: Ending | None = ending_entry(Text("Soak", "Замачивание", "Замочування"))
    readings: list[Reading] = entry(
        Text("Readings", "Показания", "Покази"), default_factory=list, max_length=2000
    )
    ring_mass_g: Number | None = entry(RING_MASS, "g", places=2, default=None, ge=0, le=1e5)
    mass_before_g: Number | None = entry(MASS_BEFORE, "g", places=2, default=None, ge=1, le=1e5)
    mass_after_g: Number | None = entry(MASS_AFTER, "g", places=2, default=None, ge=1, le=1e5)
    height_after_mm: Number | None = entry(HEIGHT_AFTER, "mm", places=2, default=None, ge=1, le=1000)
    dry_mass_g: Number | None = entry(DRY_MASS, "g", places=2, default=None, ge=1, le=1e5)

    @model_validator(mode="after")
    def _readings_agree(self) -> Self:
        if any(b.time_min <= a.time_min for a, b in itertools.pairwise(self.readings)):
            raise ValueError("the time_min of each of the readings must be later than the one before")
        if self.readings and self.final_mm is None:
            self.final_mm = self.readings[-1].reading_mm
        if self.readings and self.soak_h is None:
            self.soak_h = self.readings[-1].time_min / 60
        return self

    def deformation_mm(self, reading_mm: float | None) -> float | None:
        """Clause 5.1 a."""
        if reading_mm is None or self.initial_mm is None:
            return None
        return reading_mm - self.initial_mm - (self.apparatus_mm or 0)

    def swell_at(self, reading_mm: float | None) -> float | None:
        """Formula 3."""
        deformation = self.deformation_mm(reading_mm)
        return None if deformation is None else deformation / self.height_mm

    def swell(self) -> float | Text:
        if self.soak == "running":
            return STILL_RUNNING
        swell = self.swell_at(self.final_mm)
        return _NO_READINGS if swell is None else swell

    def before(self) -> State:
        return State(self._soil_g(self.mass_before_g), self.dry_mass_g, self.height_mm, self.diameter_mm)

    def after(self) -> State:
        """The height is the control measurement, or else the gauges'."""
        height, swell = self.height_after_mm, self.swell()
        if height is None and isinstance(swell, float) and swell > -1:
            height = self.height_mm * (1 + swell)
        return State(self._soil_g(self.mass_after_g), self.dry_mass_g, height, self.diameter_mm)

    def moisture_after_pct(self) -> float | Text:
        if None in (self.ring_mass_g, self.mass_after_g, self.dry_mass_g):
            return _NOT_WEIGHED
        moisture = self.after().moisture
        return _LIGHTER_THAN_DRY if moisture is None else 100 * moisture

    def _soil_g(self, with_ring_g: float | None) -> float | None:
        if with_ring_g is None or self.ring_mass_g is None or with_ring_g <= self.ring_mass_g:
            return None
        return with_ring_g - self.ring_mass_g


def has_swollen(swell: float) -> bool:
    return round(swell, 9) > ONSET


def soak_warnings(specimen: Specimen, swell_on_soaking: float | None) -> list[Text]:
    warnings = [_UNCALIBRATED] if specimen.apparatus_mm is None and specimen.initial_mm is not None else []
    if specimen.soak == "running":
        return warnings
    warnings += unlikely(SWELL, specimen.swell_at(specimen.final_mm), -0.3, 1.5)
    if specimen.soak == "early":
        warnings.append(_EARLY)
    if specimen.readings and not _stable(specimen.readings):
        warnings.append(_UNSTABLE.format(criterion=CRITERION.text))
    still = swell_on_soaking is not None and not has_swollen(swell_on_soaking)
    if still and specimen.soak_h is not None and specimen.soak_h < STILL_SOAK_H:
        warnings.append(_SHORT_SOAK.format(hours=specimen.soak_h))
    return warnings


def _stable(readings: list[Reading]) -> bool:
    opens_min = readings[-1].time_min - CRITERION.window_s / 60
    anchors = [index for index, reading in enumerate(readings) if reading.time_min <= opens_min]
    if not anchors:
        return False
    window = [nanometres(reading.reading_mm) for reading in readings[anchors[-1] :]]
    return max(window) - min(window) <= CRITERION.limit_nm


def readings_table(specimen: Specimen, title: Text) -> Table:
    columns = [
        Column(SINCE_SOAKING, "min", 0),
        Column(_READING, "mm", 2),
        Column(DEFORMATION, "mm", 2),
        SWELL_COLUMN,
    ]
    rows = [
        [r.time_min, r.reading_mm, specimen.deformation_mm(r.reading_mm), specimen.swell_at(r.reading_mm)]
        for r in specimen.readings
    ]
    return Table(title, columns, rows)
