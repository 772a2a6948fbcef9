import numpy as np
import pytest

from daq.web import outlines
from daq.web.outlet import WebOutlet
from daq.web.thinning import Outline, thin
from tests.web.served import START, get, served

SIGNED = {"by": "engineer", "reason": "a knock"}


def noisy(count, seed):
    random = np.random.default_rng(seed)
    return np.cumsum(random.integers(900, 1100, count)), np.round(random.normal(0, 0.002, count), 3)


@pytest.mark.parametrize("scale", ["linear", "log", "root"])
def test_thinning_keeps_single_spikes_and_both_ends(scale):
    times, values = noisy(300_000, 1)
    spikes = {50: 1.0, 20_000: -2.0, 150_001: 0.5, 299_000: -0.7}
    values[list(spikes)] = list(spikes.values())
    outline = Outline()
    outline.extend(times, values, gap_ms=20_000)
    short_times, short_values = thin(outline.time_ms, outline.values, 400, scale)
    assert len(short_times) <= 402
    kept = dict(zip(short_times.tolist(), short_values.tolist(), strict=True))
    assert all(kept[times[place]] == values[place] for place in [0, *spikes, -1])
    assert (np.diff(short_times) > 0).all()


def test_an_outline_is_the_same_however_it_grew_and_survives_packing():
    times, values = noisy(100_000, 2)
    times[60_000:] += 3_600_000
    whole, pieces = Outline(), Outline()
    whole.extend(times, values, 20_000)
    for part in np.split(np.arange(len(times)), [1, 777, 60_000, 99_999]):
        pieces.extend(times[part], values[part], 20_000)
    again = Outline.unpacked(pieces.packed(), pieces.gaps)
    assert again.time_ms.tolist() == whole.time_ms.tolist()
    assert again.values.tolist() == whole.values.tolist()
    assert again.gaps == [(times[59_999], times[60_000])]


async def test_the_curve_is_the_mean_from_the_stages_start_and_follows_corrections(tmp_path):
    async with served(tmp_path) as bench:
        bench.feed(left=1, right=3)
        test = (await bench.do("start", **START))["test"]

        async def curve(query="stage=1"):
            await bench.settle()
            found = await get(bench, f"/api/console/tests/{test}/curve?{query}")
            return list(zip(found["time_s"], found["value"], strict=True)), found["gaps"]

        await bench.play(2, 1, left=1.1, right=3.3)
        assert await curve() == ([(0, 0), (1, 0.2), (2, 0.2)], [])
        bench.advance(97)
        await bench.play(1, 1, left=1.3, right=3.3)
        assert await curve() == ([(0, 0), (1, 0.2), (2, 0.2), (100, 0.3)], [[2, 100]])
        await bench.do("exclude", rig="oed1", start="08:00:02", end="08:00:03", **SIGNED)
        await bench.do("next", rig="oed1")
        await bench.play(1, 1, left=1.4, right=3.4)
        assert (await curve())[0] == [(0, 0), (1, 0.2), (100, 0.3)]
        assert (await curve("stage=2"))[0] == [(0, 0), (1, 0.1)]
        assert (await curve("from_ms=99000"))[0] == [(100, 0.3), (101, 0.4)]
        await get(bench, f"/api/console/tests/{test}/curve?stage=3", 404)


async def test_after_a_restart_a_long_stage_is_not_read_again(tmp_path, monkeypatch):
    monkeypatch.setattr(outlines, "SAVE_EVERY_SAMPLES", 100)
    async with served(tmp_path) as bench:
        test = (await bench.do("start", **START))["test"]
        await bench.play(300, 1, left=lambda: bench.now() / 1000, right=lambda: bench.now() / 1000)
        await bench.settle()
        await outlines.Outlines(bench.lab).catch_up(test)
        await bench.play(2, 1, left=0.4, right=0.4)
        await bench.settle()
        read, samples = [], outlines.samples

        def counted(*arguments):
            for part in samples(*arguments):
                read.append(len(part.value))
                yield part

        monkeypatch.setattr(outlines, "samples", counted)
        await bench.outlet.stop()
        bench.outlet = WebOutlet(bench.lab)
        await bench.outlet.start()
        curve = await get(bench, f"/api/console/tests/{test}/curve?stage=1")
        assert sum(read) == 2
        assert curve["time_s"] == list(range(303))
