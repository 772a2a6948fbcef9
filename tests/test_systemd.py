import asyncio
import json
import os
import socket
import subprocess
import sys

import pytest
from structlog.testing import capture_logs

from daq import systemd
from tests.support import ROOT, SOILDAQ, need_program, wait_for

UNITS = ["soildaq.service", "soildaq-backup.service", "soildaq-backup.timer"]


@pytest.mark.parametrize("abstract", [False, True])
def test_notify_reaches_the_socket(tmp_path, monkeypatch, abstract):
    name = f"soildaq-test-{os.getpid()}" if abstract else str(tmp_path / "notify")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind("\0" * abstract + name)
        monkeypatch.setenv("NOTIFY_SOCKET", "@" * abstract + name)
        systemd.notify("READY=1\nSTATUS=Опрос идёт")
        assert manager.recv(100).decode() == "READY=1\nSTATUS=Опрос идёт"


def test_notify_neither_blocks_nor_raises(tmp_path, monkeypatch):
    monkeypatch.delenv("NOTIFY_SOCKET", raising=False)
    with capture_logs() as logs:
        systemd.notify("READY=1")
        assert not logs
        monkeypatch.setenv("NOTIFY_SOCKET", str(tmp_path / "notify"))
        systemd.notify("READY=1")
        assert len(logs) == 1
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as deaf:
            deaf.bind(str(tmp_path / "notify"))
            for _ in range(2000):
                systemd.notify("WATCHDOG=1")
        assert len(logs) > 1


@pytest.mark.parametrize(
    ("usec", "pid", "period"),
    [
        ("60000000", None, 30),
        ("3000000", "own", 1.5),
        ("3000000", "1", None),
        ("0", None, None),
        ("", None, None),
    ],
)
def test_the_watchdog_is_fed_at_half_its_limit(monkeypatch, usec, pid, period):
    monkeypatch.setenv("WATCHDOG_USEC", usec)
    monkeypatch.delenv("WATCHDOG_PID", raising=False)
    if pid:
        monkeypatch.setenv("WATCHDOG_PID", pid.replace("own", str(os.getpid())))
    assert systemd.watchdog_period_s() == period


@pytest.fixture
def logind(tmp_path, monkeypatch):
    """A stand-in for systemd-inhibit. The file `lock` shows its lock, and `deny` makes it refuse."""
    program = tmp_path / "systemd-inhibit"
    program.write_text(
        f"""#!/bin/sh
cd {tmp_path}
echo "$@" >> calls
if [ -e deny ]; then echo "Failed to inhibit: Access denied" >&2; exit 1; fi
while [ "${{1#--}}" != "$1" ]; do shift; done
touch lock; "$@"; rm lock
"""
    )
    program.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    return tmp_path


async def test_the_lock_is_held_once_and_released(logind):
    inhibitor = systemd.SleepInhibitor()
    await inhibitor.hold(True)
    await asyncio.to_thread(wait_for, (logind / "lock").exists)
    await inhibitor.hold(True)
    await inhibitor.hold(False)
    await asyncio.to_thread(wait_for, lambda: not (logind / "lock").exists())
    [call] = (logind / "calls").read_text().splitlines()
    assert "--what=sleep" in call
    assert "--mode=block" in call
    assert inhibitor.problem is None


async def test_a_refusal_is_logged_once_and_tried_again(logind):
    (logind / "deny").touch()
    (logind / "calls").touch()
    inhibitor = systemd.SleepInhibitor(retry_s=0.01)
    with capture_logs() as logs:
        await inhibitor.hold(True)
        await asyncio.to_thread(wait_for, lambda: (logind / "calls").read_text().count("\n") > 3)
        assert inhibitor.problem == "Failed to inhibit: Access denied"
        (logind / "deny").unlink()
        await asyncio.to_thread(wait_for, lambda: inhibitor.problem is None)
    assert (logind / "lock").exists()
    await inhibitor.close()
    assert len(logs) == 1


async def test_a_pc_without_systemd_is_a_problem_not_a_crash(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    inhibitor = systemd.SleepInhibitor()
    await inhibitor.hold(True)
    assert "cannot run systemd-inhibit" in await asyncio.to_thread(wait_for, lambda: inhibitor.problem)
    await inhibitor.close()


def test_kill_9_leaves_no_lock(logind):
    script = """
import asyncio, daq.systemd
async def main():
    inhibitor = daq.systemd.SleepInhibitor()
    await inhibitor.hold(True)
    await asyncio.sleep(100)
asyncio.run(main())
"""
    with subprocess.Popen([sys.executable, "-c", script]) as daemon:
        try:
            wait_for((logind / "lock").exists)
        finally:
            daemon.kill()
    assert wait_for(lambda: not (logind / "lock").exists())


def analyze(*args):
    return subprocess.run(
        [need_program("systemd-analyze"), *args], capture_output=True, text=True, timeout=100
    )


def test_the_units_pass_verification(tmp_path):
    for name in UNITS:
        unit = (ROOT / "systemd" / name).read_text()
        (tmp_path / name).write_text(unit.replace("/opt/soildaq/bin/soildaq", str(SOILDAQ)))
    done = analyze("verify", *(tmp_path / name for name in UNITS))
    assert done.returncode == 0, done.stderr
    assert "soildaq" not in done.stderr + done.stdout  # a misspelt key is only a warning


def test_the_unit_is_hardened_but_lets_the_daemon_work():
    unit = ROOT / "systemd/soildaq.service"
    done = analyze("security", "--offline=true", "--threshold=30", unit)
    assert done.returncode == 0, done.stdout + done.stderr
    keys = dict(line.split("=", 1) for line in unit.read_text().splitlines() if line[:1].isalpha())
    wanted = {"Type": "notify", "Restart": "always", "StartLimitIntervalSec": "0", "User": "soildaq"}
    assert wanted.items() <= keys.items()
    assert {"adjtimex", "clock_adjtime"} <= set(keys["SystemCallFilter"].split())
    assert not {"PrivateDevices", "DevicePolicy", "ProtectClock", "ProcSubset", "PrivateUsers"} & set(keys)


def test_the_user_is_made_and_joins_dialout(tmp_path):
    (tmp_path / "etc").mkdir()
    command = [need_program("systemd-sysusers"), f"--root={tmp_path}", ROOT / "systemd/soildaq.sysusers"]
    done = subprocess.run([*command, "--dry-run"], capture_output=True, text=True, check=True)
    assert "user 'soildaq'" in done.stderr
    assert "group 'dialout'" in done.stderr


def test_the_polkit_rule_grants_the_two_locks_to_the_daemon_alone():
    login = "org.freedesktop.login1."
    asked = [
        ["soildaq", login + "inhibit-block-sleep"],
        ["soildaq", login + "inhibit-handle-lid-switch"],
        ["soildaq", login + "power-off"],
        ["technician", login + "inhibit-block-sleep"],
    ]
    script = (
        "let rule; const polkit = {addRule: f => rule = f, Result: {YES: 'yes'}};"
        + (ROOT / "systemd/50-soildaq.rules").read_text()
        + f"console.log(JSON.stringify({json.dumps(asked)}.map(([user, id]) => rule({{id}}, {{user}}))))"
    )
    answers = subprocess.run([need_program("node"), "-e", script], capture_output=True, check=True).stdout
    assert json.loads(answers) == ["yes", "yes", None, None]
