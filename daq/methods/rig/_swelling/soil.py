"""The soil's physical properties, which open each journal of GOST 24143 (annexes 3 to 5)."""

import math
from dataclasses import dataclass

from daq.methods.base.fields import MAX_TEXT, Model, Structure, entry, structure_entry
from daq.methods.base.likely import unlikely
from daq.methods.base.outcome import Cell, Column, Table
from daq.methods.rig._oedometer.checks import LIKELY_HEIGHT_MM
from daq.text import Text
from daq.typed import Number
from daq.units import symbol

HEIGHT = Text("Specimen height", "Высота образца", "Висота зразка")
DIAMETER = Text("Specimen diameter", "Диаметр образца", "Діаметр зразка")
MASS = Text("Specimen mass", "Масса образца грунта", "Маса зразка ґрунту")
DRY_MASS = Text("Dry soil mass", "Масса сухого грунта", "Маса сухого ґрунту")
MOISTURE = Text("Moisture, as a fraction", "Влажность, доли единицы", "Вологість, частки одиниці")
VOLUME = Text("Specimen volume", "Объём образца", "Об’єм зразка")
VOID_RATIO = Text("Void ratio", "Коэффициент пористости", "Коефіцієнт пористості")
_PARTICLE_DENSITY = Text("Particle density", "Плотность минеральной части", "Щільність мінеральної частини")
_LIQUID_LIMIT = Text("Liquid limit", "Влажность на границе текучести", "Вологість на межі текучості")
_PLASTIC_LIMIT = Text("Plastic limit", "Влажность на границе раскатывания", "Вологість на межі розкочування")
_WRONG_RING = Text(
    "The ring should be over 71 mm across and over 20 mm high, in the ratio 3.5 to 1 (clause {clause}).",
    "Кольцо должно иметь диаметр более 71 мм и высоту более 20 мм при соотношении 3,5:1 (п. {clause}).",
    "Кільце повинно мати діаметр понад 71 мм і висоту понад 20 мм за співвідношення 3,5:1 (п. {clause}).",
)
_RATIO_TOLERANCE = 0.1


class Soil(Model):
    structure: Structure | None = structure_entry()
    conditions: str = entry(
        Text("Test conditions", "Условия проведения испытаний", "Умови проведення випробувань"),
        default="",
        max_length=MAX_TEXT,
    )
    particle_density_g_cm3: Number | None = entry(
        _PARTICLE_DENSITY, "g/cm3", places=2, default=None, ge=1, le=5.5
    )
    liquid_limit_pct: Number | None = entry(_LIQUID_LIMIT, "%", places=1, default=None, ge=1, le=1000)
    plastic_limit_pct: Number | None = entry(_PLASTIC_LIMIT, "%", places=1, default=None, ge=1, le=1000)


def _area_mm2(diameter_mm: float) -> float:
    return math.pi * diameter_mm**2 / 4


def ring_warnings(height_mm: float, diameter_mm: float | None, clause: str) -> list[Text]:
    wrong = height_mm <= 20 or (
        diameter_mm is not None
        and (diameter_mm <= 71 or abs(diameter_mm / height_mm / 3.5 - 1) > _RATIO_TOLERANCE)
    )
    return [_WRONG_RING.format(clause=clause)] if wrong else unlikely(HEIGHT, height_mm, *LIKELY_HEIGHT_MM)


@dataclass(frozen=True)
class State:
    """A specimen at one moment, as far as it is known. Masses are of the soil alone."""

    mass_g: float | None
    dry_mass_g: float | None
    height_mm: float | None
    diameter_mm: float | None

    @property
    def moisture(self) -> float | None:
        if self.mass_g is None or self.dry_mass_g is None or self.mass_g < self.dry_mass_g:
            return None
        return self.mass_g / self.dry_mass_g - 1

    @property
    def volume_cm3(self) -> float | None:
        if self.height_mm is None or self.diameter_mm is None:
            return None
        return _area_mm2(self.diameter_mm) * self.height_mm / 1000

    def void_ratio(self, soil: Soil) -> float | None:
        """Formula 1."""
        ratio = _over(soil.particle_density_g_cm3, _over(self.dry_mass_g, self.volume_cm3))
        return None if ratio is None else ratio - 1


def _over(top: float | None, bottom: float | None) -> float | None:
    return top / bottom if top is not None and bottom else None


def _properties(soil: Soil, state: State) -> list[tuple[Text, str, int, float | None]]:
    liquid, plastic = _over(soil.liquid_limit_pct, 100), _over(soil.plastic_limit_pct, 100)
    plasticity = liquidity = None
    if liquid is not None and plastic is not None and liquid > plastic:
        plasticity = liquid - plastic
        liquidity = None if state.moisture is None else (state.moisture - plastic) / plasticity
    area = None if state.diameter_mm is None else _area_mm2(state.diameter_mm) / 100
    density, dry_density = (_over(mass, state.volume_cm3) for mass in (state.mass_g, state.dry_mass_g))
    return [
        (MASS, "g", 2, state.mass_g),
        (HEIGHT, "cm", 3, _over(state.height_mm, 10)),
        (DIAMETER, "cm", 3, _over(state.diameter_mm, 10)),
        (Text("Section area", "Площадь сечения", "Площа перерізу"), "cm2", 2, area),
        (VOLUME, "cm3", 2, state.volume_cm3),
        (Text("Density", "Плотность грунта", "Щільність ґрунту"), "g/cm3", 2, density),
        (MOISTURE, "", 3, state.moisture),
        (
            Text("Dry density", "Плотность скелета грунта", "Щільність скелета ґрунту"),
            "g/cm3",
            2,
            dry_density,
        ),
        (_PARTICLE_DENSITY, "g/cm3", 2, soil.particle_density_g_cm3),
        (VOID_RATIO, "", 3, state.void_ratio(soil)),
        (DRY_MASS, "g", 2, state.dry_mass_g),
        (_LIQUID_LIMIT, "", 3, liquid),
        (_PLASTIC_LIMIT, "", 3, plastic),
        (Text("Plasticity index", "Число пластичности", "Число пластичності"), "", 3, plasticity),
        (Text("Liquidity index", "Показатель консистенции", "Показник консистенції"), "", 2, liquidity),
    ]


def properties_table(soil: Soil, before: State, after: State, of: Text | None = None) -> Table:
    """Only the rows that are known. Each has its own rounding, so the cells are words."""
    rows: list[list[Cell]] = []
    for (label, unit, places, first), (*_, last) in zip(
        _properties(soil, before), _properties(soil, after), strict=True
    ):
        if first is not None or last is not None:
            rounded = Text.same(f"{{value:z.{places}f}}")
            cells = [None if value is None else rounded.format(value=value) for value in (first, last)]
            rows.append([label.join(symbol(unit), between=", ") if unit else label, *cells])
    title = Text("Physical properties", "Физические характеристики", "Фізичні характеристики")
    columns = [
        Column(Text("Parameter", "Наименование параметра", "Найменування параметра")),
        Column(Text("Before the test", "До испытания", "До випробування")),
        Column(Text("After the test", "После испытания", "Після випробування")),
    ]
    return Table(title.join(of, between=": ") if of else title, columns, rows)
