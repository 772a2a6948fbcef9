"""The physical characteristics that a collapse journal states (GOST 23161-78, 3.3 and 5.5)."""

from daq.methods.base.fields import Sample
from daq.methods.base.outcome import Result
from daq.methods.rig._geometry import TINY
from daq.methods.rig._oedometer import fields
from daq.methods.rig._oedometer.checks import NO_PORES, result
from daq.text import Text
from daq.typed import Number

_PLASTICITY = Text("Plasticity index", "Число пластичности", "Число пластичності")
_LIMITS_SWAPPED = Text(
    "the liquid limit is below the plastic limit",
    "граница текучести ниже границы раскатывания",
    "межа текучості нижча за межу розкочування",
)


class Properties(Sample):
    dry_density_g_cm3: Number | None = fields.density(fields.DRY_DENSITY)
    moisture_pct: Number | None = fields.moisture()
    particle_density_g_cm3: Number | None = fields.density(fields.PARTICLE_DENSITY)
    liquid_limit_pct: Number | None = fields.moisture(
        Text("Liquid limit", "Влажность на границе текучести", "Вологість на межі текучості")
    )
    plastic_limit_pct: Number | None = fields.moisture(
        Text("Plastic limit", "Влажность на границе раскатывания", "Вологість на межі розкочування")
    )

    def derived(self) -> list[Result]:
        """Those that the entries allow."""
        found = []
        if self.dry_density_g_cm3 and self.particle_density_g_cm3:
            voids = self.particle_density_g_cm3 / self.dry_density_g_cm3 - 1
            found.append(
                result("void_ratio", fields.VOID_RATIO, voids if voids > TINY else NO_PORES, places=3)
            )
            if voids > TINY and self.moisture_pct is not None:
                saturation = self.moisture_pct / 100 * self.particle_density_g_cm3 / voids
                found.append(result("degree_of_saturation", fields.SATURATION, saturation, places=2))
        if self.liquid_limit_pct is not None and self.plastic_limit_pct is not None:
            index = self.liquid_limit_pct - self.plastic_limit_pct
            found.append(
                result("plasticity_index_pct", _PLASTICITY, index if index >= 0 else _LIMITS_SWAPPED, "%", 1)
            )
        return found
