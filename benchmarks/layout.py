"""The lab that is measured: rigs of three gauges and a load cell, each a device of its own on RS-485."""

import contextlib
import random
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

import numpy as np

from benchmarks.instruments import BAUD, modbus_channel, serial_buses
from tests.support.daemon import Daemon
from tests.support.mosquitto import Mosquitto

FULL_LAB_RIGS = 64
CRITERION = "compression-clay"  # 0.01 mm in 24 h
STAGE_AGE_S = 26 * 3600
NOISE_COUNTS = 2
_DEVICES_ON_A_BUS = 32

Source = Literal["settled", "creeping", "load"]
UNITS: dict[Source, tuple[str, int]] = {  # and the counts in one
    "settled": ("mm", 1000),
    "creeping": ("mm", 1000),
    "load": ("N", 10),
}


def true_counts(source: Source, age_s: Any) -> Any:
    """At so many seconds into the stage. Over its last 24 h a creeping soil moves ten times the limit."""
    if source == "settled":
        return 5400 - 400 * np.exp(-age_s / 600)
    return 5000 + (100 * np.log10(1 + age_s / 60) if source == "creeping" else 0 * age_s)


class Layout:
    """Every second rig has settled, and the others creep."""

    def __init__(self, folder: Path, rigs: int = FULL_LAB_RIGS) -> None:
        self.folder = folder
        self.soils: dict[str, Source] = {f"oed{n}": "creeping" if n % 2 else "settled" for n in range(rigs)}
        self.channels: dict[str, Source] = {}
        for rig, soil in self.soils.items():
            self.channels |= {f"{rig}-a": soil, f"{rig}-b": soil, f"{rig}-c": soil, f"{rig}-load": "load"}
        self._ports = [folder / f"bus{n}" for n in range(-(-len(self.channels) // _DEVICES_ON_A_BUS))]
        self.stage_began_s = time.time() - STAGE_AGE_S

    @contextlib.contextmanager
    def wired(self) -> Iterator[tuple[Daemon, Mosquitto]]:
        """Instruments that answer, a broker, and a daemon that is configured and not yet started."""
        sources = list(self.channels.values())

        def count_of(bus: int, address: int) -> int:
            source = sources[bus * _DEVICES_ON_A_BUS + address - 1]
            return round(random.gauss(true_counts(source, time.time() - self.stage_began_s), NOISE_COUNTS))

        self.folder.mkdir(exist_ok=True)
        with serial_buses(self._ports, count_of), Mosquitto(self.folder) as broker:
            yield Daemon(self.folder, self._toml(broker.port)), broker

    def _toml(self, broker_port: int) -> str:
        tables = ['[lab]\nid = "benchmark"\nsimulated = true\n']
        tables += [f'[mqtt]\nhost = "127.0.0.1"\nport = {broker_port}\n']
        tables += [f'[buses.{port.name}]\nport = "{port}"\nbaud = {BAUD}\n' for port in self._ports]
        for number, (name, source) in enumerate(self.channels.items()):
            (bus, place), (unit, counts) = divmod(number, _DEVICES_ON_A_BUS), UNITS[source]
            keys = {"unit": unit, "scale": 1 / counts, "range": [0, 25_000 / counts], "every": "1 s"}
            tables.append(modbus_channel(name, self._ports[bus].name, place + 1, **keys))
        for rig in self.soils:
            tables.append(f'[rigs.{rig}]\ngauges = ["{rig}-a", "{rig}-b", "{rig}-c"]\nload = "{rig}-load"\n')
        return "".join(tables)
