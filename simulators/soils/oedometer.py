"""An oedometer: every load step and soaking consolidates on its own, and their settlements add up."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

from simulators.sensor import Clock
from simulators.soils.soil import CLAY, Soil, degree_of_consolidation

MAX_PRESSURE_MPA = 10.0


class _Increment(NamedTuple):
    start: float
    primary_mm: float
    creep_mm: float  # per tenfold of time
    time_scale_s: float  # the square of the drainage path, over cv

    def at(self, now: float) -> float:
        time_factor = (now - self.start) / self.time_scale_s
        # Creep fades in as the primary settlement ends, and is then straight against log time.
        tenfolds = math.log10(math.hypot(1, time_factor))
        return self.primary_mm * degree_of_consolidation(time_factor) + self.creep_mm * tenfolds


@dataclass(eq=False)
class Oedometer:
    """With `soil=None` it holds the metal dummy, and only the apparatus deforms."""

    now: Clock
    soil: Soil | None = CLAY
    _: KW_ONLY
    height_mm: float = 25.0
    area_cm2: float = 60.0
    drained_faces: int = 2
    apparatus_at_1_mpa_mm: float = 0.1
    gauge_starts_mm: tuple[float, float] = (8.0, 8.4)
    tilt: float = 0.02  # the left gauge moves this share more than the mean, and the right one less
    load_error: float = 0.0  # the share by which the force differs from the one intended

    def __post_init__(self) -> None:
        self.mount(self.soil)

    def mount(self, soil: Soil | None) -> None:
        """Put in a fresh specimen, unloaded and unsoaked."""
        self.soil = soil
        self.pressure_mpa = self._greatest_mpa = self._final_mm = 0.0
        self.soaked = False
        self._increments: tuple[_Increment, ...] = ()

    def load(self, pressure_mpa: float) -> None:
        """Set the whole pressure, which may be less than before."""
        if not 0 <= pressure_mpa <= MAX_PRESSURE_MPA:
            raise ValueError(f"The pressure is from 0 to {MAX_PRESSURE_MPA:g} MPa.")
        creeps = pressure_mpa > self.pressure_mpa
        self.pressure_mpa, self._greatest_mpa = pressure_mpa, max(self._greatest_mpa, pressure_mpa)
        self._begin_increment(creeps)

    def unload(self) -> None:
        self.load(0.0)

    def soak(self) -> None:
        self.soaked = True
        self._begin_increment(creeps=False)

    def settlement_mm(self) -> float:
        """Of the specimen alone. Swelling is negative."""
        increments, now = self._increments, self.now()
        return sum(increment.at(now) for increment in increments)

    def apparatus_mm(self, pressure_mpa: float) -> float:
        return self.apparatus_at_1_mpa_mm * math.sqrt(pressure_mpa)

    def left_mm(self) -> float:
        return self.gauge_starts_mm[0] + (1 + self.tilt) * self._travel_mm()

    def right_mm(self) -> float:
        return self.gauge_starts_mm[1] + (1 - self.tilt) * self._travel_mm()

    def load_n(self) -> float:
        """The force on the specimen, as a load cell under it reads."""
        return self.pressure_mpa * self.area_cm2 * 100 * (1 + self.load_error)

    def _travel_mm(self) -> float:
        return self.settlement_mm() + self.apparatus_mm(self.pressure_mpa)

    def _begin_increment(self, creeps: bool) -> None:
        if (soil := self.soil) is None:
            return
        strain = soil.strain(self.pressure_mpa, self._greatest_mpa)
        if self.soaked:
            strain += soil.collapse(self._greatest_mpa) - soil.swell(self.pressure_mpa)
        primary_mm = strain * self.height_mm - self._final_mm
        path_cm = (self.height_mm - self._final_mm) / self.drained_faces / 10
        creep_mm = soil.creep * primary_mm if creeps else 0.0
        self._final_mm += primary_mm
        self._increments += (_Increment(self.now(), primary_mm, creep_mm, 60 * path_cm**2 / soil.cv_cm2_min),)
