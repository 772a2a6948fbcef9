"""The detector against the rule worked out from scratch at every reading, in exact fractions."""

from fractions import Fraction
from itertools import accumulate, pairwise
from random import Random
from statistics import median

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.stabilization import Criterion, Detector, Evidence, nanometres

DAY_MS = 86_400_000


class BruteForce:
    def __init__(self, criterion):
        self.limit, self.window = criterion.limit_nm, criterion.window_ms
        self.times, self.raw, self.smoothed = [], [], []
        self.stable = False

    def add(self, time, value):
        self.times.append(time)
        self.raw.append(value)
        recent = [v for t, v in zip(self.times, self.raw, strict=True) if 100 * (time - t) <= self.window]
        self.smoothed.append(median(map(Fraction, recent)))
        self.anchor = max((i for i, t in enumerate(self.times) if t <= time - self.window), default=None)
        if self.anchor is None:
            return None
        window = self.smoothed[self.anchor :]
        if not self.stable and span([*window, value]) <= self.limit:
            self.stable = True
            return "stable"
        if self.stable and span(window) > 2 * self.limit:
            self.stable = False
            return "moving"
        return None

    def evidence(self):
        times = self.times[self.anchor :]
        values = [*self.smoothed[self.anchor :], self.raw[-1]]
        return Evidence(
            anchored=self.anchor is not None,
            start_ms=times[0],
            end_ms=times[-1],
            low_mm=float(Fraction(min(values), 10**6)),
            high_mm=float(Fraction(max(values), 10**6)),
            span_mm=float(Fraction(span(values), 10**6)),
            readings=len(times),
            longest_gap_ms=max((b - a for a, b in pairwise(times)), default=0),
        )

    def earliest(self):
        """A window after the oldest reading that could still be the anchor of a stable window."""
        first = next(i for i in range(len(self.times)) if span(self.smoothed[i:]) <= self.limit)
        return max(self.times[first] + self.window, self.times[-1])


def span(values):
    return max(values) - min(values)


