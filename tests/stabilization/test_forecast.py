import tracemalloc
from itertools import accumulate
from math import exp, log, sqrt
from statistics import median

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.stabilization import CRITERIA
from daq.stabilization.forecast import Forecaster
from tests.stabilization.forecast_error import HOUR_MS, consolidation, errors, measured, simulated, swelling
from tests.support import shared_file

STARTED_MS = 1_800_000_000_000
SWELLING = CRITERIA["swelling"]


def forecast_hours(curve_mm, hours, earliest_hours=16, every_ms=60_000):
    forecaster = Forecaster(SWELLING, STARTED_MS)
    for age in range(0, round(hours * HOUR_MS), every_ms):
        forecaster.add(STARTED_MS + age, round(1e6 * curve_mm(age / HOUR_MS)))
    expected = forecaster.expected_ms(STARTED_MS + earliest_hours * HOUR_MS)
    return expected and (expected - STARTED_MS) / HOUR_MS


@pytest.mark.parametrize("every_ms", [10_000, HOUR_MS])
def test_creep_is_forecast_as_its_closed_form(every_ms):
    # 0.02 ln((t + 1) / (t + 1 - 16)) = 0.01
    answer = 16 / (1 - exp(-0.5)) - 1
    hours = forecast_hours(lambda t: 7 - 0.02 * log(t + 1), 14, every_ms=every_ms)
    assert hours == pytest.approx(answer, rel=0.03)


def test_a_hyperbola_is_forecast_as_its_closed_form():
    # 2 * 16 / ((t + 2) (t + 2 - 16)) = 0.01
    answer = 8 + sqrt(64 + 3200) - 2
    assert forecast_hours(lambda t: t / (t + 2), 20) == pytest.approx(answer, rel=0.03)


def test_a_still_specimen_is_expected_at_the_earliest_time():
    assert forecast_hours(lambda t: 3.0, 5) == 16


def test_nothing_is_told_from_too_little_or_from_steady_movement():
    assert forecast_hours(lambda t: 0, 0) is None
    assert forecast_hours(lambda t: 0, 4, every_ms=HOUR_MS) is None
    assert forecast_hours(lambda t: 0.05 * t, 20, earliest_hours=36) is None


@given(
    st.lists(st.tuples(st.sampled_from([0, 1, 900, 10**6, 10**7, 2**33]), st.integers(-(10**9), 10**9))),
    st.integers(0, 10**8),
)
def test_any_readings_give_nothing_or_a_time_no_sooner_than_the_earliest(steps, wait):
    forecaster, time = Forecaster(SWELLING, 1000), 0
    for time, (_, value) in zip(accumulate(pause for pause, _ in steps), steps, strict=True):
        forecaster.add(time, value)
        expected = forecaster.expected_ms(time + wait)
        assert expected is None or expected >= time + wait


def test_memory_does_not_follow_the_readings():
    forecaster = Forecaster(SWELLING, 0)
    tracemalloc.start()
    for second in range(20_000):
        forecaster.add(second**3, second)
    snapshot = tracemalloc.take_snapshot().filter_traces([tracemalloc.Filter(True, "*forecast.py")])
    tracemalloc.stop()
    assert sum(trace.size for trace in snapshot.traces) < 20_000


@pytest.mark.parametrize("soil", [consolidation, swelling])
def test_halfway_it_is_far_closer_than_the_earliest_time(soil):
    halfway = [errors(*simulated(soil, seed, every_ms=180_000))[1] for seed in range(2000, 2015)]
    forecast, earliest = (median(map(abs, column)) for column in zip(*halfway, strict=True))
    assert forecast < min(0.15, earliest / 2)


def test_the_measured_stage_is_forecast_halfway_through_its_wait():
    error, _ = errors(*measured(shared_file("data/oedometer-stage.csv")))[1]
    assert abs(error) < 0.15
