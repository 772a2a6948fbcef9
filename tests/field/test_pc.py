"""The PC's own failures: its clock, its disk, its store, and a month of running."""

import resource
import shutil
import time

import pytest

from simulators import Digimatic, ModbusDevice, Register, flip_bit
from tests.field.lab_site import CREEP, LONG, SHORT, Quantity, eventually
from tests.support.mosquitto import Subscriber

HOUR, DAY = 3600, 86400


@pytest.fixture
def clocks(site):
    """A specimen at rest, which only a miscounted time could make stable."""
    site.gauge("gauge", lambda: 5)
    site.rig("gauge")
    clocks = site.clocks()
    site.run("0.01 mm per 30 min", prefix=clocks.prefix)
    site.readings("gauge", 3)
    return clocks


def test_failure_16_a_step_of_the_wall_clock_leaves_the_stage_time(site, clocks):
    for count, step_s in enumerate((HOUR, -2 * HOUR, HOUR), 1):
        clocks.add(wall_s=step_s)
        eventually(lambda count=count: len(site.events("clock_stepped")) == count)
        reading = site.readings("gauge", 3)[-1]
        assert reading.time_ms / 1000 - time.time() == pytest.approx(clocks.keys["wall_s"], abs=60)
        assert 0 < site.state("gauge")["stage_time_s"] < 300
    clocks.add(wall_s=2 * HOUR)
    site.daemon.kill()
    site.daemon.start()
    site.readings("gauge", 3)
    assert 0 < site.state("gauge")["stage_time_s"] < 300
    assert not site.events("stage_stable")


def test_failure_16_a_sleep_is_a_gap_with_no_burst_of_polls(site, clocks):
    before = site.readings("gauge")[-1]
    clocks.add(wall_s=8 * HOUR, uptime_s=8 * HOUR)
    assert site.event("pc_slept").evidence["gap_s"] == pytest.approx(8 * HOUR, abs=60)
    assert site.event("gap", rig="gauge").stage == 1
    site.outlast("gauge", 1)
    awake = [r.tick_ms for r in site.daemon.readings("gauge") if r.tick_ms > before.tick_ms + HOUR * 1000]
    assert len(awake) <= (awake[-1] - awake[0]) / 100 + 4
    # The standards expect a night between readings, so the verdict stands, and states the gap.
    assert site.event("stage_stable").evidence["longest_gap_s"] == pytest.approx(8 * HOUR, abs=60)
    assert not site.events("clock_stepped")


def test_failure_16_time_across_a_reboot_counts_only_when_the_clock_is_vouched_for(site, clocks):
    def reboot(**keys):
        site.daemon.kill()
        clocks.reboot(up_s=20, **keys)
        site.daemon.start()
        site.readings("gauge", 3)

    for wrong_s in (2 * DAY, -3650 * DAY):
        reboot(wall_s=wrong_s, synchronized=False)
        assert "cannot be trusted" in site.events("daemon_restarted")[-1].text.en
    clocks.keys["synchronized"] = True
    clocks.add(wall_s=3648 * DAY)  # the time service puts it right
    site.event("clock_stepped")
    site.readings("gauge", 3)
    assert 0 < site.state("gauge")["stage_time_s"] < 300
    assert not site.events("stage_stable")
    reboot(wall_s=HOUR, synchronized=True)
    assert site.event("stage_stable").evidence["longest_gap_s"] == pytest.approx(HOUR, abs=60)


DAMAGES = {
    "halved": lambda data: data[: len(data) // 2],
    "emptied": lambda data: b"",
    "overwritten": lambda data: bytes(100) + data[100:],
}


@pytest.mark.parametrize("damage", DAMAGES)
def test_failure_17_a_damaged_store_is_set_aside_and_measuring_goes_on(site, damage):
    site.gauge("gauge", Quantity(5, CREEP), every="10 ms")
    site.rig("gauge")
    hook, daemon = site.webhook(), site.run(SHORT)
    last = site.readings("gauge", 20)[-1]
    assert daemon.stop() == 0  # the log is folded into the file, so that the damage is real
    store = daemon.data / "soildaq.sqlite"
    store.write_bytes(damaged := DAMAGES[damage](store.read_bytes()))
    daemon.start()
    alert = site.event("store_recovered")
    assert (daemon.data / alert.evidence["set_aside"] / store.name).read_bytes() == damaged
    eventually(lambda: any(alert.evidence["set_aside"] in text for text in hook.texts()))
    assert site.readings("gauge", 3)[0].seq > last.seq
    assert not site.events("stage_stable")


def test_failure_17_a_kill_in_mid_write_loses_nothing_committed_and_a_cut_log_is_told(site):
    site.gauge("gauge", Quantity(5, CREEP), every="2 ms")
    site.rig("gauge")
    daemon = site.run(SHORT)
    site.readings("gauge", 100)
    committed = daemon.readings("gauge")
    daemon.kill()
    daemon.start()
    site.outlast("gauge", 2.5)  # the newest seq is noted every 2 s
    after = daemon.readings("gauge")
    assert after[: len(committed)] == committed
    assert [reading.seq for reading in after] == list(range(1, len(after) + 1))
    assert site.event("daemon_restarted").evidence["crashed"] and not site.events("store_recovered")
    daemon.kill()
    log = daemon.data / "soildaq.sqlite-wal"
    log.write_bytes(log.read_bytes()[:5000])
    daemon.start()
    assert site.event("store_recovered").alert == "urgent"
    assert site.readings("gauge", 3)[0].seq > after[-1].seq


@pytest.mark.parametrize("mishap", ["deleted", "truncated", "log deleted"])
def test_failure_17_a_store_that_is_spoiled_under_a_running_daemon_is_not_written_to_in_silence(site, mishap):
    site.gauge("gauge", Quantity(5, CREEP))
    site.rig("gauge")
    daemon = site.run(SHORT)
    site.readings("gauge", 5)
    for path in daemon.data.glob("soildaq.sqlite-wal" if mishap == "log deleted" else "soildaq.sqlite*"):
        if mishap != "truncated":
            path.unlink()
        elif not path.name.endswith("-shm"):
            path.write_bytes(b"")
    assert daemon.process.wait(30) != 0
    daemon.start()  # as systemd would
    assert site.event("store_recovered").alert == "urgent"
    site.readings("gauge", 3)


def limit_files(daemon, size):
    """The daemon can write nothing past this size in any file."""
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))


