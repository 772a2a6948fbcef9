"""Loading in steps, with the search for structural strength, weighing and unloading (5.4)."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any, Literal, Self

from pydantic import model_validator

from daq.methods.base.fields import Model, entry
from daq.methods.base.method import Procedure, Workings
from daq.methods.base.outcome import Column
from daq.methods.base.record import Row, RunRecord
from daq.methods.base.steps import Schedule, Step, UntilEntry
from daq.methods.rig._apparatus import apparatus_mm
from daq.methods.rig._oedometer import fields, loading
from daq.methods.rig._oedometer.rows import strain_rows
from daq.methods.rig.compression.sheet import DRY_MASS, FINAL_MASS, MASS, Specimen
from daq.methods.rig.compression.strength import ONSET_STRAIN
from daq.text import Text
from daq.typed import Number

_PROBE_MPA = 0.0025
_MAX_PROBES = 200
_FIRST_STEPS = {"fluid": (0.0025, 0.005, 0.01, 0.025, 0.05), "plastic": (0.01, 0.025, 0.05)}
_CONSISTENCIES = {
    "plastic": Text(
        "Plastic; peat under 500 % moisture", "Пластичная; торф с W < 500 %", "Пластична; торф із W < 500 %"
    ),
    "fluid": Text(
        "Fluid; peat over 500 % moisture", "Текучая; торф с W > 500 %", "Текуча; торф із W > 500 %"
    ),
}
_ACTIONS = {
    "probe": loading.LOAD,
    "load": loading.LOAD,
    "reload": loading.LOAD,
    "unload": Text(
        "Unload the specimen to {p} MPa.", "Разгрузите образец до {p} МПа.", "Розвантажте зразок до {p} МПа."
    ),
    "restore": Text(
        "Put the ring back, assemble the oedometer and load it to {p} MPa again.",
        "Установите кольцо, соберите одометр и снова нагрузите его до {p} МПа.",
        "Установіть кільце, зберіть одометр і знову навантажте його до {p} МПа.",
    ),
}
_TAKE_OUT = Text(
    "Drain the water, unload, take out the ring with the specimen, blot its ends and weigh it.",
    "Удалите воду, снимите нагрузку, извлеките кольцо с образцом, осушите торцы и взвесьте.",
    "Злийте воду, зніміть навантаження, вийміть кільце зі зразком, осушіть торці та зважте.",
)
_DRY = Text(
    "Then dry it and weigh it again.", "Затем высушите и взвесьте снова.", "Потім висушіть і зважте знову."
)
_WEIGH = Step(tag="weigh", action=_TAKE_OUT, until=(UntilEntry(),))
_DISMANTLE = Step(tag="dismantle", action=_TAKE_OUT.join(_DRY), until=(UntilEntry(),))


class CompressionSetup(Specimen, loading.WateredSetup):
    soil: fields.Soil = entry(fields.SOIL, choices=fields.SOILS, default="clay")
    consistency: Literal["plastic", "fluid"] = entry(
        Text("Consistency", "Консистенция", "Консистенція"), choices=_CONSISTENCIES, default="plastic"
    )
    max_pressure_mpa: Number = entry(fields.GREATEST, "MPa", default=0.3, ge=0.001, le=5)
    pressures_mpa: list[fields.Megapascals] = entry(
        loading.OWN_PRESSURES, "MPa", default_factory=list, max_length=60
    )
    structural_strength: bool = entry(
        Text(
            "Find the structural strength",
            "Определить структурную прочность",
            "Визначити структурну міцність",
        ),
        default=False,
    )
    unload: bool = entry(
        Text("Unload in steps", "Разгрузить ступенями", "Розвантажити ступенями"), default=False
    )
    reload: bool = entry(
        Text(
            "Unload, then load again",
            "Разгрузить и нагрузить повторно",
            "Розвантажити й навантажити повторно",
        ),
        default=False,
    )
    weigh_steps: bool = entry(
        Text("Weigh after each step", "Взвешивать после каждой ступени", "Зважувати після кожного ступеня"),
        default=False,
    )

    @model_validator(mode="after")
    def _programme_can_be_run(self) -> Self:
        if any(before == after for before, after in itertools.pairwise([0, *self.pressures_mpa])):
            raise ValueError("pressures_mpa must start above zero, and each must differ from the one before")
        if self.weigh_steps and self.ring_mass_g is None:
            raise ValueError("ring_mass_g is required with weigh_steps")
        return self

    def programme(self) -> list[float]:
        """The user's pressures, or a series of 5.4.6."""
        top = self.max_pressure_mpa
        first = [p for p in _FIRST_STEPS[self.consistency] if p < top]
        return self.pressures_mpa or first + loading.ladder(0.1, top)


