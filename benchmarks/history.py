"""A store as the daemon would have left it, written in minutes instead of months."""

import asyncio
import contextlib
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.figures import BenchmarkError
from benchmarks.layout import CRITERION, NOISE_COUNTS, STAGE_AGE_S, UNITS, Layout, Source, true_counts
from daq.acquisition.buses import Buses
from daq.clock import Clock, Machine, Moment
from daq.config import Config, load_config
from daq.lab.lab import Lab
from daq.lab.model import TEST, Test
from daq.mqtt.cursors import EVENTS, Cursors
from daq.records import GOOD, Event
from daq.store import Columns, Reader, Store, sealing
from daq.store.files import DATABASE, connect_for_writing, sync
from daq.store.writer import Writer

DAY_S = 86_400
UNSEALED_S = 180  # nearly as many fresh rows as there can be, so that a seal follows within 20 s
TEST_DAYS, TEST_STAGES = 7, 8
_JITTER_MS = 1.0


class _Past(Machine):
    back_s = 0.0

    def wall_s(self) -> float:
        return super().wall_s() - self.back_s

    def uptime_s(self) -> float:
        return super().uptime_s() - self.back_s


def write_history(layout: Layout, config_path: Path, seconds: int, unsent_s: int = 0) -> int:
    """A reading a second up to now on every channel, and a test on every rig. Returns the last `seq`."""
    config = load_config(config_path)
    folder, first_ms = config.lab.data_dir, round((layout.stage_began_s + STAGE_AGE_S - seconds) * 1000)
    asyncio.run(_start_tests(layout, config, seconds // (TEST_DAYS * DAY_S)))
    sealed = seconds - UNSEALED_S
    with contextlib.closing(Writer(connect_for_writing(folder / DATABASE), folder)) as writer:
        series = {name: writer.series_of(name, UNITS[source][0]) for name, source in layout.channels.items()}
    with contextlib.closing(connect_for_writing(folder / DATABASE)) as sql:
        # With the log, every byte would be written twice. The next opening turns it on again.
        sql.executescript("PRAGMA journal_mode = OFF; PRAGMA cache_size = -200000; BEGIN")
        for start in range(0, sealed, sealing.BLOCK_READINGS):
            end = min(start + sealing.BLOCK_READINGS, sealed)
            rows = {one: sealing.block_row(0, _readings(layout, one, first_ms, start, end)) for one in UNITS}
            blocks = [(series[name], *rows[source][1:]) for name, source in layout.channels.items()]
            sealing.swap(sql, sealing.Seal(0, blocks=blocks))
        sql.commit()
    asyncio.run(_add_fresh(layout, folder, first_ms, seconds, seconds - unsent_s))
    sync(folder / DATABASE)  # the daemon finds none of it in the page cache
    return seconds


def _readings(layout: Layout, source: Source, first_ms: int, start: int, end: int) -> Columns:
    random, index = np.random.default_rng([start, list(UNITS).index(source)]), np.arange(start, end)
    tick_ms = first_ms + index * 1000 + random.exponential(_JITTER_MS, len(index)).astype(np.int64)
    age_s = tick_ms / 1000 - layout.stage_began_s
    # Before the stage, the same curve over and over, and at rest just before it.
    age_s = np.where(age_s < -60, age_s % STAGE_AGE_S, age_s.clip(0))
    unit, counts = UNITS[source]
    value = np.rint(random.normal(true_counts(source, age_s), NOISE_COUNTS)) / counts
    return Columns(unit, (GOOD,), index + 1, tick_ms, tick_ms, value, value, np.zeros_like(index))


async def _start_tests(layout: Layout, config: Config, finished_on_each_rig: int) -> None:
    machine = _Past()
    machine.back_s = time.time() - layout.stage_began_s
    clock = Clock(machine=machine)
    store = Store(config.lab.data_dir, clock)
    lab = Lab(config, clock, store, Buses(config, clock))
    lab.start()
    for rig in layout.soils:
        command = {"command": "start", "rig": rig, "sample": f"sample-{rig}", "criterion": CRITERION}
        if not (reply := await lab.handle(command, source=rig))["ok"]:
            raise BenchmarkError(reply["error"])
    await lab.stop()
    await store.flush()
    with Reader(store.folder) as reader:
        for test in lab.tests.open.values():
            for event in _finished_copies(store, test, reader.events(test=test.id), finished_on_each_rig):
                store.add_event(event)
    await store.close()


def _finished_copies(store: Store, test: Test, events: list[Event], count: int) -> Iterator[Event]:
    """They give the archive its size. Their stages are not those of the stored curves."""
    run = test.runs[0].model_copy(update={"stages": test.runs[0].stages * TEST_STAGES, "finished": True})
    for number in range(1, count + 1):
        started_ms = test.started_ms - number * TEST_DAYS * DAY_S * 1000
        keys = {"id": f"{test.id}-{number}", "state": "finished", "runs": [run], "started_ms": started_ms}
        store.put(TEST, keys["id"], test.model_copy(update=keys).model_dump_json())
        yield from (event.model_copy(update={"test": keys["id"]}) for event in events * 2 * TEST_STAGES)


async def _add_fresh(layout: Layout, folder: Path, first_ms: int, seconds: int, sent_seq: int) -> None:
    store = Store(folder, Clock())
    parts = {
        one: _readings(layout, one, first_ms, seconds - UNSEALED_S, seconds).readings("") for one in UNITS
    }
    for second in range(UNSEALED_S):
        for name, source in layout.channels.items():
            _, _, time_ms, tick_ms, *rest = parts[source][second]
            store.add_reading(name, Moment(time_ms, tick_ms), *rest)
        await store.flush()
    cursors = await Cursors.load(store)
    cursors.positions |= dict.fromkeys(layout.channels, sent_seq) | {EVENTS: store.committed.events}
    cursors.save()
    await store.close(seal=False)
