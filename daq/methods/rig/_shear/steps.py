"""One run of ring or translational shear (GOST 21719, 3.5): compression of the wall, then shear."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from daq.methods.base.method import Workings
from daq.methods.base.outcome import Column
from daq.methods.base.record import Row, RunRecord, StageRecord
from daq.methods.base.steps import (
    ForTime,
    Rate,
    Role,
    Schedule,
    Step,
    Until,
    UntilEntry,
    UntilPeak,
    UntilStable,
    UntilTravel,
)
from daq.methods.rig._endings import Ending, ending, tagged, unbegun
from daq.methods.rig._shear import motion
from daq.methods.rig._shear.programme import END_MM, Ground, Programme
from daq.methods.rig._shear.site import DROP
from daq.text import Text
from daq.units import symbol

_COLLAPSE = 0.9  # clause 3.5.7: in steps, the load falls "by an order of magnitude"
_QUICK_STEP_S = 15
_MAX_SHEAR_STEPS = 200
_SAND_ROWS = Schedule(first_s=(0, 600, 1200, 1800, 2700, 3600), then_every_s=1800)
_CLAY_ROWS = Schedule(first_s=(0, 900, 1800, 2700, 3600, 5400, 7200), then_every_s=3600)

_WORKED = (
    Column(Text("Shear stress", "Касательное давление", "Дотичний тиск"), "MPa", 3),
    Column(Text("Displacement ΣΔL", "Деформация среза ΣΔL", "Деформація зрізу ΣΔL"), "mm", 1),
)
_COMPRESS = Text(
    "Raise the normal pressure to {p} MPa and hold it.",
    "Повысьте нормальное давление до {p} МПа и поддерживайте его.",
    "Підвищте нормальний тиск до {p} МПа й підтримуйте його.",
)
_AT_ONCE = Text(
    "Apply the normal pressure of {p} MPa in one step and go straight on: the shear must be over in 5 min.",
    "Передайте нормальное давление {p} МПа в одну ступень и сразу начните срез: на него отводится 5 мин.",
    "Передайте нормальний тиск {p} МПа за один ступінь і одразу почніть зріз: на нього відведено 5 хв.",
)
_SHEAR = Text(
    "Shear at a constant rate of {low} to {high} mm/min{turning} until the load falls or "
    "the blades have moved 50 mm.",
    "Ведите срез с постоянной скоростью {low}–{high} мм/мин{turning} до снижения нагрузки "
    "или деформации 50 мм.",
    "Ведіть зріз зі сталою швидкістю {low}–{high} мм/хв{turning} до зниження навантаження "
    "або деформації 50 мм.",
)
_TURNING = Text(
    " ({low:.3g} to {high:.3g} °/min)", " ({low:.3g}–{high:.3g} °/мин)", " ({low:.3g}–{high:.3g} °/хв)"
)
_SHEAR_STEP = Text(
    "Raise the shear load to {load:.1f} {unit} ({stress:.4g} MPa) and hold it.",
    "Повысьте срезающую нагрузку до {load:.1f} {unit} ({stress:.4g} МПа) и поддерживайте её.",
    "Підвищте зрізувальне навантаження до {load:.1f} {unit} ({stress:.4g} МПа) й підтримуйте його.",
)


@dataclass(frozen=True)
class Tool:
    """How a rig's readings stand to the stress and the displacement in the shear surface."""

    load: Role
    unit: str
    load_per_mpa: float
    motion: Role
    mm_per_unit: float = 1.0
    tare: float = 0.0

    def load_at(self, stress_mpa: float) -> float:
        return self.tare + stress_mpa * self.load_per_mpa


def roles(setup: Programme, *shearing: Role) -> tuple[Role, ...]:
    return ("gauges", *shearing) if setup.consolidated else shearing


def runs_in_order(setup: Programme, runs: Sequence[RunRecord]) -> list[RunRecord]:
    """A run for each pressure: an empty one where it has not begun."""
    begun = {run.specimen: run for run in runs}
    return [begun.get(n, RunRecord(n, "", ())) for n in range(len(setup.pressures))]


def ground_keys(setup: Programme) -> dict[str, Any]:
    return setup.model_dump(include={*Ground.model_fields, "noise_floor_mpa"})


def next_step(setup: Programme, run: RunRecord, tool: Tool) -> Step | None:
    pressure = setup.pressures[run.specimen]
    pressures = setup.steps_to(pressure)
    if len(run.stages) < len(pressures):
        return _normal_step(setup, pressures[len(run.stages)], last=len(run.stages) == len(pressures) - 1)
    sheared = tagged(run, "shear")
    if setup.loading == "continuous":
        return None if sheared else _continuous(setup, pressure, tool)
    if _has_failed(setup, sheared, tool) or len(sheared) >= _MAX_SHEAR_STEPS:
        return None
    return _shear_step(setup, pressure, tool, sheared)


def _normal_step(setup: Programme, pressure: float, last: bool) -> Step:
    if not setup.consolidated:
        action = _AT_ONCE.format(p=pressure)
        return Step(tag="load", action=action, until=(UntilEntry(),), pressure_mpa=pressure)
    hold_s = 60 * (setup.least_hold_min if setup.hold_min is None else setup.hold_min)
    until: Until = (
        UntilStable(criterion=setup.criteria[0], hold_s=hold_s) if last else ForTime(seconds=hold_s)
    )
    final_rows = _SAND_ROWS if setup.sandy else _CLAY_ROWS
    return Step(
        tag="consolidate" if last else "compress",
        action=_COMPRESS.format(p=pressure),
        until=(until,),
        pressure_mpa=pressure,
        rows=final_rows if last else Schedule(first_s=(0,), then_every_s=300 if setup.sandy else 600),
    )


