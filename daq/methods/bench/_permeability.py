"""What the two permeability methods share: the reduction to 10 °C, and the specimen's density."""

from collections.abc import Mapping, Sequence
from statistics import fmean, median

from daq.methods.base.fields import Sample, Sheet, Structure, entry, structure_entry
from daq.methods.base.guide import CONTAINERS, Container, Walk
from daq.methods.base.likely import unlikely
from daq.methods.base.outcome import Column, Outcome, Result
from daq.methods.bench import _common as c
from daq.text import Text
from daq.typed import Number

K10 = Text("Permeability at 10 °C", "Коэффициент фильтрации при 10 °C", "Коефіцієнт фільтрації за 10 °C")
K10_COLUMN = Column(K10, "m/day", figures=2)
HEIGHT = Text("Specimen height", "Высота образца", "Висота зразка")
GRADIENT = Text("Hydraulic gradient", "Градиент напора", "Градієнт напору")
LEFT_OUT = Text(
    "{row} is not filled in, and is left out of the mean.",
    "{row}: заполнено не всё, в среднее не входит.",
    "{row}: заповнено не все, до середнього не входить.",
)
_DRY_DENSITY = Text("Dry density", "Плотность сухого грунта", "Щільність сухого ґрунту")
_VOID_RATIO = Text("Void ratio", "Коэффициент пористости", "Коефіцієнт пористості")
_NO_VOIDS = Text(
    "the dry density is not below the particle density",
    "плотность сухого грунта не меньше плотности частиц",
    "щільність сухого ґрунту не менша за щільність часток",
)
_VOLUME = Text("Specimen volume", "Объём образца", "Об’єм зразка")
_SATURATION = Text("Degree of saturation", "Степень влажности", "Ступінь вологості")
_STRAYS = Text(
    "{row} differs from the median of its series by a factor of over {factor}. Check it.",
    "{row}: отличие от медианы ряда более чем в {factor} раза. Проверьте запись.",
    "{row}: відмінність від медіани ряду більш ніж у {factor} раза. Перевірте запис.",
)
_STRAY_FACTOR = 1.5
_LIKELY_G_CM3 = (0.8, 2.8)
_LIKELY_M_DAY = (1e-8, 2000)


class Specimen(Sample):
    area_cm2: Number = entry(
        Text("Specimen area", "Площадь сечения образца", "Площа перерізу зразка"),
        "cm2",
        places=1,
        ge=1,
        le=10_000,
    )
    structure: Structure | None = structure_entry()
    ring: str = c.named(CONTAINERS["ring"])


class PermeabilitySheet(Specimen, Sheet):
    soil_g: c.SoilMass | None = c.optional(Text("Mass of the soil", "Масса грунта", "Маса ґрунту"), "g", 2)
    moisture_pct: c.Moisture | None = c.optional(c.MOISTURE, "%", 1)
    particle_density_g_cm3: c.ParticleDensity | None = c.optional(c.PARTICLE_DENSITY, "g/cm3", 2)


def k10_m_day(k_cm_s: float, temperature_c: float) -> float:
    return 864 * k_cm_s / (0.7 + 0.03 * temperature_c)


def check_strays(outcome: Outcome, values: Mapping[Text, float]) -> None:
    """A mean hides a slipped digit in one of its terms. `values` are by their names."""
    middle = median(values.values()) if values else 0
    outcome.warnings += [
        _STRAYS.format(row=name, factor=_STRAY_FACTOR)
        for name, value in values.items()
        if not middle / _STRAY_FACTOR <= value <= middle * _STRAY_FACTOR
    ]


def add_results(
    outcome: Outcome, sheet: PermeabilitySheet, height_mm: float, each: Sequence[float], why: Text
) -> None:
    mean = fmean(each) if each and why is c.UNFILLED else None
    outcome.warnings += unlikely(K10, mean, *_LIKELY_M_DAY)
    outcome.results.append(
        Result("k10_m_day", K10, mean, "m/day", figures=2, reason=why if mean is None else None)
    )
    if sheet.soil_g is None:
        return
    volume = sheet.area_cm2 * height_mm / 10
    density = sheet.soil_g / volume
    outcome.warnings += unlikely(c.DENSITY, density, *_LIKELY_G_CM3)
    dry = None if sheet.moisture_pct is None else density / (1 + sheet.moisture_pct / 100)
    voids, saturation, why = None, None, c.unfilled(sheet, "moisture_pct", "particle_density_g_cm3")
    if dry and (particles := sheet.particle_density_g_cm3):
        voids, why = particles / dry - 1 if particles > dry else None, _NO_VOIDS
        saturation = (sheet.moisture_pct or 0) / 100 * particles / voids if voids else None
    outcome.warnings += unlikely(_SATURATION, saturation, 0, 1.05)
    outcome.results += [
        c.result("volume_cm3", _VOLUME, volume, "cm3", 1),
        c.result("density_g_cm3", c.DENSITY, density, "g/cm3", 2),
        c.result("dry_density_g_cm3", _DRY_DENSITY, dry, "g/cm3", 2, why),
        c.result("void_ratio", _VOID_RATIO, voids, "", 3, why),
        c.result("degree_of_saturation", _SATURATION, saturation, "", 2, why),
    ]


def weigh_specimen(setup: Specimen, walk: Walk) -> None:
    if setup.ring:
        ring = Container("ring", setup.ring)
        walk.ask("soil_g", ring.text, less=walk.tare(ring))


def ask_properties(setup: Specimen, walk: Walk, moisture: str) -> None:
    if setup.ring:
        walk.ask("moisture_pct", carry=moisture)
        walk.ask("particle_density_g_cm3", carry="particle_density_g_cm3")
