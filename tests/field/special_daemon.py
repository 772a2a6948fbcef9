"""`soildaq run` on clocks that a test sets through a file. The PC's own clocks are only read.

On SIGUSR1 it writes down its tasks, heap and descriptors.
"""

import asyncio
import gc
import json
import signal
import sys
import threading
from pathlib import Path

from daq.clock import Clock, Machine
from daq.config import load_config
from daq.daemon import Daemon
from daq.logs import configure_logs


def write(path, keys):
    draft = path.with_suffix(".new")
    draft.write_text(json.dumps(keys))
    draft.replace(path)


class Clocks:
    """The test's side. Give `prefix` to the daemon."""

    def __init__(self, folder, speed=1):
        self._path = folder / "clocks.json"
        self.keys = {"speed": speed, "wall_s": 0, "uptime_s": 0, "boot": 1, "synchronized": True}
        self.prefix = (sys.executable, __file__, self._path)
        self.add()

    def add(self, **seconds):
        self.keys |= {key: self.keys[key] + amount for key, amount in seconds.items()}
        write(self._path, self.keys)

    def reboot(self, wall_s, up_s, synchronized):
        self.keys |= {"uptime_s": up_s - Machine().uptime_s(), "synchronized": synchronized}
        self.add(wall_s=wall_s, boot=1)


class SetMachine(Machine):
    def __init__(self, path):
        self.keys = lambda: json.loads(path.read_text())

    def wall_s(self):
        return super().wall_s() + self.keys()["wall_s"]

    def uptime_s(self):
        return super().uptime_s() + self.keys()["uptime_s"]

    def boot_id(self):
        return f"boot {self.keys()['boot']}"

    def synchronized(self):
        return self.keys()["synchronized"]


def take_census(path):
    gc.collect()
    counts = {
        "tasks": len(asyncio.all_tasks()),
        "threads": threading.active_count(),
        "descriptors": len(list(Path("/proc/self/fd").iterdir())),
        "heap_blocks": sys.getallocatedblocks(),
    }
    write(path, counts)


async def serve(clocks, config):
    machine = SetMachine(clocks)
    speed = machine.keys()["speed"]
    asyncio.get_running_loop().add_signal_handler(
        signal.SIGUSR1, take_census, clocks.with_name("census.json")
    )
    await Daemon(load_config(config), Clock(speed, machine if speed == 1 else None)).serve()


if __name__ == "__main__":
    configure_logs()
    asyncio.run(serve(Path(sys.argv[1]), Path(sys.argv[-1])))
