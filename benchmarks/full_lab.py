"""A full lab with full windows, an open console and journals being built; and several times that lab."""

import functools
import statistics
import tempfile
import time
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.console import await_verdicts, in_use, open_board
from benchmarks.figures import BenchmarkError, Figure
from benchmarks.history import write_history
from benchmarks.layout import FULL_LAB_RIGS, STAGE_AGE_S, Layout
from benchmarks.watching import Counters, peak_mb, subscribed

_SECONDS = 60


class Cost(NamedTuple):
    cpu_percent: float
    memory_mb: float
    on_time_percent: float
    opening_cpu_s: float
    delivered_per_s: float
    verdicts_s: float
    journal_s: float


def measure(_: Path, options: Namespace) -> Iterator[Figure]:
    cost = _cost(FULL_LAB_RIGS, options.seconds or _SECONDS)
    yield Figure("Readings stored and delivered", cost.delivered_per_s, "a second", places=0)
    yield Figure("CPU", cost.cpu_percent, "% of a core", at_most=10)
    yield Figure("Peak memory", cost.memory_mb, "MB", places=0, at_most=150)
    yield Figure("Polls within 50 ms of their slot", cost.on_time_percent, "%", places=2, at_least=99)
    yield Figure("CPU while the board of rigs opens, with no curve cached", cost.opening_cpu_s, "s")
    yield Figure("A PDF journal of the 26 h stage", cost.journal_s, "s")


def measure_scaled(_: Path, options: Namespace) -> Iterator[Figure]:
    times, seconds = options.times, options.seconds or _SECONDS
    one, many = _cost(FULL_LAB_RIGS, seconds), _cost(times * FULL_LAB_RIGS, seconds)
    yield Figure("Readings stored and delivered", many.delivered_per_s, "a second", places=0)
    yield Figure("CPU", many.cpu_percent, "% of a core")
    yield Figure("CPU against one lab's", many.cpu_percent / one.cpu_percent, "times", at_most=times)
    yield Figure("Peak memory", many.memory_mb, "MB", places=0)
    yield Figure("Peak memory against one lab's", many.memory_mb / one.memory_mb, "times", at_most=times)
    yield Figure("Polls within 50 ms of their slot", many.on_time_percent, "%", places=2)
    yield Figure("From the start to the last verdict", many.verdicts_s, "s")


@functools.cache
def _cost(rigs: int, seconds: int) -> Cost:
    with tempfile.TemporaryDirectory(prefix="soildaq-benchmark-") as name:
        layout = Layout(Path(name), rigs)
        with layout.wired() as (daemon, broker), subscribed(layout.folder, broker.port) as heard:
            write_history(layout, daemon.config, STAGE_AGE_S + 60)
            launched = time.monotonic()
            with daemon:
                tests = [rig["test"] for rig in await_verdicts(daemon, layout)]
                verdicts_s = time.monotonic() - launched
                with in_use(daemon, tests) as journals:
                    closed = Counters.of(daemon)
                    open_board(daemon, tests)
                    opened, first_count = Counters.of(daemon), heard.count()
                    time.sleep(seconds)
                    last, delivered = Counters.of(daemon), heard.count() - first_count
                spent, memory_mb = last.since(opened), peak_mb(daemon)
        if not delivered:
            raise BenchmarkError("No reading reached the subscriber.")
    return Cost(
        spent.cpu_percent,
        memory_mb,
        last.since(closed).on_time_percent(len(layout.channels)),
        opened.since(closed).cpu_s,
        delivered / spent.at_s,
        verdicts_s,
        statistics.median(journals),
    )
