"""The daemon as a gateway: 8 Modbus TCP devices of 8 channels at 10 Hz into Mosquitto, with an outage."""

import time
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from benchmarks.figures import Figure
from benchmarks.instruments import counting_gateway, modbus_channel
from benchmarks.watching import cpu_s, peak_mb, subscribed
from tests.support import wait_for
from tests.support.cable import Cable
from tests.support.daemon import Daemon
from tests.support.mosquitto import Mosquitto

_PLACES = {f"c{unit}-{register}": (unit, register) for unit in range(1, 9) for register in range(0, 16, 2)}
_OUTAGE_S = 5
_RECOVERY_S = 6


def measure(folder: Path, options: Namespace) -> Iterator[Figure]:
    channels = "".join(
        modbus_channel(name, "net", unit, register=register, unit="mm", every="0.1 s")
        for name, (unit, register) in _PLACES.items()
    )
    with (
        counting_gateway() as port,
        Mosquitto(folder) as broker,
        subscribed(folder, broker.port) as heard,
        Cable(broker.port) as cable,
        Daemon(
            folder,
            f'[mqtt]\nhost = "127.0.0.1"\nport = {cable.port}\n'
            f'[buses.net]\nport = "tcp://127.0.0.1:{port}"\n{channels}',
        ) as daemon,
    ):
        wait_for(heard.count)
        time.sleep(2)
        first_cpu_s, first_count = cpu_s(daemon), heard.count()
        time.sleep(seconds := options.seconds or 80)  # long enough for one seal
        spent_s, delivered = cpu_s(daemon) - first_cpu_s, heard.count() - first_count
        cable.cut()
        time.sleep(_OUTAGE_S)
        cable.mend()
        time.sleep(_RECOVERY_S)
        memory_mb = peak_mb(daemon)
        daemon.stop()
        time.sleep(0.5)
        received, lost = heard.by_channel(), 0
        for name in _PLACES:
            last_read = max(reading.value or 0 for reading in daemon.readings(name))
            lost += len(set(range(1, int(last_read) + 1)) - {reading["value"] for reading in received[name]})
    yield Figure("Readings stored and delivered", delivered / seconds, "a second", places=0)
    yield Figure("CPU per reading", 1e6 * spent_s / delivered, "µs", places=0)
    yield Figure("Peak memory", memory_mb, "MB", places=0, at_most=90)
    yield Figure(f"Readings lost, with a {_OUTAGE_S} s outage", lost, places=0, at_most=0)
