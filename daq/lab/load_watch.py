"""A rig's load cell: a new load begins a stage, and a load that wanders is reported."""

import statistics
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from daq.clock import Moment
from daq.lab import doubts, load_words
from daq.lab.live import LiveRun, Onset
from daq.lab.model import Doubt, Probe, Values
from daq.methods.base.steps import Step
from daq.text import Text

DRIFT = 0.01
_STEP = 0.05  # of the present load: less is drift, unless the next step is that small
_MATCH = 0.05
_LEVEL_FOLLOWS_MS = 600_000
_SETTLE_MS, _SETTLE_READINGS = 2000, 3
_HANGING_MS = 60_000  # weights that go on one after another are one load
_AWAIT_MS = 600_000
_HURRY_MS = 30_000


class LoadWatch:
    def __init__(
        self,
        live: LiveRun,
        probe: Probe,
        upcoming: Callable[[], Step | None],
        advance: Callable[[Onset], None],
        retime: Callable[[Onset], None],
    ) -> None:
        self.onset: Onset | None = None  # of a change that has not settled yet
        self.channel = probe.channel
        self._live, self._probe = live, probe
        self._upcoming, self._advance, self._retime = upcoming, advance, retime
        self._level: float | None = None
        self._quiet: tuple[int, Values] = 0, {}
        self._lately: deque[tuple[int, float]] = deque(maxlen=5)
        self._steady_since = self._arrived_ms = 0
        self._noise = 0.0  # the usual change between readings
        self._drifting = self._chased = False
        self.missed = False  # a reading, since the old load was last seen
        self._strayed: Onset | None = None  # when the load left the stage's for no step of the programme

    @property
    def changing(self) -> bool:
        """Whether someone seems to be at the weights now. A change that never settles stops counting."""
        now, stage, probe = self._live.core.clock.tick_ms(), self._live.stage, self._probe
        if self.onset is not None:
            slack_ms = (_SETTLE_READINGS + 2) * probe.period_ms + probe.fresh_ms
            return now - self.onset.moment.tick_ms <= slack_ms + stage.patience_ms(2 * _HANGING_MS)
        return self._strayed is not None and now - self._strayed.moment.tick_ms <= stage.patience_ms(
            _AWAIT_MS
        )

    @property
    def in_doubt(self) -> bool:
        return (
            self.hold() is not None or self._drifting or bool(self._live.run.doubted(self.channel, "zeroed"))
        )

    def hold(self) -> Text | None:
        """Why the load holds the verdict back, if it does."""
        stage = self._live.stage
        if self.onset is not None and not self.changing:
            return load_words.UNSTEADY
        if not stage.awaits_load:
            return None
        return load_words.UNSTEADY if self._level is None else load_words.awaited(self._level, stage)

    def resume(self, tick_ms: int) -> None:
        """After a restart. A load that came meanwhile is still a change from the stage's."""
        live, stage = self._live, self._live.stage
        if self._level is None:
            self._drifting, self.missed = stage.load_drift_n is not None, True
            known = None if self._drifting or live.run.doubted(self.channel, "zeroed") else stage.load_n
            self._level = live.values.get(self.channel) if known is None else known
            self._quiet, self._arrived_ms = (tick_ms, dict(live.values)), stage.tick_ms

    def begin_stage(self) -> None:
        stage, wanted = self._live.stage, self._live.stage.step.force_n
        self._drifting = self._chased = False
        self._arrived_ms, self._strayed = stage.tick_ms, None
        self.onset = self.onset if self.changing else None
        if self._level is None and self.channel in stage.baseline:
            self._level, self._quiet = (
                stage.baseline[self.channel],
                (stage.baseline_tick, stage.baseline),
            )
        if wanted is not None and not stage.hands_on:
            stage.awaits_load = self._level is None or not self._matches(self._level, wanted)
        if stage.started_by == "load" or not (stage.awaits_load or self._may_be_loaded()):
            stage.load_n = self._level

    def shift(self, load_n: float) -> None:
        """An offset moves the cell's readings, and is no new load."""
        if self._level is not None:
            self._level += load_n
            self._lately.clear()

    def accept(self) -> None:
        stage = self._live.stage
        stage.awaits_load, stage.load_n, self._strayed = False, self._level, None
        self._drifting, self._chased, self.onset = False, False, None
        self._live.settle("stage/load")

    def add(self, moment: Moment, load: float) -> None:
        tick_ms, lately = moment.tick_ms, self._lately
        if self._level is None:
            self._level, self._quiet = load, (tick_ms, dict(self._live.values))
            self.begin_stage()
            self._live.save()
        departure, threshold = abs(load - self._level), self._threshold(load)
        if departure < threshold:
            if self.onset is not None:
                self.onset = None
                lately.clear()
                if not self._live.stage.awaits_load:
                    self._chased = False
                    self._live.settle("stage/load")
            since_ms = tick_ms - lately[-1][0] if lately else 0
            self._level += (load - self._level) * min(1, since_ms / _LEVEL_FOLLOWS_MS)
            self._noise += ((abs(load - lately[-1][1]) if lately else 0) - self._noise) / 8
            lately.append((tick_ms, load))
            self.missed = False
            if departure < threshold / 2:
                self._quiet = tick_ms, dict(self._live.values)
            self._watch_drift(tick_ms)
            return
        if self.onset is None:
            self.onset = Onset(moment, *self._quiet)
            channels = [probe.channel for probe in self._live.run.probes]
            self._live.core.instruments.hurry(channels, tick_ms + _HURRY_MS)
            lately.clear()
        if not lately or abs(load - lately[-1][1]) > max(self._least_n() / 2, abs(load) * DRIFT):
            self._steady_since = tick_ms
            lately.clear()
        lately.append((tick_ms, load))
        settled = tick_ms - self._steady_since >= self._live.stage.patience_ms(_SETTLE_MS)
        if self._probe.manual or (settled and len(lately) >= _SETTLE_READINGS):
            onset, self.onset = self.onset, None
            old, self._level = self._level, statistics.median(value for _, value in lately)
            self._quiet = tick_ms, dict(self._live.values)
            missed, self.missed = self.missed, False
            if missed and abs(self._level) < self._least_n() and not self._live.stage.hands_on:
                self._doubt_zero(onset, self._level - old)
            else:
                self._changed(onset, old, self._level, tick_ms)

    def tick(self, now: Moment) -> None:
        stage = self._live.stage
        if self._chased or self._level is None or (self.onset is None and not stage.awaits_load):
            return
        arrived = stage.load_n is not None or self.onset is not None
        waited = now.tick_ms - self._arrived_ms >= stage.patience_ms(
            2 * _HANGING_MS if arrived else _AWAIT_MS, 1
        )
        if (not self.changing if self.onset else waited) and (text := self.hold()):
            self._chased = True
            load_words.tell_hold(self._live, self.channel, text, arrived, self._level)

    def _doubt_zero(self, onset: Onset, change_n: float) -> None:
        """Nobody saw the load come off, and a power cut zeroes the cell's indicator too."""
        size = change_n / self._probe.factor
        doubt = Doubt(kind="zeroed", channel=self.channel, tick_ms=onset.moment.tick_ms, size=size)
        self._live.run.doubts.append(doubt)
        doubts.alert(self._live, doubt)

    def _changed(self, onset: Onset, old: float, new: float, tick_ms: int) -> None:
        live, stage, wanted = self._live, self._live.stage, self._live.stage.step.force_n
        step, strayed, self._strayed = self._upcoming(), self._strayed, None
        if strayed and step and step.force_n not in (None, wanted) and self._matches(new, step.force_n or 0):
            # The old weights came off before the new ones went on.
            soon = onset.moment.tick_ms - strayed.moment.tick_ms <= _AWAIT_MS
            self._advance(replace(strayed, moment=onset.moment) if soon else onset)
            return
        unfinished = stage.ended_by is None and not stage.hands_on
        # The stage was begun by hand and its load follows, or it began while the cell was not read.
        first = stage.awaits_load if wanted is not None else self._may_be_loaded(onset.moment.tick_ms)
        first = (first and stage.load_n is None) or (unfinished and onset.baseline_tick < stage.baseline_tick)
        hanging = (
            wanted is None and unfinished and stage.load_n is not None and stage.started_by != "operator"
        )
        hanging &= onset.moment.tick_ms - self._arrived_ms <= stage.patience_ms(_HANGING_MS)
        if (
            first
            or hanging
            or stage.awaits_load
            or (wanted and not stage.hands_on and self._matches(new, wanted))
        ):
            seen = onset.moment.tick_ms - onset.baseline_tick <= 2 * (
                self._probe.period_ms + self._probe.fresh_ms
            )
            stage.load_n, self._arrived_ms, self._drifting = new, tick_ms, False
            stage.awaits_load = wanted is not None and not self._matches(new, wanted)
            if stage.awaits_load:
                self._strayed = strayed
            else:
                live.settle("stage/load")
            if first and seen:
                stage.started_by = "load"
                self._retime(onset)
            else:
                stage.distrust_before(onset.moment.tick_ms)
                live.save()
        elif self._begins_next(old, new):
            self._advance(onset)
            self._arrived_ms = tick_ms
        elif not stage.hands_on:
            stage.distrust_before(onset.moment.tick_ms)
            stage.load_n = old if stage.load_n is None else stage.load_n
            self._watch_drift(tick_ms)
            stage.awaits_load = self._chased = wanted is not None
            self._strayed = None if wanted is None else onset
            live.save()

    def _begins_next(self, old: float, new: float) -> bool:
        stage, step = self._live.stage, self._upcoming()
        if step is None or self._live.needs_entries():
            return False
        if stage.hands_on:
            return (
                bool(step.force_n) and self._matches(new, step.force_n or 0) and not self._matches(old, new)
            )
        if step.force_n is not None and step.force_n != stage.step.force_n:
            return (new - old) / ((step.force_n - old) or 1) >= 1 / 4
        unloaded = stage.ended_by is not None and abs(new) < self._least_n() and step.pressure_mpa is None
        return step.tag == "monitor" or unloaded or step.pressure_mpa not in (None, stage.step.pressure_mpa)

    def _may_be_loaded(self, tick_ms: int | None = None) -> bool:
        """Whether a stage that states no force may still be waiting for its load."""
        stages, stage = self._live.run.stages, self._live.stage
        if stage.step.force_n is not None or stage.started_by != "operator" or stage.ended_by:
            return False
        if tick_ms is not None and tick_ms - stage.tick_ms > stage.patience_ms(_AWAIT_MS, 1):
            return False
        if len(stages) == 1:
            return abs(stage.baseline.get(self.channel, self._level or 0)) < self._least_n()
        return stage.step.tag == "monitor" or stage.step.pressure_mpa != stages[-2].step.pressure_mpa

    def _watch_drift(self, tick_ms: int) -> None:
        live, stage = self._live, self._live.stage
        if (
            stage.hands_on
            or live.run.doubted(self.channel, "zeroed")
            or stage.awaits_load
            or (len(self._lately) < _SETTLE_READINGS and not self._probe.manual)
        ):
            return
        if stage.load_n is None:
            if not self._may_be_loaded(tick_ms):
                stage.load_n = stage.baseline.get(self.channel, self._level)
                live.save()
            return
        load = sorted(value for _, value in self._lately)[len(self._lately) // 2]
        drift, allowed = (
            load - stage.load_n,
            max(abs(stage.load_n) * DRIFT, self._least_n() / 10, 3 * self._noise),
        )
        if abs(drift) <= allowed:
            self._drifting &= abs(drift) > allowed / 2
            return
        stage.load_drift_n = max(drift, stage.load_drift_n or 0, key=abs)
        if not self._drifting:
            self._drifting = True
            load_words.tell_drift(live, self.channel, load)

    def _least_n(self) -> float:
        rig = self._live.core.config.rigs.get(self._live.run.rig)
        return rig.load_step if rig else float("inf")

    def _threshold(self, load: float) -> float:
        assert self._level is not None
        least, step = self._least_n(), abs(self._level) * _STEP
        wanted = self._live.stage.step.force_n
        if wanted is not None and step > least and abs(load - self._level) > least:
            stages = self._live.run.stages
            other = stages[-2].step if self._live.stage.awaits_load and len(stages) > 1 else self._upcoming()
            if other is not None and other.force_n not in (None, wanted):
                step = min(step, abs((other.force_n or 0) - wanted) / 2)
        return max(least, step)

    def _matches(self, load: float, wanted: float) -> bool:
        stages = self._live.run.stages
        slack = wanted * _MATCH
        if len(stages) > 1 and (before := stages[-2].step.force_n) not in (None, wanted):
            slack = min(slack, abs(wanted - (before or 0)) / 2)
        # The cell may or may not carry the frame's own weight.
        return any(
            abs(load + unseen - wanted) <= max(slack, self._least_n())
            for unseen in (0, self._live.run.dead_load_n)
        )
