"""A simulated technician: starts real methods on the simulated rigs, and does what each stage asks."""

import asyncio
import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from daq.lab.lab import Lab
from daq.lab.runner import Runner
from daq.methods.base.steps import Step
from simulators.lab import SOILS, SimulatedLab

NAME = "simulated operator"

# In real seconds, so that a person can see each verdict before it is acted on.
_REACTS_S = 2.5
_LOOKS_S = 0.05

_RING_G, _WET_G, _DRY_G = 120.0, 410.0, 358.0
_ENTRIES: dict[str, dict[str, float]] = {"weigh": {"mass_after_g": 424.0}, "dry": {"dry_mass_g": _DRY_G}}


@dataclass(frozen=True)
class Job:
    method: str
    setup: dict[str, Any]
    mount: Callable[[], None]
    perform: Callable[[Step], None]
    rests_s: float = 8.0  # between specimens


class Operator:
    def __init__(self, lab: Lab, world: SimulatedLab) -> None:
        self._lab, self._world = lab, world
        self._samples = itertools.count(1)
        ring = {"height_mm": 25, "ring_mass_g": _RING_G, "mass_before_g": _WET_G, "diameter_mm": 87.4}
        clay = {"initial_void_ratio": SOILS["oed3"].void_ratio, "pressures_mpa": [0.025, 0.05, 0.1, 0.2, 0.3]}
        blades = {"shear_area_cm2": world.shear.area_cm2}
        self._jobs = {
            "oed1": self._oedometer("oed1", "collapse-one-curve", {"max_pressure_mpa": 0.15}),
            "oed2": self._oedometer("oed2", "free-swell", ring),
            "oed3": self._oedometer("oed3", "compression", clay),
            "shear1": Job("translational-shear", blades, world.shear.reset, self._shear),
            "vane1": Job("vane-shear", {}, world.vane.reset, self._turn_vane, rests_s=60),
        }

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._use_balance())
            for rig, job in self._jobs.items():
                tasks.create_task(self._attend(rig, job))

    async def _attend(self, rig: str, job: Job) -> None:
        while True:
            if rig not in self._lab.tests.runners:
                await self._start(rig, job)
            performed = None
            while runner := self._lab.tests.runners.get(rig):
                stage = runner.stage
                if stage is not performed:
                    performed = stage
                    job.perform(stage.step)
                elif stage.ended_by or stage.hands_on:
                    # A turning vane cannot wait for anyone.
                    await asyncio.sleep(0 if stage.step.rate else _REACTS_S)
                    if runner.stage is stage and not runner.run.finished:
                        await self._go_on(runner, job)
                        continue
                await asyncio.sleep(_LOOKS_S)
            job.mount()
            await asyncio.sleep(job.rests_s)

    async def _start(self, rig: str, job: Job) -> None:
        lab = self._lab
        channels = [name for _, name in lab.config.rigs[rig].channels()]
        while not all(lab.channels[name].online for name in channels):  # noqa: ASYNC110
            await asyncio.sleep(_LOOKS_S)
        series = [test for test in lab.tests.open.values() if test.runs[0].rig == rig and test.unstarted()]
        if series:
            await self._send("start", rig=rig, test=series[0].id)
        else:
            await self._send(
                "start", rig=rig, method=job.method, sample=f"SIM-{next(self._samples)}", setup=job.setup
            )

    async def _go_on(self, runner: Runner, job: Job) -> None:
        rig, stage, step = runner.run.rig, runner.stage, runner.upcoming()
        if runner.load and step and step.force_n not in (None, stage.step.force_n) and stage.ended_by:
            job.perform(step)  # the load cell begins the stage
            await asyncio.sleep(_REACTS_S)
            return
        for seq, alert in list(self._lab.alerts.open.items()):
            if alert.rig == rig and alert.kind in ("stage_stable", "stage_done"):
                await self._send("ack", alert=seq)
        if not await self._send(
            "next", rig=rig, stage=stage.number, entries=_ENTRIES.get(stage.step.tag, {})
        ):
            await asyncio.sleep(_REACTS_S)

    async def _send(self, command: str, **keys: Any) -> bool:
        """False if it is refused, as when a person at the console got there first."""
        return bool((await self._lab.handle({"command": command, **keys}, source="demo", by=NAME))["ok"])

    def _oedometer(self, rig: str, method: str, setup: dict[str, Any]) -> Job:
        oedometer = self._world.oedometers[rig]

        def perform(step: Step) -> None:
            if step.pressure_mpa not in (None, oedometer.pressure_mpa):
                oedometer.load(step.pressure_mpa or 0)
            if step.tag in ("soak", "saturate"):
                oedometer.soak()

        return Job(method, setup, lambda: oedometer.mount(SOILS[rig]), perform)

    def _shear(self, step: Step) -> None:
        if step.rate:
            self._world.shear.shear_at((step.rate.low + step.rate.high) / 2 * 60)
        elif step.pressure_mpa is not None:
            self._world.shear.load(step.pressure_mpa)

    def _turn_vane(self, step: Step) -> None:
        self._world.vane.turn((step.rate.low + step.rate.high) / 2 if step.rate else 0)

    async def _use_balance(self) -> None:
        """A tin goes on the pan empty, wet and dry in turn, as a moisture sheet would ask."""
        for grams in itertools.cycle([21.37, 58.92, 51.46, 51.45]):
            self._world.pan.put(grams)
            await asyncio.sleep(_REACTS_S)
            self._world.pan.clear()
            await asyncio.sleep(_REACTS_S)
