import random
from types import SimpleNamespace

import numpy as np
import pytest

from daq.lab import series
from daq.lab.model import Offset
from daq.store import Reader
from tests.support.lab import HEAD, LabBench, channel

NAMES = ["a", "b", "c"]
RIG = HEAD + "".join(channel(name, calibration="{ points = [[0, 0], [5, 6], [9, 9]] }") for name in NAMES)
RIG += '[rigs.r]\ngauges = ["a", "b", "c"]\nreversed = ["b"]\njump = "99 mm"\n'


@pytest.mark.parametrize("seed", range(8))
async def test_the_store_gives_the_samples_that_were_made_live(tmp_path, monkeypatch, seed):
    dice = random.Random(seed)
    monkeypatch.setattr(series, "_SLICE", 1)
    async with LabBench(tmp_path, RIG) as bench:
        await bench.do("start", rig="r", sample="S", criterion="collapse")
        run, start = bench.lab.tests.runners["r"].run, bench.clock.tick_ms()
        run.offsets.append(Offset(channel="a", from_tick=start + 200_000, amount=0.5))
        sampler, live = series.Sampler(run.probes), []
        for count in range(1500):
            bench.machine.wait(dice.choice([0.25] * 20 + [1, 3]))
            probe, raw = (
                dice.choice(run.probes),
                None if dice.random() < 0.1 else round(dice.uniform(3, 7), 3),
            )
            bench.feed({probe.channel: raw})
            tick = bench.clock.tick_ms()
            sample = sampler.add(probe.channel, tick, raw and run.corrected(probe, tick, raw))
            live += [] if sample is None else [(tick, sample)]
            if count == 900:
                await bench.settle()
                await bench.store.seal()
        await bench.settle()
        with Reader(bench.store.folder) as reader:
            parts = list(series.samples(reader, run, run.stage, "gauges"))
    assert [pair for part in parts for pair in zip(part.tick_ms, part.value, strict=True)] == live
    assert len(live) > 100 and len(parts) > 1


def test_readings_in_turns_pair_as_they_do_live():
    """Most rounds are regular, so that each kind of irregularity is met alone."""
    dice, probes = random.Random(1), [SimpleNamespace(channel=name, fresh_ms=5) for name in NAMES]
    for _ in range(2000):
        sampler, live, tick = series.Sampler(probes), [], 0
        readings = {name: [] for name in NAMES}
        for turn in range(dice.randint(3, 11)):
            name = NAMES[turn % 3] if dice.random() < 0.9 else dice.choice(NAMES)
            tick += dice.choice([1] * 10 + [4, 5])
            value = dice.randint(1, 99) if dice.random() < 0.95 else None
            readings[name].append((tick, value))
            live += [(tick, sample)] if (sample := sampler.add(name, tick, value)) else []
        parts = [
            (np.array([t for t, _ in own], np.int64), np.array([v for _, v in own], float))
            for own in readings.values()
        ]
        ticks, each, _ = series._pair(parts, [5] * 3)
        assert list(zip(ticks, sum(each) / 3, strict=True)) == live
