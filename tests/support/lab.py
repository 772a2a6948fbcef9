"""A real lab and store in this process, on a clock that the test moves and readings that it feeds."""

import asyncio

from daq.acquisition.quality import judge
from daq.clock import Clock
from daq.config import load_config
from daq.lab.lab import Lab
from daq.lab.record import load_test, sheet_of
from daq.store import Reader, Store
from drivers.api import Measurement
from tests.support.machine import FakeMachine

HOUR = 3600
SIGNED = {"by": "technician", "reason": "checked on the rig"}


def channel(name, unit="mm", **keys):
    """A polled channel's table. Its bus is never opened."""
    channel.count += 1
    keys = {"bus": '"bus"', "driver": '"modbus"', "address": 1, "register": 2 * channel.count % 60000} | keys
    return f'[channels.{name}]\nunit = "{unit}"\ntype = "int32"\n' + "".join(
        f"{k} = {v}\n" for k, v in keys.items()
    )


channel.count = 0
HEAD = '[lab]\nid = "test"\ntimezone = "UTC"\ndisk_low_mb = 0\n[buses.bus]\nport = "absent"\n'


class NoInstruments:
    def __init__(self, config):
        self.config, self.hurried, self.acted = config, [], []

    def hurry(self, channels, until_ms):
        self.hurried.append((set(channels), until_ms))

    def judge(self, name, value):
        return judge(self.config.channels[name].table, Measurement(value))

    async def read_now(self, name):
        return []

    async def act(self, name, action):
        self.acted.append((name, action))


class LabBench:
    """`toml` is a whole configuration. `plug(lab)` is awaited at each start, for a plug-in such as Bench."""

    def __init__(self, folder, toml, plug=None):
        self.path, self.machine, self._plug = folder / "lab.toml", FakeMachine(), plug
        self.path.write_text(toml)
        self.machine.wall -= HOUR  # 08:00
        self._origin = self.machine.uptime
        self.heard = []

    async def __aenter__(self):
        config = load_config(self.path)
        self.clock = Clock(machine=self.machine)
        self.store = Store(config.lab.data_dir, self.clock)
        self.lab = Lab(config, self.clock, self.store, NoInstruments(config))
        self.lab.event_listeners.append(self.heard.append)
        self.lab.start()
        self.plugged = await self._plug(self.lab) if self._plug else None
        await self.settle()
        return self

    async def __aexit__(self, kind, *_):
        await self.lab.stop()
        await self.store.close()
        assert kind or not self.events("internal_error"), self.events("internal_error")[0].text.en

    async def restart(self, after_s=0):
        await self.__aexit__(None)
        self.machine.wait(after_s)
        await self.__aenter__()

    def now(self):
        """Seconds since the bench was made: a clock for the simulated soils."""
        return self.machine.uptime - self._origin

    def advance(self, seconds):
        self.machine.wait(seconds)
        self.lab.tick()

    def feed(self, values=None, /, **more):
        """One reading for each channel: a number, None for a timeout, or a Measurement."""
        for name, value in ((values or {}) | more).items():
            if not isinstance(value, Measurement):
                value = (
                    Measurement(value)
                    if value is not None
                    else Measurement(None, None, "timeout", "No answer.")
                )
            self.lab.take(name, self.clock.now(), judge(self.lab.config.channels[name].table, value))

    async def play(self, seconds, every, until=None, /, **sources):
        """Feed each source, a number or a function of nothing, every so often, or until `until()` holds."""
        for _ in range(round(seconds / every)):
            self.advance(every)
            self.feed({name: source() if callable(source) else source for name, source in sources.items()})
            if self.lab.tasks:
                await self.settle()
            if until and until():
                break

    async def settle(self):
        """Let background work finish, and commit."""
        while self.lab.tasks:
            await asyncio.wait(set(self.lab.tasks))
        await self.store.flush()

    async def ask(self, command, /, **keys):
        return await self.lab.handle({"command": command, **keys}, source="test")

    async def do(self, command, /, **keys):
        reply = await self.ask(command, **keys)
        assert reply["ok"], reply["error"]
        return reply

    async def refused(self, command, /, **keys):
        reply = await self.ask(command, **keys)
        assert not reply["ok"], reply
        return reply["error"]

    def events(self, kind=None):
        return [event for event in self.heard if kind in (None, event.kind)]

    def open_alerts(self):
        return [event.kind for event in self.lab.alerts.open.values()]

    def rig(self, name):
        return self.lab.rig_state(name, "en")

    async def sheet(self, test_id):
        """The test's method and sheet, from the store."""
        await self.settle()
        with Reader(self.store.folder) as reader:
            return sheet_of(reader, load_test(reader, test_id))
