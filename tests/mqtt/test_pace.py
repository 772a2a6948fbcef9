from types import SimpleNamespace

import pytest

from daq.mqtt import pace as paces


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(paces, "time", clock)
    return clock


@pytest.mark.parametrize(("rate", "new_per_s"), [(10_000, 0), (10_000, 50_000), (100, 640), (2, 5)])
def test_a_backlog_shrinks_at_its_rate_however_fast_new_readings_come(clock, rate, new_per_s):
    pace, sent = paces.Pace(rate), 0
    for millisecond in range(20_000):
        clock.now = millisecond / 1000
        if millisecond % 200 == 0:
            pace.add_new(new_per_s // 5)
        pace.spend(allowed := pace.allowed())
        sent += allowed
    assert sent / 20 - new_per_s == pytest.approx(rate, rel=0.05)


def test_a_stall_earns_no_burst(clock):
    pace = paces.Pace(10_000)
    for second in range(3600):
        clock.now = second
        pace.add_new(100)
    assert pace.allowed() <= 700
