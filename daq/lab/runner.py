"""One running specimen: its readings become samples, its samples verdicts, and its stages follow on."""

from collections.abc import Mapping
from typing import Any

from daq.clock import Moment
from daq.lab import verdicts
from daq.lab.core import Core
from daq.lab.gauge_watch import GaugeWatch
from daq.lab.judge import Judge
from daq.lab.live import LiveRun, Onset
from daq.lab.load_watch import LoadWatch
from daq.lab.model import Run, Starter, Test
from daq.lab.rebuild import Rebuilt
from daq.lab.reloading import Reloader
from daq.lab.reminders import Reminders
from daq.lab.series import Sampler
from daq.methods.base.steps import Role, Step
from daq.records import GOOD, Observation, Reading, iso_time
from daq.text import Text

_REPLAN_S = 30.0


class Runner(LiveRun):
    def __init__(self, core: Core, test: Test, run: Run) -> None:
        super().__init__(core, test, run)
        self.probes = {probe.channel: probe for probe in run.probes}
        self.gauges = GaugeWatch(self, self.loading)
        cell = next((probe for probe in run.probes if probe.role == "load"), None)
        self.load = LoadWatch(self, cell, self.upcoming, self._loaded, self._retime) if cell else None
        self.reloader = Reloader(self, self._install, self._take)
        self._hand_read = {probe.role for probe in run.probes if probe.manual}
        self._upcoming: tuple[int, Step | None] | None = None

    def attach(self) -> None:
        for channel in self.probes:
            self.core.listen(channel, self._on_reading)
        self.core.tickers.append(self._tick)

    def detach(self) -> None:
        for channel in self.probes:
            self.core.unlisten(channel, self._on_reading)
        self.core.tickers.remove(self._tick)
        self.reloader.cancel()
        self.core.alerts.resolve_all(self.subject(""))

    def resume(self) -> None:
        self._reset()
        self.reloader.start(None)

    def reload(self) -> None:
        """Read the stage again, and judge whatever samples are new."""
        self.reloader.start(self.reminders.sampled)

    def judge_anew(self) -> None:
        """After a correction. A hand-read gauge's last sample counts again: the next may be hours off."""
        sampled = self.reminders.sampled
        self.reloader.start({role: tick - (role in self._hand_read) for role, tick in sampled.items()})

    def upcoming(self) -> Step | None:
        now = self.core.clock.tick_ms()
        if self._upcoming is None or self.core.clock.real_s(now - self._upcoming[0]) > _REPLAN_S:
            self._upcoming = now, self.step_after(self.judge.peaks)
        return self._upcoming[1]

    def next_advice(self) -> Text:
        self._upcoming = None
        step = self.upcoming()
        return verdicts.advice_after(self.run.rig, self.action(step, self.stage.step) if step else None)

    def loading(self) -> bool:
        return self.load is not None and self.load.changing

    def trusted(self) -> bool:
        return not (self.stage.awaits_load or any(doubt.kind != "jump" for doubt in self.run.doubts))

    def now(self) -> Onset:
        """The moment of an operator's command, or of the load that they hung just before it."""
        if self.load is not None and self.load.onset is not None:
            return self.load.onset
        now = self.core.clock.now()
        return Onset(now, now.tick_ms, dict(self.values))

    def begin(
        self,
        step: Step,
        at: Onset,
        started_by: Starter,
        by: str | None = None,
    ) -> None:
        self.add_stage(step, at, started_by)
        self.gauges.begin_stage()
        self.core.alerts.resolve_all(self.subject("stage/"))
        if self.load:
            self.load.begin_stage()
        self._restart(at)
        action = self.present_action()
        self.tell(
            "stage_started",
            verdicts.LOADED if started_by == "load" else verdicts.STARTED.join(action),
            advice=action,
            by=by,
            evidence={"started": iso_time(at.moment.time_ms), "started_by": started_by}
            | step.model_dump(include={"tag", "pressure_mpa", "force_n"}),
        )

    def close(
        self, at: Onset, entries: Mapping[str, Any], by: str | None = None, final: bool = False
    ) -> None:
        stage, window = self.stage, self.judge.window
        stage.end_tick, stage.final = max(at.baseline_tick, stage.tick_ms), dict(at.baseline)
        stage.peaks, stage.entries = dict(self.judge.peaks), dict(entries)
        if stage.done_tick is not None and stage.done_tick > at.moment.tick_ms:
            stage.ended_by, stage.done_tick, stage.stable = None, None, False  # it is closed in the past
        if (
            stage.ended_by is None
            and stage.until_entry
            and not (final and self.needs_entries() and not entries)
        ):
            stage.ended_by, stage.done_tick = "entry", stage.end_tick
        elif stage.ended_by is None:
            stage.evidence = window.evidence() if window else {}
            self.tell("deviation", verdicts.EARLY, by=by, evidence=stage.evidence | {"deviation": "early"})

    def withdraw(self) -> None:
        """Take the verdict away: it rested on something that no longer stands."""
        stage = self.stage
        stage.stable = False
        if self.judge.window:
            self.judge.window.detector.stable = False
        if stage.ended_by in ("stable", "override", "peak", "travel"):
            stage.ended_by, stage.done_tick, stage.evidence = None, None, {}
            self.settle("stage/verdict")

    def _restart(self, at: Onset) -> None:
        self.reloader.cancel()
        self._reset()
        now = self.core.clock.tick_ms()
        if at.moment.tick_ms < now:
            self.reload()
        if not self.stage.hands_on:
            self.core.instruments.hurry(
                self.probes, at.moment.tick_ms + round(self.core.config.lab.fast_start * 1000)
            )

    def _reset(self) -> None:
        run, stage = self.run, self.stage
        self.judge, self.reminders, self._upcoming = Judge(run, stage), Reminders(self), None
        self._samplers = {
            role: Sampler(run.probes_of(stage, role), stage.bridge_mm if role == "gauges" else 0)
            for role in run.roles()
        }

    def _install(self, found: Rebuilt) -> None:
        self._reset()
        self.judge = found.judge
        if found.judge.window:
            found.judge.window.detector.stable = self.stage.stable
        self.reminders.sampled.update(found.sampled)
        self.values = {name: last.value for name, last in found.latest.items()}
        self.stage.baseline |= found.baseline
        for name, last in found.latest.items():
            self.gauges.resume(self.probes[name], last)
        if self.load:
            self.load.resume(max((last.tick_ms for last in found.latest.values()), default=0))
        stage = self.stage
        if "gauges" in self._hand_read and len(stage.gauges) > 1 and found.unjudged:
            self.gauges.compare(max(found.unjudged)[0])
        for tick_ms, role, value in sorted(found.unjudged):
            if self.stage is stage:
                # Polled readings that were read back have not passed the watch on the gauges.
                self._sample(role, tick_ms, value, watched=role in self._hand_read)

    def _on_reading(self, reading: Reading, _: Observation) -> None:
        if not self.reloader.defers(reading):
            self._take(reading)

    def _take(self, reading: Reading) -> None:
        name, _, time_ms, tick_ms, _, raw, unit, quality = reading
        probe, stage, value = self.probes[name], self.stage, None
        if quality == GOOD and raw is not None and unit == probe.unit:
            value = self.run.corrected(probe, tick_ms, raw)
        if value is not None and raw is not None:
            self.values[name] = value
            if name not in stage.baseline:
                stage.baseline[name] = value
                self.save()
            if probe.role != "load":
                self.gauges.add(probe, tick_ms, raw)
            elif self.load:
                self.load.add(Moment(time_ms, tick_ms), value)
        if probe.manual:
            # Hand-read gauges come in any order, and with times of their own.
            self.reload()
        elif not self.reloader.busy and tick_ms >= self.stage.first_tick:
            sample = self._samplers[probe.role].add(name, tick_ms, value)
            if sample is not None:
                if probe.role == "gauges" and len(self.stage.gauges) > 1:
                    self.gauges.compare(tick_ms)
                self._sample(probe.role, tick_ms, sample)

    def _sample(self, role: Role, tick_ms: int, value: float, watched: bool = True) -> None:
        stage, window, trusted = self.stage, self.judge.window, watched and self.trusted()
        self.reminders.add(role, tick_ms, value)
        limit = self.judge.limit_met(role, value)
        if limit is not None and trusted and stage.ended_by in (None, "stable", "time"):
            peak = self.judge.peaks[role]
            self._done(
                limit.kind, tick_ms, verdicts.limit_text(limit, peak), {"condition": limit.kind, "peak": peak}
            )
        elif window is not None and window.role == role:
            # While a load arrives, the movement may be the next stage's.
            if change := window.add(tick_ms, value, trusted, judged=not self.loading()):
                self._verdict(change, tick_ms, window.evidence())
            elif not trusted and self.run.doubts and window.detector.within_limit():
                self.gauges.explain_ends()

    def _verdict(self, change: str, tick_ms: int, evidence: dict[str, Any]) -> None:
        stage, text = self.stage, verdicts.verdict_text(change, evidence)
        stage.stable = change == "stable"
        if stage.stable and stage.ended_by in (None, "override", "time"):
            self._done("stable", tick_ms, text, evidence)
        elif not stage.stable and stage.ended_by == "stable":
            self.withdraw()
            self.tell(
                "stage_moving",
                text,
                advice=verdicts.WAIT,
                alert="normal",
                topic="stage/verdict",
                evidence=evidence,
            )
        else:
            self.save()

    def _done(self, ended_by: str, tick_ms: int, text: Text, evidence: dict[str, Any]) -> None:
        stage = self.stage
        stage.ended_by, stage.done_tick, stage.evidence = ended_by, tick_ms, evidence
        advice, step = self.next_advice(), self.upcoming()
        automatic = step is not None and step.automatic and not self.needs_entries()
        self.tell(
            "stage_stable" if ended_by == "stable" else "stage_done",
            text,
            advice=None if automatic else advice,
            alert=None if automatic else "normal",
            topic="stage/verdict",
            evidence=evidence,
        )
        if automatic and step is not None:
            at = self.now()
            self.close(at, {})
            self.begin(step, at, "programme")

    def _loaded(self, onset: Onset) -> None:
        step = self.step_after(self.judge.peaks, {})
        if step is not None:
            self.close(onset, {})
            self.begin(step, onset, "load")

    def _retime(self, onset: Onset) -> None:
        stage = self.stage
        stage.time_ms, stage.tick_ms = onset.moment
        if onset.baseline_tick > stage.baseline_tick:
            stage.baseline_tick, stage.baseline = onset.baseline_tick, dict(onset.baseline)
        self.withdraw()
        self._restart(onset)
        self.tell(
            "load_arrived",
            verdicts.RETIMED,
            evidence={"started": iso_time(stage.time_ms), "load_n": stage.load_n},
        )

    def _tick(self, now: Moment) -> None:
        if self.reloader.busy:
            return
        stage, deadline = self.stage, self.judge.deadline_ms
        if (
            deadline is not None
            and now.tick_ms >= deadline
            and stage.ended_by is None
            and not stage.awaits_load
        ):
            self._done(
                "time", deadline, verdicts.time_text((deadline - stage.tick_ms) / 1000), {"condition": "time"}
            )
        self.reminders.tick(now)
        if self.load:
            self.load.tick(now)
