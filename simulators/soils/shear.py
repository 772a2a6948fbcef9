"""The shear rigs of GOST 21719: vane, ring and translational."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

from simulators.sensor import Clock

_RUNAWAY_MM_S = 0.25
_SHEAR_TRAVEL_MM = 60.0


class _Motion(NamedTuple):
    """From `origin`: at a steady rate, and creeping over a further distance."""

    start: float = 0.0
    origin: float = 0.0
    rate: float = 0.0
    creep: float = 0.0
    creep_time_s: float = 1.0

    def at(self, now: float) -> float:
        elapsed = max(now - self.start, 0)
        return self.origin + self.rate * elapsed - self.creep * math.expm1(-elapsed / self.creep_time_s)


def _mobilised(position: float, peak_at: float, softening: float, residual_share: float) -> float:
    """The share of the peak strength: a quarter sine up to it, and a bell curve down to the residual."""
    if position <= peak_at:
        return math.sin(math.pi / 2 * position / peak_at)
    return residual_share + (1 - residual_share) * math.exp(-(((position - peak_at) / softening) ** 2))


@dataclass(eq=False)
class Vane:
    now: Clock
    _: KW_ONLY
    peak_strength_mpa: float = 0.04
    residual_strength_mpa: float = 0.012
    rod_torque_nm: float = 2.0
    diameter_mm: float = 75.0
    height_mm: float = 150.0
    peak_at_deg: float = 20.0
    softening_deg: float = 60.0

    def __post_init__(self) -> None:
        self.reset()

    def reset(self, rods_only: bool = False) -> None:
        """Stop, at zero angle in fresh soil. With `rods_only` the vane is uncoupled from the rods."""
        self._motion, self._rods_only = _Motion(), rods_only

    def uncouple(self) -> None:
        """Leave the vane behind. The rods, and the encoder on them, go on from where they are."""
        self._rods_only = True

    def turn(self, deg_per_s: float) -> None:
        """Set the motor's speed. Zero stops it."""
        if deg_per_s < 0:
            raise ValueError("The vane turns only forwards.")
        self._motion = _Motion(self.now(), self.angle_deg(), deg_per_s)

    def angle_deg(self) -> float:
        return self._motion.at(self.now())

    def torque_nm(self) -> float:
        angle = self.angle_deg()
        rods = self.rod_torque_nm * min(angle, 1)  # their friction is whole after the first degree
        if self._rods_only:
            return rods
        residual_share = self.residual_strength_mpa / self.peak_strength_mpa
        stress = self.peak_strength_mpa * _mobilised(
            angle, self.peak_at_deg, self.softening_deg, residual_share
        )
        return (
            rods + stress * math.pi * self.diameter_mm**2 / 2 * (self.height_mm + self.diameter_mm / 3) / 1000
        )


@dataclass(eq=False)
class _BoreholeShear:
    now: Clock
    _: KW_ONLY
    cohesion_mpa: float = 0.02
    friction_angle_deg: float = 22.0
    residual_share: float = 0.7
    peak_at_mm: float = 8.0
    softening_mm: float = 10.0
    creep_time_s: float = 20.0
    settlement_mm_per_mpa: float = 20.0
    settlement_time_s: float = 300.0
    gauge_start_mm: float = 5.0

    def __post_init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """Move to fresh soil, with no pressure and no shear."""
        self.pressure_mpa = 0.0
        self._settling = _Motion()
        self._shearing = (_Motion(), 0.0)  # with the stress that weights hold on it

    @property
    def strength_mpa(self) -> float:
        return self.cohesion_mpa + self.pressure_mpa * math.tan(math.radians(self.friction_angle_deg))

    def load(self, pressure_mpa: float) -> None:
        """Set the normal pressure."""
        if not 0 <= pressure_mpa <= 1:
            raise ValueError("The normal pressure is from 0 to 1 MPa.")
        settled = self.settlement_mm()
        to_come = pressure_mpa * self.settlement_mm_per_mpa - settled
        self.pressure_mpa = pressure_mpa
        self._settling = _Motion(self.now(), settled, creep=to_come, creep_time_s=self.settlement_time_s)

    def shear_at(self, mm_per_min: float) -> None:
        """Shear at a steady rate. Zero stops it."""
        if mm_per_min < 0:
            raise ValueError("The rig shears only forwards.")
        self._shearing = (_Motion(self.now(), self.shear_mm(), mm_per_min / 60), 0.0)

    def shear_step(self, stress_mpa: float) -> None:
        """Hold this whole shear stress. The soil creeps to rest, or runs away if it cannot carry it."""
        position, held = self.shear_mm(), self.stress_mpa()
        if stress_mpa >= self.strength_mpa or position > self.peak_at_mm:
            self._shearing = (_Motion(self.now(), position, _RUNAWAY_MM_S), held)
        else:
            to_come = max(
                self.peak_at_mm * 2 / math.pi * math.asin(stress_mpa / self.strength_mpa) - position, 0
            )
            self._shearing = (_Motion(self.now(), position, 0, to_come, self.creep_time_s), stress_mpa)

    def settlement_mm(self) -> float:
        return self._settling.at(self.now())

    def shear_mm(self) -> float:
        return min(self._shearing[0].at(self.now()), _SHEAR_TRAVEL_MM)

    def stress_mpa(self) -> float:
        position, (motion, held) = self.shear_mm(), self._shearing
        carried = self.strength_mpa * _mobilised(
            position, self.peak_at_mm, self.softening_mm, self.residual_share
        )
        if position > self.peak_at_mm:
            return carried
        return held if held and not motion.rate else max(held, carried)

    def settlement_gauge_mm(self) -> float:
        return self.gauge_start_mm + self.settlement_mm()

    def shear_gauge_mm(self) -> float:
        return self.gauge_start_mm + self.shear_mm()


@dataclass(eq=False, kw_only=True)
class RingShear(_BoreholeShear):
    borehole_diameter_mm: float = 110.0
    blade_width_mm: float = 10.0
    height_mm: float = 200.0

    @property
    def diameter_mm(self) -> float:
        """Of the sheared cylinder."""
        return self.borehole_diameter_mm + 2 * self.blade_width_mm

    def torque_nm(self) -> float:
        return self.stress_mpa() * math.pi * self.diameter_mm**2 * self.height_mm / 2 / 1000

    def angle_deg(self) -> float:
        return math.degrees(self.shear_mm() / (self.diameter_mm / 2))


@dataclass(eq=False, kw_only=True)
class TranslationalShear(_BoreholeShear):
    area_cm2: float = 600.0

    def force_n(self) -> float:
        # The standard puts 5 % of the force down to the soil ahead of the blades.
        return self.stress_mpa() * self.area_cm2 * 100 / 0.95
