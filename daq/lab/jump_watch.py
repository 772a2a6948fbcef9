"""Steps that are not the soil's: a lost zero, a gauge set back, a knock."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from daq.lab import doubts
from daq.lab.live import LiveRun
from daq.lab.model import JUMPS, MOVED_MM, Doubt, DoubtKind, Probe, Run
from daq.lab.series import Latest
from daq.methods.base.steps import Role, UntilPeak
from daq.store import Reader

_LOADING_MS = 180_000  # after a load, a large step is the soil's own
_MAX_DOUBTS = 50
_TAIL_PERIODS = 5000
# The least fall to zero that is suspect, in the role's unit.
_LEAST_ZEROING: dict[Role, float] = {"gauges": 0.05, "shear": 0.05, "torque": 0.05, "force": 5.0}
# How much nearer zero a reading must be than the one before it: the soil moves on during a gap.
_NEARER, _NEARER_AFTER_GAP = 50, 10


@dataclass
class _Track:
    tick_ms: int
    raw: float
    step: float = 0  # the usual change between readings, in the role's unit
    missed: bool = False
    leap: tuple[Doubt, float] | None = None  # and where it came from; the next reading must bear it out


class JumpWatch:
    def __init__(self, live: LiveRun, loading: Callable[[], bool], jumped: Callable[[], None]) -> None:
        self._live = live
        self._loading = loading  # whether the load cell sees a new load arriving
        self._on_jump = jumped
        self._tracks: dict[str, _Track] = {}

    def unsure(self, *channels: str) -> bool:
        return any(name in self._tracks and self._tracks[name].leap for name in channels)

    def resume(self, probe: Probe, last: Latest, fall: tuple[Latest, Latest] | None) -> None:
        if probe.channel not in self._tracks:
            before = fall[0] if fall else last
            track = self._tracks[probe.channel] = _Track(before.tick_ms, before.raw, missed=True)
            if fall:
                self.add(probe, fall[1].tick_ms, fall[1].raw)
                track.tick_ms, track.raw, track.missed = last.tick_ms, last.raw, True

    def stand_at(self, probe: Probe, tick_ms: int, raw: float) -> None:
        self._tracks[probe.channel] = _Track(tick_ms, raw)

    def begin_stage(self) -> None:
        """A jump that nobody cancelled stands, and was most likely the new load."""
        run = self._live.run
        for probe in run.probes:
            run.forget(probe.channel, "jump")
            if not run.doubted(probe.channel, *JUMPS):
                self._live.settle(doubts.topic(probe.channel, "gauge_jump"))

    def restore_zero(self, doubt: Doubt) -> None:
        """The gauge had not lost its zero after all, so its range holds as it did."""
        if doubt.kind == "zeroed":
            lost = self._live.run.lost_zero
            lost[doubt.channel] = lost.get(doubt.channel, 0) + doubt.size

    def miss(self, channel: str) -> None:
        if track := self._tracks.get(channel):
            track.missed = True

    def add(self, probe: Probe, tick_ms: int, raw: float) -> None:
        track = self._tracks.get(probe.channel)
        if track is None:
            self.stand_at(probe, tick_ms, raw)
            return
        if probe.role in _LEAST_ZEROING and not probe.manual and not self._live.stage.hands_on:
            self._watch(probe, track, tick_ms, raw)
        track.tick_ms, track.raw, track.missed = tick_ms, raw, False

    def _watch(self, probe: Probe, track: _Track, tick_ms: int, raw: float) -> None:
        shown, before = probe.calibrated(raw), probe.calibrated(track.raw)
        if track.leap is not None:
            (leap, origin), track.leap = track.leap, None
            # The gauge may have been read just before the load cell.
            if abs(shown - origin) <= abs(leap.size) / 2 or (leap.kind == "jump" and self._loading()):
                return
            self._jumped(leap)
        change = abs((shown - before) * probe.factor)
        kind = None
        if change >= _LEAST_ZEROING[probe.role]:
            kind = self._kind(probe, track, tick_ms, raw, shown - before)
        if kind is None:
            track.step += (change - track.step) / 8
        else:
            track.leap = Doubt(kind=kind, channel=probe.channel, tick_ms=tick_ms, size=shown - before), before

    def _kind(self, probe: Probe, track: _Track, tick_ms: int, raw: float, size: float) -> DoubtKind | None:
        run, stage, change = self._live.run, self._live.stage, abs(size * probe.factor)
        if self._returns(probe.channel, size):
            return "jump"
        gap = track.missed or tick_ms - track.tick_ms > probe.period_ms + probe.fresh_ms
        loaded = self._loading() or track.tick_ms < stage.tick_ms + stage.patience_ms(_LOADING_MS)
        rig = self._live.core.config.rigs.get(run.rig)
        large = rig is not None and change >= max(rig.jump, 10 * track.step)
        near_end = probe.channel in run.near_end
        set_back = large and near_end and _leaves_end(run, probe, track.raw, size)
        if probe.role in ("torque", "force") and not self._is_strained(probe, track, change):
            return None
        if gap and self._lost_zero_in_gap(probe, track.raw, raw, size):
            return "zeroed"
        pressures = [other.step.pressure_mpa for other in run.stages[-2:]]
        rebounds = loaded and None not in pressures and (pressures[-1] or 0) < (pressures[0] or 0)
        runs_out = (
            near_end
            and probe.range is not None
            and 0 in probe.range
            and not _leaves_end(run, probe, track.raw, size)
        )
        at_zero = abs(raw) <= abs(track.raw) / _NEARER or abs(raw * probe.factor) <= 0.005
        if at_zero and change >= 3 * track.step and not (rebounds or runs_out):
            return "zeroed"
        if set_back:
            return "set_back"
        return "jump" if large and probe.role == "gauges" and not loaded else None

    def _is_strained(self, probe: Probe, track: _Track, change: float) -> bool:
        """A meter that is idle, or that the operator has let go, is about zero anyway."""
        stage = self._live.stage
        floors = [
            one.floor for one in stage.step.until if isinstance(one, UntilPeak) and one.role == probe.role
        ]
        shearing = bool(floors) or stage.step.rate is not None
        loaded = abs(probe.calibrated(track.raw) * probe.factor) > max(floors, default=0)
        return shearing and loaded and stage.ended_by is None and change >= 10 * track.step

    def _lost_zero_in_gap(self, probe: Probe, old_raw: float, raw: float, size: float) -> bool:
        """The soil moves on from the new zero, so any turn back toward zero is suspect."""
        if abs(raw) <= abs(old_raw) / _NEARER_AFTER_GAP:
            return True
        if probe.role not in ("gauges", "shear") or (raw - old_raw) * old_raw >= 0:
            return False
        step = size * probe.factor
        moved = self._live.values[probe.channel] - step - self._live.stage.baseline.get(probe.channel, 0)
        return moved * step < 0 if abs(moved) >= MOVED_MM else abs(raw) <= abs(old_raw) / 2

    def _returns(self, channel: str, size: float) -> bool:
        earlier = self._live.run.doubted(channel, *JUMPS)
        return bool(earlier) and abs(earlier[-1].size + size) <= abs(size) / 10

    def _jumped(self, leap: Doubt) -> None:
        live, run, name = self._live, self._live.run, leap.channel
        self._on_jump()
        run.watched_to[name] = leap.tick_ms
        earlier, topic = run.doubted(name, *JUMPS), doubts.topic(name, "gauge_jump")
        if self._returns(name, leap.size):
            # A knock, or a loose contact.
            run.doubts.remove(earlier[-1])
            self.restore_zero(earlier[-1])
            if earlier[-1].holds:
                live.stage.distrust_before(leap.tick_ms)
            if len(earlier) == 1:
                live.settle(topic)
        else:
            if leap.kind == "zeroed":
                run.lost_zero[name] = run.lost_zero.get(name, 0) - leap.size
            if leap.holds or len(run.doubts) < _MAX_DOUBTS:
                run.doubts.append(leap)
            if leap.holds or not live.core.alerts.is_open(live.subject(topic)):
                doubts.alert(live, leap)
        live.save()


def _leaves_end(run: Run, probe: Probe, raw: float, size: float) -> bool:
    place = probe.calibrated(raw) + run.lost_zero.get(probe.channel, 0)
    return probe.range is not None and (place > sum(probe.range) / 2) == (size < 0)


def unseen_fall(
    reader: Reader, run: Run, probe: Probe, last: Latest, heads: Mapping[str, int]
) -> tuple[Latest, Latest] | None:
    """A fall to zero among the newest stored readings, which a crash may have kept from the watch."""
    if probe.role not in _LEAST_ZEROING or probe.manual:
        return None
    since = max(run.stage.baseline_tick - probe.fresh_ms, run.watched_to.get(probe.channel, 0))
    span, found = _TAIL_PERIODS * probe.period_ms, np.empty((2, 0))
    # A stop of any length may lie among them.
    while (
        found.shape[1] < _TAIL_PERIODS
        and span < 16 * (last.tick_ms - since) + _TAIL_PERIODS * probe.period_ms + 1
    ):
        parts = [
            np.array([part.tick_ms, part.raw])[:, part.good() & (part.seq <= heads[probe.channel])]
            for part in reader.columns(probe.channel, from_tick=max(since, last.tick_ms - span))
        ]
        found, span = np.hstack([np.empty((2, 0)), *parts]), span * 16
    ticks, raws = found
    falls = np.abs(raws[1:]) <= np.abs(raws[:-1]) / _NEARER_AFTER_GAP
    falls &= np.abs(np.diff(raws) * probe.factor) >= _LEAST_ZEROING[probe.role]
    # Any other was followed by a reading that the watch did see.
    falls[:-1] &= np.diff(ticks)[:-1] > probe.period_ms * 1.5
    if not falls.any():
        return None
    before, after = (Latest(int(ticks[at]), float(raws[at]), 0) for at in np.flatnonzero(falls)[-1] + [0, 1])
    return before, after
