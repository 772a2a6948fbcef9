"""The soak's simulated lab. A counter's value is the number of its read, so any loss can be named."""

import time
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from simulators import ModbusDevice, PtyWire, Register

LAB = "soak"
WINDOW_S = 2
CRITERION = f"0.01 mm per {WINDOW_S} s"
STILL_RIGS = ("still1", "still2")
CREEPING_RIG = "creeping"
RIGS = (*STILL_RIGS, CREEPING_RIG)

_CREEP_MM_PER_S = 0.02
_COUNTER_BUSES, _COUNTERS_PER_BUS = 2, 10


class Counter:
    """A source that notes the wall time of each read. Its first value is 1."""

    def __init__(self) -> None:
        self.read_at: list[float] = []

    def __call__(self) -> float:
        self.read_at.append(time.time())
        return len(self.read_at)


class Instruments:
    def __init__(self, folder: Path) -> None:
        self.counters: dict[str, Counter] = {}
        self.channels: list[str] = []
        self._wires: list[PtyWire] = []
        self._tables: list[str] = []
        self._stack = ExitStack()
        for bus in (f"count{n + 1}" for n in range(_COUNTER_BUSES)):
            counters = {f"{bus}-{n + 1}": Counter() for n in range(_COUNTERS_PER_BUS)}
            self.counters |= counters
            registers = {name: Register(counter, resolution=1) for name, counter in counters.items()}
            self._add_bus(folder / bus, registers, 'unit = "count"\nevery = "50 ms"')
        began = time.monotonic()
        gauges: dict[str, Register] = {}
        for rig in RIGS:
            rate = _CREEP_MM_PER_S if rig == CREEPING_RIG else 0

            def position_mm(rate: float = rate) -> float:
                return 5 + rate * (time.monotonic() - began)

            names = [f"{rig}-left", f"{rig}-right"]
            gauges |= {name: Register(position_mm, scale=0.001) for name in names}
            self._tables.append(f"[rigs.{rig}]\ngauges = {names}")
        self._add_bus(folder / "gauges", gauges, 'unit = "mm"\nevery = "0.1 s"\nrange = [0, 1e6]')

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            for wire in self._wires:
                stack.enter_context(wire)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def reads(self) -> dict[str, int]:
        return {name: len(counter.read_at) for name, counter in self.counters.items()}

    def configuration(self, broker_port: int, web_port: int) -> str:
        heads = [
            f'[lab]\nid = "{LAB}"\nsimulated = true',
            f'[mqtt]\nhost = "127.0.0.1"\nport = {broker_port}\ncommands = true',
            f"[web]\nport = {web_port}",
        ]
        return "\n\n".join(heads + self._tables) + "\n"

    def _add_bus(self, link: Path, registers: dict[str, Register], keys: str) -> None:
        self.channels += registers
        self._wires.append(PtyWire(link, ModbusDevice(list(registers.values()))))
        # No reply may be late on a busy PC: the driver would drop it, and that would pass for a loss.
        self._tables.append(f'[buses.{link.name}]\nport = "./{link.name}"\nbaud = 115200\ntimeout = "10 s"')
        for n, (name, register) in enumerate(registers.items()):
            register.register = 2 * n
            self._tables.append(
                f'[channels.{name}]\nbus = "{link.name}"\ndriver = "modbus"\ntype = "int32"\n'
                f"register = {register.register}\nscale = {register.scale}\n{keys}"
            )
