"""How many of the polls that a baud rate allows are made, against simulators that pace their bytes."""

import asyncio
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from benchmarks.figures import BenchmarkError, Figure
from benchmarks.instruments import modbus_channel
from daq.acquisition.buses import Buses
from daq.clock import Clock, Moment
from daq.config import load_config
from daq.records import Observation
from simulators import ModbusDevice, PtyWire, Register

_BAUDS = (9600, 19_200, 38_400, 115_200)
_ADDRESSES = range(1, 9)
_FRAME_CHARACTERS = 8 + 9  # a request, and a reply of one int32
_WARM_UP_S = 0.5


def measure(folder: Path, options: Namespace) -> Iterator[Figure]:
    for baud in _BAUDS:
        seconds, character_s = options.seconds or 6, 10 / baud
        rate = len(asyncio.run(poll_times(folder, baud, "0.001 s", seconds))) / seconds
        allowed = 1 / (_FRAME_CHARACTERS * character_s + 2 * silence_s(baud))
        yield Figure(f"{baud} baud: polls", rate, "a second")
        yield Figure(
            "  of what Modbus RTU allows, with both silences", 100 * rate / allowed, "%", at_least=85
        )
        yield Figure(
            "  time that the frames' own bytes fill", 100 * rate * _FRAME_CHARACTERS * character_s, "%"
        )


def silence_s(baud: int) -> float:
    """Before each frame: MODBUS over Serial Line V1.02, 2.5.1.1."""
    return 0.00175 if baud > 19_200 else 3.5 * 10 / baud


async def poll_times(folder: Path, baud: int, every: str, seconds: float) -> list[tuple[str, int]]:
    """The channel and the tick of each reading of eight devices on one bus."""
    devices = [ModbusDevice([Register(lambda: 1.0)], address=address) for address in _ADDRESSES]
    for device in devices:
        # The wire keeps 3.5 characters of silence, which above 19200 baud is less than a device must.
        device.delay_s = silence_s(baud) - 3.5 * 10 / baud
    path, taken = folder / "lab.toml", []

    def take(channel: str, moment: Moment, observation: Observation) -> None:
        taken.append((channel, moment.tick_ms, observation.value))

    with PtyWire(folder / "bus", *devices, baud=baud) as wire:
        channels = "".join(modbus_channel(f"c{n}", "bus", n, unit="mm", every=every) for n in _ADDRESSES)
        path.write_text(f'[lab]\nid = "b"\n[buses.bus]\nport = "{wire.port}"\nbaud = {baud}\n{channels}')
        buses = Buses(load_config(path), Clock())
        buses.start(take)
        await asyncio.sleep(_WARM_UP_S)
        taken.clear()
        await asyncio.sleep(seconds)
        await buses.stop()
    if any(value != 1 for _, _, value in taken):
        raise BenchmarkError(f"Some polls failed at {baud} baud.")
    return [(channel, tick_ms) for channel, tick_ms, _ in taken]
