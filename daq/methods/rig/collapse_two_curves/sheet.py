"""The two-curve journal's entries. The first specimen is at natural moisture and its twin is soaked."""

from typing import Self

from pydantic import model_validator

from daq.methods.base.fields import Model, Sample, entry
from daq.methods.rig._oedometer import collapse, fields
from daq.methods.rig._oedometer.fields import Millimetres
from daq.text import Text
from daq.typed import Number

PRESOAK = Text("Soak before loading", "Замачивание до нагрузки", "Замочування до навантаження")


def natural(label: Text) -> Text:
    return label.join(collapse.NATURAL, between=", ")


def soaked(label: Text) -> Text:
    return label.join(collapse.SOAKED, between=", ")


def least_presoak_h(soil: collapse.Soil | None) -> float:
    return 3.0 if soil == "sandy-loam" else 6.0


class Twin(Sample):
    twin_dry_density_g_cm3: Number | None = fields.density(fields.of_twin(fields.DRY_DENSITY))
    twin_moisture_pct: Number | None = fields.moisture(fields.of_twin(fields.MOISTURE))
    presoak_h: Number | None = entry(PRESOAK, "h", places=1, default=None, ge=0, le=100_000)


class Stage(Model):
    pressure_mpa: fields.Megapascals = entry(fields.PRESSURE, "MPa", places=3)
    natural_mm: Millimetres | None = fields.displacement(natural(collapse.ABSOLUTE))
    soaked_mm: Millimetres | None = fields.displacement(soaked(collapse.ABSOLUTE))
    apparatus_mm: Millimetres | None = fields.displacement(fields.APPARATUS)
    natural_apparatus_mm: Millimetres | None = fields.displacement(natural(fields.APPARATUS))
    soaked_apparatus_mm: Millimetres | None = fields.displacement(soaked(fields.APPARATUS))
    stabilized: bool = entry(fields.STABILIZED, default=True)

    @property
    def natural_rig_mm(self) -> float | None:
        return self.apparatus_mm if self.natural_apparatus_mm is None else self.natural_apparatus_mm

    @property
    def soaked_rig_mm(self) -> float | None:
        return self.apparatus_mm if self.soaked_apparatus_mm is None else self.soaked_apparatus_mm


class TwoCurvesSheet(Twin, collapse.Loess):
    presoak_mm: Millimetres | None = fields.displacement(
        Text(
            "Settlement in the soak before loading",
            "Осадка при замачивании до нагрузки",
            "Осідання під час замочування до навантаження",
        )
    )
    stages: list[Stage] = entry(fields.STAGES, default_factory=list, max_length=fields.MAX_STAGES)

    @model_validator(mode="after")
    def _pressures_rise(self) -> Self:
        collapse.check_rising([stage.pressure_mpa for stage in self.stages], "stages")
        return self
