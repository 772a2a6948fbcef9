"""The whole chain on a fast clock: simulated instruments on ptys, the real drivers, buses, lab and store."""

import asyncio
import threading

import pytest
from pytest import approx

from daq.acquisition.buses import Buses
from daq.clock import Clock, Machine
from daq.config import load_config
from daq.lab.lab import Lab
from daq.store import Store
from simulators.lab import SimulatedLab
from simulators.soils import LOESS
from tests.end_to_end.rigs.technician import Technician


class PatientMachine(Machine):
    """Its time stands still while a busy computer holds the test up, so that no peak passes unread."""

    def __init__(self):
        self._lock, self._real, self._counted = threading.Lock(), super().uptime_s(), 0.0

    def uptime_s(self):
        with self._lock:
            before, self._real = self._real, super().uptime_s()
            self._counted += min(self._real - before, 0.02)
            return self._counted


@pytest.fixture
async def wired(tmp_path, request):
    """A technician in the simulated lab. The parameter is its speed and its poll periods."""
    speed, periods = request.param
    clock = Clock(speed, PatientMachine())
    origin_ms = clock.tick_ms()
    with SimulatedLab(tmp_path / "ports", lambda: (clock.tick_ms() - origin_ms) / 1000) as simulated:
        path = tmp_path / "lab.toml"
        # At this speed most of a collapse falls between two polls.
        tables = {"lab": {"disk_low_mb": 0}, "rigs.oed1": {"jump": "2 mm"}}
        path.write_text(simulated.configuration(*periods, tables=tables))
        config = load_config(path)
        store, buses = Store(config.lab.data_dir, clock), Buses(config, clock)
        lab = Lab(config, clock, store, buses)
        lab.start()
        buses.start(lab.take)
        tasks = [asyncio.create_task(job) for job in (store.run(), lab.run())]

        async def pass_time(age_s):
            await asyncio.sleep(0.02)
            while not all(channel.newest for channel in lab.channels.values()):  # noqa: ASYNC110
                await asyncio.sleep(0.02)

        try:
            yield Technician(lab, simulated.oedometers | {"shear1": simulated.shear}, pass_time)
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
            await buses.stop()
            await lab.stop()
            await store.close()


@pytest.mark.parametrize("wired", [(6000, (240, 86_400, 86_400))], indirect=True, ids=["modbus"])
async def test_collapse(wired):
    test = await wired.run("oed1", "collapse-one-curve", max_pressure_mpa=0.2, pressures_mpa=[0.1, 0.2])
    assert [stage.ended_by for stage in test.runs[0].stages] == ["stable"] * 3
    assert test.results["relative_collapse"] == approx(LOESS.collapse(0.2), abs=0.0005)
    assert (await wired.sheet(test.id))[1].origin == "simulated"


@pytest.mark.parametrize("wired", [(1000, (86_400, 20, 86_400))], indirect=True, ids=["digimatic-mark10"])
async def test_translational_shear(wired):
    rig, test = wired.rigs["shear1"], None
    form = {"soil": "coarse-sand", "shear_area_cm2": rig.area_cm2, "pressure_step_mpa": 0.25}
    for _ in range(3):
        rig.reset()
        await wired.lab.instruments.read_now("shear1-shear")
        test = await wired.run("shear1", "translational-shear", test=test and test.id, **form)
    assert test.results["friction_angle_deg"] == approx(rig.friction_angle_deg, abs=1)
    assert test.results["cohesion_mpa"] == approx(rig.cohesion_mpa, abs=0.003)
