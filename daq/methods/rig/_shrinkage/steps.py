"""The live procedure of shrinkage: a chain of measurements that the operator enters."""

from collections.abc import Sequence
from typing import Any

from daq.methods.base.fields import Model, Sample, entry
from daq.methods.base.method import Procedure
from daq.methods.base.record import RunRecord
from daq.methods.base.steps import Step, UntilEntry
from daq.methods.rig._endings import Ending, unbegun
from daq.methods.rig._shrinkage import phases
from daq.methods.rig._shrinkage.phases import COVERED, IN_AIR, IN_OVEN, Reading
from daq.methods.rig._swelling.soil import Soil
from daq.methods.rig._swelling.steps import NO_ROWS
from daq.text import Text
from daq.typed import Number

_PHASE_OF = {"covered": COVERED, "air": IN_AIR, "oven": IN_OVEN, "control": IN_OVEN}
_MEASURE = Text(
    "Within 12 h, weigh it with its glass, and measure its height and three diameters.",
    "Не позднее чем через 12 ч взвесьте его со стеклом, измерьте высоту и три диаметра.",
    "Не пізніше ніж через 12 год зважте його зі склом, виміряйте висоту й три діаметри.",
)
_FIRST = Text(
    "Move the specimen from the ring to the waxed glass, weigh them, and measure the height at the centre "
    "and the diameter in three marked directions.",
    "Перенесите образец из кольца на парафинированное стекло, взвесьте их, измерьте высоту в центре "
    "и диаметр по трём размеченным направлениям.",
    "Перенесіть зразок із кільця на парафіноване скло, зважте їх, виміряйте висоту в центрі "
    "та діаметр за трьома розміченими напрямками.",
)
_COVERED = Text(
    "Keep the specimen under its cover, out of the sun.",
    "Держите образец под колпаком или в эксикаторе, вдали от солнечных лучей.",
    "Тримайте зразок під ковпаком або в ексикаторі, подалі від сонячних променів.",
).join(_MEASURE)
_IN_AIR = Text(
    "Dry the specimen in open air, out of the sun.",
    "Сушите образец на воздухе, вдали от солнечных лучей.",
    "Сушіть зразок на повітрі, подалі від сонячних променів.",
).join(_MEASURE)
_IN_OVEN = Text(
    "Dry the specimen at 105 ± 2 °C for {hours} h, cool it in a desiccator and weigh it with its glass.",
    "Сушите образец при 105 ± 2 °C {hours} ч, охладите в эксикаторе и взвесьте со стеклом.",
    "Сушіть зразок за 105 ± 2 °C {hours} год, охолодіть в ексикаторі та зважте зі склом.",
)
_CONTROL = Text(
    "Weigh the dry specimen with its glass, and take the control measurement of its "
    "height and three diameters.",
    "Взвесьте сухой образец со стеклом и выполните контрольное измерение высоты и трёх диаметров.",
    "Зважте сухий зразок зі склом і виконайте контрольне вимірювання висоти й трьох діаметрів.",
)


class Setup(Soil, Sample):
    glass_mass_g: Number = entry(phases.GLASS_MASS, "g", places=2, ge=0, le=1e4)


class OvenWeighing(Model):
    mass_g: Number = phases.mass_entry()
    height_mm: Number | None = phases.height_entry(default=None)
    diameters_mm: phases.Diameters = phases.diameters_entry(default=[])
    cracked: bool = entry(phases.CRACKED, default=False)
    end_phase: bool = entry(
        Text("End this phase now", "Завершить этап досрочно", "Завершити етап достроково"), default=False
    )


class Measurement(OvenWeighing):
    height_mm: Number = phases.height_entry()
    diameters_mm: phases.Diameters = phases.diameters_entry(min_length=3)


def _readings(run: RunRecord) -> list[Reading]:
    readings, elapsed_s = [], 0.0
    for stage in run.stages:
        elapsed_s += stage.end.time_s
        if "mass_g" in stage.entries:
            keys = {key: value for key, value in stage.entries.items() if key in Reading.model_fields}
            readings.append(Reading(**keys, phase=_PHASE_OF[stage.step.tag], time_h=elapsed_s / 3600))
    return readings


def _step(tag: str, action: Text, due_h: float | None = None) -> Step:
    until = UntilEntry(due_s=None if due_h is None else due_h * 3600)
    return Step(tag=tag, action=action, until=(until,), rows=NO_ROWS)


def next_step(_: Setup, run: RunRecord) -> Step | None:
    if not run.stages:
        return _step("covered", _FIRST)
    last, readings = run.stages[-1], _readings(run)
    if last.step.tag == "control" or len(run.stages) >= phases.MAX_READINGS:
        return None
    phase = _PHASE_OF[last.step.tag]
    if last.entries.get("end_phase") or phases.phase_over(phase, readings):
        phase += 1
    if phase == COVERED:
        return _step("covered", _COVERED, 12)
    if phase == IN_AIR:
        return _step("air", _IN_AIR, 12)
    if phase == IN_OVEN:
        hours = 2 if last.step.tag == "oven" else 5
        return _step("oven", _IN_OVEN.format(hours=hours), hours)
    return None if readings and readings[-1].measured else _step("control", _CONTROL)


def fill(setup: Setup, runs: Sequence[RunRecord]) -> dict[str, Any]:
    run = runs[0] if runs else RunRecord(0, "", ())
    done = next_step(setup, run) is None and "mass_g" in run.stages[-1].entries
    drying: Ending = "complete" if done else unbegun(run)
    return setup.model_dump(exclude=set(Sample.model_fields)) | {
        "readings": [reading.model_dump() for reading in _readings(run)],
        "cracked": any(stage.entries.get("cracked") for stage in run.stages),
        "drying": drying,
    }


PROCEDURE = Procedure(
    Setup,
    next_step,
    fill,
    roles=lambda _: (),
    entries={"covered": Measurement, "air": Measurement, "oven": OvenWeighing, "control": Measurement},
)
