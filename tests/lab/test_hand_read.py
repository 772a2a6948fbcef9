import pytest

from daq.records import iso_time
from tests.support.lab import HEAD, HOUR, SIGNED, LabBench

DIAL = '[channels.{}]\ndriver = "manual"\nunit = "mm"\nrange = [0, 10]\nevery = "8 h"\n'
DIALS = HEAD + DIAL.format("a") + DIAL.format("b") + '[rigs.oed1]\ngauges = ["a", "b"]\n'


@pytest.fixture
async def dials(tmp_path):
    async with LabBench(tmp_path, DIALS) as bench:
        await bench.do("start", rig="oed1", sample="S", criterion="swelling")
        yield bench


async def read_both(bench, a, b):
    await bench.do("enter", channel="a", value=a)
    bench.advance(30)
    await bench.do("enter", channel="b", value=b)


def ago(bench, hours):
    return iso_time(bench.clock.now().time_ms - round(hours * HOUR * 1000))


async def test_a_night_between_two_readings_gives_a_verdict(dials):
    await read_both(dials, "4,00", 5)
    dials.advance(8 * HOUR)
    await read_both(dials, 4.2, 5.2)
    await dials.restart(16 * HOUR)
    await dials.do("enter", channel="a", value=4.21)
    assert not dials.events("stage_stable")
    await dials.restart()
    await dials.do("enter", channel="b", value=5.21)
    (event,) = dials.events("stage_stable")
    assert (event.evidence["span_mm"], event.evidence["readings"]) == (0.01, 2)
    assert dials.rig("oed1").deformation_mm == 0.21


async def test_a_notebook_is_entered_later_one_gauge_after_the_other(dials):
    dials.advance(30 * HOUR)
    for name in "ab":
        for hours, value in ((29, 4), (20, 4.3), (3, 4.3)):
            await dials.do("enter", channel=name, value=value, time=ago(dials, hours))
    assert dials.events("stage_stable")[0].evidence["stage_time_s"] == 27 * HOUR


async def test_the_operator_is_reminded_once_when_a_reading_is_due(dials):
    await read_both(dials, 4, 5)
    dials.advance(8 * HOUR - 1)
    assert not dials.open_alerts()
    dials.advance(1)
    await dials.restart()
    dials.advance(HOUR)
    assert len(dials.events("reading_due")) == 1 and dials.rig("oed1").needs_operator
    await read_both(dials, 4.1, 5.1)
    assert not dials.open_alerts()


async def test_a_mistyped_reading_is_excluded_and_entered_again(dials):
    await read_both(dials, 4, 5)
    dials.advance(17 * HOUR)
    await read_both(dials, 4, 5.05)
    await dials.do("exclude", rig="oed1", channel="b", start=ago(dials, 0), end=ago(dials, 0), **SIGNED)
    dials.advance(60)
    await dials.do("enter", channel="b", value=5, time=ago(dials, 1 / 60))
    assert dials.events("stage_stable")


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"value": 40}, "outside the channel's range"),
        ({"value": "four"}, "not a number"),
        ({"value": 4, "time": "2031-01-01T00:00"}, "in the future"),
        ({"value": 4, "time": "05.01.2026 07:00"}, "later reading already"),
        ({"value": 4, "time": "yesterday"}, "is not a time"),
    ],
)
async def test_a_bad_entry_is_refused_and_not_stored(dials, keys, cause):
    await dials.do("enter", channel="a", value=4)
    await dials.restart()
    assert cause in await dials.refused("enter", channel="a", **keys)
    assert dials.store.issued.channels["a"] == 1


@pytest.mark.parametrize("typed", [1.2, "1.2", "1,2 мм", "1200 um"])
async def test_a_reading_may_name_its_unit(dials, typed):
    assert (await dials.do("enter", channel="a", value=typed))["reading"]["value"] == 1.2


async def test_no_reading_is_dated_back_into_a_closed_run(dials):
    dials.advance(2 * HOUR)
    await dials.do("finish", rig="oed1")
    await dials.restart(60)
    assert "run is closed" in await dials.refused("enter", channel="a", value=4, time=ago(dials, 1))
    await dials.do("enter", channel="a", value=4)
