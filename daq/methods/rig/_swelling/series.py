"""The live procedure of swell under load: twin specimens, each at its own pressure (GOST 24143, 4.2)."""

from collections.abc import Sequence
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from daq.methods.base.fields import Sample, entry
from daq.methods.base.method import Procedure
from daq.methods.base.record import RunRecord
from daq.methods.base.steps import Step, UntilStable
from daq.methods.rig._apparatus import apparatus_mm
from daq.methods.rig._endings import ending, tagged
from daq.methods.rig._oedometer.loading import following, force_n
from daq.methods.rig._oedometer.rows import strain_rows
from daq.methods.rig._swelling import steps
from daq.methods.rig._swelling.soil import DIAMETER, HEIGHT, Soil
from daq.methods.rig._swelling.specimen import CRITERION, MASS_BEFORE, RING_MASS, SWELL_COLUMN
from daq.text import Text
from daq.typed import Number

MAX_SPECIMENS = 30
_STAMP_MPA = 0.0025
_BY_SPECIMEN = Text("(by specimen)", "(по образцам)", "(за зразками)")
# The ring is named because the weights and the swell follow from it, and its size has a default.
_STAMP_ONLY = Text(
    "Leave the specimen ({ring}) unsoaked under the stamp and gauges alone, {pressure} MPa.",
    "Оставьте образец ({ring}) без воды, только под весом штампа и индикаторов, {pressure} МПа.",
    "Залиште зразок ({ring}) без води, лише під вагою штампа та індикаторів, {pressure} МПа.",
)
_LOAD = Text(
    "Load the specimen ({ring}) to {pressure} MPa. Do not soak it yet.",
    "Нагрузите образец ({ring}) до {pressure} МПа. Пока не замачивайте его.",
    "Навантажте зразок ({ring}) до {pressure} МПа. Поки не замочуйте його.",
)
_SOAK = Text(
    "Soak the specimen from below, keeping the pressure at {pressure} MPa.",
    "Замочите образец снизу, сохраняя давление {pressure} МПа.",
    "Замочіть зразок знизу, зберігаючи тиск {pressure} МПа.",
)


class Setup(Soil, Sample):
    height_mm: Number = entry(HEIGHT, "mm", places=2, default=25.0, ge=1, le=500)
    diameter_mm: Number = entry(DIAMETER, "mm", places=2, default=87.4, ge=10, le=1000)
    pressures_mpa: list[Annotated[Number, Field(ge=0.0001, le=10)]] = entry(
        Text("Pressures", "Давления", "Тиски").join(_BY_SPECIMEN),
        "MPa",
        default=[_STAMP_MPA, 0.025, 0.05, 0.1, 0.2],
        min_length=1,
        max_length=MAX_SPECIMENS,
    )
    ring_masses_g: list[Annotated[Number, Field(ge=0, le=1e5)]] = entry(
        RING_MASS.join(_BY_SPECIMEN), "g", places=2, default=[], max_length=MAX_SPECIMENS
    )
    masses_before_g: list[Annotated[Number, Field(ge=1, le=1e5)]] = entry(
        MASS_BEFORE.join(_BY_SPECIMEN), "g", places=2, default=[], max_length=MAX_SPECIMENS
    )

    @model_validator(mode="after")
    def _a_mass_for_each(self) -> Self:
        for key in ("ring_masses_g", "masses_before_g"):
            if len(getattr(self, key)) not in (0, len(self.pressures_mpa)):
                raise ValueError(f"{key} needs one mass for each of the {len(self.pressures_mpa)} pressures")
        return self


def next_step(setup: Setup, run: RunRecord) -> Step | None:
    pressure = setup.pressures_mpa[run.specimen]
    ring = Text("Ø {d} × {h} mm", "Ø {d} × {h} мм", "Ø {d} × {h} мм").format(
        d=setup.diameter_mm, h=setup.height_mm
    )
    load = Step(
        tag="load",
        action=(_STAMP_ONLY if pressure <= _STAMP_MPA else _LOAD).format(pressure=pressure, ring=ring),
        until=(UntilStable(criterion=CRITERION),),
        pressure_mpa=pressure,
        force_n=None if pressure <= _STAMP_MPA else force_n(pressure, setup.diameter_mm),  # no weights
        rows=steps.ROWS,
    )
    soak = {
        "tag": "soak",
        "action": _SOAK.format(pressure=pressure),
        "until": (steps.until_swollen(setup.height_mm),),
    }
    return following((load, load.model_copy(update=soak), *steps.CLOSING_STEPS), run)


def fill(setup: Setup, runs: Sequence[RunRecord]) -> dict[str, Any]:
    begun = {run.specimen: run for run in runs}
    specimens = [
        _specimen(setup, begun.get(n, RunRecord(n, "", ()))) for n in range(len(setup.pressures_mpa))
    ]
    return setup.model_dump(include=set(Soil.model_fields)) | {"specimens": specimens}


def _specimen(setup: Setup, run: RunRecord) -> dict[str, Any]:
    pressure = setup.pressures_mpa[run.specimen]
    keys = {
        "pressure_mpa": pressure,
        "height_mm": setup.height_mm,
        "diameter_mm": setup.diameter_mm,
        "apparatus_mm": steps.rising(apparatus_mm(run.apparatus, pressure)),
        "ring_mass_g": setup.ring_masses_g[run.specimen] if setup.ring_masses_g else None,
        "mass_before_g": setup.masses_before_g[run.specimen] if setup.masses_before_g else None,
        "loading": next((ending(run, stage) for stage in tagged(run, "load")), "running"),
        "loaded_mm": next((steps.reading_mm(stage.start) for stage in tagged(run, "soak")), None),
    }
    return keys | steps.specimen_keys(run)


PROCEDURE = Procedure(
    Setup,
    next_step,
    fill,
    specimens=lambda setup: len(setup.pressures_mpa),
    entries=steps.ENTRIES,
    workings=lambda setup, run, _: strain_rows(run, setup.height_mm, SWELL_COLUMN, -1),
)
