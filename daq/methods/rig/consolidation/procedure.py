"""One load held to stabilization, on one specimen or on each of two (5.4.15, 5.4.22, 5.4.23)."""

from collections.abc import Sequence
from typing import Any, Literal, Self

from pydantic import model_validator

from daq.methods.base.fields import entry
from daq.methods.base.method import Procedure
from daq.methods.base.record import RunRecord
from daq.methods.base.steps import Schedule, Step
from daq.methods.rig._apparatus import apparatus_mm
from daq.methods.rig._oedometer import fields, loading
from daq.methods.rig._oedometer.properties import Described
from daq.methods.rig._oedometer.rows import strain_rows
from daq.text import Text
from daq.typed import Number

_SCHEMES = {
    "one-curve": Text("One curve", "Одна кривая", "Одна крива"),
    "parallel": Text("One curve, two specimens", "Одна кривая, два образца", "Одна крива, два зразки"),
    "two-curves": Text("Two curves", "Две кривые", "Дві криві"),
}
_ENDS = {
    "two-way": Text(
        "Both ends must be covered with wet filter paper.",
        "Оба торца должны быть покрыты влажными фильтрами.",
        "Обидва торці мають бути вкриті вологими фільтрами.",
    ),
    "one-way": Text(
        "The lower end must be sealed.",
        "Нижний торец должен быть закрыт водонепроницаемой прокладкой.",
        "Нижній торець має бути закритий водонепроникною прокладкою.",
    ),
    "closed": Text(
        "Both ends must be sealed.",
        "Оба торца должны быть закрыты водонепроницаемыми прокладками.",
        "Обидва торці мають бути закриті водонепроникними прокладками.",
    ),
}


class ConsolidationSetup(Described, loading.WateredSetup):
    soil: fields.Soil = entry(fields.SOIL, choices=fields.SOILS, default="clay")
    pressure_mpa: Number = entry(
        Text("Design pressure", "Расчётное давление", "Розрахунковий тиск"), "MPa", gt=0, le=fields.MAX_MPA
    )
    drainage: fields.Drainage = fields.drainage()
    scheme: Literal["one-curve", "parallel", "two-curves"] = entry(
        Text("Test scheme", "Схема испытания", "Схема випробування"), choices=_SCHEMES, default="one-curve"
    )
    twin_height_mm: Number | None = fields.size(fields.of_twin(fields.HEIGHT), default=None)
    twin_diameter_mm: Number | None = fields.size(fields.of_twin(fields.DIAMETER), default=None)

    @model_validator(mode="after")
    def _twins_fit_the_scheme(self) -> Self:
        if self.scheme == "two-curves" and self.drainage == "closed":
            raise ValueError("two curves need two drainage paths, so drainage cannot be closed")
        if self.scheme != "two-curves" and (self.twin_height_mm or self.twin_diameter_mm):
            raise ValueError('twin_height_mm and twin_diameter_mm need scheme = "two-curves"')
        return self

    def of_specimen(self, specimen: int) -> Self:
        """For two curves the twin has another height, or else the other drainage (5.4.23)."""
        if specimen == 0 or self.scheme != "two-curves":
            return self
        height = self.twin_height_mm or self.height_mm
        other = "one-way" if self.drainage == "two-way" else "two-way"
        return self.model_copy(
            update={
                "height_mm": height,
                "diameter_mm": self.twin_diameter_mm or self.diameter_mm,
                "drainage": other if abs(height / self.height_mm - 1) < 0.1 else self.drainage,
            }
        )


def _specimens(setup: ConsolidationSetup) -> int:
    return 1 if setup.scheme == "one-curve" else 2


def _next_step(setup: ConsolidationSetup, run: RunRecord) -> Step | None:
    own = setup.of_specimen(run.specimen)
    action, criterion = _ENDS[own.drainage].join(loading.LOAD), loading.compression_criterion(own.soil)
    load = own.held_step("load", action, own.pressure_mpa, criterion, Schedule())
    return loading.following(own.watered([load]), run)


def _fill(setup: ConsolidationSetup, runs: Sequence[RunRecord]) -> dict[str, Any]:
    keys = setup.model_dump(include={*Described.model_fields, "soil", "pressure_mpa", "diameter_mm"})
    for specimen, prefix in enumerate(("", "twin_")[: _specimens(setup)]):
        own = setup.of_specimen(specimen).model_dump(include={"height_mm", "drainage"})
        own["stabilized"] = False
        for run in runs:
            if run.specimen == specimen and run.stages and (stage := run.stages[-1]).step.tag == "load":
                own["time_min"], own["settlement_mm"] = loading.time_curve(stage)
                own["apparatus_mm"] = apparatus_mm(run.apparatus, setup.pressure_mpa)
                own["stabilized"] = loading.stabilized(stage)
        keys |= {prefix + key: value for key, value in own.items()}
    return keys


PROCEDURE = Procedure(
    ConsolidationSetup,
    _next_step,
    _fill,
    specimens=_specimens,
    workings=lambda setup, run, _: strain_rows(run, setup.of_specimen(run.specimen).height_mm),
)
