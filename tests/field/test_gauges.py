"""Faults of a gauge that look like soil: a lost zero, the end of the travel, a stem that sticks."""

import pytest

from daq.typed import InputError
from simulators import Dyn200, ModbusDial
from tests.field.lab_site import CREEP, LONG, SHORT, SIGNED, Quantity, eventually


def holds(site, rig):
    return [hold["kind"] for hold in site.state(rig)["holds"]]


def test_failure_27_a_gauge_that_zeroes_itself_waits_for_an_offset_or_acceptance(site):
    soil = Quantity(5, CREEP)
    gauges = {name: site.gauge(name, soil) for name in ("offset", "accepted")}
    for name in gauges:
        site.rig(name)
    hook, daemon = site.webhook(), site.run(SHORT)
    soil.move(0)
    before = {name: site.readings(name, 2)[-1] for name in gauges}
    moved = site.state("offset")["deformation_mm"]
    for gauge in gauges.values():
        gauge.zero()
    for name in gauges:
        alert = site.event("gauge_jump", rig=name)
        assert alert.alert == "urgent" and alert.evidence["size"] == pytest.approx(-soil())
    eventually(lambda: any("soildaq offset offset" in text for text in hook.texts()))
    site.outlast("offset")
    assert all(event.seq < alert.seq - 1 for event in site.events("stage_stable"))
    assert site.state("offset")["verdict"] == site.state("accepted")["verdict"] == "moving"
    stored = daemon.readings("offset")
    daemon.cli("offset", "offset", "--by", "technician", "--reason", "power cut")
    site.send("accept", channel="accepted", **SIGNED)
    eventually(lambda: site.state("offset")["verdict"] == site.state("accepted")["verdict"] == "stable")
    assert site.state("offset")["deformation_mm"] == pytest.approx(moved)
    assert site.event("offset_recorded").by == site.event("jump_accepted").by == "technician"
    assert daemon.readings("offset")[: len(stored)] == stored
    assert before["offset"] in stored and stored[-1].value == 0
    assert site.finish("offset")["deformation_mm"] == pytest.approx(moved)
    assert "technician" in site.journal("offset")


def test_failure_27_a_power_cut_that_takes_the_pc_too_is_found_at_the_next_start(site):
    soil = Quantity(5)
    gauge = site.gauge("gauge", soil)
    site.pty("torque", meter := Dyn200(lambda: 12))
    site.channel("torque", "torque", "dyn200", unit="Nm")
    site.gauge("angle", Quantity(0, 0.25), unit="deg")
    site.rig("gauge")
    site.tables["rigs.vane"] = {"torque": "torque", "angle": "angle"}
    daemon = site.run()
    site.start("gauge", LONG)
    site.send("start", rig="vane", method="vane-shear", sample="S-vane")
    site.readings("torque", 3)
    site.outlast("gauge", 0.3)
    daemon.kill()
    gauge.zero()
    meter.power_cut()
    soil.set(5.03)  # the specimen settles on while the PC boots
    daemon.start()
    for channel in ("gauge", "torque"):
        assert site.event("gauge_jump", channel=channel).evidence["fault"] == "zeroed"
    daemon.kill()
    daemon.start()
    site.readings("torque", 5)
    assert holds(site, "gauge") == holds(site, "vane") == ["zeroed"]
    assert not site.events("stage_done")  # the fall is not a peak


def test_failure_27_a_lost_zero_is_found_though_the_daemon_dies_at_its_first_reading(site):
    site.tables["lab"]["fast_start"] = "0 s"
    gauge = site.gauge("gauge", lambda: 5, every="1 h")
    site.rig("gauge")
    daemon = site.run(LONG)
    site.send("read", channel="gauge")
    gauge.zero()
    assert site.send("read", channel="gauge")["reading"]["value"] == 0
    daemon.kill()
    daemon.start()
    for _ in range(3):
        site.send("read", channel="gauge")
    assert eventually(lambda: holds(site, "gauge"), 5) == ["zeroed"]


