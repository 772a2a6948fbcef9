"""Brokers and networks that fail, against a real daemon."""

import itertools
import statistics
import time

from tests.mqtt.labs import (
    ROOT,
    START,
    external,
    first_copies,
    newest_seq,
    resident_mb,
    running,
    store_backlog,
    stored,
)
from tests.mqtt.packets import StingyBroker
from tests.support import wait_for
from tests.support.cable import Cable
from tests.support.mosquitto import Subscriber


def assert_all_arrived(daemon, heard):
    kept, events = stored(daemon.data), daemon.events()
    wait_for(lambda: newest_seq(heard) >= max(kept) and newest_seq(heard, "/event") >= events[-1].seq, 60)
    assert list(first_copies(heard.on("/g0/reading")).items())[: len(kept)] == list(kept.items())
    assert list(first_copies(heard.on("/event")))[: len(events)] == [event.seq for event in events]


def test_failure_18_a_restart_in_mid_drain_or_after_it_loses_nothing(tmp_path, mosquitto, heard):
    backlog = 12_000
    store_backlog(tmp_path / "data", backlog)
    with Cable(mosquitto.port) as cable:
        cable.bytes_per_s = 60_000
        with running(tmp_path, external(cable.port)) as daemon:
            daemon.send("start", **START)
            wait_for(lambda: heard.events("stage_stable"))
            daemon.kill()
            assert 0 < newest_seq(heard) < backlog, "the verdict waited for the backlog"
            wait_for(lambda: heard.heard("/status")[-1].payload == b"offline")
            cable.bytes_per_s = None
            daemon.start()
            assert_all_arrived(daemon, heard)

            assert daemon.stop() == 0
            wait_for(lambda: heard.heard("/status")[-1].payload == b"offline")
            drained = len(heard.heard("/reading"))
            daemon.start()
            wait_for(lambda: len(heard.heard("/reading")) > drained)
            assert heard.heard("/reading")[drained].json["seq"] > backlog
            assert_all_arrived(daemon, heard)


def test_after_an_outage_events_and_the_present_state_go_ahead_of_the_backlog(tmp_path, mosquitto, heard):
    with (
        Cable(mosquitto.port) as cable,
        running(tmp_path, external(cable.port, 'alert_after = "1 s"')) as daemon,
    ):
        wait_for(lambda: heard.on("/reading"))
        cable.cut()
        wait_for(lambda: heard.heard("/status")[-1].payload == b"offline")
        daemon.send("start", **START)
        wait_for(lambda: daemon.events("stage_stable") and daemon.events("broker_unreachable"))
        before, missed = len(heard.messages), max(stored(daemon.data))
        cable.mend()
        wait_for(lambda: heard.events("broker_reachable"))
        assert_all_arrived(daemon, heard)

        ahead = list(itertools.takewhile(lambda m: not m.topic.endswith("/reading"), heard.messages[before:]))
        assert "stage_stable" in [m.json["kind"] for m in ahead if m.topic.endswith("/event")]
        assert next(m.json for m in ahead if m.topic.endswith("/g0/state"))["seq"] >= missed
        assert next(m.json for m in ahead if m.topic.endswith("/oed1/state"))["verdict"] == "stable"
        assert len(daemon.events("broker_unreachable")) == 1
        assert "broker_unreachable" not in [a["kind"] for a in daemon.send("status")["status"]["alerts"]]


def test_failure_20_a_broker_that_never_acknowledges_leaves_memory_flat_and_polling_on_time(tmp_path):
    def taken():
        return daemon.send("status")["status"]["channels"][0]["seq"] or 0

    with (
        StingyBroker(lambda topic: not topic.endswith("/reading")) as broker,
        running(tmp_path, external(broker.port, 'keepalive = "5 min"'), 60, "0.005 s") as daemon,
    ):
        wait_for(lambda: taken() > 1400, 120)  # past the queue's limit and the store's first seal
        early_mb, early = resident_mb(daemon), taken()
        wait_for(lambda: taken() > early + 1000, 120)
        assert resident_mb(daemon) - early_mb < 8  # these readings would take twice that
        ticks = [reading.tick_ms for reading in daemon.readings("g0")]
        assert statistics.median(b - a for a, b in itertools.pairwise(ticks)) <= 20
        (published,) = broker.connections
        assert 0 < len(published) < 400


