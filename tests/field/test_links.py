"""Ports and connections that vanish, block, go silent or belong to someone else."""

import itertools
import os
import time

from simulators import Digimatic, Mark10, ModbusDevice, PtyWire, Register
from tests.field.lab_site import CREEP, SHORT, Quantity, eventually
from tests.support.daemon import Daemon


def dial(source=lambda: 1.111, **keys):
    return ModbusDevice([Register(source, scale=0.001)], **keys)


def test_failure_02_a_link_to_a_new_pty_is_followed_and_the_stage_goes_on(site):
    soil = Quantity(5, CREEP)
    site.gauge("gauge", soil)
    site.rig("gauge")
    site.run(SHORT)
    wire = site.wires["gauge"]
    for _ in range(3):
        wire.replug()
        site.readings("gauge", 2)
    assert [name for name in site.descriptors() if "/pts/" in name] == [os.path.realpath(wire.link)]
    soil.move(0)
    assert site.event("stage_stable").stage == 1


def test_failure_02_a_link_is_followed_though_the_old_port_stays_open_and_silent(site):
    site.gauge("gauge", lambda: 1.111, timeout="0.2 s")
    site.run()
    site.readings("gauge")
    old = site.wires["gauge"]
    old_pty = os.path.realpath(old.link)
    old.mute = True
    site.stack.enter_context(PtyWire(old.link, dial(lambda: 2.222)))
    eventually(lambda: 2.222 in site.values("gauge"))
    assert old_pty not in site.descriptors()


def test_failure_03_a_far_end_closed_in_mid_read_is_one_event_and_an_idle_daemon(site):
    devices = {"serial": dial(), "socket": dial()}
    site.pty("serial", devices["serial"], timeout="5 s")
    site.tcp("socket", devices["socket"], modbus_tcp=True, timeout="5 s")
    for name in devices:
        site.channel(name, name)
    hook, daemon = site.webhook(), site.run()
    for name, device in devices.items():
        site.readings(name)
        device.delay_next(4)
    eventually(lambda: not any(device._next_delays for device in devices.values()))
    lines = daemon.log().count("\n")
    for wire in site.wires.values():
        wire.unplug()
    eventually(hook.texts)
    cpu_s = site.cpu_s()
    time.sleep(2)
    assert site.cpu_s() - cpu_s < 0.3
    for wire in site.wires.values():
        wire.replug()
    for name in devices:
        site.event("channel_online", channel=name)
        assert len(site.events("channel_offline", channel=name)) == 1
    assert len(site.events("instrument_offline")) == 1 and not site.open_alerts()
    assert daemon.log().count("\n") - lines < 12


def test_failure_04_a_silent_device_leaves_the_others_their_rate_and_returns(site):
    devices = [dial(address=n) for n in (1, 2, 3)]
    site.pty("rs485", *devices, wire={"baud": 9600}, timeout="0.3 s")
    for n in (1, 2, 3):
        site.channel(f"gauge{n}", "rs485", address=n, every="0.2 s")
    # The measure of the full rate is a sound bus, which a busy PC slows alike.
    site.gauge("control", lambda: 1, every="0.2 s")
    daemon = site.run()
    site.readings("gauge3")
    devices[1].silent = True
    control = site.readings("control", 30)

    def meanwhile(channel):
        return [r for r in daemon.readings(channel) if control[0].tick_ms <= r.tick_ms <= control[-1].tick_ms]

    for name in ("gauge1", "gauge3"):
        assert sum(reading.quality == "good" for reading in meanwhile(name)) >= 0.8 * len(control)
    assert 2 <= len(meanwhile("gauge2")) <= len(control) / 4
    site.event("channel_offline", channel="gauge2")
    devices[1].silent = False
    site.event("channel_online", channel="gauge2")


