"""Gauges that look like soil at rest: at the end of their travel, or stuck."""

from daq.lab import doubts
from daq.lab.live import LiveRun
from daq.lab.model import MOVED_MM, Doubt, Probe
from daq.text import Text

END_MM = 0.01
NEAR_END_MM = 3.0
_STILL_MM, _OTHER_MM, _STUCK_SAMPLES = 0.01, 0.1, 3
_DUST = 1e-9

_NEAR_END = Text(
    "{channel} has {left:.2f} mm of travel left.",
    "{channel}: осталось {left:.2f} мм хода.",
    "{channel}: лишилося {left:.2f} мм ходу.",
)


class GaugeWatch:
    def __init__(self, live: LiveRun) -> None:
        self._live = live
        self._rests: dict[str, dict[str, float]] = {}  # by gauge: where all stood when it last moved
        self._moved_at: dict[str, int] = {}  # the gauges that moved in the last sample
        self._suspect = 0
        self._told_end: set[str] = set()

    def resume(self) -> None:
        """Take the gauges' last places as where they rested, so that a stop of the daemon hides nothing."""
        live = self._live
        if not self._rests and all(name in live.values for name in live.stage.gauges):
            places = {name: live.values[name] for name in live.stage.gauges}
            self._rests = dict.fromkeys(places, places)

    def forget_rests(self) -> None:
        self._rests.clear()

    def compare(self, tick_ms: int) -> None:
        """At each sample of several gauges."""
        live = self._live
        now = {name: live.values[name] for name in live.stage.gauges if name in live.values}
        if live.stage.hands_on or len(now) < len(live.stage.gauges):
            return
        stuck = []
        for name, value in now.items():
            rest = self._rests.get(name)
            if rest is not None and abs(value - rest[name]) <= _STILL_MM + _DUST:
                probe = live.run.probe(name) if name in self._moved_at else None
                if (
                    probe
                    and tick_ms - self._moved_at.pop(name) <= probe.period_ms + probe.fresh_ms
                    and not probe.manual
                ):
                    # A step that fell between two gauges' polls reaches the other one a sample later.
                    self._rests[name] = now | {name: rest[name]}
                elif any(abs(now[other] - rest[other]) >= _OTHER_MM for other in now):
                    stuck.append(name)
                continue
            self._rests[name] = now
            if rest is not None:
                self._moved_at[name] = tick_ms
                doubts.outlive(live, "stuck", name, tick_ms)
        self._suspect = self._suspect + 1 if stuck else 0
        for name in stuck if self._suspect >= _STUCK_SAMPLES else ():
            if not live.run.doubted(name, "stuck", "at_end"):
                live.run.doubts.append(doubt := Doubt(kind="stuck", channel=name, tick_ms=tick_ms))
                doubts.alert(live, doubt)

    def watch_travel(self, probe: Probe, tick_ms: int, raw: float) -> None:
        if probe.range is None or probe.role not in ("gauges", "shear"):
            return
        live, run, name, scale = self._live, self._live.run, probe.channel, abs(probe.factor)
        place = probe.calibrated(raw) + run.lost_zero.get(name, 0)
        below, above = (place - probe.range[0]) * scale, (probe.range[1] - place) * scale
        left = min(below, above)
        if left > END_MM + _DUST and run.doubts:
            doubts.outlive(live, "at_end", name, tick_ms)
        if left > _OTHER_MM:
            self._told_end.discard(name)
        if left > NEAR_END_MM:
            return
        # Positive when the gauge has moved toward the nearer end.
        outward = (1 if above < below else -1) * (1 if probe.factor > 0 else -1)
        moved = outward * (live.values[name] - run.stages[0].baseline.get(name, live.values[name]))
        heading_there = moved >= MOVED_MM or (outward > 0 and moved > -MOVED_MM and probe.role == "gauges")
        if left <= END_MM + _DUST:
            free = name in run.free_at_end and run.is_unmoved(name, live.values[name])
            if not (free or run.doubted(name, "at_end")):
                run.doubts.append(Doubt(kind="at_end", channel=name, tick_ms=tick_ms))
                live.save()
                if heading_there or live.stage.stable:
                    self.explain_ends()
        elif heading_there and name not in run.near_end:
            run.near_end.append(name)
            live.tell(
                "gauge_near_end",
                _NEAR_END.format(channel=name, left=left),
                advice=doubts.ON_END.format(channel=name),
                alert="normal",
                topic=doubts.topic(name, "gauge_near_end"),
                channel=name,
                evidence={"travel_left_mm": round(left, 6)},
            )

    def explain_ends(self) -> None:
        """A gauge that never left the end of its range is worth an alert once it holds a verdict back."""
        run = self._live.run
        for doubt in run.doubts:
            if doubt.kind == "at_end" and doubt.channel not in self._told_end:
                self._told_end.add(doubt.channel)
                run.near_end = list(dict.fromkeys([*run.near_end, doubt.channel]))
                doubts.alert(self._live, doubt)
