"""A rig's samples: a role's value whenever each of its channels has a new, fresh, good reading.

`Sampler` makes them one reading at a time, and `samples` makes the same ones from the store.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from daq.clock import Moment
from daq.lab.model import Probe, Run, Stage
from daq.methods.base.steps import Role
from daq.store import Columns, Reader

FOREVER = 2**62
_SLICE = 12_000  # readings of each channel

Ticks = NDArray[np.int64]
Numbers = NDArray[np.float64]
_Part = tuple[Ticks, Numbers]
_EMPTY: _Part = np.empty(0, np.int64), np.empty(0)


class Sampler:
    def __init__(self, probes: Sequence[Probe], bridge: float = 0) -> None:
        self._fresh_ms = {probe.channel: probe.fresh_ms for probe in probes}
        self._bridge = bridge
        self._unused: dict[str, tuple[int, float]] = {}

    def add(self, channel: str, tick_ms: int, value: float | None) -> float | None:
        """Take a reading, with None for one that is not good, and return the sample that it completes."""
        unused, fresh_ms = self._unused, self._fresh_ms
        if value is None or channel not in fresh_ms:
            unused.pop(channel, None)
            return None
        unused[channel] = tick_ms, value
        if len(unused) < len(fresh_ms):
            return None
        total = 0.0
        for name, limit_ms in fresh_ms.items():
            its_tick, its_value = unused[name]
            if abs(tick_ms - its_tick) > limit_ms:
                return None
            total += its_value
        unused.clear()
        return total / len(fresh_ms) + self._bridge


class Samples(NamedTuple):
    tick_ms: Ticks
    value: Numbers
    each: dict[str, Numbers]  # by channel


def samples(
    reader: Reader,
    run: Run,
    stage: Stage,
    role: Role,
    from_tick: int | None = None,
    to_tick: int | None = None,
    heads: Mapping[str, int] | None = None,
) -> Iterator[Samples]:
    """In slices, over the whole stage by default. `heads` leaves out the readings after those `seq`."""
    probes = run.probes_of(stage, role)
    first = stage.first_tick if from_tick is None else from_tick
    last = to_tick if to_tick is not None else FOREVER if stage.end_tick is None else stage.end_tick
    sources = [_slices(reader, run, probe, first, last, heads) for probe in probes]
    bridge = stage.bridge_mm if role == "gauges" else 0
    held, spent = [_EMPTY] * len(probes), [False] * len(probes)
    horizon = -FOREVER
    while not all(spent):
        for n, source in enumerate(sources):
            if not spent[n] and (not len(held[n][0]) or held[n][0][-1] <= horizon):
                more = next(source, None)
                held[n], spent[n] = _joined([held[n], more or _EMPTY]), more is None
        # Past the shortest channel's end, the order of the readings is not known yet.
        horizon = min(
            (int(t[-1]) for (t, _), over in zip(held, spent, strict=True) if not over), default=FOREVER
        )
        counts = [int(np.searchsorted(ticks, horizon, "right")) for ticks, _ in held]
        ready = [(ticks[:count], values[:count]) for (ticks, values), count in zip(held, counts, strict=True)]
        ticks, each, unused = _pair(ready, [probe.fresh_ms for probe in probes])
        held = [(t[c - u :], v[c - u :]) for (t, v), c, u in zip(held, counts, unused, strict=True)]
        if len(ticks):
            mean = sum(each[1:], each[0]) / len(each) + bridge
            yield Samples(ticks, mean, {p.channel: values for p, values in zip(probes, each, strict=True)})


class Latest(NamedTuple):
    tick_ms: int
    raw: float
    value: float


def latest(
    reader: Reader, run: Run, from_tick: int, to_tick: int, heads: Mapping[str, int] | None = None
) -> dict[str, Latest]:
    """Each channel's last usable reading between two ticks."""
    found = {}
    for probe in run.probes:
        end, span = min(to_tick, reader.last_tick(probe.channel)), 100 * probe.period_ms
        while probe.channel not in found and end >= from_tick:
            start = max(from_tick, end - span)
            for part in reader.columns(probe.channel, from_tick=start, to_tick=end):
                values = _usable(run, probe, part, heads)
                if len(usable := np.flatnonzero(~np.isnan(values))):
                    at = usable[-1]
                    found[probe.channel] = Latest(
                        int(part.tick_ms[at]), float(part.raw[at]), float(values[at])
                    )
            end, span = start - 1, span * 16
    return found


