"""A specimen that dries, and shrinks by the volume of the water lost until it reaches its shrinkage limit."""

import math
from dataclasses import KW_ONLY, dataclass

from simulators.sensor import Clock

_HOUR_S = 3600
_WATER_MM3_PER_G = 1000


@dataclass(eq=False)
class DryingSpecimen:
    """It keeps its moisture until it is told to dry."""

    now: Clock
    _: KW_ONLY
    dry_mass_g: float = 195.0
    initial_moisture_pct: float = 40.0
    shrinkage_limit_pct: float = 15.0
    initial_height_mm: float = 25.0
    initial_diameter_mm: float = 87.4

    def __post_init__(self) -> None:
        self._drying = (self.now(), self.initial_moisture_pct, self.initial_moisture_pct, 1.0)

    def dry_in_air(self, towards_pct: float = 4.0, time_constant_s: float = 48 * _HOUR_S) -> None:
        self._drying = (self.now(), self.moisture_pct(), towards_pct, time_constant_s)

    def dry_in_oven(self, time_constant_s: float = 0.6 * _HOUR_S) -> None:
        self.dry_in_air(0.0, time_constant_s)

    def moisture_pct(self) -> float:
        start, initial, final, time_constant_s = self._drying
        return final + (initial - final) * math.exp((start - self.now()) / time_constant_s)

    def mass_g(self) -> float:
        return self.dry_mass_g * (1 + self.moisture_pct() / 100)

    def height_mm(self) -> float:
        return self.initial_height_mm * self._linear_share()

    def diameter_mm(self) -> float:
        return self.initial_diameter_mm * self._linear_share()

    def _linear_share(self) -> float:
        lost_pct = max(self.initial_moisture_pct - max(self.moisture_pct(), self.shrinkage_limit_pct), 0)
        volume_mm3 = math.pi / 4 * self.initial_diameter_mm**2 * self.initial_height_mm
        return math.cbrt(1 - self.dry_mass_g * lost_pct / 100 * _WATER_MM3_PER_G / volume_mm3)