def test_failure_19_on_a_full_disk_polling_and_alerts_go_on_and_nothing_is_lost(site):
    site.tables["lab"]["disk_low_mb"] = shutil.disk_usage(site.folder).free // 500_000
    soil = Quantity(5, CREEP)
    site.gauge("gauge", soil)
    site.rig("gauge")
    hook, daemon = site.webhook(), site.run(SHORT)
    heard = site.subscriber()

    def told(words):
        eventually(lambda: any(words in text for text in hook.texts()))

    told("of disk is left")
    eventually(lambda: heard.on("/gauge/reading"))
    limit_files(daemon, 1)
    told("cannot be written")
    stored = daemon.readings("gauge")
    soil.move(0)
    told("stable")
    assert site.status()["store_failure"] and site.head("gauge") > stored[-1].seq
    assert all(reading["seq"] <= stored[-1].seq for reading in heard.on("/gauge/reading"))
    refused = daemon.run("next", "gauge")
    assert refused.returncode != 0 and "nothing was done" in refused.stderr
    limit_files(daemon, resource.RLIM_INFINITY)
    assert site.event("store_writable").evidence["readings_dropped"] == 0
    seqs = [reading.seq for reading in daemon.readings("gauge")]
    assert seqs == list(range(1, len(seqs) + 1))
    eventually(lambda: {r["seq"] for r in heard.on("/gauge/reading")} >= set(seqs[len(stored) :]))
    assert len(site.events("stage_stable")) == 1 and "store_failing" not in site.open_alerts()


def test_failure_19_readings_that_can_be_neither_stored_nor_held_are_counted(site):
    names = [f"c{n}" for n in range(60)]
    site.pty(
        "bus",
        ModbusDevice([Register(lambda: 1, register=n, type="int16") for n in range(60)]),
        baud=4_000_000,
    )
    for n, name in enumerate(names):
        site.channel(name, "bus", register=n, type="int16", every="1 ms")
    daemon = site.run()
    limit_files(daemon, 1)
    eventually(lambda: time.sleep(0.5) or site.status()["readings_dropped"], 120)
    limit_files(daemon, resource.RLIM_INFINITY)
    writable = site.event("store_writable")
    assert daemon.stop() == 0
    stored = [daemon.readings(name) for name in names]
    missing = sum(readings[-1].seq - len(readings) for readings in stored)
    assert writable.alert and writable.evidence["readings_dropped"] == missing > 0


def test_failure_26_thirty_days_with_faults_leave_tasks_heap_and_descriptors_flat(site):
    def hub():
        return ModbusDevice([Register(lambda: 5, register=n, scale=0.001, noise=0.001) for n in (0, 2)])

    hubs, dial = {"serial": hub(), "socket": hub()}, Digimatic(lambda: 5)
    site.pty("serial", hubs["serial"], timeout="50 ms")
    site.tcp("socket", hubs["socket"], modbus_tcp=True, timeout="50 ms")
    site.pty("dial", dial, timeout="50 ms")
    site.channel("dial", "dial", "digimatic", every="30 min")
    site.rig("dial")
    for name in hubs:
        site.channel(f"{name}-left", name, every="30 min")
        site.channel(f"{name}-right", name, register=2, every="30 min")
        site.rig(name, f"{name}-left", f"{name}-right")
    daemon = site.run(prefix=site.clocks(speed=1.5 * DAY).prefix)
    began, census = site.readings("dial")[-1].tick_ms, {}
    for day in range(1, 31):
        with Subscriber(daemon.mqtt_port):
            for rig in site.wires:
                site.start(rig, LONG)
            head = site.head("serial-left")
            site.wires["serial"].unplug()
            site.wires["socket"].drop_connections()
            site.wires["dial"].start_junk()
            hubs["socket"].damage_next(flip_bit(0))
            dial.delay_next(0.075)
            site.readings("serial-left", quality="disconnected", after=head)
            site.wires["serial"].replug()
            site.wires["dial"].stop_junk()
            eventually(lambda: all(rig["verdict"] == "stable" for rig in site.status()["rigs"]))
            for rig in site.wires:
                site.send("finish", rig=rig)
            site.send("ack", alert="all")
        while site.readings("dial")[-1].tick_ms < began + day * DAY * 1000:
            pass
        if day in (2, 30):
            census[day] = site.census()
    assert len(site.events("test_finished")) == 90
    assert census[30]["tasks"] <= census[2]["tasks"]
    assert census[30]["descriptors"] <= census[2]["descriptors"]
    assert census[30]["heap_blocks"] <= census[2]["heap_blocks"] * 1.02
