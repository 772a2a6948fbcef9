"""The steps of an apparatus calibration: each standard's own loading of the metal dummy."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from daq.methods.base.fields import Sample, entry
from daq.methods.base.method import Procedure
from daq.methods.base.record import RunRecord
from daq.methods.base.steps import ForTime, Schedule, Step, UntilEntry
from daq.methods.rig._oedometer import fields, loading
from daq.text import Text
from daq.typed import Number

STEP_MPA = 0.05
_HOLD_S = 120
ProgrammeId = Literal["compression", "swelling", "collapse", "filters"]


@dataclass(frozen=True)
class Programme:
    title: Text
    top_mpa: float
    runs: int
    unloads: bool = False


PROGRAMMES = {
    "compression": Programme(
        Text("Compression (GOST R 54477)", "Компрессия (ГОСТ Р 54477)", "Компресія (ГОСТ Р 54477)"),
        0.6,
        1,
        True,
    ),
    "swelling": Programme(
        Text("Swelling (GOST 24143)", "Набухание (ГОСТ 24143)", "Набухання (ГОСТ 24143)"), 1.0, 3
    ),
    "collapse": Programme(
        Text("Collapse (GOST 23161)", "Просадочность (ГОСТ 23161)", "Просадність (ГОСТ 23161)"), 0.8, 1
    ),
    "filters": Programme(
        Text("Filters, for free swell", "Фильтры для свободного набухания", "Фільтри для вільного набухання"),
        0.0,
        0,
    ),
}
_ACTIONS = {
    "load": Text(
        "Load the metal dummy (Ø {d} mm, between wet filters) to {p} MPa.",
        "Нагрузите металлический вкладыш (Ø {d} мм, между влажными фильтрами) до {p} МПа.",
        "Навантажте металевий вкладиш (Ø {d} мм, між вологими фільтрами) до {p} МПа.",
    ),
    "unload": Text(
        "Unload the dummy to {p} MPa.", "Разгрузите вкладыш до {p} МПа.", "Розвантажте вкладиш до {p} МПа."
    ),
}
_WET = Text(
    "Wet the two paper filters in the ring.",
    "Замочите два бумажных фильтра в кольце.",
    "Замочіть два паперові фільтри в кільці.",
)
_RENEW = Step(
    tag="renew",
    action=Text(
        "Take off any load, put in new filters and set the gauges again.",
        "Снимите нагрузку, замените фильтры новыми и снова установите индикаторы.",
        "Зніміть навантаження, замініть фільтри новими та знову встановіть індикатори.",
    ),
    until=(UntilEntry(),),
)


def programme_field() -> Any:
    choices = {key: programme.title for key, programme in PROGRAMMES.items()}
    return entry(
        Text("Calibrate for", "Тарировка для", "Тарування для"), choices=choices, default="compression"
    )


class CalibrationSetup(Sample):
    programme: ProgrammeId = programme_field()
    diameter_mm: Number = fields.size(
        Text("Dummy diameter", "Диаметр вкладыша", "Діаметр вкладиша"), default=87.4
    )
    max_pressure_mpa: Number | None = entry(fields.GREATEST, "MPa", default=None, ge=STEP_MPA, le=5)
    filter_soak_min: Number = entry(
        Text("Soak of the filters", "Замачивание фильтров", "Замочування фільтрів"),
        "min",
        default=30.0,
        gt=0,
        le=10_000,
    )


def _next_step(setup: CalibrationSetup, run: RunRecord) -> Step | None:
    if setup.programme == "filters":
        wet = Step(tag="wet", action=_WET, until=(ForTime(seconds=60 * setup.filter_soak_min),))
        return loading.following([wet, _RENEW, wet, _RENEW, wet], run)
    programme = PROGRAMMES[setup.programme]
    up = loading.ladder(STEP_MPA, setup.max_pressure_mpa or programme.top_mpa)
    down = [*reversed(up[:-1]), 0.0] if programme.unloads else []
    one_run = [
        Step(
            tag=tag,
            action=_ACTIONS[tag].format(p=pressure, d=setup.diameter_mm),
            until=(ForTime(seconds=_HOLD_S),),
            pressure_mpa=pressure,
            force_n=loading.force_n(pressure, setup.diameter_mm),
            rows=Schedule(first_s=(_HOLD_S,)),
        )
        for tag, pressures in (("load", up), ("unload", down))
        for pressure in pressures
    ]
    return loading.following(([_RENEW, *one_run] * programme.runs)[1:], run)


def _fill(setup: CalibrationSetup, runs: Sequence[RunRecord]) -> dict[str, Any]:
    stages, pairs, spoilt = [], [], 0
    for run in runs:
        number, zero = 1, None
        for stage in run.stages:
            if stage.step.tag == "renew":
                number, zero = number + 1, None
                continue
            zero = zero or stage.start
            moved, held = loading.moved_mm(zero, stage.end), stage.ended_by == "time"
            if stage.step.tag != "wet":
                pressure = stage.step.pressure_mpa
                stages.append(
                    {"run": number, "pressure_mpa": pressure, "deformation_mm": moved, "held": held}
                )
            elif held and moved is not None:
                pairs.append(moved)
            else:
                spoilt += 1
    return {
        "programme": setup.programme,
        "stages": stages,
        "filter_pairs_mm": pairs,
        "spoilt_pairs": spoilt or None,
    }


PROCEDURE = Procedure(CalibrationSetup, _next_step, _fill)
