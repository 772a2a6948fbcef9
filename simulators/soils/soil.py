"""How far a soil strains in an oedometer, and how fast. Strain is positive in compression."""

import math
from dataclasses import dataclass

SEATING_MPA = 0.0025  # the logarithmic law needs a pressure at which the strain is zero
_SWELL_CURVATURE_MPA = 0.05
_COLLAPSE_THRESHOLD = 0.01


def degree_of_consolidation(time_factor: float) -> float:
    """Terzaghi's average degree. Early on, his series converges slowly but equals a parabola."""
    if time_factor < 0.05:
        return math.sqrt(4 * max(time_factor, 0) / math.pi)
    squares = ((math.pi * (m + 0.5)) ** 2 for m in range(6))
    return 1 - sum(2 / square * math.exp(-square * time_factor) for square in squares)


@dataclass(frozen=True, kw_only=True)
class Soil:
    void_ratio: float = 0.8
    compression_index: float = 0.15
    recompression_index: float = 0.015
    structural_strength_mpa: float = 0.02
    cv_cm2_min: float = 0.02
    creep: float = 0.0  # per tenfold of time, as a share of a load step's primary settlement
    free_swell: float = 0.0
    swelling_pressure_mpa: float = 0.15
    max_collapse: float = 0.0  # approached at high pressure
    collapse_pressure_mpa: float = 0.08  # where the relative collapse is 0.01

    def __post_init__(self) -> None:
        if self.max_collapse and self.max_collapse <= _COLLAPSE_THRESHOLD:
            raise ValueError(f"max_collapse is 0 or above {_COLLAPSE_THRESHOLD}.")

    def strain(self, pressure_mpa: float, greatest_mpa: float = 0.0) -> float:
        """At the end of primary consolidation, unsoaked, having once carried `greatest_mpa`."""
        elastic = self.recompression_index * math.log10(max(pressure_mpa / SEATING_MPA, 1))
        yielded = math.log10(max(max(pressure_mpa, greatest_mpa) / self.structural_strength_mpa, 1))
        return (elastic + (self.compression_index - self.recompression_index) * yielded) / (
            1 + self.void_ratio
        )

    def swell(self, pressure_mpa: float) -> float:
        """Relative swell on soaking. It is negative above the swelling pressure."""
        reached = math.log1p(pressure_mpa / _SWELL_CURVATURE_MPA)
        return self.free_swell * (1 - reached / math.log1p(self.swelling_pressure_mpa / _SWELL_CURVATURE_MPA))

    def collapse(self, pressure_mpa: float) -> float:
        """Relative collapse on soaking."""
        if not self.max_collapse:
            return 0.0
        squared = (pressure_mpa / self.collapse_pressure_mpa) ** 2
        return self.max_collapse * squared / (squared + self.max_collapse / _COLLAPSE_THRESHOLD - 1)


CLAY = Soil(creep=0.02)
SWELLING_CLAY = Soil(
    void_ratio=0.7, compression_index=0.1, structural_strength_mpa=0.06, creep=0.02, free_swell=0.08
)
LOESS = Soil(
    void_ratio=0.9,
    compression_index=0.08,
    recompression_index=0.008,
    structural_strength_mpa=0.04,
    cv_cm2_min=0.1,
    creep=0.015,
    max_collapse=0.06,
)