class Weighing(Model):
    mass_g: Number = entry(MASS, "g", places=2, gt=0, le=100_000)


class Dismantling(Model):
    """Both are optional, so that the oven need not hold up the rig."""

    final_mass_g: Number | None = fields.mass(FINAL_MASS)
    dry_mass_g: Number | None = fields.mass(DRY_MASS)


def _probes(setup: CompressionSetup, run: RunRecord) -> list[float]:
    """The 0.0025 MPa steps made so far, and one more while the soil has not begun to yield (5.4.10)."""
    if not setup.structural_strength:
        return []
    made = [stage for stage in run.stages if stage.step.tag == "probe"]
    more = all(stage.step.tag in ("saturate", "probe") for stage in run.stages)
    if made and (moved := loading.moved_mm(made[0].start, made[-1].end)) is not None:
        own = apparatus_mm(run.apparatus, len(made) * _PROBE_MPA) or 0
        more &= round((moved - own) / setup.height_mm, 9) < ONSET_STRAIN
    return loading.ladder(_PROBE_MPA, max(setup.programme()))[:-1][: min(len(made) + more, _MAX_PROBES)]


def _next_step(setup: CompressionSetup, run: RunRecord) -> Step | None:
    def held(tag: str, pressure: float) -> Step:
        criterion = loading.compression_criterion(setup.soil)
        return setup.held_step(tag, _ACTIONS[tag], pressure, criterion, Schedule())

    probes, programme = _probes(setup, run), setup.programme()
    last = top = max(probes, default=0.0)
    pressures = list(itertools.dropwhile(lambda p: p <= last, programme))
    if setup.unload or setup.reload:
        way_back = sorted({p for p in programme if p < programme[-1]}, reverse=True)
        pressures += way_back
        if setup.reload and way_back:
            pressures += [*reversed(way_back[:-1]), programme[-1]]
    plan = [held("probe", pressure) for pressure in probes]
    for number, pressure in enumerate(pressures, 1):
        tag = "load" if pressure > top else "unload" if pressure < last else "reload"
        plan.append(held(tag, pressure))
        if setup.weigh_steps and tag == "load" and number < len(pressures):
            plan += [_WEIGH, held("restore", pressure)]
        last, top = pressure, max(top, pressure)
    return loading.following(setup.watered([*plan, _DISMANTLE]), run)


def _readings(row: Row) -> list[float]:
    """Each gauge, or their mean alone in a run that went on without one of them."""
    return (list(row.gauges_mm) or [row.values["gauges"]]) if "gauges" in row.values else []


def _fill(setup: CompressionSetup, runs: Sequence[RunRecord]) -> dict[str, Any]:
    keys = setup.model_dump(include={*Specimen.model_fields, "soil", "height_mm", "diameter_mm"})
    stages: list[dict[str, Any]] = []
    for run in runs:
        restored = None
        for stage in run.stages:
            tag, pressure = stage.step.tag, stage.step.pressure_mpa
            if tag == "weigh":
                stages[-1]["mass_g"] = stage.entries.get("mass_g")
            elif tag == "dismantle":
                keys |= {key: stage.entries.get(key) for key in Dismantling.model_fields}
            elif tag == "restore":
                # The readings at its end are the next step's initial ones (5.4.30).
                restored = stage
            elif pressure is not None:
                keys.setdefault("initial_gauges_mm", _readings(stage.start))
                time_min, curve_mm = loading.time_curve(stage)
                stages.append(
                    {
                        "pressure_mpa": pressure,
                        "gauges_mm": _readings(stage.end),
                        "start_gauges_mm": _readings(restored.end) if restored else None,
                        "apparatus_mm": apparatus_mm(run.apparatus, pressure, unloading=tag == "unload"),
                        "stabilized": all(map(loading.stabilized, filter(None, (stage, restored)))),
                        "time_min": time_min,
                        "curve_mm": curve_mm,
                    }
                )
                restored = None
    return keys | {"stages": stages}


def _workings(setup: CompressionSetup, run: RunRecord, results: Mapping[str, Any]) -> Workings:
    """Table А.2."""
    worked, e0 = strain_rows(run, setup.height_mm), results.get("initial_void_ratio")
    cells = [
        [[*row, None if e0 is None or row[-1] is None else e0 - row[-1] * (1 + e0)] for row in rows]
        for rows in worked.cells
    ]
    return Workings([*worked.columns, Column(fields.VOID_RATIO, places=3)], cells)


PROCEDURE = Procedure(
    CompressionSetup,
    _next_step,
    _fill,
    entries={"weigh": Weighing, "dismantle": Dismantling},
    workings=_workings,
)