def test_a_broker_that_never_acknowledges_is_left_reported_and_sent_the_same_again(tmp_path):
    def readings(published):
        return [payload for topic, payload in published if topic.endswith("/reading")]

    keys = ('keepalive = "1 s"', 'alert_after = "1 s"')
    with (
        StingyBroker(lambda topic: topic.endswith(("/instance", "/status"))) as broker,
        running(tmp_path, external(broker.port, *keys)) as daemon,
    ):
        (alert,) = wait_for(lambda: daemon.events("broker_unreachable"))
        assert "does not acknowledge" in alert.text.en
        sent = [found for published in broker.connections if (found := readings(published))]
        assert len({found[0] for found in sent}) == 1
        assert b'"seq":1,' in sent[0][0]
        assert daemon.stop() == 0


def test_failure_21_a_link_that_drops_packets_is_noticed_within_two_keepalives(tmp_path, mosquitto, heard):
    with (
        Cable(mosquitto.port) as cable,
        running(tmp_path, external(cable.port, 'keepalive = "4 s"')) as daemon,
    ):
        wait_for(lambda: heard.on("/reading"))
        cable.muted, muted_at = True, time.monotonic()
        wait_for(lambda: "cannot publish" in daemon.log())
        assert time.monotonic() - muted_at < 2 * 4 + 2
        cable.mend()
        assert_all_arrived(daemon, heard)
        wait_for(lambda: heard.heard("/status")[-1].payload == b"online")


def test_failure_22_a_broker_that_restarts_empty_gets_the_retained_topics_and_commands_work(
    tmp_path, mosquitto
):
    def retained():
        with Subscriber(mosquitto.port) as late:
            late.publish("end", b"")
            wait_for(lambda: late.heard("end"))
            return {message.topic.removeprefix(ROOT) for message in late.messages if message.retain}

    everything = {"/status", "/health", "/instance", "/channel/g0/state", "/rig/oed1/state"}
    with running(tmp_path, external(mosquitto.port, "commands = true"), every="1 h"):
        wait_for(lambda: retained() == everything)
        mosquitto.kill()
        mosquitto.start()
        wait_for(lambda: retained() == everything)
        with Subscriber(mosquitto.port) as heard:
            assert heard.command("test", id="a1", command="start", **START)["ok"]


def test_failure_24_labs_coexist_and_a_second_with_the_same_id_backs_off(tmp_path, mosquitto, heard):
    mqtt = external(mosquitto.port)
    with running(tmp_path / "first", mqtt) as first:
        wait_for(lambda: heard.on("test/channel/g0/reading"))
        with (
            running(tmp_path / "other", f'{mqtt}[lab]\nid = "other"\n') as other,
            running(tmp_path / "second", mqtt) as second,
        ):
            wait_for(lambda: heard.on("other/channel/g0/reading"))
            for daemon in (first, second):
                (alert,) = wait_for(lambda daemon=daemon: daemon.events("lab_id_clash"))
                assert "same lab id test" in alert.text.en
            wait_for(lambda: len(heard.heard("test/instance")) >= 5)  # it has tried again
            assert [message.payload for message in heard.heard("test/status")] == [b"online"]
            assert first_copies(heard.on("test/channel/g0/reading")).items() <= stored(first.data).items()
            assert "cannot publish" not in first.log() + other.log()

            first.stop()
            oldest = stored(second.data)[1][0]
            wait_for(lambda: oldest in [reading["time"] for reading in heard.on("test/channel/g0/reading")])
