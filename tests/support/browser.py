"""The whole daemon on the simulated lab, and real Chromium looking at its console."""

import contextlib
import functools
import os
from unittest import mock

import pypdf
from playwright.async_api import async_playwright, expect

from daq.clock import Clock
from daq.config import load_config
from daq.daemon import Daemon
from daq.store import Reader
from simulators.lab import SimulatedLab
from tests import support
from tests.support import free_port, need_program

DESKTOP, PHONE = {"width": 1360, "height": 850}, {"width": 375, "height": 740}
PATIENCE_S = 60

_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-pings",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
_POLL_S = 0.1  # in real time, whatever the clock's speed

expect.set_options(timeout=PATIENCE_S * 1000)


until = functools.partial(support.until, seconds=PATIENCE_S)


@contextlib.asynccontextmanager
async def chromium():
    program = need_program("chromium")
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=program, args=_OFFLINE)
        try:
            yield browser
        finally:
            await browser.close()


class Console:
    """`tables` adds keys to the simulated lab's configuration. Any script error fails the test."""

    def __init__(self, folder, speed=1, tables=None):
        self._path, self._speed, self._tables = folder / "lab.toml", speed, tables or {}
        origin = Clock(speed)
        start = origin.tick_ms()
        self.world = SimulatedLab(folder / "ports", lambda: (origin.tick_ms() - start) / 1000)
        self.errors = []

    async def __aenter__(self):
        async with contextlib.AsyncExitStack() as stack:
            stack.enter_context(self._apart_from_systemd())
            stack.enter_context(self.world)
            self._configure()
            self._running = await stack.enter_async_context(contextlib.AsyncExitStack())
            await self.start_daemon()
            self._browser = await stack.enter_async_context(chromium())
            self._open = stack.pop_all()
        return self

    async def __aexit__(self, kind, *_):
        await self._open.aclose()
        assert kind or not self.errors, self.errors
        assert kind or not self.events("internal_error")

    def _apart_from_systemd(self):
        fake = self._path.with_name("systemd-inhibit")
        fake.write_text("#!/bin/sh\nexec cat\n")
        fake.chmod(0o755)
        own = {name: value for name, value in os.environ.items() if name != "NOTIFY_SOCKET"}
        return mock.patch.dict(os.environ, own | {"PATH": f"{fake.parent}:{own['PATH']}"}, clear=True)

    def _configure(self):
        tables = {
            "lab": {"name": "Soil lab", "timezone": "Europe/Kyiv", "disk_low_mb": 0, "fast_start": "0 s"},
            "web": {"port": free_port()},
            "mqtt": {"port": free_port()},
        }
        # Readings this far apart in lab time make a load step look like a jump.
        tables |= {f"rigs.{rig}": {"jump": "10 mm"} for rig in self.world.oedometers}
        for name, keys in self._tables.items():
            tables[name] = tables.get(name, {}) | keys
        period_s = _POLL_S * self._speed
        self._path.write_text(self.world.configuration(period_s, 5 * period_s, period_s, tables), "utf-8")

    async def start_daemon(self):
        daemon = Daemon(load_config(self._path), Clock(self._speed))
        await self._running.enter_async_context(daemon.running())
        self.lab, self.url = daemon.lab, daemon.lab.config.web.url
        await until(lambda: all(c.newest or c.channel.manual for c in self.lab.channels.values()))

    async def stop_daemon(self):
        await self._running.aclose()

    async def open(self, place="", language=None, viewport=DESKTOP, **options):
        """A browser of its own, with no cookies or settings."""
        context = await self._browser.new_context(viewport=viewport, **options)
        context.set_default_timeout(PATIENCE_S * 1000)
        if language:
            await context.add_init_script(f"localStorage.setItem('language', '{language}')")
        page = await context.new_page()
        page.on("pageerror", lambda error: self.errors.append(error.stack or error.message))
        page.on("console", self._note)
        page.on("response", lambda answer: answer.status == 500 and self.errors.append(answer.url))
        await page.goto(f"{self.url}/#/{place}")
        return page

    def _note(self, message):
        # Refusals and lost connections are the tests' own doing.
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            self.errors.append(message.text)

    async def do(self, command, /, **keys):
        reply = await self.lab.handle({"command": command, **keys}, source="test")
        assert reply["ok"], reply["error"]
        return reply

    def rig(self, name):
        return self.lab.rig_state(name, "en")

    def events(self, kind):
        with Reader(self.lab.store.folder) as reader:
            return [event for event in reader.events() if event.kind == kind]


def button(where, name):
    return where.get_by_role("button", name=name, exact=True)


async def confirm(page, name="Confirm", **fields):
    for key, typed in fields.items():
        await page.locator(f"dialog [name={key}]").fill(typed)
    await button(page.locator("dialog"), name).click()
    await expect(page.locator("dialog")).to_have_count(0)


async def pdf_text(page, where):
    async with page.expect_download() as download:
        await button(where, "PDF").click()
    return " ".join(one.extract_text() for one in pypdf.PdfReader(await (await download.value).path()).pages)
