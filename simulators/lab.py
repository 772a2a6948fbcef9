"""A whole laboratory on ptys, and the configuration that matches it."""

import contextlib
import fcntl
import itertools
import json
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Self

from simulators.device import Device
from simulators.instruments.gauges import Digimatic
from simulators.instruments.mark10 import Mark10
from simulators.instruments.modbus import ModbusDevice, Register
from simulators.instruments.modbus_profiles import Briter
from simulators.instruments.mt_sics import MtSics
from simulators.sensor import Clock, Pan, Sensor, Source
from simulators.soils import CLAY, LOESS, SWELLING_CLAY, Oedometer, TranslationalShear, Vane
from simulators.wires.pty import PtyWire

SOILS = {"oed1": LOESS, "oed2": SWELLING_CLAY, "oed3": CLAY}
CRITERIA = {"oed1": "collapse", "oed2": "swelling", "oed3": "compression-clay"}
_GAUGE_NOISE_MM = 0.001
_COUNTS_PER_TURN = 4096

Keys = dict[str, object]


class LabInUseError(Exception):
    """Another lab has its ports in the same folder."""


def fast_clock(speed: float) -> Clock:
    start = time.monotonic()
    return lambda: (time.monotonic() - start) * speed


class SimulatedLab:
    """A context manager. `folder` gets the ports' symlinks. `devices` and `sensors` go by channel name."""

    def __init__(self, folder: Path, now: Clock = time.monotonic, seed: int = 0) -> None:
        self.oedometers = {name: Oedometer(now, soil) for name, soil in SOILS.items()}
        self.shear = TranslationalShear(now)
        self.vane = Vane(now)
        self.pan = Pan(now, settling_s=2)
        self.devices: dict[str, Device] = {}
        self.sensors: dict[str, Sensor] = {}
        self._folder = folder.absolute()
        self._seeds = itertools.count(1000 * seed)
        self._channels: dict[str, Keys] = {}
        self._rigs: dict[str, Keys] = {}
        self._buses: dict[str, list[Device]] = {}
        self._wire_oedometers()
        self._wire_shear_rigs()
        balance = MtSics(self.pan, noise=0.002, seed=next(self._seeds))
        self._connect("balance", balance, balance, {"bus": "balance", "driver": "mt-sics", "unit": "g"})
        self.wires = {bus: PtyWire(self._folder / bus, *devices) for bus, devices in self._buses.items()}

    def __enter__(self) -> Self:
        self._folder.mkdir(parents=True, exist_ok=True)
        with contextlib.ExitStack() as stack:
            lock = stack.enter_context((self._folder / ".lock").open("a"))
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise LabInUseError(f"A simulated lab is already running in {self._folder}.") from None
            for wire in self.wires.values():
                stack.enter_context(wire)
            self._open = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._open.close()

    def configuration(
        self,
        every_s: float = 1.0,
        shear_every_s: float = 0.2,
        balance_every_s: float = 0.5,
        tables: Mapping[str, Mapping[str, object]] | None = None,
    ) -> str:
        """TOML for the daemon. `tables` adds or replaces keys, as in {"web": {"port": 8081}}."""
        document: dict[str, Keys] = {"lab": {"id": "simulated", "data_dir": "data", "simulated": True}}
        document |= {f"buses.{bus}": {"port": wire.port} for bus, wire in self.wires.items()}
        for name, keys in self._channels.items():
            period = (
                every_s if name.startswith("oed") else balance_every_s if name == "balance" else shear_every_s
            )
            document[f"channels.{name}"] = keys | {"every": f"{period:g} s"}
        document |= {f"rigs.{name}": keys for name, keys in self._rigs.items()}
        for name, more in (tables or {}).items():
            document[name] = {**document.get(name, {}), **more}
        return "\n".join(_toml_table(name, keys) for name, keys in document.items())

    def _wire_oedometers(self) -> None:
        for name, rig in self.oedometers.items():
            gauges = {f"{name}-left": rig.left_mm, f"{name}-right": rig.right_mm}
            for channel, source in gauges.items():
                if name == "oed2":
                    self._digimatic(channel, source, "multiplexer", travel_mm=25)
                else:
                    self._modbus(channel, source, "mm", step=0.001, noise=_GAUGE_NOISE_MM, ends=(0, 25))
            self._rigs[name] = {"gauges": list(gauges), "lever_ratio": 10}
        self._modbus(
            "oed1-load", self.oedometers["oed1"].load_n, "N", step=0.1, noise=0.1, ends=(-100, 10000)
        )
        self._rigs["oed1"]["load"] = "oed1-load"

    def _wire_shear_rigs(self) -> None:
        self._digimatic("shear1-settlement", self.shear.settlement_gauge_mm, "shear", travel_mm=50)
        self._digimatic("shear1-shear", self.shear.shear_gauge_mm, "shear", travel_mm=100)
        self._mark10("shear1-force", self.shear.force_n, "N", step=1)
        self._rigs["shear1"] = {
            "gauges": ["shear1-settlement"],
            "force": "shear1-force",
            "shear": "shear1-shear",
        }
        self._mark10("vane1-torque", self.vane.torque_nm, "Nm", step=0.01)
        encoder = Briter(self.vane.angle_deg, counts_per_turn=_COUNTS_PER_TURN)
        keys: Keys = {"bus": "encoder", "driver": "briter", "unit": "deg", "multi_turn": True}
        self._connect("vane1-angle", encoder, encoder, keys | {"counts_per_turn": _COUNTS_PER_TURN})
        self._rigs["vane1"] = {"torque": "vane1-torque", "angle": "vane1-angle"}

    def _modbus(
        self, name: str, source: Source, unit: str, step: float, noise: float, ends: tuple[int, int]
    ) -> None:
        address = len(self._buses.get("rs485", ())) + 1
        register = Register(
            source, scale=step, resolution=step, noise=noise, seed=next(self._seeds), travel=ends
        )
        keys: Keys = {"bus": "rs485", "driver": "modbus", "address": address, "register": 0, "type": "int32"}
        keys |= {"scale": step, "unit": unit, "range": ends}
        self._connect(name, ModbusDevice([register], address=address), register, keys)

    def _digimatic(self, name: str, source: Source, bus: str, travel_mm: int) -> None:
        number, ends = len(self._buses.get(bus, ())) + 1, (0, travel_mm)
        gauge = Digimatic(source, channel=number, noise=_GAUGE_NOISE_MM, seed=next(self._seeds), travel=ends)
        keys: Keys = {"bus": bus, "driver": "digimatic", "input": number, "unit": "mm", "range": ends}
        self._connect(name, gauge, gauge, keys)

    def _mark10(self, name: str, source: Source, unit: str, step: float) -> None:
        meter = Mark10(source, unit=unit, resolution=step, noise=step, seed=next(self._seeds))
        self._connect(name, meter, meter, {"bus": name, "driver": "mark10", "unit": unit})

    def _connect(self, name: str, device: Device, sensor: Sensor, keys: Keys) -> None:
        self.devices[name], self.sensors[name], self._channels[name] = device, sensor, keys
        self._buses.setdefault(str(keys["bus"]), []).append(device)


def _toml_table(name: str, keys: Keys) -> str:
    # JSON spells strings, numbers, booleans and lists of them as TOML does.
    lines = (f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in keys.items())
    return f"[{name}]\n" + "".join(lines)