@st.composite
def stages(draw):
    """Steps of time and value that crowd round the rule's edges."""
    window = draw(st.sampled_from([1, 99, 100, 250, 1000, 30 * DAY_MS]))
    edges = [0, 1, window // 100, window // 100 + 1, window // 5, window // 2, window - 1, window]
    pauses = st.sampled_from([*edges, *edges, 2**32 - 1, 2**32, 2**33 + 1])
    steps = draw(st.lists(st.tuples(pauses, st.sampled_from([0, 0, 1, -1, 5, -10, 11, 21])), max_size=30))
    start = draw(st.sampled_from([0, -500, 2**32 - 300, 1_800_000_000_000]))
    times = accumulate((pause for pause, _ in steps), initial=start)
    values = accumulate((step for _, step in steps), initial=0)
    return Criterion("test", 10, window), list(zip(times, values, strict=True))


def changes(criterion, readings):
    detector = Detector(criterion)
    return [(time, change) for time, value in readings if (change := detector.add(time, value))]


@given(stages())
def test_verdict_evidence_and_earliest_time_match_the_rule(stage):
    criterion, readings = stage
    detector, rule = Detector(criterion), BruteForce(criterion)
    for reading in readings:
        assert detector.add(*reading) == rule.add(*reading)
        assert detector.evidence() == rule.evidence()
        assert detector.earliest_ms() == rule.earliest()


@given(stages())
def test_no_verdict_comes_before_an_earliest_time_given_earlier(stage):
    criterion, readings = stage
    detector, promised = Detector(criterion), readings[0][0]
    for time, value in readings:
        if detector.add(time, value) == "stable":
            assert time >= promised
        promised = max(promised, detector.earliest_ms())


@pytest.mark.parametrize("tick", [1, 8_000_000])
def test_a_long_stage_matches_the_rule_after_old_readings_are_dropped(tick):
    random, criterion = Random(tick), Criterion("test", 10, 300 * tick)
    detector, rule = Detector(criterion), BruteForce(criterion)
    time, level, seen = 0, 0, set()
    for index in range(900):
        time += random.choice([0, 1, 1, 2, 9]) * tick
        level += 25 * (index % 200 == 199)
        value = level + random.randint(-4, 4)
        change = detector.add(time, value)
        assert change == rule.add(time, value)
        seen.add(change)
        if index % 97 == 0:
            assert (detector.earliest_ms(), detector.evidence()) == (rule.earliest(), rule.evidence())
    assert seen == {None, "stable", "moving"}


def test_the_limit_and_the_window_include_their_ends():
    criterion = Criterion("test", nanometres(0.01), 1000)
    assert changes(criterion, [(0, nanometres(1.00)), (1000, nanometres(1.01))]) == [(1000, "stable")]
    assert changes(criterion, [(0, nanometres(1.00)), (1000, nanometres(1.010001))]) == []
    assert changes(criterion, [(0, 0), (999, 0)]) == []


def test_a_knock_neither_delays_the_verdict_nor_withdraws_it():
    readings = [(time, 500 * (time in (400, 1200))) for time in range(2000)]
    assert changes(Criterion("test", 10, 1000), readings) == [(1000, "stable")]


def test_a_fresh_jump_blocks_the_verdict_before_the_median_sees_it():
    readings = [(time, 500 * (time >= 1000)) for time in range(1500)]
    assert changes(Criterion("test", 10, 1000), readings) == []


def test_a_reading_from_the_past_is_refused_and_changes_nothing():
    detector = Detector(Criterion("test", 10, 1000))
    assert (detector.evidence(), detector.earliest_ms()) == (None, None)
    detector.add(5, 0)
    before = detector.evidence()
    with pytest.raises(ValueError, match="order of time"):
        detector.add(4, 99)
    assert detector.evidence() == before


def observe_in_pieces(detector, readings, sizes):
    """Yields how many have been taken. A size of None is one reading through `observe`."""
    taken = 0
    for size in sizes:
        piece = readings[taken : taken + (1 if size is None else size)]
        if size is None and piece:
            detector.observe(*piece[0])
        else:
            detector.observe_all(*np.array(piece, np.int64).reshape(-1, 2).T)
        taken += len(piece)
        yield taken


@given(stages(), st.lists(st.none() | st.integers(0, 20), max_size=6))
def test_readings_observed_in_bulk_are_judged_by_the_rule(stage, sizes):
    criterion, readings = stage
    detector, rule, taken = Detector(criterion), BruteForce(criterion), 0
    for taken in observe_in_pieces(detector, readings, sizes):
        for reading in readings[len(rule.times) : taken]:
            rule.add(*reading)
        if taken:
            assert (detector.evidence(), detector.earliest_ms()) == (rule.evidence(), rule.earliest())
    detector.stable = rule.stable
    for reading in readings[taken:]:
        assert detector.add(*reading) == rule.add(*reading)
        assert detector.evidence() == rule.evidence()


@pytest.mark.parametrize("noise", [0, 3, 10**6])
@pytest.mark.parametrize("window", [700, 40_000])
def test_a_long_stage_in_bulk_is_the_same_as_one_reading_at_a_time(noise, window):
    random, criterion = Random(noise), Criterion("test", 10, window)
    times = accumulate(random.choice([0, 1, 1, 2, 9]) for _ in range(30_000))
    readings = [(time, abs(time % 30_000 - 15_000) + random.randint(-noise, noise)) for time in times]
    bulk, single, before = Detector(criterion), Detector(criterion), 0
    for taken in observe_in_pieces(bulk, readings, [17_000, *[None] * 500, *[1, 90, 700, None] * 16]):
        for reading in readings[before:taken]:
            single.observe(*reading)
        before = taken
        assert (bulk.evidence(), bulk.earliest_ms()) == (single.evidence(), single.earliest_ms())
    assert before == len(readings)


@pytest.mark.parametrize("times", [[4, 6], [6, 8, 7]])
def test_a_bulk_out_of_order_is_refused_and_changes_nothing(times):
    detector = Detector(Criterion("test", 10, 1000))
    detector.add(5, 0)
    before = detector.evidence()
    with pytest.raises(ValueError, match="order of time"):
        detector.observe_all(np.array(times), np.array(times))
    assert detector.evidence() == before


@pytest.mark.parametrize("garbage", [10**21, -(10**21)])
def test_garbage_beyond_64_bits_never_settles(garbage):
    assert changes(Criterion("test", 10, 100), [(time, garbage + time) for time in range(300)]) == []
