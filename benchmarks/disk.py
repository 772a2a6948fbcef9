"""Bytes of disk for a reading at rest, with the timing jitter of real polls, read back in full."""

import asyncio
from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.figures import Figure
from benchmarks.rs485 import poll_times
from daq.clock import Clock, Moment
from daq.records import GOOD, Reading
from daq.store import Reader, Store

_CHANNELS, _READINGS = 8, 43_200
_SEAL_EVERY = 6250  # readings of each channel, as in the daemon
_PERIOD_MS = 200
# The noise and the resolution in mm, and whether a calibration makes the value differ from the raw one.
_GAUGES = {
    "1 µm steps, 2 µm of noise": (0.002, 3, False),
    "1 µm steps, 10 µm of noise, calibrated": (0.01, 3, True),
    "0.1 µm steps, 2 µm of noise, calibrated": (0.002, 4, True),
}


def measure(folder: Path, options: Namespace) -> Iterator[Figure]:
    jitter_ms = _jitter(asyncio.run(poll_times(folder, 19_200, f"{_PERIOD_MS} ms", options.seconds or 10)))
    yield Figure("Jitter of polls at 19200 baud, standard deviation", jitter_ms.std(), "ms", places=2)
    altered = 0
    for number, (name, gauge) in enumerate(_GAUGES.items()):
        data = folder / str(number)
        given = asyncio.run(_fill(data, jitter_ms, *gauge))
        size = sum(path.stat().st_size for path in data.iterdir())
        yield Figure(name, size / (_CHANNELS * _READINGS), "B a reading", places=2, at_most=3)
        with Reader(data) as reader:
            for channel, readings in given.items():
                altered += len(set(readings) ^ set(reader.readings(channel, 0, 2 * _READINGS)))
    yield Figure("Readings that came back altered, or not at all", altered, places=0, at_most=0)


def _jitter(polls: list[tuple[str, int]]) -> NDArray[np.int64]:
    """How far each reading was from its channel's usual place in the period."""
    ticks = defaultdict(list)
    for channel, tick_ms in polls:
        ticks[channel].append(tick_ms)
    half = _PERIOD_MS // 2
    phases = [(np.array(own) - own[0] + half) % _PERIOD_MS for own in ticks.values()]
    return np.concatenate([phase - int(np.median(phase)) for phase in phases])


async def _fill(
    data: Path, jitter_ms: NDArray[np.int64], noise_mm: float, decimals: int, calibrated: bool
) -> dict[str, list[Reading]]:
    clock, random, shape = Clock(), np.random.default_rng(1), (_READINGS, _CHANNELS)
    store, given, seconds = Store(data, clock), defaultdict(list), np.arange(_READINGS)[:, None]
    ticks = clock.tick_ms() + 1000 * seconds + random.choice(jitter_ms, shape)
    raws = np.round(random.normal(2 + 0.3 * np.log10(1 + seconds / 60), noise_mm, shape), decimals)
    for second, row in enumerate(zip(ticks.tolist(), raws.tolist(), strict=True), 1):
        for number, (tick_ms, raw) in enumerate(zip(*row, strict=True)):
            value = round(raw * 1.00213 + 0.0171, 9) if calibrated else raw
            reading = store.add_reading(f"c{number}", Moment(tick_ms, tick_ms), value, raw, "mm", GOOD)
            given[reading.channel].append(reading)
        if second % _SEAL_EVERY == 0:
            await store.flush()
            await store.seal()
    await store.close()
    return given
