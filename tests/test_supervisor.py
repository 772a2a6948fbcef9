import asyncio

from daq import supervisor
from tests.support.lab import HEAD, LabBench


async def test_each_failure_of_an_outlet_that_had_recovered_is_alerted(tmp_path, monkeypatch):
    monkeypatch.setattr(supervisor, "_OUTLET_PAUSE_S", 0)
    monkeypatch.setattr(supervisor, "_RECOVERED_S", 0.01)
    faults = asyncio.Queue()

    class Outlet:
        async def start(self):
            pass

        stop = start

        async def run(self):
            raise await faults.get()

    async with LabBench(tmp_path, HEAD) as bench:
        kept = supervisor.Supervised(bench.lab, "mqtt", Outlet)
        await kept.start()
        for count in (1, 2):
            faults.put_nowait(OSError())
            async with asyncio.timeout(30):
                while len(bench.events("outlet_failed")) < count or bench.open_alerts():  # noqa: ASYNC110
                    await asyncio.sleep(0.01)
        await kept.stop()
        assert len(bench.events("outlet_failed")) == 2
