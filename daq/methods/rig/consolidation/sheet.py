"""The consolidation journal's entries. The second specimen's keys begin with `twin_`."""

from typing import Self

from pydantic import model_validator

from daq.methods.base.fields import Sheet, entry
from daq.methods.rig._oedometer import fields
from daq.methods.rig._oedometer.fields import Drainage, Millimetres, Minutes, of_twin
from daq.methods.rig._oedometer.properties import Described
from daq.text import Text
from daq.typed import Number

SETTLEMENT = Text("Settlement by the gauges", "Осадка по индикаторам", "Осідання за індикаторами")


class ConsolidationSheet(Described, Sheet):
    soil: fields.Soil | None = entry(fields.SOIL, choices=fields.SOILS, default=None)
    pressure_mpa: fields.Megapascals = entry(fields.PRESSURE, "MPa", places=4)
    height_mm: Number = fields.size(fields.HEIGHT)
    diameter_mm: Number | None = fields.size(fields.DIAMETER, default=None)
    drainage: Drainage = fields.drainage()
    apparatus_mm: Millimetres | None = fields.displacement(fields.APPARATUS)
    stabilized: bool = entry(fields.STABILIZED, default=True)
    time_min: list[Minutes] = fields.readings(fields.TIME, "min")
    settlement_mm: list[Millimetres] = fields.readings(SETTLEMENT, "mm")
    twin_height_mm: Number | None = fields.size(of_twin(fields.HEIGHT), default=None)
    twin_drainage: Drainage | None = fields.drainage(of_twin(fields.DRAINAGE), default=None)
    twin_apparatus_mm: Millimetres | None = fields.displacement(of_twin(fields.APPARATUS))
    twin_stabilized: bool | None = entry(of_twin(fields.STABILIZED), default=None)
    twin_time_min: list[Minutes] = fields.readings(of_twin(fields.TIME), "min")
    twin_settlement_mm: list[Millimetres] = fields.readings(of_twin(SETTLEMENT), "mm")

    @model_validator(mode="after")
    def _readings_pair_up(self) -> Self:
        fields.check_readings(self.time_min, self.settlement_mm, "", "settlement_mm")
        fields.check_readings(self.twin_time_min, self.twin_settlement_mm, "twin_", "settlement_mm")
        if self.twin_time_min and self.twin_drainage is None:
            raise ValueError("twin_drainage is required with a second specimen's readings")
        return self
