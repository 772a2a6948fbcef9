"""When a message goes out: digests, reminders, escalation and quiet hours."""

import re

HOUR = 3600


async def test_an_alert_is_sent_once_and_a_plain_event_never(desk):
    await desk.start()
    desk.alert("oed2", alert=None)
    desk.alert()
    await desk.wait(600, step=20)
    await desk.restart()
    await desk.wait(600, step=20)
    assert desk.titles() == ["lab1: stage_stable on oed1."]


async def test_a_burst_makes_one_message(desk):
    await desk.start()
    for number in range(50):
        desk.alert(f"oed{number}")
        await desk.wait(0.125)
    await desk.wait(600, step=20)
    [message] = desk.got[desk.first]
    assert "alerts: 50" in message.title
    assert len(re.findall(r"^#\d+", message.body, re.MULTILINE)) > 30


async def test_an_endless_stream_is_paced_and_none_of_it_is_lost(desk):
    await desk.start()
    for number in range(120):
        desk.alert(f"oed{number}")
        await desk.wait(5)
    await desk.wait(60)
    assert 10 <= len(desk.titles()) <= 5 + 11
    told = re.findall(r"^#(\d+)", "\n".join(m.body for m in desk.got[desk.first]), re.MULTILINE)
    assert told == [str(seq) for seq in range(1, 121)]


async def test_a_stream_with_no_lull_is_not_held_for_ever(desk):
    await desk.start()
    for number in range(22):
        desk.alert(f"oed{number}")
        await desk.wait(0.5)
    assert desk.tries[desk.first] == [10]


async def test_reminders_go_on_across_restarts_until_acknowledged_or_resolved(desk):
    await desk.start(f'urls = ["{desk.first}"]\nrepeat = "1 h"')
    first = desk.alert("oed1")
    await desk.wait(HOUR / 2, step=60)
    desk.alert("oed2")
    await desk.wait(120, step=60)
    await desk.restart()
    await desk.wait(2 * HOUR, step=60)
    assert desk.titles()[2:] == ["[Reminder] lab1: alerts: 2 (oed1, oed2)"] * 2
    desk.lab.alerts.acknowledge(first, "technician")
    await desk.wait(HOUR, step=60)
    assert desk.titles()[4:] == ["[Reminder] lab1: stage_stable on oed2."]
    desk.lab.alerts.resolve("oed2")
    await desk.wait(24 * HOUR, step=HOUR)
    assert len(desk.titles()) == 5


async def test_an_urgent_alert_is_repeated_sooner(desk):
    await desk.start()
    desk.alert(alert="urgent")
    await desk.wait(HOUR + 60, step=60)
    assert desk.tries[desk.first] == [60, 1860, 3660]


async def test_only_what_stays_unacknowledged_is_escalated(desk):
    await desk.start(f'urls = ["{desk.first}"]\nescalate_to = ["{desk.head}"]\nescalate_after = "30 min"')
    seen, _, _ = desk.alert("oed1"), desk.alert("oed2"), desk.alert("oed3")
    await desk.wait(1200, step=60)
    desk.lab.alerts.acknowledge(seen, None)
    desk.lab.alerts.resolve("oed3")
    await desk.restart()
    await desk.wait(HOUR, step=60)
    assert desk.titles(desk.head) == ["[Nobody has acknowledged] lab1: stage_stable on oed2."]
    assert desk.tries[desk.head] == [1800]


async def test_a_dead_first_list_does_not_put_off_escalation(desk):
    await desk.start(f'urls = ["{desk.first}"]\nescalate_to = ["{desk.head}"]\nescalate_after = "2 min"')
    desk.dead.add(desk.first)
    desk.alert()
    await desk.wait(180, step=10)
    assert desk.tries[desk.head] == [120]


async def test_quiet_hours_hold_all_but_the_urgent_until_morning_in_the_labs_zone(desk):
    await desk.start(f'urls = ["{desk.first}"]\nescalate_to = ["{desk.head}"]\nquiet_hours = "22:00-07:00"')
    await desk.wait(11 * HOUR)  # 22:00
    desk.alert("oed1")
    await desk.wait(3 * HOUR, step=600)
    desk.alert("oed2")
    urgent = desk.alert("oed3", alert="urgent")
    await desk.wait(600)
    assert desk.titles() == ["[URGENT] lab1: stage_stable on oed3."]
    desk.lab.alerts.acknowledge(urgent, None)
    await desk.restart()
    await desk.wait(8 * HOUR, step=600)
    assert desk.titles()[1:] == ["lab1: alerts: 2 (oed1, oed2)"]
    assert desk.tries[desk.first][1] == 20 * HOUR  # 07:00
    # The first list has its hour before anyone else is told.
    assert desk.tries[desk.head] == [21 * HOUR]


async def test_an_alert_that_ended_untold_is_marked_and_one_that_was_seen_is_dropped(desk):
    await desk.start()
    desk.dead.add(desk.first)
    desk.alert("oed1")
    seen = desk.alert("oed2")
    await desk.wait()
    desk.dead.clear()
    desk.machine.wait(60)
    desk.lab.alerts.resolve("oed1")
    desk.lab.alerts.acknowledge(seen, None)
    await desk.outlet.settle()  # before the acknowledgement is committed
    await desk.wait(24 * HOUR, step=HOUR)
    assert desk.titles() == ["[No longer current] lab1: stage_stable on oed1."]


async def test_a_new_destination_gets_no_history_only_reminders(desk):
    await desk.start("")
    desk.alert("oed1")
    desk.alert("oed2")
    desk.lab.alerts.resolve("oed1")
    await desk.wait()
    await desk.restart(f'urls = ["{desk.first}"]')
    await desk.wait(HOUR, step=600)
    assert desk.titles() == []
    await desk.wait(4 * HOUR, step=600)
    assert desk.titles() == ["[Reminder] lab1: stage_stable on oed2."]


async def test_alerts_raised_before_the_outlet_starts_are_sent(desk):
    await desk.start(before_outlet=lambda: desk.alert("a", kind="calibration_due"))
    await desk.wait()
    await desk.restart(before_outlet=lambda: desk.alert("b", kind="daemon_restarted"))
    await desk.wait()
    assert desk.titles() == ["lab1: calibration_due on a.", "lab1: daemon_restarted on b."]


async def test_a_fault_that_comes_and_goes_is_told_again_only_when_it_lasts(desk):
    await desk.start()
    for _ in range(10):
        desk.alert(kind="test_stalled", alert="urgent")
        await desk.wait(100, step=20)
        desk.lab.alerts.resolve("oed1")
        await desk.wait(620, step=20)
        await desk.restart()
    assert desk.titles() == ["[URGENT] lab1: test_stalled on oed1."]
    desk.alert(kind="test_stalled", alert="urgent")
    await desk.wait(300, step=20)
    assert desk.titles()[1:] == ["[URGENT] lab1: alerts: 10 (oed1)"]


async def test_short_returns_are_told_in_the_end_and_another_rigs_fault_at_once(desk):
    await desk.start()
    for rig in ("oed1", "oed2", "oed1"):
        desk.alert(rig, kind="test_stalled")
        await desk.wait(60)
        desk.lab.alerts.resolve(rig)
    await desk.wait(5 * HOUR, step=60)
    assert desk.tries[desk.first] == [60, 120, 120 + 4 * HOUR]
