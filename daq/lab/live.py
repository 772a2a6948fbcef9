"""A run in its test, as the parts that watch it share it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from daq.clock import Moment
from daq.lab.core import Core
from daq.lab.model import Run, Stage, Starter, Test, Values
from daq.lab.record import procedure_of, stage_record
from daq.methods.base.record import RunRecord
from daq.methods.base.steps import Role, Step, UntilStable
from daq.records import Event, Urgency
from daq.text import Text
from daq.units import GRAVITY

_WHERE = Text("{rig}, stage {stage}:", "{rig}, ступень {stage}:", "{rig}, ступінь {stage}:")
_WEIGHTS = Text(
    "Weights on the hanger: {total:.2f} kg in all ({change:+.2f} kg), for a lever of 1:{ratio}.",
    "Гири на подвеске: всего {total:.2f} кг ({change:+.2f} кг), при рычаге 1:{ratio}.",
    "Гирі на підвісці: усього {total:.2f} кг ({change:+.2f} кг), за важеля 1:{ratio}.",
)
_TOO_LIGHT = Text(
    "The rig's own dead load is already more than this.",
    "Собственный вес рамы прибора уже больше этой нагрузки.",
    "Власна вага рами приладу вже більша за це навантаження.",
)


@dataclass(frozen=True)
class Onset:
    """When a stage begins, and the rig as it last was before that: under the old load."""

    moment: Moment
    baseline_tick: int
    baseline: Values


class LiveRun:
    def __init__(self, core: Core, test: Test, run: Run) -> None:
        self.core, self.test, self.run = core, test, run
        self.procedure = procedure_of(test.method)
        self.setup = self.procedure.setup.model_validate(test.setup)
        self.values: Values = {}  # the newest usable ones

    @property
    def stage(self) -> Stage:
        return self.run.stages[-1]

    def about(self) -> dict[str, Any]:
        return {
            "rig": self.run.rig,
            "test": self.test.id,
            "sample": self.test.sample,
            "stage": self.stage.number,
        }

    def add_stage(self, step: Step, at: Onset, started_by: Starter) -> None:
        run = self.run
        before = run.stages[-1] if run.stages else None
        gauges = (
            before.gauges if before else [probe.channel for probe in run.probes if probe.role == "gauges"]
        )
        run.stages.append(
            Stage(
                number=len(run.stages) + 1,
                step=step,
                time_ms=at.moment.time_ms,
                tick_ms=at.moment.tick_ms,
                baseline_tick=at.baseline_tick,
                baseline=dict(at.baseline),
                gauges=list(gauges),
                bridge_mm=before.bridge_mm if before else 0,
                trusted_from=before.trusted_from if before else 0,  # a stage may be dated back
                started_by=started_by,
            )
        )

    def save(self) -> None:
        self.core.save(self.test)

    def tell(
        self,
        kind: str,
        text: Text,
        *,
        advice: Text | None = None,
        alert: Urgency | None = None,
        topic: str | None = None,
        **fields: Any,
    ) -> Event:
        """Save the test with an event about it. An alert stays open until its topic is settled."""
        self.save()
        return self.core.emit(
            kind,
            _WHERE.format(rig=self.run.rig, stage=self.stage.number).join(text),
            advice=advice,
            alert=alert,
            subject=self.subject(topic or kind),
            simulated=self.test.simulated,
            **self.about(),
            **fields,
        )

    def subject(self, topic: str) -> str:
        return f"rig/{self.run.rig}/{topic}"

    def settle(self, topic: str) -> None:
        self.core.alerts.resolve(self.subject(topic))

    def step_after(self, peaks: Mapping[Role, float], entries: dict[str, Any] | None = None) -> Step | None:
        """What the procedure would do next. With `entries`, the open stage is taken as closed by them."""
        run, now = self.run, self.core.clock.tick_ms()
        records = [
            stage_record(run, stage, self.values, now, peaks)
            if stage.end_tick is None
            else stage_record(run, stage, stage.final, stage.end_tick, stage.peaks)
            for stage in run.stages
        ]
        if entries is not None:
            ended_by = self.stage.ended_by or ("entry" if self.stage.until_entry else None)
            records[-1] = replace(records[-1], entries=entries, ended_by=ended_by)
        step = self.procedure.next_step(
            self.setup, RunRecord(run.specimen, run.rig, records, False, run.apparatus)
        )
        return self.with_criterion(step) if step else None

    def with_criterion(self, step: Step) -> Step:
        criterion, role = self.run.criterion, self.run.criterion_role
        if criterion is None:
            return step
        until = tuple(
            one.model_copy(update={"criterion": criterion})
            if isinstance(one, UntilStable) and role in (None, one.role)
            else one
            for one in step.until
        )
        return step.model_copy(update={"until": until})

    def needs_entries(self) -> bool:
        form = self.procedure.entries.get(self.stage.step.tag)
        return form is not None and any(field.is_required() for field in form.model_fields.values())

    def action(self, step: Step, before: Step | None) -> Text:
        """The step's action, with the weights for the rig's lever."""
        old_n = before.force_n if before else None
        if step.force_n is None or step.force_n == (old_n or 0):
            return step.action
        if step.force_n < self.run.dead_load_n and not math.isclose(step.force_n, 0):
            return step.action.join(_TOO_LIGHT)
        total, old = (
            max(0.0, (force_n or 0) - self.run.dead_load_n) / self.run.lever_ratio / GRAVITY
            for force_n in (step.force_n, old_n)
        )
        return step.action.join(
            _WEIGHTS.format(total=total, change=total - old, ratio=float(self.run.lever_ratio))
        )

    def present_action(self) -> Text:
        stages = self.run.stages
        return self.action(self.stage.step, stages[-2].step if len(stages) > 1 else None)
