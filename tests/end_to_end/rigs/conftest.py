"""Simulated soils whose noisy readings are fed to a real lab and store, on a clock that the test moves."""

import contextlib
import random

import pytest

from simulators.soils import DryingSpecimen, Oedometer, RingShear, TranslationalShear, Vane
from tests.end_to_end.rigs.technician import LEVER, Technician
from tests.support.lab import HEAD, LabBench, channel

# By unit: the standard deviation of the noise, and the decimals shown.
NOISE = {"mm": (0.001, 3), "N": (0.1, 1), "Nm": (0.02, 2), "deg": (0.002, 3)}
ROUTINE = {"stage_stable", "stage_done", "reading_due"}
_OEDOMETER = {"left": ("mm", "left_mm"), "right": ("mm", "right_mm")}
_WALL = {"wall": ("mm", "settlement_gauge_mm")}
_TURNING = {"torque": ("Nm", "torque_nm"), "angle": ("deg", "angle_deg")}
# By kind of rig: its seconds between polls, and its channels' units and sources.
KINDS = {
    Oedometer: (300, _OEDOMETER),
    Vane: (0.5, _TURNING),
    RingShear: (5, _WALL | _TURNING),
    TranslationalShear: (5, _WALL | {"force": ("N", "force_n"), "shear": ("mm", "shear_gauge_mm")}),
    DryingSpecimen: (600, {}),
}


class SoilLab(Technician):
    """`sources` holds each channel's true value, for a test to replace."""

    def __init__(self, folder, kinds, reverse=(), load_cell=False, every_s=None):
        self.sources, self._units, self._random = {}, {}, random.Random(1)
        rigs, toml = {}, HEAD.replace("[lab]", "[lab]\nsimulated = true")
        for name, kind in kinds.items():
            rigs[name] = rig = kind(lambda: self.bench.now() if hasattr(self, "bench") else 0.0)
            period_s, parts = KINDS[type(rig)]
            self._every_s = every_s or period_s
            parts = parts | ({"load": ("N", "load_n")} if load_cell else {})
            for part, (unit, source) in parts.items():
                key, read = f"{name}-{part}", getattr(rig, source)
                self.sources[key] = (lambda read=read: 20 - read()) if key in reverse else read
                self._units[key] = unit
                toml += channel(key, unit, every=f'"{self._every_s} s"')
            gauges = [f"{name}-{part}" for part in parts if part in ("left", "right", "wall")]
            toml += f"[rigs.{name}]\ngauges = {gauges}\nlever_ratio = {LEVER}\n"
            toml += f"reversed = {[key for key in gauges if key in reverse]}\n"
            toml += "".join(f'{p} = "{name}-{p}"\n' for p in parts if f"{name}-{p}" not in gauges)
        self.bench = LabBench(folder, toml)
        super().__init__(None, rigs, self._poll)

    async def _poll(self, age_s):
        """Faster at the start of a stage, as the buses do."""
        self.bench.advance(min(max(round(age_s / 10), 1), self._every_s))
        for name, source in self.sources.items():
            sigma, decimals = NOISE[self._units[name]]
            self.bench.feed({name: round(source() + self._random.gauss(0, sigma), decimals)})
        if self.lab.tasks:
            await self.bench.settle()

    def alarms(self):
        """The alerts that a sound test has no cause for."""
        return [e.text.en for e in self.bench.events() if e.alert and e.kind not in ROUTINE]


@pytest.fixture
async def soil_lab(tmp_path):
    """`await soil_lab(rig=kind, ...)`, where a kind makes a simulated rig from a clock."""
    async with contextlib.AsyncExitStack() as stack:

        async def open_lab(reverse=(), load_cell=False, every_s=None, **kinds):
            lab = SoilLab(tmp_path, kinds, reverse, load_cell, every_s)
            lab.lab = (await stack.enter_async_context(lab.bench)).lab
            return lab

        yield open_lab
