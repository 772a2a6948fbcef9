"""The compression curve's points: formulas 5.1 to 5.4, and the moistures of 5.4.30."""

import math
import statistics
from dataclasses import dataclass

from daq.methods.rig._geometry import TINY
from daq.methods.rig._oedometer.checks import NO_PORES
from daq.methods.rig.compression.sheet import CompressionSheet, Stage
from daq.text import Text

NO_VOID_RATIO = Text(
    "it needs the density, particle density and moisture, or the initial void ratio",
    "нужны плотность, плотность частиц и влажность либо начальный коэффициент пористости",
    "потрібні щільність, щільність часток і вологість або початковий коефіцієнт пористості",
)


@dataclass(frozen=True)
class Point:
    stage: Stage
    deformation_mm: float | None
    strain: float | None
    void_ratio: float | None
    moisture_pct: float | None

    @property
    def pressure(self) -> float:
        return self.stage.pressure_mpa


def initial_void_ratio(sheet: CompressionSheet) -> float | Text:
    if sheet.initial_void_ratio is not None:
        return sheet.initial_void_ratio
    if sheet.density_g_cm3 is None or sheet.particle_density_g_cm3 is None or sheet.moisture_pct is None:
        return NO_VOID_RATIO
    ratio = sheet.particle_density_g_cm3 / sheet.density_g_cm3 * (1 + sheet.moisture_pct / 100) - 1
    return ratio if ratio > TINY else NO_PORES


def moisture_pct(sheet: CompressionSheet, mass_g: float | None) -> float | None:
    """From a mass with the ring. Until the specimen is dried, its dry mass follows from its first state."""
    if mass_g is None or sheet.ring_mass_g is None:
        return None
    if sheet.dry_mass_g is not None:
        dry = sheet.dry_mass_g - sheet.ring_mass_g
    elif sheet.density_g_cm3 and sheet.diameter_mm and sheet.height_mm and sheet.moisture_pct is not None:
        volume = math.pi * sheet.diameter_mm**2 / 4 * sheet.height_mm / 1000
        dry = sheet.density_g_cm3 * volume / (1 + sheet.moisture_pct / 100)
    else:
        return None
    water = mass_g - sheet.ring_mass_g - dry
    return 100 * water / dry if dry > TINY and water >= 0 else None


def points(sheet: CompressionSheet, e0: float | None) -> list[Point]:
    found = []
    for stage, moved in zip(sheet.stages, _movements(sheet), strict=True):
        deformation = strain = None
        void_ratio = stage.void_ratio
        if void_ratio is not None and e0 is not None:
            strain = (e0 - void_ratio) / (1 + e0)
            deformation = strain * sheet.height_mm if sheet.height_mm else None
        elif moved is not None and sheet.height_mm:
            deformation = moved - (stage.apparatus_mm or 0)
            strain = deformation / sheet.height_mm
            void_ratio = None if e0 is None else e0 - strain * (1 + e0)
        mass = stage.mass_g
        if mass is None and stage is sheet.stages[-1]:
            mass = sheet.final_mass_g
        found.append(Point(stage, deformation, strain, void_ratio, moisture_pct(sheet, mass)))
    return found


def _movements(sheet: CompressionSheet) -> list[float | None]:
    """Settlement of specimen and rig together since the test began. An empty list of readings is a gap."""

    def level(gauges: list[float]) -> float | None:
        return statistics.fmean(gauges) * (-1 if sheet.gauges_count_down else 1) if gauges else None

    zero = 0.0 if sheet.initial_gauges_mm is None else level(sheet.initial_gauges_mm)
    movements: list[float | None] = [0.0]
    for stage in sheet.stages:
        if stage.start_gauges_mm is not None:
            start, so_far = level(stage.start_gauges_mm), movements[-1]
            zero = None if start is None or so_far is None else start - so_far
        reading = level(stage.gauges_mm or [])
        movements.append(stage.settlement_mm if reading is None or zero is None else reading - zero)
    return movements[1:]
