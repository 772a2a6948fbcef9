"""The compression journal's entries."""

from typing import Any, Self

from pydantic import model_validator

from daq.methods.base.fields import Model, Sheet, entry
from daq.methods.rig._oedometer import fields
from daq.methods.rig._oedometer.fields import Millimetres, Minutes
from daq.methods.rig._oedometer.properties import Described
from daq.text import Text
from daq.typed import Number

INITIAL_VOID_RATIO = Text(
    "Initial void ratio", "Начальный коэффициент пористости", "Початковий коефіцієнт пористості"
)
MASS = Text("Ring with soil", "Масса кольца с грунтом", "Маса кільця з ґрунтом")
FINAL_MASS = Text(
    "Ring with soil after the test",
    "Масса кольца с грунтом после опыта",
    "Маса кільця з ґрунтом після досліду",
)
DRY_MASS = Text("Ring with dried soil", "Масса кольца с сухим грунтом", "Маса кільця із сухим ґрунтом")
CONSOLIDATION_STAGE = Text(
    "Step analysed for consolidation", "Ступень для анализа консолидации", "Ступінь для аналізу консолідації"
)


def _gauges(label: Text) -> Any:
    return entry(label, "mm", places=3, default=None, max_length=fields.MAX_GAUGES)


class Specimen(Described):
    """What the new-test form and the sheet both say of the soil."""

    drainage: fields.Drainage = fields.drainage()
    density_g_cm3: Number | None = fields.density(fields.DENSITY)
    particle_density_g_cm3: Number | None = fields.density(fields.PARTICLE_DENSITY)
    moisture_pct: Number | None = fields.moisture(
        Text("Moisture before the test", "Влажность до опыта", "Вологість до досліду")
    )
    initial_void_ratio: Number | None = entry(INITIAL_VOID_RATIO, places=3, default=None, ge=0.01, le=100)
    ring_mass_g: Number | None = fields.mass(Text("Ring mass", "Масса кольца", "Маса кільця"))
    consolidation_stage: int | None = entry(CONSOLIDATION_STAGE, default=None, ge=1, le=fields.MAX_STAGES)


class Stage(Model):
    pressure_mpa: fields.Megapascals = entry(fields.PRESSURE, "MPa", places=4)
    gauges_mm: list[Millimetres] | None = _gauges(
        Text("Gauge readings", "Показания индикаторов", "Покази індикаторів")
    )
    settlement_mm: Millimetres | None = fields.displacement(
        Text("Settlement since the test began", "Осадка от начала опыта", "Осідання від початку досліду")
    )
    void_ratio: Number | None = entry(fields.VOID_RATIO, places=3, default=None, ge=0, le=100)
    apparatus_mm: Millimetres | None = fields.displacement(fields.APPARATUS)
    stabilized: bool = entry(fields.STABILIZED, default=True)
    mass_g: Number | None = fields.mass(MASS)
    start_gauges_mm: list[Millimetres] | None = _gauges(
        Text("New initial readings", "Новые начальные показания", "Нові початкові покази")
    )
    time_min: list[Minutes] = fields.readings(fields.TIME, "min")
    curve_mm: list[Millimetres] = fields.readings(
        Text("Settlement since the step began", "Осадка от начала ступени", "Осідання від початку ступеня"),
        "mm",
    )

    @model_validator(mode="after")
    def _one_measure(self) -> Self:
        if [self.gauges_mm, self.settlement_mm, self.void_ratio].count(None) != 2:
            raise ValueError("give exactly one of gauges_mm, settlement_mm and void_ratio")
        if self.start_gauges_mm is not None and self.gauges_mm is None:
            raise ValueError("start_gauges_mm needs gauges_mm")
        fields.check_readings(self.time_min, self.curve_mm, "", "curve_mm")
        return self


class CompressionSheet(Specimen, Sheet):
    soil: fields.Soil | None = entry(fields.SOIL, choices=fields.SOILS, default=None)
    height_mm: Number | None = fields.size(fields.HEIGHT, default=None)
    diameter_mm: Number | None = fields.size(fields.DIAMETER, default=None)
    initial_gauges_mm: list[Millimetres] | None = _gauges(
        Text("Initial gauge readings", "Начальные показания индикаторов", "Початкові покази індикаторів")
    )
    gauges_count_down: bool | None = entry(
        Text(
            "Readings fall as the soil settles",
            "Показания убывают при осадке",
            "Покази спадають під час осідання",
        ),
        default=None,
    )
    final_mass_g: Number | None = fields.mass(FINAL_MASS)
    dry_mass_g: Number | None = fields.mass(DRY_MASS)
    stages: list[Stage] = entry(fields.STAGES, default_factory=list, max_length=fields.MAX_STAGES)

    @model_validator(mode="after")
    def _stages_can_be_read(self) -> Self:
        count = len(self.initial_gauges_mm or ())
        for number, stage in enumerate(self.stages, 1):
            if self.height_mm is None and (stage.void_ratio is None or stage.time_min):
                raise ValueError(f"height_mm is required, since stage {number} is given in millimetres")
            for gauges in filter(None, (stage.start_gauges_mm, stage.gauges_mm)):
                if len(gauges) != (count := count or len(gauges)):
                    raise ValueError(
                        f"stage {number} has {len(gauges)} gauge readings, not {count} as before"
                    )
        return self
