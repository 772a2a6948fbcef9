"""Delivery when destinations and the store fail."""

import asyncio
import contextlib
import itertools
import sqlite3

from structlog.testing import capture_logs

from daq.alerts import outlet
from daq.alerts.ledger import MAX_WAITING
from tests.support import wait_for
from tests.support.smtp import MailServer
from tests.support.webhook import Webhook


@contextlib.contextmanager
def full_disk(desk, monkeypatch):
    def refuse(group):
        raise sqlite3.OperationalError("database or disk is full")

    with monkeypatch.context() as patch:
        patch.setattr(desk.lab.store._writer, "commit", refuse)
        yield


async def test_retries_back_off_and_go_on_after_a_restart(desk):
    await desk.start()
    desk.dead.add(desk.first)
    desk.alert()
    await desk.wait(100, step=5)
    await desk.restart()
    await desk.wait(1600, step=5)
    pauses = [later - earlier for earlier, later in itertools.pairwise(desk.tries[desk.first])]
    assert pauses == [5, 10, 20, 40, 20, 160, 320, 600]  # a start tries at once
    desk.dead.clear()
    await desk.wait(1200, step=60)
    assert desk.titles() == ["lab1: stage_stable on oed1."]


async def test_a_corrected_url_gets_what_waited(desk):
    await desk.start()
    desk.dead.add(desk.first)
    desk.alert()
    await desk.wait()
    await desk.restart(f'urls = ["{desk.head}"]')
    await desk.wait()
    assert desk.titles(desk.head) == ["lab1: stage_stable on oed1."]


async def test_a_hung_destination_delays_neither_another_nor_the_stop(desk):
    await desk.start(f'urls = ["{desk.first}", "{desk.second}"]')
    desk.hung.add(desk.first)
    running = asyncio.create_task(desk.outlet.run())
    for count in (1, 2):
        desk.alert(f"oed{count}")
        desk.machine.wait(2)
        await desk.lab.store.flush()
        await asyncio.to_thread(wait_for, lambda count=count: len(desk.got[desk.second]) == count)
    running.cancel()
    await asyncio.wait([running])
    await desk.outlet.stop()
    assert asyncio.all_tasks() == {asyncio.current_task()}
    assert desk.lab.tickers == desk.lab.event_listeners == desk.lab.store.followers == []
    desk.hung.clear()
    await desk.restart()
    await desk.wait()
    assert desk.titles() == ["lab1: alerts: 2 (oed1, oed2)"]


async def test_a_failing_destination_raises_one_alert_that_its_recovery_resolves(desk):
    await desk.start(f'urls = ["{desk.first}", "{desk.second}"]')
    desk.dead.add(desk.first)
    desk.alert()
    await desk.wait(3600, step=20)
    await desk.restart()
    await desk.wait(3600, step=20)
    assert desk.titles(desk.second)[1:] == ["lab1: Alerts do not reach “json 1”: the connection was refused."]
    desk.dead.clear()
    await desk.wait(600, step=20)
    assert desk.titles() == ["lab1: stage_stable on oed1."]
    assert [event.kind for event in desk.lab.alerts.open.values()] == ["stage_stable"]


async def test_dead_destinations_make_no_loop_and_leak_no_secret(desk):
    await desk.start(f'urls = ["{desk.first}", "{desk.second}"]')
    desk.dead |= {desk.first, desk.second}
    desk.alert()
    with capture_logs() as logs:
        await desk.wait(86400, step=600)
    assert len(await desk.events("destination_failing")) == 2
    assert len(logs) < 25
    await desk.restart(f'urls = ["{desk.first}"]')
    assert [event.evidence.get("destination") for event in desk.lab.alerts.open.values()] == [None, "json 1"]
    await desk.stop()
    assert "S3CRET" not in repr(logs)
    assert not any(b"S3CRET" in file.read_bytes() for file in (desk.folder / "data").iterdir())


async def test_a_long_backlog_is_bounded_and_comes_as_one_message(desk):
    await desk.start()
    desk.alert("open")
    for _ in range(2 * MAX_WAITING):
        desk.alert("again")
    desk.dead.add(desk.first)
    await desk.wait()
    await desk.restart()
    assert len(desk.outlet._ledger.record.queues["json 1"].waiting) == MAX_WAITING
    desk.dead.clear()
    await desk.wait(1200, step=60)
    [message] = desk.got[desk.first]
    assert f"alerts: {2 * MAX_WAITING + 1}" in message.title
    assert "stage_stable on open." in message.body


async def test_nothing_is_sent_before_it_is_on_disk_unless_the_store_hangs(desk, monkeypatch):
    await desk.start()
    desk.alert()
    desk.machine.wait(60)
    await desk.outlet.settle()
    assert desk.titles() == []
    monkeypatch.setattr(outlet, "STORE_HUNG_S", 0)
    await desk.outlet.settle()
    assert len(desk.titles()) == 1


async def test_alerts_go_out_while_the_store_fails_and_not_again_after(desk, monkeypatch):
    await desk.start()
    with full_disk(desk, monkeypatch):
        desk.alert(kind="store_failing", alert="urgent")
        await desk.wait()
        assert len(desk.titles()) == 1
    await desk.wait()
    await desk.restart()
    await desk.wait()
    assert len(desk.titles()) == 1


async def test_an_unreadable_record_sends_the_open_alerts_again(desk):
    await desk.start()
    desk.alert()
    await desk.wait()
    desk.lab.store.put("alerts", "delivery", '{"cursor": "?"}')
    await desk.restart()
    await desk.wait()
    assert desk.titles() == ["lab1: stage_stable on oed1."] * 2


async def test_the_heartbeat_beats_only_while_the_store_commits(desk, monkeypatch):
    with Webhook(path="/ping/S3CRET") as watcher, capture_logs() as logs:
        await desk.start(f'heartbeat = "{watcher.http_url}"\nheartbeat_every = "1 min"')
        await desk.wait(180, step=30)
        assert watcher.requests == ["/ping/S3CRET"] * 4
        with full_disk(desk, monkeypatch):
            await desk.wait(600, step=30)
        assert len(watcher.requests) == 4
        watcher.status = 500
        await desk.wait(90, step=30)
        assert len(watcher.requests) == 7
    causes = [line["cause"] for line in logs if "heartbeat" in line["event"]]
    assert causes == ["the store is failing", "the server answered HTTP 500"]
    assert "S3CRET" not in repr(logs)


async def test_through_apprise_to_a_mail_server_and_a_webhook_that_is_down_at_first(desk):
    with Webhook() as hook, MailServer() as mail:
        hook.status = 503
        await desk.start(f'urls = ["{hook.url}", {{ url = "{mail.url}", language = "uk" }}]', real=True)
        desk.alert()
        await desk.wait()
        assert (len(hook.messages), len(mail.messages)) == (0, 1)
        hook.status = 200
        await desk.restart(real=True)
        await desk.wait()
    [text], [letter] = hook.texts(), mail.messages
    assert "rig oed1" in text
    assert "прилад oed1" in letter.get_body(["plain"]).get_content()
