"""A real lab on a clock that the test moves, behind a real web outlet."""

import asyncio
import contextlib

import aiohttp

from daq.acquisition.bus import BusStats
from daq.lab.bench import Bench
from daq.web.outlet import WebOutlet
from tests.support import free_port
from tests.support.lab import HEAD, LabBench, channel

RIG = channel("left") + channel("right") + '[rigs.oed1]\ngauges = ["left", "right"]\n'
START = {"rig": "oed1", "sample": "s1", "criterion": "0.01 mm per 1 h"}


async def with_bench(lab):
    await Bench(lab).start()


@contextlib.asynccontextmanager
async def served(folder, web="", rigs=RIG):
    """The LabBench, with its `outlet`, `url` and an `http` session."""
    async with LabBench(folder, f"{HEAD}{rigs}[web]\nport = {free_port()}\n{web}", with_bench) as bench:
        bench.outlet = WebOutlet(bench.lab, lambda: {"bus": BusStats(polls=7, late=2)})
        bench.url = bench.lab.config.web.url
        await bench.outlet.start()
        try:
            async with aiohttp.ClientSession(bench.url, cookie_jar=aiohttp.CookieJar(unsafe=True)) as http:
                bench.http = http
                yield bench
        finally:
            await bench.outlet.stop()


async def get(bench, path, status=200, **options):
    async with bench.http.get(path, **options) as response:
        assert response.status == status, await response.text()
        return await (response.json() if response.content_type == "application/json" else response.text())


async def post(bench, body, status=200, path="/api/commands", **options):
    async with bench.http.post(path, **{"data" if isinstance(body, bytes) else "json": body}, **options) as r:
        assert r.status == status, await r.text()
        return await r.json()


def in_thread(function, *arguments):
    """The client blocks, and the daemon here shares the test's loop."""
    return asyncio.to_thread(function, *arguments)
