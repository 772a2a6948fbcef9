"""The form and the steps that loading a specimen in an oedometer takes, and what is read from them."""

import itertools
import math
from collections.abc import Sequence
from typing import Self

from pydantic import field_validator, model_validator

from daq.methods.base.fields import Sample, entry
from daq.methods.base.record import Row, RunRecord, StageRecord
from daq.methods.base.steps import ForTime, Schedule, Step, UntilEntry, UntilStable
from daq.methods.rig._oedometer import fields
from daq.stabilization import CRITERIA, Criterion
from daq.text import Text
from daq.typed import Number

# The ring is named because the weights follow from it, and its size has a default.
LOAD = Text(
    "Load the specimen (Ø {d} mm) to {p} MPa, without a jolt.",
    "Нагрузите образец (Ø {d} мм) до {p} МПа, без удара.",
    "Навантажте зразок (Ø {d} мм) до {p} МПа, без удару.",
)
_SATURATE = Step(
    tag="saturate",
    action=Text(
        "Lower the arrester so that the soil cannot swell, and add water until it covers the top plate.",
        "Опустите арретир, чтобы грунт не набухал, и подавайте воду, пока она не покроет верхний штамп.",
        "Опустіть аретир, щоб ґрунт не набухав, і подавайте воду, доки вона не вкриє верхній штамп.",
    ),
    until=(UntilEntry(),),
)
_FLOOD = Text(
    "After 3 min, add water until it covers the top plate.",
    "Через 3 мин подайте воду, чтобы она покрыла верхний штамп.",
    "Через 3 хв подайте воду, щоб вона вкрила верхній штамп.",
)
OWN_PRESSURES = Text("Own load steps", "Свои ступени нагрузки", "Власні ступені навантаження")


class OedometerSetup(Sample):
    height_mm: Number = fields.size(fields.HEIGHT, default=25.0)
    diameter_mm: Number = fields.size(fields.DIAMETER, default=87.4)
    hold_h: Number = entry(
        Text("Least hold of a step", "Наименьшая выдержка ступени", "Найменша витримка ступеня"),
        "h",
        default=0.0,
        ge=0,
        le=10_000,
    )
    max_hold_h: Number | None = entry(
        Text("Longest hold of a step", "Наибольшая выдержка ступени", "Найбільша витримка ступеня"),
        "h",
        default=None,
        gt=0,
        le=10_000,
    )
    reading_times_min: list[fields.Minutes] = entry(
        Text("Own reading times", "Свои сроки отсчётов", "Власні терміни відліків"),
        "min",
        default_factory=list,
        max_length=200,
    )
    reading_interval_min: Number | None = entry(
        Text("Later readings every", "Далее отсчёты через каждые", "Далі відліки через кожні"),
        "min",
        default=None,
        ge=1,
        le=100_000,
    )

    @field_validator("reading_times_min")
    @classmethod
    def _in_order(cls, times: list[float]) -> list[float]:
        return sorted(set(times))

    @model_validator(mode="after")
    def _holds_agree(self) -> Self:
        if self.max_hold_h is not None and self.max_hold_h <= self.hold_h:
            raise ValueError("max_hold_h must be longer than hold_h")
        return self

    def held_step(
        self, tag: str, action: Text, pressure: float, criterion: Criterion, rows: Schedule
    ) -> Step:
        """A pressure held to stabilization, read at the user's times or else at the standard's `rows`."""
        longest = () if self.max_hold_h is None else (ForTime(seconds=self.max_hold_h * 3600),)
        return Step(
            tag=tag,
            action=action.format(p=pressure, d=self.diameter_mm),
            until=(UntilStable(criterion=criterion, hold_s=self.hold_h * 3600), *longest),
            pressure_mpa=pressure,
            force_n=force_n(pressure, self.diameter_mm),
            rows=Schedule(
                first_s=tuple(60 * t for t in self.reading_times_min) or rows.first_s,
                then_every_s=60 * (self.reading_interval_min or 0) or rows.then_every_s,
            ),
        )


class WateredSetup(OedometerSetup):
    """The two ways in which GOST R 54477 brings in water (5.4.3 and 5.4.5)."""

    saturate: bool = entry(
        Text("Saturate before loading", "Водонасытить до нагружения", "Водонаситити до навантаження"),
        default=False,
    )
    under_water: bool = entry(
        Text("Test under water", "Испытать в водном окружении", "Випробувати у водному оточенні"),
        default=False,
    )

    def watered(self, loads: Sequence[Step]) -> list[Step]:
        first, *later = loads
        if self.under_water:
            first = first.model_copy(update={"action": first.action.join(_FLOOD)})
        return [_SATURATE, first, *later] if self.saturate else [first, *later]


def compression_criterion(soil: fields.Soil) -> Criterion:
    return CRITERIA["compression-sandy-loam" if soil == "sandy-loam" else "compression-clay"]


def force_n(pressure_mpa: float, diameter_mm: float) -> float:
    return pressure_mpa * math.pi * diameter_mm**2 / 4


def ladder(step: float, top: float) -> list[float]:
    """Multiples of the step, ending on `top` itself."""
    rungs = (round(n * step, 6) for n in itertools.count(1))
    return [*itertools.takewhile(lambda p: p < top - 1e-9, rungs), top]


def following(plan: Sequence[Step], run: RunRecord) -> Step | None:
    return plan[len(run.stages)] if len(run.stages) < len(plan) else None


def moved_mm(start: Row, end: Row) -> float | None:
    if "gauges" not in start.values or "gauges" not in end.values:
        return None
    return end.values["gauges"] - start.values["gauges"]


def stabilized(stage: StageRecord) -> bool:
    return stage.ended_by == "stable"


def time_curve(stage: StageRecord) -> tuple[list[float], list[float]]:
    """Minutes, and settlement since the stage began."""
    pairs = [
        (row.time_s / 60, moved)
        for row in stage.curve or stage.rows
        if row.time_s >= 0 and (moved := moved_mm(stage.start, row)) is not None
    ]
    return [time for time, _ in pairs], [moved for _, moved in pairs]
