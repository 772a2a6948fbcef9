"""Faults that look like soil: a jump, a lost zero, the end of the travel, a gauge that sticks."""

from collections.abc import Callable
from dataclasses import dataclass

from daq.lab.live import LiveRun
from daq.lab.model import Doubt, Probe
from daq.lab.series import Latest
from daq.methods.base.steps import Role
from daq.text import Text
from daq.units import symbol

END_MM = 0.01
NEAR_END_MM = 3.0
_MOVED_MM = 0.02
_STILL_MM, _OTHER_MM, _STUCK_SAMPLES = 0.01, 0.1, 3
_LOADING_MS = 180_000  # after a load, a large step is the soil's own
_MAX_DOUBTS = 50
_DUST = 1e-9
# The least fall to zero that is suspect, in the role's unit.
_LEAST_ZEROING: dict[Role, float] = {"gauges": 0.05, "shear": 0.05, "torque": 0.05, "force": 5.0}

TEXTS = {
    "zeroed": Text(
        "{channel} fell to zero by {size:+.4g} {unit}, as after a power cut. No verdict is given meanwhile.",
        "{channel} сбросился в ноль на {size:+.4g} {unit}, как без питания. Решение не выносится.",
        "{channel} скинувся в нуль на {size:+.4g} {unit}, як без живлення. Рішення не ухвалюється.",
    ),
    "jump": Text(
        "{channel} jumped by {size:+.4g} {unit}.",
        "{channel}: скачок на {size:+.4g} {unit}.",
        "{channel}: стрибок на {size:+.4g} {unit}.",
    ),
    "stuck": Text(
        "{channel} stands still while another gauge moves. No verdict is given meanwhile.",
        "{channel} стоит на месте, а другой индикатор движется. Решение не выносится.",
        "{channel} стоїть на місці, а інший індикатор рухається. Рішення не ухвалюється.",
    ),
    "at_end": Text(
        "{channel} is at the end of its travel, so the stage cannot be called stable.",
        "{channel} дошёл до конца хода, поэтому стабилизацию подтвердить нельзя.",
        "{channel} дійшов до кінця ходу, тому стабілізацію підтвердити не можна.",
    ),
}
_NEAR_END = Text(
    "{channel} has {left:.2f} mm of travel left.",
    "{channel}: осталось {left:.2f} мм хода.",
    "{channel}: лишилося {left:.2f} мм ходу.",
)
_ON_JUMP = Text(
    "If the instrument was reset or moved, record an offset (soildaq offset {channel}). "
    "If the soil moved, accept the jump (soildaq accept {channel}).",
    "Если прибор сброшен или сдвинут, запишите поправку (soildaq offset {channel}). "
    "Если сместился грунт, подтвердите скачок (soildaq accept {channel}).",
    "Якщо прилад скинуто або зсунуто, запишіть поправку (soildaq offset {channel}). "
    "Якщо змістився ґрунт, підтвердьте стрибок (soildaq accept {channel}).",
)
_ON_STUCK = Text(
    "Free it, go on without it (soildaq drop {channel}), or accept it as true (soildaq accept {channel}).",
    "Освободите шток, исключите его (soildaq drop {channel}) или подтвердите (soildaq accept {channel}).",
    "Звільніть шток, виключіть його (soildaq drop {channel}) або підтвердьте (soildaq accept {channel}).",
)
_ON_END = Text(
    "Set the gauge back, then record the offset (soildaq offset {channel}).",
    "Переставьте индикатор и запишите поправку (soildaq offset {channel}).",
    "Переставте індикатор і запишіть поправку (soildaq offset {channel}).",
)


def doubt_text(doubt: Doubt, probe: Probe) -> Text:
    return TEXTS[doubt.kind].format(channel=doubt.channel, size=doubt.size, unit=symbol(probe.unit))


@dataclass
class _Track:
    tick_ms: int
    raw: float
    shown: float  # calibrated, in the channel's unit
    step: float = 0  # the usual change between readings, in the role's unit
    leap: Doubt | None = None  # waits for the next reading to bear it out
    told_end: bool = False


