"""A real daemon, a simulated balance on a pty, and the command line."""

import os
import pty
import subprocess

import pytest
from pytest import approx

from simulators import MtSics, Pan, PtyWire
from tests.support import SOILDAQ, soildaq, wait_for
from tests.support.daemon import Daemon
from tests.support.sheets import EXPECTED

EARLY = {"by": "technician", "reason": "a test cannot wait"}


class Room:
    def __init__(self, daemon, pan, balance):
        self.daemon, self.pan, self.balance = daemon, pan, balance

    def open(self, method, *settings):
        pairs = [word for setting in settings for word in ("--set", setting)]
        self.sheet = self.daemon.json("bench", "open", method, "--sample", method, *pairs)["id"]

    def state(self):
        return self.daemon.send("bench_state", sheet=self.sheet)["sheet"]

    def answer(self, command, **keys):
        self.daemon.send(command, sheet=self.sheet, key=self.state()["prompt"]["key"], **EARLY, **keys)

    def type(self, *values):
        for value in values:
            self.answer("bench_enter", value=value)

    def waits_for(self, *what):
        wait_for(lambda: (self.state()["balance"] or {}).get("waiting") in what)

    def put(self, *masses, press=False):
        for grams in masses:
            self.waits_for("load")
            count = len(self.state()["entries"])
            self.pan.put(grams)
            if press:
                self.waits_for("print")
                self.balance.press_print()
            wait_for(lambda count=count: len(self.state()["entries"]) > count)
            self.pan.clear()

    def weigh(self, *masses, press=False):
        self.answer("bench_weigh", print_only=press)
        self.put(*masses, press=press)

    def check(self, method):
        (event,) = [event for event in self.daemon.events("test_finished") if event.test == self.sheet]
        for key, expected in EXPECTED[method].items():
            assert event.evidence["results"][key] == approx(expected["value"], abs=expected["tolerance"])


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    folder, pan = tmp_path_factory.mktemp("bench"), Pan(settling_s=0.15)
    balance = MtSics(pan)
    with PtyWire(folder / "port", balance) as wire:
        toml = (
            f'[lab]\nid = "test"\nsimulated = true\n[buses.usb]\nport = "{wire.port}"\n'
            '[channels.balance]\nbus = "usb"\ndriver = "mt-sics"\nunit = "g"\n'
        )
        with Daemon(folder, toml) as daemon:
            yield Room(daemon, pan, balance)


def test_moisture_through_a_kill(room):
    cli = room.daemon.cli
    cli("bench", "tare", "tin", "15", "21,59")
    room.open("moisture", "tin_numbers=14, 15")
    assert "> Tin 14: empty, g" in cli("bench", "weigh", room.sheet, "tins.1.tare_g")
    room.put(18.55)
    room.weigh(50.63)
    room.waits_for("load")
    room.daemon.kill()
    room.pan.put(33)
    room.daemon.start()
    room.answer("bench_weigh")
    wait_for(lambda: room.state()["balance"]["value"] == 33)
    room.pan.clear()
    room.put(47.96)
    for masses in ((44.53, 42.89), (44.4, 42.76), (44.38, 42.74)):
        room.type(None)
        room.weigh(*masses)
    room.check("moisture")
    assert "18.55 g" in cli("bench", "tares")
    cli("bench", "correct", room.sheet, "tins.1.wet_g", "50,64", "--by", "engineer", "--reason", "misread")
    shown = cli("bench", "show", room.sheet)
    for words in (
        "21.59 g (register",
        "47.96 g (instrument balance)",
        "50.63 → 50.64",
        "SIMULATED",
        "24.5 %",
    ):
        assert words in shown


def test_sieve_walked_in_a_terminal(room):
    room.open("sieve", "dish=D")
    near, far = pty.openpty()
    command = [SOILDAQ, "bench", "walk", room.sheet, "--by", "technician", "--config", room.daemon.config]
    with subprocess.Popen(command, stdin=far, stdout=subprocess.PIPE, text=True) as walk:

        def say(key, line):
            assert any(row.startswith(">") and f"[{key}]" in row for row in walk.stdout)
            os.write(near, f"{line}\n".encode())

        try:
            say("tare.dish.D", "")
            room.put(80)
            say("sample_g", "850")
            say("retained_g.1", "< a slip of the finger")
            say("sample_g", "580,0")
            say("retained_g.1", "")
            room.put(80, 90.47, 101.46, 128.72, 323.29, 253.06)
            assert "0.0; 2.1; 4.3; 9.8; 49.0; 34.8 %" in walk.communicate(timeout=60)[0]
            assert walk.returncode == 0
        finally:
            walk.kill()
            os.close(near)
            os.close(far)
    room.check("sieve")


def test_hydrometer_by_the_print_key(room):
    corrections = "zero_correction=0.2", "meniscus_correction=0,3", "dispersant_correction=0.9"
    room.open("hydrometer", "coarse=true", *corrections)
    # 204.8 g at 2.4 % are 200 g dry, of which 1.14 and 2.58 g are the worked sheet's 0.57 and 1.29 %.
    room.weigh(204.8, press=True)
    room.type(0, 0)
    for masses in ((1.14, 2.58), (30,), (0.99, 0.8, 0.85)):
        room.weigh(*masses, press=True)
    assert "in 30 min: Read the hydrometer" in room.daemon.cli("bench", "enter", room.sheet, "stir")
    assert room.sheet in room.daemon.cli("bench", "show")
    room.type(12.7, 18, 7.6, 19.5, 5.2, 22, 2.7, 2.4)
    room.check("hydrometer")


def test_mistakes_get_plain_sentences(room):
    room.open("repose-angle")
    for words, cause in (
        (["enter", room.sheet, "air_deg.1", "-5"], "from 0 to 90"),
        (["open", "moisture", "--sample", "x", "--set", "14"], "KEY=VALUE"),
    ):
        done = room.daemon.run("bench", *words)
        assert done.returncode == 1 and cause in done.stderr and "Traceback" not in done.stderr


def test_a_form_is_listed_with_no_daemon():
    shown = soildaq("bench", "form", "moisture").stdout
    assert "Tin numbers (required)" in shown and "sand or other or gypsum (default other)" in shown