def by_labels(reader: Reader, run: Run, moment: Moment, now_ms: int) -> Moment:
    """Place a wall time in the last stage by the times that its readings carry."""
    tick_ms, next_ms = None, None
    for probe in [probe for probe in run.probes if not probe.manual][:1]:
        for part in reader.columns(probe.channel, from_tick=run.stage.tick_ms):
            after = 0
            if len(before := np.flatnonzero(part.time_ms <= moment.time_ms)):
                after, next_ms = before[-1] + 1, None
                tick_ms = int(part.tick_ms[after - 1] + moment.time_ms - part.time_ms[after - 1])
            if next_ms is None and after < part.size:
                next_ms = int(part.tick_ms[after]) - 1
    # A stop that was not counted is shorter in lab time than its labels say.
    return moment if tick_ms is None else Moment(moment.time_ms, min(tick_ms, next_ms or now_ms))


def _usable(run: Run, probe: Probe, part: Columns, heads: Mapping[str, int] | None) -> Numbers:
    """As Run.corrected, with NaN for a reading that does not count."""
    good = part.good() & (part.unit == probe.unit)
    if heads is not None:
        good &= part.seq <= heads.get(probe.channel, 0)
    for gap in run.exclusions:
        if seqs := gap.seqs.get(probe.channel):
            good &= (part.seq < seqs[0]) | (part.seq > seqs[1])
    values = np.full(part.size, np.nan)
    values[good] = probe.calibration.apply_all(part.raw[good]) if probe.calibration else part.raw[good]
    for offset in run.offsets:
        if offset.channel == probe.channel:
            values[part.tick_ms >= offset.from_tick] += offset.amount
    values *= probe.factor
    return values


def _slices(
    reader: Reader, run: Run, probe: Probe, first: int, last: int, heads: Mapping[str, int] | None
) -> Iterator[_Part]:
    parts: list[_Part] = []
    for part in reader.columns(probe.channel, from_tick=first, to_tick=last):
        parts.append((part.tick_ms, _usable(run, probe, part, heads)))
        if sum(len(ticks) for ticks, _ in parts) >= _SLICE:
            yield _joined(parts)
            parts = []
    if parts:
        yield _joined(parts)


def _joined(parts: Sequence[_Part]) -> _Part:
    return np.concatenate([ticks for ticks, _ in parts]), np.concatenate([values for _, values in parts])


def _pair_rounds(
    parts: Sequence[_Part], fresh_ms: Sequence[int]
) -> tuple[Ticks, list[Numbers], list[bool]] | None:
    """As `_pair` and far faster, if the channels were read in strict turns with no fault; otherwise None."""
    count = min(len(ticks) for ticks, _ in parts)
    if not count:
        return None
    ends = np.maximum.reduce([ticks[:count] for ticks, _ in parts])
    for (ticks, values), limit_ms in zip(parts, fresh_ms, strict=True):
        if (
            len(ticks) > count + 1
            or (ticks[1:] <= ends[: len(ticks) - 1]).any()
            or (ends - ticks[:count]).max() > limit_ms
            or np.isnan(values).any()
        ):
            return None
    return ends, [values[:count] for _, values in parts], [len(ticks) > count for ticks, _ in parts]


def _pair(parts: Sequence[_Part], fresh_ms: Sequence[int]) -> tuple[Ticks, list[Numbers], list[bool]]:
    """The samples' ticks, each channel's values in them, and whether its last reading is left over."""
    if regular := _pair_rounds(parts, fresh_ms):
        return regular
    ticks, values = _joined(parts)
    if len(parts) == 1 or not len(ticks):
        good = ~np.isnan(values)
        return ticks[good], [values[good]] * len(parts), [False] * len(parts)
    order = np.argsort(ticks, kind="stable")
    owner = np.repeat(np.arange(len(parts)), [len(part[0]) for part in parts])[order]
    ticks, values, places = ticks[order], values[order], np.arange(len(order))
    newest = [np.maximum.accumulate(np.where(owner == n, places, -1)) for n in range(len(parts))]
    complete = np.ones(len(ticks), bool)
    for place, limit_ms in zip(newest, fresh_ms, strict=True):
        complete &= (place >= 0) & ~np.isnan(values[place]) & (ticks - ticks[place] <= limit_ms)
    candidates = np.flatnonzero(complete)
    # The sample after one is the first candidate whose readings are all newer than it.
    following = np.searchsorted(np.min(newest, axis=0)[candidates], candidates, "right").tolist()
    chain, at, count = [], 0, len(following)
    while at < count:
        chain.append(at)
        at = following[at]
    chosen = candidates[chain]
    used = chosen[-1] if chain else -1
    return ticks[chosen], [values[place[chosen]] for place in newest], [bool(p[-1] > used) for p in newest]
