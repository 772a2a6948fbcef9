"""What tables 5 to 7 of GOST 21719 choose for ring and translational shear, by the soil."""

from typing import Annotated, Literal

from pydantic import Field

from daq.methods.base.fields import Sample, entry
from daq.methods.rig._oedometer.loading import ladder
from daq.methods.rig._shear.site import Site, noise_floor_entry
from daq.stabilization import CRITERIA, Criterion
from daq.text import Text
from daq.typed import Number

MAX_RUNS = 30
END_MM = 50  # clause 3.5.7
QUICK_LIMIT_MIN = 5  # clause 3.5.9
_QUICK_MM_MIN = (5.0, 20.0)
_RATE_TOLERANCE = 0.2  # table 7 gives none

SoilKind = Literal["coarse-sand", "medium-sand", "fine-sand", "silty-sand", "sandy-loam", "loam", "clay"]
_SOILS = {
    "coarse-sand": Text("Coarse sand", "Песок крупный", "Пісок крупний"),
    "medium-sand": Text("Medium sand", "Песок средней крупности", "Пісок середньої крупності"),
    "fine-sand": Text("Fine sand", "Песок мелкий", "Пісок дрібний"),
    "silty-sand": Text("Silty sand", "Песок пылеватый", "Пісок пилуватий"),
    "sandy-loam": Text("Sandy loam", "Супесь", "Супісок"),
    "loam": Text("Loam", "Суглинок", "Суглинок"),
    "clay": Text("Clay", "Глина", "Глина"),
}
_SOIL = Text("Soil", "Вид грунта", "Вид ґрунту")
Loading = Literal["continuous", "stepped"]
_LOADINGS = {
    "continuous": Text("At a constant rate", "Непрерывно", "Безперервно"),
    "stepped": Text("In steps", "Ступенями", "Ступенями"),
}
_LOADING = Text("Shear load", "Передача срезающего давления", "Передавання зрізувального тиску")
SATURATION = Text("Degree of saturation G", "Степень влажности G", "Ступінь вологості G")
PLATE_HEIGHT = Text("Height of the expanding plate", "Высота распорного штампа", "Висота розпірного штампа")
BOREHOLE = Text("Borehole diameter", "Диаметр скважины", "Діаметр свердловини")
SHEAR_RATE = Text("Shear rate", "Скорость среза", "Швидкість зрізу")

# Table 5, for depths to 5 m, to 10 m and below.
_FIRM_MPA = ((0.05, 0.15, 0.25), (0.1, 0.2, 0.3), (0.15, 0.25, 0.35))
_WEAK_MPA = ((0.05, 0.1, 0.15), (0.05, 0.15, 0.25), (0.1, 0.2, 0.3))
_WINDOWS_MIN = ((30, 1), (60, 3), (120, 5))  # table 6: compression and shear
_CLAY_MM_MIN = {"sandy-loam": 0.5, "loam": 0.2, "clay": 0.1}  # table 7


class Ground(Site):
    """What the form and the sheet both say of the soil and the regime."""

    soil: SoilKind | None = entry(_SOIL, choices=_SOILS, default=None)
    saturation: Number | None = entry(SATURATION, places=2, default=None, ge=0, le=1)
    consolidated: bool = entry(
        Text("Consolidated regime", "Консолидированный режим", "Консолідований режим"), default=True
    )
    loading: Loading | None = entry(_LOADING, choices=_LOADINGS, default=None)
    hold_min: Number | None = entry(
        Text(
            "Hold of a step of normal pressure",
            "Выдержка ступени нормального давления",
            "Витримка ступеня нормального тиску",
        ),
        "min",
        default=None,
        ge=0,
        le=10_000,
    )

    @property
    def least_hold_min(self) -> int:
        """Clause 3.5.4."""
        return 5 if self.sandy else 30

    @property
    def sandy(self) -> bool:
        return self.soil is not None and self.soil not in _CLAY_MM_MIN

    def rates_mm_min(self, chosen: float | None = None) -> tuple[float, float] | None:
        """The range for shear at a constant rate: the standard's, or that about a `chosen` rate."""
        if chosen is None and not self.consolidated:
            return _QUICK_MM_MIN
        rate = chosen or (self.soil and _CLAY_MM_MIN.get(self.soil, 1.0))
        return (
            (round(rate * (1 - _RATE_TOLERANCE), 6), round(rate * (1 + _RATE_TOLERANCE), 6)) if rate else None
        )


class Programme(Ground, Sample):
    """Where the soil's state is not given, the gentler pressures and the longer waits are taken."""

    soil: SoilKind = entry(_SOIL, choices=_SOILS, default="clay")
    loading: Loading = entry(_LOADING, choices=_LOADINGS, default="continuous")
    loose: bool = entry(Text("The sand is loose", "Песок рыхлый", "Пісок пухкий"), default=False)
    pressures_mpa: list[Annotated[Number, Field(ge=0.001, le=2)]] = entry(
        Text(
            "Normal pressures, in place of table 5",
            "Нормальные давления вместо табл. 5",
            "Нормальні тиски замість табл. 5",
        ),
        "MPa",
        default=[],
        max_length=MAX_RUNS,
    )
    pressure_step_mpa: Number | None = entry(
        Text("Step of normal pressure", "Ступень нормального давления", "Ступінь нормального тиску"),
        "MPa",
        default=None,
        ge=0.01,
        le=2,
    )
    shear_step_pct: Number = entry(
        Text(
            "Shear step, of the normal pressure",
            "Ступень срезающего давления от нормального",
            "Ступінь зрізувального тиску від нормального",
        ),
        "%",
        default=10.0,
        ge=1,
        le=10,
    )
    rate_mm_min: Number | None = entry(SHEAR_RATE, "mm/min", default=None, ge=0.001, le=1000)
    noise_floor_mpa: Number = noise_floor_entry(0.005)

    @property
    def _firm(self) -> bool:
        if self.sandy:
            return self.soil == "coarse-sand" or (self.soil != "silty-sand" and not self.loose)
        return self.liquidity_index is not None and self.liquidity_index <= 0.5

    @property
    def pressures(self) -> tuple[float, ...]:
        depth_m = self.depth_m or 0
        return (
            tuple(self.pressures_mpa)
            or (_FIRM_MPA if self._firm else _WEAK_MPA)[(depth_m > 5) + (depth_m > 10)]
        )

    def steps_to(self, pressure: float) -> list[float]:
        """Clauses 3.5.4 and 3.5.8: the normal pressures, of which the last is that of the shear."""
        step = self.pressure_step_mpa or (0.05 if self._firm else 0.025)
        return ladder(step, pressure) if self.consolidated else [pressure]

    @property
    def criteria(self) -> tuple[Criterion, Criterion]:
        """For compression and for shear."""
        if self.sandy:
            moist = self.saturation is None or self.saturation > 0.5
            row = 0 if self.soil == "coarse-sand" else moist + (self.soil == "silty-sand")
        else:
            row = 1 if self.liquidity_index is not None and self.liquidity_index <= 0.25 else 2
        compression, shear = _WINDOWS_MIN[row]
        return CRITERIA[f"precompression-{compression}min"], CRITERIA[f"shear-{shear}min"]
