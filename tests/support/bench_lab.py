"""The bench on a lab with a fake clock, and a technician's hands."""

from daq.lab.bench import Bench
from drivers.api import Measurement
from tests.support.lab import HEAD, LabBench, channel

SIGNED = {"by": "technician", "reason": "checked"}


async def _plug(lab):
    bench = Bench(lab)
    await bench.start()
    return bench


class Desk(LabBench):
    def __init__(self, folder, channels=None):
        super().__init__(folder, HEAD + (channel("balance", "g") if channels is None else channels), _plug)

    async def open(self, method="moisture", sample="s1", **setup):
        if method == "moisture":
            setup.setdefault("tin_numbers", "1")
        return (await self.do("bench_open", method=method, sample=sample, setup=setup))["sheet"]["id"]

    async def state(self, sheet):
        return (await self.do("bench_state", sheet=sheet))["sheet"]

    async def key(self, sheet):
        return (await self.state(sheet))["prompt"]["key"]

    async def values(self, sheet):
        return {one["key"]: one["value"] for one in (await self.state(sheet))["entries"]}

    async def results(self, sheet):
        return {one["key"]: one["value"] for one in (await self.state(sheet))["results"]}

    async def type(self, sheet, *values):
        """Each when it is due. None confirms an action."""
        for value in values:
            prompt = (await self.state(sheet))["prompt"]
            self.advance(max(prompt["due_in_s"] or 0, 0) + 0.002)
            await self.do("bench_enter", sheet=sheet, key=prompt["key"], value=value)

    async def claim(self, sheet, **keys):
        await self.do("bench_weigh", sheet=sheet, key=await self.key(sheet), **keys)

    async def waiting(self, sheet):
        return ((await self.state(sheet))["balance"] or {}).get("waiting")

    def pan(self, *loads, channel="balance"):
        """Each load lies on the pan for two seconds."""
        for load in loads:
            for _ in range(4):
                self.advance(0.5)
                self.feed({channel: load})

    def press_print(self, grams):
        self.lab.take(
            "balance", self.clock.now(), self.lab.instruments.judge("balance", grams)._replace(printed=True)
        )

    async def moisture(self, sample="s1", wet=50, **setup):
        """A finished sheet with no warnings: 25 g of dry soil in each of two tins of 20 g."""
        for name in "AB":
            await self.do("bench_tare", kind="tin", name=name, mass_g=20)
        sheet = await self.open(sample=sample, tin_numbers="A B", **setup)
        await self.type(sheet, wet, wet, None, 45, 45, None, 45, 45)
        return sheet


def unsettled(grams):
    return Measurement(grams, None, "unsettled")