def test_failure_27_a_short_power_cut_just_after_a_load_is_not_taken_for_the_soil(site):
    gauge = site.gauge("gauge", lambda: 5, timeout="0.2 s", every="1 min")
    site.rig("gauge")
    site.run(LONG)
    site.send("next", rig="gauge")
    site.readings("gauge", 3)
    site.devices["gauge"].silent = True
    site.readings("gauge", 3, "timeout")
    gauge.zero()
    site.devices["gauge"].silent = False
    site.readings("gauge", 3)
    assert holds(site, "gauge") == ["zeroed"]


def test_failure_27_a_lost_zero_is_found_though_the_soil_moved_on_before_the_next_reading(site):
    soil = Quantity(0.1)
    gauge = site.gauge("gauge", soil)
    site.rig("gauge")
    daemon = site.run(SHORT)
    soil.set(0.4)
    site.event("stage_stable")
    daemon.kill()
    gauge.zero()
    soil.set(0.47)  # the power came back on Saturday, and the PC on Monday
    daemon.start()
    site.readings("gauge", 3)
    assert site.events("gauge_jump")


def test_failure_28_a_gauge_at_the_end_of_its_travel_is_never_stable(site):
    down, up = Quantity(21.8, CREEP / 5), Quantity(3.2, -CREEP / 5)
    site.gauge("plain", down, {"travel": (0, 25)}, range=[0, 25])
    site.gauge("noisy", lambda: min(down(), 25), {"noise": 0.002}, range=[0, 25])
    site.gauge("beyond", down, {"travel": (0, 25.3)}, range=[0, 25])
    site.gauge("microns", down, {"travel": (0, 25)}, range=[0, 25000], unit="um", scale=1)
    site.gauge("reversed", up, {"travel": (0, 25)}, range=[0, 25])
    for name in site.wires:
        site.rig(name, reversed=[name] * (name == "reversed"), jump="10 mm")
    site.run()
    down.set(21.8, CREEP)
    up.set(3.2, -CREEP)
    for name in site.wires:
        site.start(name)
    for name in site.wires:
        assert site.event("gauge_near_end", rig=name).evidence["travel_left_mm"] > 2.5
    down.move(3)
    up.move(-3)
    for name in site.wires:
        assert site.event("test_stalled" if name == "beyond" else "gauge_at_end", rig=name).alert == "urgent"
    site.outlast("plain")
    assert not site.events("stage_stable")
    with pytest.raises(InputError, match="end of its range"):
        site.send("accept", channel="plain", **SIGNED)


def test_failure_28_a_gauge_set_back_gives_a_verdict_and_the_whole_deformation(site):
    soil = Quantity(24.5)
    site.gauge("gauge", soil, {"travel": (0, 25)}, range=[0, 25])
    site.rig(
        "gauge",
    )
    site.run(LONG)
    soil.set(25)  # under the load itself, when large steps are expected
    site.event("gauge_at_end")
    soil.set(10)
    site.readings("gauge", 3)
    assert site.events("gauge_jump")
    site.send("offset", channel="gauge", **SIGNED)
    soil.set(10.2)
    site.readings("gauge", 2)
    site.send("criterion", rig="gauge", criterion=SHORT, **SIGNED)
    site.event("stage_stable")
    assert site.open_alerts() == ["stage_stable"]
    assert site.finish("gauge")["deformation_mm"] == pytest.approx(0.7)


def test_failure_28_a_verdict_does_not_outlive_the_travel(site):
    soil = Quantity(24.985)
    site.gauge("gauge", soil, {"travel": (0, 25)}, range=[0, 25])
    site.rig("gauge")
    site.run(SHORT)
    site.event("stage_stable")
    soil.move(CREEP)  # the gauge can show only 0.015 mm of it, which is within twice the limit
    site.event("gauge_at_end")
    site.outlast("gauge", 0.5)
    assert site.state("gauge")["verdict"] != "stable"
    assert "stage_stable" not in site.open_alerts()


def test_failure_28_the_end_of_the_travel_is_still_known_after_a_lost_zero(site):
    soil = Quantity(24.8)
    gauge = site.gauge("gauge", soil, {"travel": (0, 25)}, range=[0, 25])
    site.rig("gauge")
    site.run(LONG)
    gauge.zero()
    site.event("gauge_jump")
    site.send("offset", channel="gauge", **SIGNED)
    assert not holds(site, "gauge")
    soil.move(3 * CREEP)
    site.event("gauge_at_end")
    assert holds(site, "gauge") == ["at_end"]


