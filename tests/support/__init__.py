"""What the tests share."""

import asyncio
import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SOILDAQ = Path(sys.executable).with_name("soildaq")


def shared_file(name):
    """A file of the measured data that is kept beside the project, not in it."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"../shared/{name} is absent")
    return path


def need_program(name):
    """The path of a program that the test cannot do without. CI allows no such skip."""
    path = shutil.which(name, path=os.environ["PATH"] + ":/usr/sbin")
    if path is None:
        (pytest.fail if os.environ.get("SOILDAQ_NO_SKIPS") else pytest.skip)(f"{name} is not installed")
    return path


def soildaq(*args, **options):
    command = [SOILDAQ, *map(str, args)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, **options)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_for(condition, seconds=30):
    """The condition's first true value. The limit is generous: it catches a hang, not slowness."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still false after {seconds} s"
        time.sleep(0.02)
    return value


async def until(condition, seconds=30):
    """As `wait_for`, with the event loop running meanwhile."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still false after {seconds} s"
        await asyncio.sleep(0.01)
    return value
