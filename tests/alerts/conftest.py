"""A real lab core, store and outlet on a hand-moved clock, with Apprise replaced by a list."""

import asyncio
import contextlib
from collections import defaultdict

import pytest

from daq.alerts import outlet, sending
from daq.clock import Clock
from daq.config import load_config
from daq.lab.core import Core
from daq.store import Reader, Store, StoreError
from daq.text import Text
from tests.support.machine import FakeMachine

FIRST, SECOND, HEAD = "json://127.0.0.1/S3CRET", "form://127.0.0.1/second", "json://127.0.0.1/head"


class Desk:
    """It starts at 09:00 UTC, which is 11:00 in the lab."""

    first, second, head = FIRST, SECOND, HEAD

    def __init__(self, folder):
        self.folder = folder
        self.machine = FakeMachine()
        self.got = defaultdict(list)
        self.tries = defaultdict(list)  # seconds from the start
        self.dead = set()
        self.hung = set()
        self.lab = None

    async def start(self, keys=f'urls = ["{FIRST}"]', before_outlet=lambda: None, real=False):
        path = self.folder / "lab.toml"
        path.write_text(f'[lab]\nid = "lab1"\ntimezone = "Europe/Kyiv"\n[alerts]\n{keys}')
        config, clock = load_config(path), Clock(machine=self.machine)
        self.keys = keys
        self.lab = Core(config, clock, Store(config.lab.data_dir, clock), instruments=None)
        with Reader(config.lab.data_dir) as reader:
            self.lab.alerts.load(reader)
        before_outlet()
        self.outlet = outlet.AlertsOutlet(self.lab, sending.send if real else self._send)
        await self.outlet.start()

    async def stop(self):
        if self.lab:
            await self.outlet.stop()
            await self.lab.store.close()
            self.lab = None

    async def restart(self, keys=None, **options):
        await self.stop()
        await self.start(self.keys if keys is None else keys, **options)

    def alert(self, rig="oed1", alert="normal", kind="stage_stable"):
        return self.lab.emit(kind, Text.same(f"{kind} on {rig}."), alert=alert, subject=rig, rig=rig).seq

    async def wait(self, seconds=2, step=None):
        step = step or seconds
        for moved in [0, *[step] * round(seconds / step)]:
            self.machine.wait(moved)
            with contextlib.suppress(StoreError):
                await self.lab.store.flush()
            await self.outlet.settle()

    def titles(self, url=FIRST):
        return [message.title for message in self.got[url]]

    async def events(self, kind):
        await self.lab.store.flush()
        return [event for event in await self.lab.store.read(Reader.events) if event.kind == kind]

    async def _send(self, url, message):
        self.tries[url].append(self.machine.uptime - 1000)
        if url in self.hung:
            await asyncio.Future()
        if url in self.dead:
            return sending.CAUSES["refused"]
        self.got[url].append(message)
        return None


@pytest.fixture
async def desk(tmp_path, monkeypatch):
    async def unchecked(config):
        """It takes a second, and has tests of its own."""

    monkeypatch.setattr(outlet, "check_urls", unchecked)
    desk = Desk(tmp_path)
    yield desk
    await desk.stop()