def _fall(setup: Programme, tool: Tool) -> UntilPeak:
    drop = DROP if setup.loading == "continuous" else _COLLAPSE
    return UntilPeak(role=tool.load, drop=drop, floor=tool.load_at(setup.noise_floor_mpa))


def _continuous(setup: Programme, pressure: float, tool: Tool) -> Step:
    rates = setup.rates_mm_min(setup.rate_mm_min)
    assert rates, "a programme always names its soil"
    low, high = (rate / tool.mm_per_unit for rate in rates)
    turning = _TURNING.format(low=low, high=high) if tool.motion == "angle" else ""
    return Step(
        tag="shear",
        action=_SHEAR.format(low=rates[0], high=rates[1], turning=turning),
        until=(_fall(setup, tool), UntilTravel(role=tool.motion, amount=END_MM / tool.mm_per_unit)),
        pressure_mpa=pressure,
        rows=Schedule(first_s=(0,), then_every_s=120 if setup.consolidated else _QUICK_STEP_S),
        rate=Rate(role=tool.motion, low=low / 60, high=high / 60),
    )


def _shear_step(setup: Programme, pressure: float, tool: Tool, sheared: list[StageRecord]) -> Step:
    stress = (len(sheared) + 1) * pressure * setup.shear_step_pct / 100
    left = UntilTravel(role=tool.motion, amount=(END_MM - _moved_mm(sheared, tool)) / tool.mm_per_unit)
    settled = UntilStable(criterion=setup.criteria[1], role=tool.motion, mm_per_unit=tool.mm_per_unit)
    return Step(
        tag="shear",
        action=_SHEAR_STEP.format(load=tool.load_at(stress), unit=symbol(tool.unit), stress=stress),
        until=(_fall(setup, tool), left, settled if setup.consolidated else ForTime(seconds=_QUICK_STEP_S)),
        pressure_mpa=pressure,
        rows=Schedule(first_s=(0,), then_every_s=60 if setup.consolidated else _QUICK_STEP_S),
        automatic=bool(sheared) and not setup.consolidated,
    )


def _moved_mm(sheared: list[StageRecord], tool: Tool) -> float:
    return motion.travel(sheared[0].start, sheared[-1].end, tool.motion) * tool.mm_per_unit if sheared else 0


def _peak(sheared: list[StageRecord], tool: Tool) -> float | None:
    return max((abs(stage.peaks[tool.load]) for stage in sheared if tool.load in stage.peaks), default=None)


def _fallen(fall: UntilPeak, peak: float | None, load: float | None) -> bool:
    return peak is not None and load is not None and peak > fall.floor and abs(load) <= peak * (1 - fall.drop)


def _has_failed(setup: Programme, sheared: list[StageRecord], tool: Tool) -> bool:
    """The readings count too: a step that was stable may give way while it waits for the operator."""
    if not sheared:
        return False
    if sheared[-1].ended_by in ("peak", "travel") or _moved_mm(sheared, tool) >= END_MM:
        return True
    fallen = _fallen(_fall(setup, tool), _peak(sheared, tool), sheared[-1].end.values.get(tool.load))
    return setup.loading == "stepped" and fallen


def _shear_s(setup: Programme, sheared: list[StageRecord], tool: Tool) -> float:
    """To the moment of failure, not to when the operator closed the stage."""
    *earlier, last = sheared
    fall, peak = _fall(setup, tool), _peak(earlier, tool) or 0
    last_s = last.end.time_s
    for row in last.curve:
        load = row.values.get(tool.load)
        peak = max(peak, abs(load or 0))
        if (
            _fallen(fall, peak, load)
            or motion.travel(sheared[0].start, row, tool.motion) * tool.mm_per_unit >= END_MM
        ):
            last_s = row.time_s
            break
    return sum(stage.end.time_s for stage in earlier) + last_s


def run_keys(setup: Programme, run: RunRecord, tool: Tool) -> tuple[dict[str, Any], float | None]:
    """The keys that both methods' runs have, and the peak load in the rig's unit."""
    sheared = tagged(run, "shear")
    holds = [ending(run, stage) for stage in tagged(run, "compress", "consolidate")]
    compression: Ending = "early" if "early" in holds else "complete" if sheared else unbegun(run)
    keys: dict[str, Any] = {
        "normal_pressure_mpa": setup.pressures[run.specimen],
        "compression": compression,
        "shear": "complete" if _has_failed(setup, sheared, tool) else unbegun(run),
        "steps_cut_short": sum(ending(run, stage) == "early" for stage in sheared[:-1]),
    }
    if sheared:
        keys |= {
            "displacement_mm": _moved_mm(sheared, tool),
            "shear_min": _shear_s(setup, sheared, tool) / 60,
        }
        if setup.loading == "continuous" and (rate := motion.rate(sheared[0], tool.motion)) is not None:
            keys["rate_mm_min"] = rate * tool.mm_per_unit * 60
    return keys, _peak(sheared, tool)


def workings(run: RunRecord, tool: Tool) -> Workings:
    """The stress and the displacement at each row of the shear (annexes 4 and 5)."""
    sheared = tagged(run, "shear")

    def worked(row: Row) -> list[float | None]:
        load, moved = row.values.get(tool.load), motion.travel(sheared[0].start, row, tool.motion)
        return [
            None if load is None else max(abs(load) - tool.tare, 0) / tool.load_per_mpa,
            moved * tool.mm_per_unit if tool.motion in row.values else None,
        ]

    cells = [
        [worked(row) if stage.step.tag == "shear" else [None, None] for row in stage.rows]
        for stage in run.stages
    ]
    return Workings(_WORKED, cells)
