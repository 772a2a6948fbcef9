import pytest

from tests.support.lab import HEAD, LabBench, channel

GAUGES = channel("left", every='"1 min"', range=[0, 25]) + channel("right", every='"1 min"', range=[0, 25])
TWO_GAUGES = HEAD + GAUGES + '[rigs.oed1]\ngauges = ["left", "right"]\n'


@pytest.fixture
async def bench(tmp_path):
    """Stage 1 of a test under 0.01 mm per 3 h, with its gauges at 5 and 7 mm."""
    async with LabBench(tmp_path, TWO_GAUGES) as bench:
        bench.feed(left=5, right=7)
        bench.advance(1)
        bench.test = (await bench.do("start", rig="oed1", sample="S-1", criterion="collapse"))["test"]
        yield bench
