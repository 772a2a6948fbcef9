"""The first specimen is tested as by one curve; the second is soaked, then loaded (4.2)."""

from collections.abc import Sequence
from typing import Any

from daq.methods.base.method import Procedure
from daq.methods.base.record import RunRecord
from daq.methods.base.steps import ForTime, Step
from daq.methods.rig._oedometer import collapse, loading
from daq.methods.rig.collapse_two_curves.sheet import Twin, least_presoak_h
from daq.text import Text

_FREE = Text(
    "Leave it unloaded, with the arrester off.",
    "Оставьте его без нагрузки и арретира.",
    "Залиште його без навантаження й аретира.",
)


class TwoCurvesSetup(Twin, collapse.CollapseSetup):
    pass


def _next_step(setup: TwoCurvesSetup, run: RunRecord) -> Step | None:
    if run.specimen == 0:
        return loading.following(setup.loads_then_soak(collapse.STEP_MPA), run)
    hours = least_presoak_h(setup.soil) if setup.presoak_h is None else setup.presoak_h
    presoak = Step(
        tag="presoak",
        action=collapse.SOAK.join(_FREE),
        until=(ForTime(seconds=3600 * hours),),
        rows=collapse.ROWS,
    )
    return loading.following([presoak, *setup.loads(collapse.STEP_MPA)], run)


def _fill(setup: TwoCurvesSetup, runs: Sequence[RunRecord]) -> dict[str, Any]:
    keys = collapse.read_common(setup, runs) | setup.model_dump(
        include={"twin_dry_density_g_cm3", "twin_moisture_pct"}
    )
    stages: dict[float, dict[str, Any]] = {}
    for run in runs:
        state = "soaked" if run.specimen else "natural"
        for load in collapse.read_loads(run):
            stage = stages.setdefault(
                load["pressure_mpa"], {"pressure_mpa": load["pressure_mpa"], "stabilized": True}
            )
            stage |= {f"{state}_mm": load["settlement_mm"], f"{state}_apparatus_mm": load["apparatus_mm"]}
            stage["stabilized"] &= load["stabilized"]
        if run.specimen and run.stages:
            presoak = run.stages[0]
            # The last reading may come just before a soak's time is up.
            planned = [until.seconds for until in presoak.step.until if isinstance(until, ForTime)]
            keys["presoak_h"] = (
                max([presoak.end.time_s, *(planned if presoak.ended_by == "time" else [])]) / 3600
            )
            keys["presoak_mm"] = loading.moved_mm(presoak.start, presoak.end)
    return keys | {"stages": [stages[pressure] for pressure in sorted(stages)]}


PROCEDURE = Procedure(TwoCurvesSetup, _next_step, _fill, specimens=lambda _: 2, workings=collapse.workings)
