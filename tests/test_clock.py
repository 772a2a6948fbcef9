import pytest

from daq.clock import Clock, Machine
from tests.support.machine import JANUARY_5, FakeMachine

HOUR = 3600
HOUR_MS = 3_600_000


@pytest.fixture
def machine():
    return FakeMachine()


@pytest.mark.parametrize("step_s", [HOUR, -HOUR])
def test_a_step_of_the_wall_clock_moves_labels_and_not_stage_time(machine, step_s):
    clock = Clock(machine=machine)
    before = clock.now()
    machine.wait(10)
    machine.wall += step_s
    assert clock.follow_wall_clock() == step_s * 1000
    after = clock.now()
    assert after.tick_ms - before.tick_ms == 10_000
    assert after.time_ms == (JANUARY_5 + 10 + step_s) * 1000
    assert (clock.time_at(after.tick_ms), clock.tick_at(after.time_ms)) == after
    assert clock.follow_wall_clock() == 0


def test_scheduling_noise_is_not_followed(machine):
    clock = Clock(machine=machine)
    machine.wall += 0.05
    assert clock.follow_wall_clock() == 0
    assert clock.now().time_ms == JANUARY_5 * 1000


def test_a_suspend_counts_and_is_no_step(machine):
    clock = Clock(machine=machine)
    before = clock.tick_ms()
    machine.wait(8 * HOUR)
    assert clock.follow_wall_clock() == 0
    assert clock.tick_ms() - before == 8 * HOUR_MS


def test_a_restart_within_one_boot_counts_the_uptime_whatever_the_wall_clock_did(machine):
    mark = Clock(machine=machine).mark()
    machine.wait(60)
    machine.wall += 5 * HOUR
    clock = Clock(machine=machine)
    assert clock.resume(mark) == (5 * HOUR_MS + 60_000, 60_000)
    assert clock.tick_ms() - mark.tick_ms == pytest.approx(60_000, abs=1)
    assert clock.now().time_ms == machine.wall * 1000


@pytest.mark.parametrize(
    ("vouched_before", "vouched_after", "wall_moves_s", "counted_s"),
    [
        (True, True, 8 * HOUR, 8 * HOUR),
        (True, False, 365 * 24 * HOUR, 40),  # only the time since booting is sure
        (False, True, 8 * HOUR, 40),
        (True, False, -20 * 365 * 24 * HOUR, 0),  # a flat clock battery
        (True, True, -HOUR, 0),
    ],
)
def test_over_a_reboot_only_trusted_time_counts(
    machine, vouched_before, vouched_after, wall_moves_s, counted_s
):
    machine.vouched = vouched_before
    mark = Clock(machine=machine).mark()
    machine.reboot(wall_moves_s, up_s=40, vouched=vouched_after)
    clock = Clock(machine=machine)
    assert clock.resume(mark).counted_ms == counted_s * 1000
    assert 0 < clock.tick_ms() - mark.tick_ms <= counted_s * 1000 + 1
    tick_ms = clock.tick_ms()
    machine.wall = JANUARY_5 + 9 * HOUR  # the time service answers at last
    clock.follow_wall_clock()
    assert clock.now() == (machine.wall * 1000, tick_ms)


def test_a_fast_clock_runs_ahead_and_never_goes_back(machine):
    clock = Clock(600, machine)
    machine.wait(6)
    assert clock.follow_wall_clock() == 0
    assert clock.now().time_ms == JANUARY_5 * 1000 + HOUR_MS
    assert clock.real_s(HOUR_MS) == 6
    again = Clock(600, machine)
    again.resume(clock.mark())
    assert again.now().time_ms > clock.now().time_ms


def test_the_real_machine_answers():
    real = Machine()
    assert real.boot_id() == real.boot_id() != ""
    assert 0 < real.uptime_s() <= real.uptime_s()
    assert real.synchronized() in (True, False)
