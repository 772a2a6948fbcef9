"""A full lab whose broker comes back after a day."""

import json
import re
import time
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from benchmarks.console import await_verdicts
from benchmarks.figures import Figure
from benchmarks.history import DAY_S, write_history
from benchmarks.layout import STAGE_AGE_S, Layout
from benchmarks.watching import Counters, Heard, peak_mb, subscribed
from daq.mqtt.cursors import KIND
from daq.store import Reader

_SEQ = re.compile(rb'"seq":(\d+)')


def measure(folder: Path, options: Namespace) -> Iterator[Figure]:
    layout = Layout(folder)
    with layout.wired() as (daemon, broker), subscribed(folder, broker.port) as heard:
        last_seq = write_history(layout, daemon.config, STAGE_AGE_S + 60, unsent_s=DAY_S)
        with daemon:
            await_verdicts(daemon, layout)
            first, first_count = Counters.of(daemon), heard.count()
            deadline = time.monotonic() + (options.seconds or 45)
            while time.monotonic() < deadline and min(_acknowledged(daemon.data, layout)) < last_seq:
                time.sleep(1)
            spent, count, memory_mb = Counters.of(daemon).since(first), heard.count(), peak_mb(daemon)
        holes = _holes(heard, last_seq - DAY_S)
    backlog, rate = DAY_S * len(layout.channels), (count - first_count) / spent.at_s
    yield Figure("Backlog", backlog, "readings", places=0)
    yield Figure("Of these, delivered before the benchmark ended", min(100, 100 * count / backlog), "%")
    yield Figure("Delivered to the subscriber", rate, "a second", places=0, at_least=5000)
    yield Figure("The whole backlog at that rate", backlog / (rate - len(layout.channels)) / 60, "min")
    yield Figure("Holes in `seq`", holes, places=0, at_most=0)
    on_time = spent.on_time_percent(len(layout.channels))
    yield Figure("Polls within 50 ms of their slot", on_time, "%", places=2, at_least=99)
    yield Figure("CPU", spent.cpu_percent, "% of a core", places=0)
    yield Figure("Peak memory", memory_mb, "MB", places=0)


def _acknowledged(data: Path, layout: Layout) -> list[int]:
    with Reader(data) as reader:
        cursors = json.loads(reader.document(KIND, "cursors") or "{}")
    return [cursors[name] for name in layout.channels]


def _holes(heard: Heard, sent_seq: int) -> int:
    newest: dict[str, int] = {}
    holes = 0
    for channel, payload in heard:
        seq, before = int(_SEQ.findall(payload)[0]), newest.get(channel, sent_seq)
        holes += seq > before + 1
        newest[channel] = max(seq, before)
    return holes
