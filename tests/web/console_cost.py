"""What the console costs, on simulated readings: `python -m tests.web.console_cost [month] [lab]`."""

import asyncio
import itertools
import math
import random
import statistics
import sys
import tempfile
import time
from pathlib import Path

from daq.logs import configure_logs
from daq.web.outlet import WebOutlet
from daq.web.outlines import SAVE_EVERY_SAMPLES, Outlines
from tests.support.browser import DESKTOP, chromium
from tests.support.lab import channel
from tests.web.served import START, get, served

MONTH_S, RIGS, WATCH_S = 30 * 86400, 64, 30
CRITERION = {"criterion": "0.01 mm per 24 h"}
DRAWN = """new Promise((done) => {
    const began = performance.now();
    const isDrawn = () => document.querySelector(".chart")?.dataset.points > 500;
    setInterval(() => isDrawn() && requestAnimationFrame(() => done(performance.now() - began)), 10);
    location.hash = "#/rig/oed1";
})"""
noise = random.Random(1)


def settlement(seconds):
    return round(8 + 0.3 * math.log1p(seconds / 600) + noise.gauss(0, 0.002), 3)


async def store_readings(bench, seconds):
    """Straight into the store, which is quicker than through the lab."""
    for second in range(1, seconds + 1):
        bench.machine.wait(1)
        now = bench.clock.now()
        for name in ("left", "right"):
            value = settlement(bench.now())
            bench.store.add_reading(name, now, value, value, "mm", "good")
        if second % 25_000 == 0:
            await bench.store.flush()
            await bench.store.seal()
    await bench.store.flush()


async def draw_s(bench, browser, restart):
    """From following a link to the rig's page to the curve on its canvas."""
    if restart:
        await bench.outlet.stop()
        bench.outlet = WebOutlet(bench.lab)
        await bench.outlet.start()
    page = await browser.new_page(viewport=DESKTOP)
    await page.goto(f"{bench.url}/#/alerts")
    await page.locator(".events, .empty").first.wait_for()
    seconds = await page.evaluate(DRAWN) / 1000
    await page.locator(".results").first.wait_for(timeout=300_000)
    await page.close()
    return seconds


async def month(folder, browser):
    async with served(folder) as bench:
        test = (await bench.do("start", **START | CRITERION))["test"]
        await store_readings(bench, MONTH_S - SAVE_EVERY_SAMPLES)
        began = time.process_time()
        await Outlines(bench.lab).catch_up(test)
        print(f"thinning the month, done bit by bit unseen: {time.process_time() - began:.2f} s of CPU")
        await store_readings(bench, SAVE_EVERY_SAMPLES - 1)
        for restart, words in ((True, "the first look since a restart"), (False, "a later look")):
            times = [await draw_s(bench, browser, restart) for _ in range(5)]
            print(f"a month, {words}: median {statistics.median(times):.2f} s, worst {max(times):.2f} s")


async def full_lab(folder, browser):
    names = {rig: [f"r{rig}-{n}" for n in range(4)] for rig in range(RIGS)}
    toml = "".join(
        "".join(map(channel, own)) + f"[rigs.r{rig}]\ngauges = {own[:2]}\n" for rig, own in names.items()
    )
    async with served(folder, rigs=toml) as bench:

        def feed(seconds):
            bench.advance(seconds)
            bench.feed({name: settlement(bench.now()) for name in itertools.chain(*names.values())})

        async def share_of_a_core():
            began, cpu = time.monotonic(), time.process_time()
            for _ in range(WATCH_S):
                feed(1)
                await asyncio.sleep(1)
            return 100 * (time.process_time() - cpu) / (time.monotonic() - began)

        for rig in names:
            await bench.do("start", **START | CRITERION | {"rig": f"r{rig}"})
        for _ in range(25 * 60):
            feed(60)
        await bench.settle()
        await bench.store.seal()
        committing = asyncio.create_task(bench.store.run())
        await get(bench, "/api/status")
        alone = await share_of_a_core()
        print(f"{RIGS} rigs and {4 * RIGS} channels, no console: {alone:.1f} % of a core")
        for place in ("lab", "rig/r0", "instruments"):
            page = await browser.new_page(viewport=DESKTOP)
            await page.goto(f"{bench.url}/#/{place}")
            await share_of_a_core()
            print(f"with {place} open: {await share_of_a_core() - alone:+.1f} % of a core")
            await page.close()
        committing.cancel()


async def main(asked):
    configure_logs("error")
    async with chromium() as browser:
        for name, measure in {"month": month, "lab": full_lab}.items():
            if name in asked or not asked:
                with tempfile.TemporaryDirectory() as folder:
                    await measure(Path(folder), browser)


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1:]))
