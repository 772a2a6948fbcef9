"""A stage's standing: giving a verdict, taking it back, and closing the stage on it."""

from collections.abc import Callable, Mapping
from typing import Any

from daq.lab import verdicts
from daq.lab.doubts import doubt_text
from daq.lab.judge import Judge
from daq.lab.live import LiveRun, Onset
from daq.lab.model import Withdrawn
from daq.methods.base.steps import Role, Step
from daq.text import Text

_REPLAN_S = 30.0
_TOPIC = "stage/verdict"


class Standing:
    def __init__(self, live: LiveRun, judge: Judge, go_on: Callable[[Step], None]) -> None:
        """`go_on` begins a step that follows with no operator."""
        self.judge = judge
        self._live, self._stage, self._go_on = live, live.stage, go_on
        self._cell = next(
            (probe for probe in live.run.probes if probe.role == "load" and not probe.manual), None
        )
        self._upcoming: tuple[int, Step | None] | None = None
        self._moved: tuple[int, dict[str, Any]] | None = None  # waits to hear from the load cell
        if judge.window:
            judge.window.detector.stable = live.stage.stable

    def upcoming(self) -> Step | None:
        clock = self._live.core.clock
        if self._upcoming is None or clock.real_s(clock.tick_ms() - self._upcoming[0]) > _REPLAN_S:
            self._upcoming = clock.tick_ms(), self._live.step_after(self.judge.peaks)
        return self._upcoming[1]

    def next_advice(self) -> Text:
        self._upcoming = None
        live, step = self._live, self.upcoming()
        return verdicts.advice_after(live.run.rig, live.action(step, self._stage.step) if step else None)

    def add(self, role: Role, tick_ms: int, value: float, trusted: bool, loading: bool) -> None:
        """While a load arrives, the movement may be the next stage's, and changes no verdict."""
        stage, window = self._stage, self.judge.window
        if role == "load" and not loading:
            self._announce_move()
        limit = self.judge.limit_met(role, value)
        if limit is not None and trusted and stage.ended_by in (None, "stable", "time"):
            peak = self.judge.peaks[role]
            self._done(
                limit.kind, tick_ms, verdicts.limit_text(limit, peak), {"condition": limit.kind, "peak": peak}
            )
        elif window is not None and window.role == role:
            change = window.add(tick_ms, value, trusted, judged=not loading and self._moved is None)
            if change == "stable":
                stage.stable, evidence = True, window.evidence()
                if stage.ended_by in (None, "override", "time"):
                    self._done("stable", tick_ms, verdicts.verdict_text(change, evidence), evidence)
            elif change == "moving":
                self._moved = tick_ms, window.evidence()
                if self._cell is None:
                    self._announce_move()

    def tick(self, now_ms: int, loading: bool) -> None:
        stage, deadline, cell = self._stage, self.judge.deadline_ms, self._cell
        if self._moved and cell and not loading and now_ms - self._moved[0] > cell.period_ms + cell.fresh_ms:
            self._announce_move()
        if deadline is not None and now_ms >= deadline and stage.ended_by is None and not stage.awaits_load:
            self._done(
                "time", deadline, verdicts.time_text((deadline - stage.tick_ms) / 1000), {"condition": "time"}
            )

    def doubt(self) -> None:
        """A verdict does not outlive the trust in its gauges."""
        live, window = self._live, self.judge.window
        held = [doubt for doubt in live.run.doubts if doubt.holds]
        if held and window is not None and self._stage.ended_by == "stable":
            self._take_back(held[0].tick_ms)
            text = verdicts.WITHDRAWN.join(doubt_text(live.run, held[0]))
            live.tell(
                "stage_moving",
                text,
                advice=verdicts.WAIT,
                evidence=window.evidence() | {"doubt": held[0].kind},
            )

    def reopen(self) -> None:
        """After a correction. Whoever heard of the verdict hears that it is gone; an override stands."""
        was, window = self._stage.ended_by, self.judge.window
        if was != "override":
            self.withdraw()
        if was == "stable" and window is not None:
            self._live.tell(
                "stage_moving", verdicts.REOPENED, advice=verdicts.WAIT, evidence=window.evidence()
            )
        self._live.save()

    def withdraw(self) -> None:
        """Take the verdict away: it rested on something that no longer stands."""
        stage = self._stage
        stage.stable, stage.withdrawn, self._moved = False, None, None
        if self.judge.window:
            self.judge.window.detector.stable = False
        if stage.ended_by in ("stable", "override", "peak", "travel"):
            stage.ended_by, stage.done_tick, stage.evidence = None, None, {}
            self._live.settle(_TOPIC)

    def close(
        self, at: Onset, entries: Mapping[str, Any], by: str | None = None, final: bool = False
    ) -> None:
        live, stage, window = self._live, self._stage, self.judge.window
        stage.end_tick, stage.final = max(at.baseline_tick, stage.tick_ms), dict(at.baseline)
        stage.peaks, stage.entries = dict(self.judge.peaks), dict(entries)
        stage.as_at(at.baseline_tick, at.moment.tick_ms)
        if stage.ended_by is None and stage.until_entry and (entries or not (final and live.needs_entries())):
            stage.ended_by, stage.done_tick = "entry", stage.end_tick
        elif stage.ended_by is None:
            stage.evidence = window.evidence() if window else {}
            live.tell("deviation", verdicts.EARLY, by=by, evidence=stage.evidence | {"deviation": "early"})
        if final:
            live.run.doubts = [doubt for doubt in live.run.doubts if doubt.tick_ms <= stage.end_tick]
            for doubt in (doubt for doubt in live.run.doubts if doubt.holds):
                text = verdicts.UNSETTLED.join(doubt_text(live.run, doubt))
                live.tell("deviation", text, by=by, channel=doubt.channel, evidence={"deviation": doubt.kind})

    def _announce_move(self) -> None:
        if self._moved is None:
            return
        (tick_ms, evidence), self._moved = self._moved, None
        if self._stage.ended_by == "stable":
            self._take_back(tick_ms)
            text = verdicts.verdict_text("moving", evidence)
            self._live.tell(
                "stage_moving", text, advice=verdicts.WAIT, alert="normal", topic=_TOPIC, evidence=evidence
            )
        else:
            self._stage.stable = False
            self._live.save()

    def _take_back(self, tick_ms: int) -> None:
        stage = self._stage
        old = Withdrawn(done_tick=stage.done_tick or 0, until_tick=tick_ms, evidence=stage.evidence)
        self.withdraw()
        stage.withdrawn = old

    def _done(self, ended_by: str, tick_ms: int, text: Text, evidence: dict[str, Any]) -> None:
        live, stage = self._live, self._stage
        stage.ended_by, stage.done_tick, stage.evidence = ended_by, tick_ms, evidence
        advice, step = self.next_advice(), self.upcoming()
        kind = "stage_stable" if ended_by == "stable" else "stage_done"
        if step is not None and step.automatic and not live.needs_entries():
            live.tell(kind, text, evidence=evidence)
            self._go_on(step)
        else:
            live.tell(kind, text, advice=advice, alert="normal", topic=_TOPIC, evidence=evidence)