def test_failure_12_a_second_daemon_is_refused_the_folder_and_the_port(site):
    wire = site.pty("rs485", dial(), wire={"only_at_baud": 9600}, timeout="5 s")
    site.channel("gauge", "rs485")
    first = site.run()
    site.readings("gauge")
    alias = site.folder / "another-name"
    alias.symlink_to(wire.link)
    site.tables["buses.rs485"] = {"port": str(alias), "baud": 19200}
    site.channel("gauge", "rs485", address=9)
    on_the_port = site.toml()
    site.tables["lab"]["data_dir"] = str(first.data)
    refused = Daemon(site.folder / "same-folder", site.toml()).run("run")
    assert refused.returncode != 0 and "Traceback" not in refused.stderr
    assert str(first.data) in refused.stderr and "nother" in refused.stderr
    with Daemon(site.folder / "same-port", on_the_port) as second:
        (event,) = eventually(lambda: second.events("channel_offline"))
        assert "nother program" in event.text.en
        site.readings("gauge", 5)
    assert set(wire.heard[::8]) == {1}  # the address in each request
    assert {reading.quality for reading in first.readings("gauge")} == {"good"}
    assert len(site.events("daemon_started")) == 1


def test_failure_13_a_blocked_port_holds_up_neither_other_buses_nor_mqtt(site):
    site.gauge("blocked", lambda: 1.111, timeout="6 s")
    site.gauge("other", lambda: 2.222)
    site.run()
    heard = site.subscriber()
    site.readings("blocked")
    site.wires["blocked"].stall()
    began = time.monotonic()
    site.outlast("other", 5)
    arrivals = [began, *(m.at for m in heard.heard("/other/reading") if m.at > began), time.monotonic()]
    site.wires["blocked"].resume()
    assert max(after - before for before, after in itertools.pairwise(arrivals)) < 3
    site.readings("blocked", 2)
    assert site.values("blocked") == {1.111}


def test_failure_14_a_hundred_dropped_connections_leak_nothing(site):
    wire = site.tcp("gateway", device := dial(), modbus_tcp=True)
    site.channel("gauge", "gateway", every="10 ms")
    site.run(prefix=site.clocks().prefix)
    site.readings("gauge", 30)
    before = site.census()
    for _ in range(100):
        wire.drop_connections()
        device.heard.clear()
        while len(device.heard) < 2:  # the second request shows that the first was answered
            time.sleep(0.002)
    site.readings("gauge", 3)
    after = site.census()
    assert wire.accepted > 100 and wire.connections == 1
    assert after["tasks"] <= before["tasks"] and after["descriptors"] <= before["descriptors"]
    assert site.values("gauge") == {1.111} and not site.open_alerts()


def test_failure_15_a_device_that_stops_answering_is_offline_and_never_stable(site):
    soil = Quantity(5, CREEP)
    site.tcp("gateway", dial(soil), modbus_tcp=True, timeout="0.2 s")
    site.tcp("converter", Digimatic(soil), timeout="0.2 s")
    site.tcp("never", dial(soil), modbus_tcp=True, timeout="0.2 s").mute = True
    site.pty("stream", Mark10(soil, stream_every_s=0.02), timeout="0.2 s")
    site.gauge("control", lambda: 7)
    for name in ("gateway", "converter", "never"):
        site.channel(name, name, "digimatic" if name == "converter" else "modbus")
        site.rig(name)
    site.channel("stream", "stream", "mark10", unit="N", stream=True)
    site.run(SHORT)
    muted = ("gateway", "converter", "stream", "never")
    for name in muted:
        site.wires[name].mute = True
    for name in muted:
        site.event("channel_offline", channel=name)
    site.outlast("control")
    assert not site.events("stage_stable")
    assert not any(site.channel_state(name)["online"] for name in muted)
    assert all(rig["stale"] and rig["verdict"] == "moving" for rig in site.status()["rigs"])
    assert site.event("instrument_offline").alert == "urgent"
    for name in muted:
        site.wires[name].mute = False
    for name in muted:
        site.event("channel_online", channel=name)
    assert not site.events("stage_stable")
