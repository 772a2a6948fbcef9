"""A load cell begins stages by itself, and is watched in between."""

import datetime
import itertools
import statistics

import pytest

from simulators import DiniArgeo
from tests.field.lab_site import CREEP, LONG, SHORT, SIGNED, Quantity, eventually


def oedometer(site, name="oed", **keys):
    soil, load = Quantity(5), Quantity(300)
    site.gauge(f"{name}-gauge", soil, **keys)
    site.gauge(f"{name}-load", load, unit="N", range=[-50, 5000], **keys)
    site.rig(name, f"{name}-gauge", load=f"{name}-load")
    return soil, load


def started_ms(event):
    return round(datetime.datetime.fromisoformat(event.evidence["started"]).timestamp() * 1000)


def test_a_new_load_starts_the_next_stage_timed_from_its_arrival(site):
    soil, load = oedometer(site)
    daemon = site.run(SHORT)
    site.event("stage_stable")
    load.set(600)
    site.readings("oed-load", 2)
    soil.set(5.3)
    started = site.event("stage_started", stage=2)
    first = next(reading for reading in daemon.readings("oed-load") if reading.value == 600)
    assert (started.evidence["started_by"], started_ms(started)) == ("load", first.time_ms)
    site.readings("oed-gauge", 2)
    site.event("stage_stable", stage=2)
    assert not site.events("deviation") and not site.events("load_drift")
    assert site.finish("oed")["stage_deformation_mm"] == pytest.approx([0, 0.3])


def test_a_load_that_the_gauge_shows_before_the_cell_is_no_deviation(site):
    site.tables["lab"]["fast_start"] = "0 s"
    soil, load = oedometer(site, every="1 h")
    site.run(SHORT)

    def poll():
        for channel in ("oed-gauge", "oed-load"):
            site.send("read", channel=channel)

    eventually(lambda: poll() or site.events("stage_stable"))
    soil.set(5.3)
    load.set(600)
    poll()
    site.event("stage_started", stage=2)
    assert not site.events("deviation") and not site.open_alerts()
    assert site.finish("oed")["stage_deformation_mm"] == pytest.approx([0, 0.3])
    assert not any("Stage 1" in warning for warning in site.event("test_finished").evidence["warnings"])


def test_loading_before_the_verdict_is_one_stage_and_a_deviation(site):
    _, load = oedometer(site)
    site.run(LONG)
    site.readings("oed-load", 5)
    load.set(450)
    site.event("stage_started", stage=2)
    load.set(600)  # the second weight of the same step
    site.outlast("oed-load", 2.5)
    assert [event.stage for event in site.events("deviation")] == [1]
    assert site.state("oed")["stage"] == 2 and not site.events("load_drift")
    site.finish("oed")
    assert "Stage 1 has not met the criterion" in site.journal("oed")


def test_a_knock_starts_no_stage_and_a_load_hung_while_the_daemon_was_down_does(site):
    soil, load = oedometer(site)
    knocks = []
    site.devices["oed-load"].registers[0].source = lambda: knocks.pop() if knocks else load()
    daemon = site.run(SHORT)
    site.event("stage_stable")
    knocks += [900, 100]
    site.readings("oed-load", 10)
    assert site.state("oed")["stage"] == 1 and not site.events("load_drift")
    daemon.kill()
    load.set(600)
    soil.set(5.3)
    daemon.start()
    site.event("stage_stable", stage=2)
    assert not site.events("deviation")
    assert site.finish("oed")["stage_deformation_mm"] == pytest.approx([0, 0.3])


@pytest.mark.parametrize("fault", ["dies", "overloads"])
def test_a_load_cell_that_fails_under_a_new_load_leaves_no_stale_verdict(site, fault):
    soil, _ = oedometer(site)
    cell = site.devices["oed-load"]

    def half_way_then_fail():
        cell.silent, cell.registers[0].source = fault == "dies", lambda: 6000
        return 2000

    site.run(SHORT)
    site.event("stage_stable")
    cell.registers[0].source = half_way_then_fail
    eventually(lambda: 2000 in site.values("oed-load"))
    soil.move(CREEP)
    eventually(lambda: site.state("oed")["verdict"] != "stable", 10)
    eventually(lambda: any(a["channel"] == "oed-load" for a in site.status()["alerts"]), 10)


def test_a_forced_zero_of_the_load_cell_is_not_a_new_load(site):
    site.gauge("gauge", lambda: 5)
    site.pty("cell", DiniArgeo(lambda: 30))
    site.channel("cell", "cell", "dini-argeo", unit="N", scale=0.980665)
    site.rig("oed", "gauge", load="cell")
    site.run("0.01 mm per 5 s")
    site.readings("cell", 5)
    site.send("zero", channel="cell", force=True, **SIGNED)
    site.outlast("cell", 1.5)
    assert site.state("oed")["stage"] == 1


def test_failure_27_a_load_cell_that_zeroes_itself_in_a_power_cut_starts_no_stage(site):
    oedometer(site)
    daemon = site.run("0.01 mm per 5 s")
    site.readings("oed-load", 5)
    daemon.kill()
    site.devices["oed-load"].power_cut()
    daemon.start()
    site.outlast("oed-load", 1.5)
    assert site.state("oed")["stage"] == 1
    eventually(lambda: any(alert["channel"] == "oed-load" for alert in site.status()["alerts"]))


def test_gauges_are_polled_at_their_fastest_for_the_start_of_a_stage(site):
    site.tables["lab"]["fast_start"] = "2 s"
    oedometer(site, every="1 h", fastest="0.1 s")
    site.gauge("control", lambda: 1)
    daemon = site.run(LONG)
    for stage in (1, 2):
        began = site.event("stage_started", stage=stage).tick_ms
        site.outlast("control", 2.5)
        ticks = [r.tick_ms for r in daemon.readings("oed-gauge") if r.tick_ms >= began]
        assert statistics.median(b - a for a, b in itertools.pairwise(ticks)) < 500
        head = site.head("oed-gauge")
        site.outlast("control", 0.5)
        assert site.head("oed-gauge") == head
        site.send("next", rig="oed")


def test_failure_31_a_load_that_drifts_over_one_percent_is_alerted_and_in_the_journal(site):
    loads = {name: oedometer(site, name)[1] for name in ("sags", "climbs", "within", "unseen")}
    hook, daemon = site.webhook(), site.run(LONG)
    site.readings("unseen-load", 5)
    site.devices["sags-load"].registers[0].travel = (295, 300)
    loads["sags"].move(-5)
    loads["climbs"].set(304.5)
    loads["within"].set(297.5)
    for name in ("sags", "climbs"):
        assert site.event("load_drift", rig=name).evidence["stage_load_n"] == 300
    loads["climbs"].set(300)  # the note stays though the load has come back
    eventually(lambda: any("S-sags" in text and "300.0 N" in text for text in hook.texts()))
    daemon.kill()
    loads["unseen"].set(294)
    daemon.start()
    site.event("load_drift", rig="unseen")
    assert sorted(event.rig for event in site.events("load_drift")) == ["climbs", "sags", "unseen"]
    for name in loads:
        assert site.state(name)["stage"] == 1
        site.finish(name)
    assert "drifted" in site.journal("climbs") and "drifted" not in site.journal("within")
