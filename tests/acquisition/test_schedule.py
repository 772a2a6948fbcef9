import collections
import random
from types import SimpleNamespace

import pytest

from daq.acquisition.schedule import Schedule, Slot


def slot(name, period_ms, device=None):
    return Slot(SimpleNamespace(channels=(name,), device=device or name), period_ms, min(period_ms, 50), 0, 0)


def play(schedule, start_ms, end_ms, silent=(), timeout_ms=500, cost=lambda: 25):
    """When each channel's polls begin."""
    began, now = collections.defaultdict(list), start_ms
    while (now := max(now, schedule.first().due_ms)) < end_ms:
        first = schedule.first()
        began[name := first.poll.channels[0]].append(now)
        if name in silent:
            schedule.unanswered(first, now, now := now + timeout_ms)
        else:
            schedule.answered(first, now)
            now += cost()
    return began


def test_a_day_of_uneven_exchanges_does_not_drift():
    chance = random.Random(1)
    began = play(Schedule([slot("a", 10_000 / 3)]), 0, 86_400_000, cost=lambda: chance.randrange(3000))
    assert began["a"] == [round(n * 10_000 / 3) for n in range(25_920)]


def test_missed_slots_are_not_made_up_for():
    assert play(Schedule([slot("a", 1000)]), 28_800_400, 28_803_000)["a"] == [
        28_800_400,
        28_801_000,
        28_802_000,
    ]


@pytest.mark.parametrize("seconds", [5, 10, 600])
@pytest.mark.parametrize(("period_ms", "timeout_ms"), [(100, 300), (100, 500), (200, 500), (1000, 500)])
def test_one_silent_device_leaves_the_others_80_per_cent(period_ms, timeout_ms, seconds):
    schedule = Schedule([slot(name, period_ms) for name in "abc"])
    began = play(schedule, 0, seconds * 1000, "b", timeout_ms)
    assert min(len(began["a"]), len(began["c"])) >= 0.8 * seconds * 1000 / period_ms
    back = play(schedule, seconds * 1000, seconds * 1000 + 20_000)["b"]
    assert back[0] - seconds * 1000 <= 13 * timeout_ms + period_ms
    assert back[-1] - back[-2] == period_ms


def test_many_silent_devices_cost_no_more_than_one():
    began = play(Schedule([slot(name, 100) for name in "abcdefgh"]), 0, 600_000, "bcdefgh")
    assert len(began["a"]) >= 0.8 * 6000


def test_a_dead_register_does_not_hide_the_rest_of_its_device():
    began = play(Schedule([slot("a", 1000, "hub"), slot("b", 1000, "hub"), slot("c", 1000)]), 0, 60_000, "a")
    assert len(began["b"]) >= 0.8 * 60


def test_hurry_polls_at_the_fastest_and_then_returns_to_the_grid():
    schedule = Schedule([slot("a", 1000), slot("b", 1000)])
    play(schedule, 0, 100)
    schedule.hurry(["a"], 120, 300)
    began = play(schedule, 120, 2500, cost=lambda: 0)
    assert began == {"a": [150, 200, 250, 300, 1000, 2000], "b": [1000, 2000]}
