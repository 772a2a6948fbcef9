"""The physical characteristics that journals state (GOST 23161-78, 3.3 and 5.5; GOST R 54477, annex А)."""

import math

from daq.methods.base.fields import MAX_TEXT, Sample, Structure, entry, structure_entry
from daq.methods.base.outcome import Result
from daq.methods.rig._geometry import TINY
from daq.methods.rig._oedometer import fields
from daq.methods.rig._oedometer.checks import NO_PORES, result
from daq.text import Text
from daq.typed import Number

# Table А.1 of GOST R 54477, for organic and calcareous soil.
COMPOSITION_BLANKS = (
    Text("Loss on ignition, ash", "Потеря при прокаливании, зольность", "Втрата при прожарюванні, зольність"),
    Text("Fibre, decomposition", "Волокнистость, степень разложения", "Волокнистість, ступінь розкладу"),
    Text("CaCO₃ content", "Содержание CaCO₃", "Вміст CaCO₃"),
)
_AREA = Text("Ring area", "Площадь кольца", "Площа кільця")
_VOLUME = Text("Ring volume", "Объём кольца", "Об’єм кільця")
_LIQUIDITY = Text("Liquidity index", "Показатель текучести", "Показник текучості")
_PLASTICITY = Text("Plasticity index", "Число пластичности", "Число пластичності")
_LIMITS_SWAPPED = Text(
    "the liquid limit is below the plastic limit",
    "граница текучести ниже границы раскатывания",
    "межа текучості нижча за межу розкочування",
)


class Described(Sample):
    """What every oedometer's journal says of the soil, and no construction needs."""

    structure: Structure | None = structure_entry()
    soaking_liquid: str = entry(
        Text("Soaking liquid", "Жидкость для замачивания", "Рідина для замочування"),
        default="",
        max_length=MAX_TEXT,
    )
    liquid_limit_pct: Number | None = fields.moisture(
        Text("Liquid limit", "Влажность на границе текучести", "Вологість на межі текучості")
    )
    plastic_limit_pct: Number | None = fields.moisture(
        Text("Plastic limit", "Влажность на границе раскатывания", "Вологість на межі розкочування")
    )

    def plasticity(self, moisture_pct: float | None) -> list[Result]:
        if self.liquid_limit_pct is None or self.plastic_limit_pct is None:
            return []
        index = self.liquid_limit_pct - self.plastic_limit_pct
        found = [
            result("plasticity_index_pct", _PLASTICITY, index if index >= 0 else _LIMITS_SWAPPED, "%", 1)
        ]
        if index > TINY and moisture_pct is not None:
            liquidity = (moisture_pct - self.plastic_limit_pct) / index
            found.append(result("liquidity_index", _LIQUIDITY, liquidity, places=2))
        return found


def ring_results(height_mm: float | None, diameter_mm: float | None) -> list[Result]:
    if height_mm is None or diameter_mm is None:
        return []
    area = math.pi * diameter_mm**2 / 400
    return [
        result("ring_area_cm2", _AREA, area, "cm2", 2),
        result("ring_volume_cm3", _VOLUME, area * height_mm / 10, "cm3", 2),
    ]


class Properties(Described):
    dry_density_g_cm3: Number | None = fields.density(fields.DRY_DENSITY)
    moisture_pct: Number | None = fields.moisture()
    particle_density_g_cm3: Number | None = fields.density(fields.PARTICLE_DENSITY)

    def derived(self) -> list[Result]:
        """Those that the entries allow."""
        found = []
        if self.dry_density_g_cm3 and self.moisture_pct is not None:
            density = self.dry_density_g_cm3 * (1 + self.moisture_pct / 100)
            found.append(result("density_g_cm3", fields.DENSITY, density, "g/cm3", 2))
        if self.dry_density_g_cm3 and self.particle_density_g_cm3:
            voids = self.particle_density_g_cm3 / self.dry_density_g_cm3 - 1
            found.append(
                result("void_ratio", fields.VOID_RATIO, voids if voids > TINY else NO_PORES, places=3)
            )
            if voids > TINY and self.moisture_pct is not None:
                saturation = self.moisture_pct / 100 * self.particle_density_g_cm3 / voids
                found.append(result("degree_of_saturation", fields.SATURATION, saturation, places=2))
        return found + self.plasticity(self.moisture_pct)
