"""The requests of an open console, and of an engineer who asks for one journal after another."""

import contextlib
import json
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from benchmarks.figures import BenchmarkError
from benchmarks.layout import Layout
from benchmarks.watching import fetch
from tests.support.daemon import Daemon

_REBUILD_S = 300
_OPENING_S = 60


def rig_states(daemon: Daemon) -> list[dict[str, Any]]:
    return json.loads(fetch(daemon, "/api/console/live"))["rigs"]


def await_verdicts(daemon: Daemon, layout: Layout) -> list[dict[str, Any]]:
    """Return once every rig has a full window, and the verdict that its soil calls for."""
    deadline = time.monotonic() + _REBUILD_S
    while True:
        rigs = rig_states(daemon)
        waiting = [
            rig
            for rig in rigs
            if rig["holds"]
            or rig["span_mm"] is None
            or rig["verdict"] != ("stable" if layout.soils[rig["rig"]] == "settled" else "moving")
        ]
        if not waiting:
            return rigs
        if time.monotonic() > deadline:
            raise BenchmarkError(f"No right verdict in {_REBUILD_S} s: {waiting[0]}")
        time.sleep(0.5)


def open_board(daemon: Daemon, tests: list[str]) -> None:
    """The board fetches each rig's small curve once. A saturated daemon is not waited for."""
    deadline = time.monotonic() + _OPENING_S
    for test in tests:
        if time.monotonic() < deadline:
            fetch(daemon, f"/api/console/tests/{test}/curve?stage=1&points=80")


@contextlib.contextmanager
def in_use(daemon: Daemon, tests: list[str]) -> Iterator[list[float]]:
    """One window on the board of rigs and one on a test's curve. Gives the seconds that journals took."""
    done, journals = threading.Event(), []

    def repeat(every_s: float, action: Callable[[], object]) -> None:
        action()
        while not done.wait(every_s):
            action()

    def journal() -> None:
        began = time.monotonic()
        if not fetch(daemon, f"/api/tests/{tests[-1]}/journal.pdf").startswith(b"%PDF"):
            raise BenchmarkError("The journal is not a PDF.")
        journals.append(time.monotonic() - began)

    with ThreadPoolExecutor(3) as pool:
        users = [
            pool.submit(repeat, 1, lambda: fetch(daemon, "/api/console/live")),
            pool.submit(repeat, 2, lambda: fetch(daemon, f"/api/console/tests/{tests[-1]}/curve?stage=1")),
            pool.submit(repeat, 0, journal),
        ]
        try:
            yield journals
        finally:
            done.set()
        for user in users:
            user.result()
