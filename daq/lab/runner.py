"""One running specimen: its readings go to those who watch and judge them, and its stages follow on."""

from daq.clock import Moment
from daq.lab import verdicts
from daq.lab.core import Core
from daq.lab.gauge_watch import GaugeWatch
from daq.lab.judge import Judge
from daq.lab.jump_watch import JumpWatch
from daq.lab.live import LiveRun, Onset
from daq.lab.load_watch import LoadWatch
from daq.lab.model import Probe, Run, Starter, Test
from daq.lab.rebuild import Rebuilt
from daq.lab.reloading import Reloader
from daq.lab.reminders import Reminders
from daq.lab.series import Sampler
from daq.lab.standing import Standing
from daq.lab.starting import decoding_of, period_of
from daq.methods.base.steps import Role, Step
from daq.records import GOOD, Observation, Reading, iso_time


class Runner(LiveRun):
    def __init__(self, core: Core, test: Test, run: Run) -> None:
        super().__init__(core, test, run)
        self.probes = {probe.channel: probe for probe in run.probes}
        self.gauges = GaugeWatch(self)
        self.jumps = JumpWatch(self, self.loading, self.gauges.forget_rests)
        cell = next((probe for probe in run.probes if probe.role == "load"), None)
        self.load = LoadWatch(self, cell, self.upcoming, self._loaded, self._retime) if cell else None
        self.reloader = Reloader(self, self._install, self._take)
        self._hand_read = {probe.role for probe in run.probes if probe.manual}

    @property
    def judge(self) -> Judge:
        return self.standing.judge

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

    def follow_config(self) -> None:
        """Take up new polling periods, and doubt a channel that was set up anew while the daemon was down."""
        for name, probe in self.probes.items():
            if channel := self.core.config.channels.get(name):
                probe.period_ms = period_of(channel)
                if probe.decoding != decoding_of(channel):
                    probe.decoding = decoding_of(channel)
                    self.standing.reopen()
                    self.stage.distrust_before(self.core.clock.tick_ms())
                    text, advice = verdicts.SET_UP_ANEW.format(name=name), verdicts.CHECK_SETTINGS
                    evidence = {"deviation": "settings"}
                    self.tell(
                        "deviation", text, advice=advice, alert="urgent", channel=name, evidence=evidence
                    )

    def resume(self) -> None:
        self._reset(Judge(self.run, self.stage))
        self.follow_config()
        self.reloader.start(None)

    def reload(self) -> None:
        """Read the stage again, and judge whatever samples are new."""
        self.reloader.start(self.reminders.sampled)

    def judge_anew(self) -> None:
        """After a correction. A hand-read gauge's last sample counts again: the next may be hours off."""
        self.standing.reopen()
        sampled = self.reminders.sampled
        self.reloader.start({role: tick - (role in self._hand_read) for role, tick in sampled.items()})

    def upcoming(self) -> Step | None:
        return self.standing.upcoming()

    def loading(self) -> bool:
        return self.load is not None and self.load.changing

    def trusted(self) -> bool:
        unknown_load = self.stage.awaits_load or (self.load is not None and self.load.onset is not None)
        return not (unknown_load or any(doubt.holds for doubt in self.run.doubts))

    def now(self) -> Onset:
        """The moment of an operator's command, or of the load that they hung just before it."""
        if self.load is not None and self.load.onset is not None and self.load.changing:
            return self.load.onset
        now = self.core.clock.now()
        return Onset(now, now.tick_ms, dict(self.values))

    def begin(self, step: Step, at: Onset, started_by: Starter, by: str | None = None) -> None:
        self.add_stage(step, at, started_by)
        self.jumps.begin_stage()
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

    def _restart(self, at: Onset) -> None:
        self.reloader.cancel()
        self._reset(Judge(self.run, self.stage))
        if at.moment.tick_ms < self.core.clock.tick_ms():
            self.reload()
        if not self.stage.hands_on:
            until_ms = at.moment.tick_ms + round(self.core.config.lab.fast_start * 1000)
            self.core.instruments.hurry(self.probes, until_ms)

    def _reset(self, judge: Judge) -> None:
        run, stage = self.run, self.stage
        self.standing, self.reminders = Standing(self, judge, self._go_on), Reminders(self)
        self._samplers = {
            role: Sampler(run.probes_of(stage, role), stage.bridge_mm if role == "gauges" else 0)
            for role in run.roles()
        }

    def _install(self, found: Rebuilt) -> None:
        stage = self.stage
        self._reset(found.judge)
        self.reminders.sampled.update(found.sampled)
        self.values = {name: last.value for name, last in found.latest.items()}
        stage.baseline |= found.baseline
        for name, last in found.latest.items():
            self.jumps.resume(self.probes[name], last, found.falls.get(name))
        self.gauges.resume()
        if self.load:
            self.load.resume(max((last.tick_ms for last in found.latest.values()), default=0))
        for tick_ms, role, value in sorted(found.unjudged):
            if self.stage is stage:
                # Polled readings that were read back have not passed the watch on the gauges.
                self._sample(role, tick_ms, value, watched=role in self._hand_read)

    def _on_reading(self, reading: Reading, _: Observation) -> None:
        if not self.reloader.defers(reading):
            self._take(reading)

    def _take(self, reading: Reading) -> None:
        name, _, time_ms, tick_ms, _, raw, unit, quality = reading
        probe, value = self.probes[name], None
        if quality == GOOD and raw is not None and unit == probe.unit:
            value = self.values[name] = self.run.corrected(probe, tick_ms, raw)
            if name not in self.stage.baseline:
                self.stage.baseline[name] = value
                self.save()
            if probe.role != "load":
                self._watch(probe, tick_ms, raw)
            elif self.load:
                self.load.add(Moment(time_ms, tick_ms), value)
        else:
            self.jumps.miss(name)
            if self.load and probe.role == "load":
                self.load.missed = True
        if probe.manual:
            # Hand-read gauges come in any order, and with times of their own.
            self.reload()
        elif not self.reloader.busy and tick_ms >= self.stage.first_tick:
            sample = self._samplers[probe.role].add(name, tick_ms, value)
            if sample is not None:
                self._sample(probe.role, tick_ms, sample)

    def _watch(self, probe: Probe, tick_ms: int, raw: float) -> None:
        stage = self.stage
        if probe.role != "gauges" or probe.channel in stage.gauges:
            self.jumps.add(probe, tick_ms, raw)
            if not (stage.hands_on or self.jumps.unsure(probe.channel)):
                self.gauges.watch_travel(probe, tick_ms, raw)

    def _sample(self, role: Role, tick_ms: int, value: float, watched: bool = True) -> None:
        stage, standing, loading = self.stage, self.standing, self.loading()
        if watched and role == "gauges" and len(stage.gauges) > 1 and not self.jumps.unsure(*stage.gauges):
            self.gauges.compare(tick_ms)
        if self.run.doubts and not loading:
            standing.doubt()
        self.reminders.add(role, tick_ms, value)
        standing.add(role, tick_ms, value, watched and self.trusted(), loading)
        window = standing.judge.window
        if self.run.doubts and window is not None and window.detector.within_limit():
            self.gauges.explain_ends()

    def _go_on(self, step: Step) -> None:
        at = self.now()
        self.standing.close(at, {})
        self.begin(step, at, "programme")

    def _loaded(self, onset: Onset) -> None:
        self.stage.as_at(onset.baseline_tick, onset.moment.tick_ms)
        step = self.step_after(self.judge.peaks, {})
        if step is not None:
            self.standing.close(onset, {})
            self.begin(step, onset, "load")

    def _retime(self, onset: Onset) -> None:
        stage = self.stage
        stage.time_ms, stage.tick_ms = onset.moment
        if onset.baseline_tick > stage.baseline_tick:
            stage.baseline_tick, stage.baseline = onset.baseline_tick, dict(onset.baseline)
        self.standing.withdraw()
        self._restart(onset)
        evidence = {"started": iso_time(stage.time_ms), "load_n": stage.load_n}
        self.tell("load_arrived", verdicts.RETIMED, evidence=evidence)

    def _tick(self, now: Moment) -> None:
        if not self.reloader.busy:
            self.standing.tick(now.tick_ms, self.loading())
            self.reminders.tick(now)
            if self.load:
                self.load.tick(now)