class GaugeWatch:
    def __init__(self, live: LiveRun, loading: Callable[[], bool]) -> None:
        self._live = live
        self._loading = loading  # whether the load cell sees a new load arriving
        self._tracks: dict[str, _Track] = {}
        self._rests: dict[str, dict[str, float]] = {}  # by gauge: where all stood when it last moved
        self._suspect = 0

    def resume(self, probe: Probe, last: Latest) -> None:
        if probe.channel not in self._tracks:
            self._tracks[probe.channel] = _Track(last.tick_ms, last.raw, probe.calibrated(last.raw))

    def begin_stage(self) -> None:
        """A jump that nobody cancelled stands, and was most likely the new load."""
        run = self._live.run
        for name in {d.channel for d in self._jumps()} - {
            d.channel for d in self._jumps() if d.kind == "zeroed"
        }:
            self._live.settle(f"gauge/{name}/gauge_jump")
        run.doubts = [doubt for doubt in run.doubts if doubt.kind != "jump"]

    def forget_rests(self) -> None:
        self._rests.clear()

    def add(self, probe: Probe, tick_ms: int, raw: float) -> None:
        shown, stage = probe.calibrated(raw), self._live.stage
        track = self._tracks.get(probe.channel)
        if track is None:
            track = self._tracks[probe.channel] = _Track(tick_ms, raw, shown)
        if not stage.hands_on and (probe.role != "gauges" or probe.channel in stage.gauges):
            if probe.role in _LEAST_ZEROING and not probe.manual:
                self._watch_jump(probe, track, tick_ms, raw, shown)
            if probe.range and probe.role in ("gauges", "shear") and track.leap is None:
                self._watch_travel(probe, track, tick_ms, shown)
        track.tick_ms, track.raw, track.shown = tick_ms, raw, shown

    def compare(self, tick_ms: int) -> None:
        """At each sample of several gauges."""
        live = self._live
        if live.stage.hands_on or any(track.leap for track in self._tracks.values()):
            return
        if any(name not in live.values for name in live.stage.gauges):
            return
        now = {name: live.values[name] for name in live.stage.gauges}
        stuck = []
        for name, value in now.items():
            rest = self._rests.get(name)
            if rest is not None and abs(value - rest[name]) <= _STILL_MM + _DUST:
                if any(abs(now[other] - rest[other]) >= _OTHER_MM for other in now):
                    stuck.append(name)
                continue
            self._rests[name] = now
            if rest is not None and self._doubt("stuck", name):
                self._clear("stuck", name, tick_ms)
        self._suspect = self._suspect + 1 if stuck else 0
        for name in stuck if self._suspect >= _STUCK_SAMPLES else ():
            if not self._doubt("stuck", name):
                live.run.doubts.append(doubt := Doubt(kind="stuck", channel=name, tick_ms=tick_ms))
                self._alert("gauge_stuck", doubt, _ON_STUCK)

    def explain_ends(self) -> None:
        """A gauge that never left the end of its range is worth an alert once it holds a verdict back."""
        for doubt in self._live.run.doubts:
            track = self._tracks.get(doubt.channel)
            if doubt.kind == "at_end" and track and not track.told_end:
                track.told_end = True
                self._alert("gauge_at_end", doubt, _ON_END)

    def _watch_jump(self, probe: Probe, track: _Track, tick_ms: int, raw: float, shown: float) -> None:
        stage, scale, size = self._live.stage, abs(probe.factor), shown - track.shown
        if (leap := track.leap) is not None:
            track.leap = None
            # The gauge may have been read just before the load cell.
            if abs(size + leap.size) <= abs(leap.size) / 2 or (leap.kind == "jump" and self._loading()):
                return
            self._jumped(leap)
        change, usual = abs(size) * scale, track.step
        track.step += (change - usual) / 8
        if change < max(_LEAST_ZEROING[probe.role], 10 * usual) or self._loading():
            return
        gap = tick_ms - track.tick_ms > probe.period_ms + probe.fresh_ms
        loaded = track.tick_ms < stage.tick_ms + stage.patience_ms(_LOADING_MS)
        released = probe.role in ("torque", "force") and stage.ended_by is not None
        at_zero = abs(raw) <= abs(track.raw) / (10 if gap else 50) or abs(raw) * scale <= 0.005
        returns = any(
            d.channel == probe.channel and abs(d.size + size) <= abs(size) / 10 for d in self._jumps()
        )
        if (
            at_zero
            and not returns
            and not released
            and (gap or not loaded or probe.role != "gauges" or stage.number == 1)
        ):
            track.leap = Doubt(kind="zeroed", channel=probe.channel, tick_ms=tick_ms, size=size)
        elif returns or (probe.role == "gauges" and not loaded and change >= self._jump_mm()):
            track.leap = Doubt(kind="jump", channel=probe.channel, tick_ms=tick_ms, size=size)
        if track.leap:
            track.step = usual

    def _jumped(self, leap: Doubt) -> None:
        live, run = self._live, self._live.run
        self.forget_rests()
        earlier = [doubt for doubt in self._jumps() if doubt.channel == leap.channel]
        if earlier and abs(earlier[-1].size + leap.size) <= abs(leap.size) / 10:
            # It came back: a knock, or a loose contact.
            run.doubts.remove(earlier[-1])
            if earlier[-1].kind == "zeroed":
                run.lost_zero[leap.channel] += earlier[-1].size
                live.stage.trusted_from = leap.tick_ms
            if len(earlier) == 1:
                live.settle(f"gauge/{leap.channel}/gauge_jump")
            live.save()
            return
        if leap.kind == "zeroed":
            run.lost_zero[leap.channel] = run.lost_zero.get(leap.channel, 0) - leap.size
        if len(run.doubts) < _MAX_DOUBTS or leap.kind == "zeroed":
            run.doubts.append(leap)
        if leap.kind == "zeroed" or not live.core.alerts.is_open(
            live.subject(f"gauge/{leap.channel}/gauge_jump")
        ):
            self._alert("gauge_jump", leap, _ON_JUMP)
        live.save()

    def _watch_travel(self, probe: Probe, track: _Track, tick_ms: int, shown: float) -> None:
        assert probe.range is not None
        live, run, name, scale = self._live, self._live.run, probe.channel, abs(probe.factor)
        place = shown + run.lost_zero.get(name, 0)
        below, above = (place - probe.range[0]) * scale, (probe.range[1] - place) * scale
        left = min(below, above)
        if left > END_MM + _DUST and run.doubts and self._doubt("at_end", name):
            self._clear("at_end", name, tick_ms)
        if left > NEAR_END_MM:
            return
        # Positive when the gauge has moved toward the nearer end.
        outward = (1 if above < below else -1) * (1 if probe.factor > 0 else -1)
        moved = outward * (live.values[name] - run.stages[0].baseline.get(name, live.values[name]))
        settling_there = outward > 0 and moved > -_MOVED_MM and probe.role == "gauges"
        if left <= END_MM + _DUST:
            if not self._doubt("at_end", name):
                run.doubts.append(Doubt(kind="at_end", channel=name, tick_ms=tick_ms))
                live.save()
                if moved >= _MOVED_MM or settling_there:
                    self.explain_ends()
        elif name not in run.near_end and (moved >= _MOVED_MM or settling_there):
            run.near_end.append(name)
            live.tell(
                "gauge_near_end",
                _NEAR_END.format(channel=name, left=left),
                advice=_ON_END.format(channel=name),
                alert="normal",
                topic=f"gauge/{name}/gauge_near_end",
                channel=name,
                evidence={"travel_left_mm": round(left, 6)},
            )
        track.told_end &= left <= _MOVED_MM * 5

    def _jump_mm(self) -> float:
        rig = self._live.core.config.rigs.get(self._live.run.rig)
        return rig.jump if rig else float("inf")

    def _jumps(self) -> list[Doubt]:
        return [doubt for doubt in self._live.run.doubts if doubt.kind in ("jump", "zeroed")]

    def _doubt(self, kind: str, channel: str) -> Doubt | None:
        return next((d for d in self._live.run.doubts if d.kind == kind and d.channel == channel), None)

    def _clear(self, kind: str, channel: str, tick_ms: int) -> None:
        """The gauge works again, but what it showed meanwhile proves nothing."""
        live = self._live
        live.run.doubts = [d for d in live.run.doubts if (d.kind, d.channel) != (kind, channel)]
        live.stage.trusted_from = tick_ms
        live.settle(f"gauge/{channel}/gauge_{kind}")
        live.save()

    def _alert(self, kind: str, doubt: Doubt, advice: Text) -> None:
        probe = next(probe for probe in self._live.run.probes if probe.channel == doubt.channel)
        self._live.tell(
            kind,
            doubt_text(doubt, probe),
            advice=advice.format(channel=doubt.channel),
            alert="normal" if doubt.kind == "jump" else "urgent",
            topic=f"gauge/{doubt.channel}/{kind}",
            channel=doubt.channel,
            evidence={"fault": doubt.kind, "size": round(doubt.size, 9), "unit": probe.unit},
        )
