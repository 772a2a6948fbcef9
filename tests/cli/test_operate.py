"""An operator's day at the command line, against a real daemon whose broker is down."""

import csv
import io
import json

import pytest

from daq.cli.main import COMMANDS
from daq.cli.settings import keys_of
from simulators import Digimatic, PtyWire
from tests.support import free_port, soildaq, wait_for
from tests.support.daemon import Daemon


@pytest.fixture
def rig(tmp_path):
    gauge = Digimatic(lambda: gauge.mm)
    gauge.mm = 1.234
    with PtyWire(tmp_path / "mux", gauge) as wire:
        toml = f"""
            [mqtt]
            host = "127.0.0.1"
            port = {free_port()}
            [buses.mux]
            port = "{wire.port}"
            [channels.g]
            bus = "mux"
            driver = "digimatic"
            unit = "mm"
            range = [0, 25]
            every = "0.1 s"
            [channels.dial]
            driver = "manual"
            unit = "mm"
            [rigs.oed1]
            gauges = ["g"]
        """
        yield Daemon(tmp_path, toml), gauge


def test_a_whole_test_and_its_export_replays_to_the_same_verdict(rig):
    daemon, gauge = rig
    criterion = ("--criterion", "0.01 mm per 1 s")
    with daemon:
        test = daemon.json("start", "oed1", "--method", "monitor", "--sample", "[b]007", *criterion)["test"]
        (stable,) = wait_for(lambda: daemon.events("stage_stable"))
        assert all(word in daemon.cli("status") for word in ("[b]007", "stable", "1.234", test))
        daemon.cli("ack", stable.seq, "--by", "technician")
        assert daemon.json("status")["alerts"] == []
        assert "stage 2" in daemon.cli("next", "oed1", "--stage", 1)
        gauge.mm = 1.334
        wait_for(lambda: daemon.send("status")["status"]["rigs"][0]["deformation_mm"] == 0.1)
        daemon.cli("finish", "oed1")
        refused = daemon.run("next", "oed1")
        assert (refused.returncode, refused.stderr) == (1, "No test is running on oed1.\n")
        assert daemon.stop() == 0
    (listed,) = daemon.json("tests", "--sample", "007")
    assert (listed["id"], listed["results"]["deformation_mm"]) == (test, pytest.approx(0.1))
    assert daemon.json("events", "--test", test)[-1]["kind"] == "test_finished"
    exported = daemon.cli("export", "--test", test)
    first = next(csv.DictReader(io.StringIO(exported)))
    replayed = json.loads(soildaq("replay", "-", *criterion, "--json", input=exported).stdout)
    expected_s = stable.evidence["stage_time_s"] - float(first["stage_time [s]"])
    assert replayed["stages"][0]["stable_at_s"] == pytest.approx(expected_s)


def test_read_goes_through_the_daemon_or_straight_to_the_instrument(rig):
    daemon, gauge = rig
    direct = daemon.run("read", "g", "--json", "--trace")
    assert json.loads(direct.stdout).keys() == {"seq", "time", "value", "unit", "quality"}
    assert json.loads(direct.stdout)["value"] == 1.234
    assert "sent" in direct.stderr and "01A+0001.234" in direct.stderr
    with daemon:
        reading = daemon.json("read", "g")
        assert daemon.readings("g", reading["seq"] - 1)[0].payload() == reading
        assert "01A+0001.234" in daemon.run("read", "g", "--trace").stderr
        daemon.cli("enter", "dial", "-0,25")
        assert daemon.json("read", "dial")["value"] == -0.25
    gauge.silent = True
    silent = daemon.run("read", "g", "--json")
    assert (silent.returncode, json.loads(silent.stdout)["value"]) == (0, None)
    assert json.loads(silent.stdout)["quality"] == "timeout" and silent.stderr


def test_a_command_with_no_daemon_says_so(rig):
    done = rig[0].run("next", "oed1")
    assert done.returncode == 1 and "soildaq run" in done.stderr


def test_the_help_lists_every_command():
    shown = soildaq("--help").stdout
    assert all(f" {name} " in shown for group in COMMANDS.values() for name in group)


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        ("k=007", "007"),
        ("k = 0,5", "0,5"),
        ("k=[0.1, 0.2]", ["0.1", "0.2"]),
        ("k=[0,1; 0,2]", ["0,1", "0,2"]),
    ],
)
def test_settings_stay_text_for_the_form_to_read(typed, value):
    assert keys_of([typed]) == {"k": value}


@pytest.mark.parametrize("typed", ["k=[0,1, 0,2]", "k=[0,1 0,2]"])
def test_decimal_commas_in_a_list_are_not_taken_for_separators(typed):
    assert keys_of([typed]) == {"k": ["0,1", "0,2"]}


def test_a_slip_on_the_command_line_gets_one_plain_sentence():
    done = soildaq("drop", "left", "--by", "technician")
    assert (done.returncode, done.stderr) == (2, "Missing option '--reason'. See `soildaq drop --help`.\n")
