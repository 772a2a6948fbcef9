import pytest

from tests.support.lab import HEAD, LabBench, channel

LAB = HEAD.replace(
    'timezone = "UTC"', 'timezone = "Europe/Kyiv"\nname = "Soil lab 2"\nlanguage = "uk"\nsimulated = true'
)
OEDOMETER = (
    LAB
    + channel("left", every='"1 min"', range=[0, 25])
    + '[channels.left.calibration]\ngain = 1.002\ndate = 2025-01-04\ndue = 2026-01-04\ncertificate = "K-17"\n'
    + channel("right", every='"1 min"', range=[0, 25])
    + '[rigs.oed1]\ngauges = ["left", "right"]\n'
)


@pytest.fixture
async def bench(tmp_path):
    """Stage 1 under 0.01 mm per 3 h, begun at 10:00 in Kyiv on 5 January 2026."""
    async with LabBench(tmp_path, OEDOMETER) as bench:
        bench.feed(left=5, right=7)
        bench.test = (
            await bench.do("start", rig="oed1", sample="S-1", criterion="collapse", by="technician")
        )["test"]
        yield bench
