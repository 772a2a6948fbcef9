"""A stage's judge made again from the store: after a restart, or when its readings are read anew."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from daq.lab.judge import Judge, Window
from daq.lab.jump_watch import unseen_fall
from daq.lab.model import Run, Stage, Values
from daq.lab.series import FOREVER, Latest, latest, samples
from daq.methods.base.steps import Role
from daq.store import Reader

_FORECAST_WINDOWS = 4
_FORECAST_SAMPLES = 4000


@dataclass
class Rebuilt:
    judge: Judge
    latest: dict[str, Latest]
    baseline: Values
    sampled: dict[Role, int]  # the tick of each role's newest sample that the judge has seen
    unjudged: list[tuple[int, Role, float]]
    falls: dict[str, tuple[Latest, Latest] | None]


def rebuild(
    reader: Reader, run: Run, stage: Stage, heads: Mapping[str, int], judged: Mapping[Role, int] | None
) -> Rebuilt:
    """Samples newer than the `judged` ticks are left for the live path.

    With None, after a restart, only a hand-read gauge's last is: the stop may have come before its verdict.
    """
    began = run.began_tick()
    before = latest(reader, run, began, stage.baseline_tick, heads)
    last = latest(reader, run, began, FOREVER, heads)
    found = Rebuilt(Judge(run, stage), last, {name: one.value for name, one in before.items()}, {}, [], {})
    if judged is None:
        found.falls = {
            name: unseen_fall(reader, run, run.probe(name), one, heads) for name, one in last.items()
        }
    window = found.judge.window
    for role in run.roles():
        ticks = [last[probe.channel].tick_ms for probe in run.probes_of(stage, role) if probe.channel in last]
        if not ticks or max(ticks) < stage.first_tick:
            continue
        hand_read = any(probe.manual for probe in run.probes_of(stage, role))
        seen = (
            max(ticks) - hand_read
            if judged is None
            else min(max(ticks), judged.get(role, stage.first_tick - 1))
        )
        found.sampled[role] = seen
        if role in ("torque", "force"):
            for part in samples(reader, run, stage, role, None, seen, heads):
                sizes, judge = np.abs(part.value), found.judge
                lasting = sizes if hand_read else np.minimum(sizes[1:], sizes[:-1])
                judge.peaks[role] = float(sizes.max(initial=judge.peaks.get(role, 0)))
                judge.crests[role] = float(lasting.max(initial=judge.crests.get(role, 0)))
        if window is not None and window.role == role:
            _refill(reader, run, stage, window, seen, heads)
            found.sampled[role] = max(window.newest_ms, stage.first_tick - 1)
        if seen < max(ticks):
            for part in samples(reader, run, stage, role, found.sampled[role] + 1, None, heads):
                pairs = zip(part.tick_ms.tolist(), part.value.tolist(), strict=True)
                found.unjudged += [(tick, role, value) for tick, value in pairs]
    return found


def _refill(
    reader: Reader, run: Run, stage: Stage, window: Window, last: int, heads: Mapping[str, int]
) -> None:
    window_ms = window.until.criterion.window_ms
    first = _first_needed(reader, run, stage, window, last, heads)
    earlier = max(stage.first_tick, min(first, last - _FORECAST_WINDOWS * window_ms))
    period_ms = max(probe.period_ms for probe in run.probes_of(stage, window.role))
    stride = max(1, (last - earlier) // period_ms // _FORECAST_SAMPLES)
    for part in samples(reader, run, stage, window.role, earlier, last, heads):
        values_nm = np.rint(part.value * window.nm_per_unit).astype(np.int64)
        for tick, value in zip(part.tick_ms[::stride].tolist(), values_nm[::stride].tolist(), strict=True):
            window.forecaster.add(tick, value)
        needed = part.tick_ms >= first
        window.detector.observe_all(part.tick_ms[needed], values_nm[needed])
        window.newest_ms = int(part.tick_ms[-1])


def _first_needed(
    reader: Reader, run: Run, stage: Stage, window: Window, last: int, heads: Mapping[str, int]
) -> int:
    """The anchor of the newest window, less the time that smooths it. A gap can put it far back."""
    window_ms = window.until.criterion.window_ms
    end, span = last - window_ms, max(probe.fresh_ms for probe in run.probes_of(stage, window.role)) * 8
    while end >= stage.first_tick:
        start = max(stage.first_tick, end - span)
        ticks = [
            int(part.tick_ms[-1]) for part in samples(reader, run, stage, window.role, start, end, heads)
        ]
        if ticks:
            return max(stage.first_tick, ticks[-1] - window_ms // 100)
        if start == stage.first_tick:
            break
        span *= 16
    return stage.first_tick