def two_gauges(site, soil):
    left = site.gauge("left", lambda: soil() + 10, timeout="0.2 s")
    site.gauge("right", soil)
    site.rig("oed", "left", "right")
    return left


def test_failure_29_a_stuck_gauge_holds_the_verdict_until_it_is_dropped(site):
    soil = Quantity(5)
    left, daemon = two_gauges(site, soil), site.run(SHORT)
    left.stuck = True
    soil.move(2 * CREEP)
    alert = site.event("gauge_stuck")
    assert (alert.channel, alert.alert) == ("left", "urgent")
    soil.move(0)
    daemon.kill()
    daemon.start()
    site.outlast("right")
    assert not [event for event in site.events("stage_stable") if event.seq > alert.seq]
    daemon.cli("drop", "left", "--by", "technician", "--reason", "bent stem")
    eventually(lambda: site.state("oed")["verdict"] == "stable")
    assert site.event("gauge_dropped").by == "technician"
    assert site.finish("oed")["deformation_mm"] == pytest.approx(soil() - 5)
    assert "bent stem" in site.journal("oed")


def test_failure_29_a_gauge_that_stuck_while_the_daemon_was_down_is_found(site):
    soil = Quantity(5)
    left, daemon = two_gauges(site, soil), site.run(LONG)
    site.readings("right", 3)
    daemon.kill()
    left.stuck = True
    soil.set(5.4)
    daemon.start()
    site.readings("right", 10)
    assert holds(site, "oed") == ["stuck"]


def test_a_step_between_the_polls_of_two_gauges_is_not_a_stuck_gauge(site):
    site.tables["lab"]["fast_start"] = "0 s"
    soil = Quantity(5)
    for name in ("left", "right"):
        site.gauge(name, soil, every="1 h")
    site.rig("oed", "left", "right")
    site.run(LONG)
    for poll, name in enumerate(["left", "right"] * 8):
        soil.set(5 if poll < 5 else 5.2)
        site.send("read", channel=name)
    assert not site.events("gauge_stuck")


def test_failure_29_the_mean_does_not_jump_when_a_gauge_drops_out(site):
    soil = Quantity(5)
    two_gauges(site, soil)
    site.run(LONG)
    heard = site.subscriber()
    soil.set(5.2)
    eventually(lambda: site.state("oed")["deformation_mm"] == pytest.approx(0.2))
    site.send("next", rig="oed")
    site.wires["left"].unplug()
    site.event("channel_offline", channel="left")
    site.send("criterion", rig="oed", criterion="0.01 mm per 2 s", **SIGNED)
    assert site.event("instrument_offline").rig == "oed"
    site.outlast("right", 1)
    assert not site.events("stage_stable")
    site.send("drop", channel="left", **SIGNED)
    site.event("stage_stable")
    shown = [state["deformation_mm"] for state in heard.on("/rig/oed/state") if state["test"]]
    assert shown and all(0 <= mm <= 0.2001 for mm in shown)
    assert site.finish("oed")["stage_deformation_mm"] == pytest.approx([0.2, 0])


def test_a_zero_in_mid_stage_is_refused_and_recorded_when_forced(site):
    site.pty("dial", dial := ModbusDial(lambda: 5))
    site.channel("dial", "dial", "modbus-dial")
    site.rig("dial")
    daemon = site.run(LONG)
    site.send("next", rig="dial")
    refused = daemon.run("zero", "dial")
    assert refused.returncode != 0 and "--force" in refused.stderr
    with pytest.raises(InputError, match="reason"):
        site.send("zero", channel="dial", force=True, by="technician")
    assert dial.zero_at == 0 and not site.events("channel_zeroed")
    daemon.cli("zero", "dial", "--force", "--by", "technician", "--reason", "display unreadable")
    event = site.event("channel_zeroed")
    assert (event.by, event.stage, event.evidence["before"]) == ("technician", 2, 5)
    assert site.readings("dial", 3)[-1].value == 0
    # The specimen has not moved: either the zero is allowed for, or the verdict waits for the operator.
    assert site.state("dial")["deformation_mm"] == 0 or holds(site, "dial") == ["zeroed"]
    site.finish("dial")
    assert "display unreadable" in site.journal("dial")
