"""Starting on a year of a full lab's readings, none of them in the page cache."""

import shutil
import time
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from benchmarks.console import await_verdicts
from benchmarks.figures import BenchmarkError, Figure
from benchmarks.history import DAY_S, write_history
from benchmarks.layout import STAGE_AGE_S, Layout
from benchmarks.watching import Counters, peak_mb
from daq.lab.model import TEST
from daq.store import Reader
from daq.store.files import DATABASE

_ROOM_BYTES_PER_READING = 2


def measure(folder: Path, options: Namespace) -> Iterator[Figure]:
    layout, seconds = Layout(folder), max(options.days * DAY_S, STAGE_AGE_S + 60)
    readings = seconds * len(layout.channels)
    if shutil.disk_usage(folder).free < (needed := readings * _ROOM_BYTES_PER_READING):
        raise BenchmarkError(
            f"This needs {needed / 1e9:.0f} GB in {folder}. Set TMPDIR, or give fewer --days."
        )
    with layout.wired() as (daemon, _):
        last_seq = write_history(layout, daemon.config, seconds)
        launched = time.time()
        with daemon:
            await_verdicts(daemon, layout)
            verdicts_s = time.time() - launched
            counters, memory_mb = Counters.of(daemon), peak_mb(daemon)
            daemon.stop()
    with Reader(daemon.data) as reader:
        firsts = [reader.readings(name, last_seq, 1)[0] for name in layout.channels]
        tests, events = sum(1 for _ in reader.documents(TEST)), reader.heads().events
    if any(reading.value is None for reading in firsts):
        raise BenchmarkError("A channel's first poll gave no number.")
    polled_s = [reading.time_ms / 1000 - launched for reading in firsts]
    yield Figure("Readings in the store", readings, places=0)
    yield Figure("Tests", tests, places=0)
    yield Figure("Events", events, places=0)
    yield Figure("The store's size", (daemon.data / DATABASE).stat().st_size / 1e9, "GB")
    yield Figure("From the start to the first reading", min(polled_s), "s")
    yield Figure("From the start to a reading of every channel", max(polled_s), "s", at_most=3)
    yield Figure("From the start to the last verdict", verdicts_s, "s", at_most=30)
    yield Figure(
        "Polls within 50 ms of their slot meanwhile", 100 * (1 - counters.late / counters.polls), "%"
    )
    yield Figure("Peak memory", memory_mb, "MB", places=0)
