"""All the buses of a lab, as the rest of the daemon uses them."""

import asyncio
from collections.abc import Collection

from daq.acquisition.alarms import Alarms
from daq.acquisition.bus import BusPoller, Sink
from daq.acquisition.quality import judge
from daq.clock import Clock
from daq.config import Config
from daq.records import Observation
from daq.typed import InputError
from drivers.api import Action, ActionError, Measurement


class Buses:
    def __init__(self, config: Config, clock: Clock) -> None:
        self._config = config
        self._clock = clock
        self.pollers: dict[str, BusPoller] = {}
        self._tasks: dict[str, asyncio.Task[None]] = {}

    def start(self, sink: Sink) -> None:
        self._sink, alarms = sink, Alarms(self._clock)
        for name, bus in self._config.buses.items():
            if name not in self.pollers:
                self.pollers[name] = BusPoller(bus, self._clock, sink, alarms)
                self._tasks[name] = asyncio.create_task(self.pollers[name].run(), name=f"bus {name}")

    async def reconfigure(self, config: Config) -> None:
        """Only the buses that changed are closed and opened again."""
        await self._stop(
            [name for name, poller in self.pollers.items() if config.buses.get(name) != poller.bus]
        )
        self._config = config
        self.start(self._sink)

    async def stop(self) -> None:
        await self._stop(list(self.pollers))

    def stuck(self) -> list[str]:
        return [name for name, poller in self.pollers.items() if poller.stuck() or self._tasks[name].done()]

    def hurry(self, channels: Collection[str], until_ms: int) -> None:
        buses = {self._config.channels[name].table.bus for name in channels if name in self._config.channels}
        for name in buses & self.pollers.keys():
            self.pollers[str(name)].hurry(channels, until_ms)

    def judge(self, channel: str, value: float) -> Observation:
        return judge(self._config.channels[channel].table, Measurement(value))

    async def read_now(self, channel: str) -> list[tuple[str, bytes]]:
        """Poll out of turn, and return the bytes of the exchange."""
        poller = self._poller(channel)
        passed: list[tuple[str, bytes]] = []
        await poller.read_now(channel, lambda direction, data: passed.append((direction, data)))
        return passed

    async def act(self, channel: str, action: Action) -> None:
        try:
            await self._poller(channel).act(channel, action)
        except ActionError as error:
            raise InputError(f"{channel} did not {action}: {error}") from error

    def _poller(self, channel: str) -> BusPoller:
        poller = self.pollers.get(self._config.channels[channel].table.bus or "")
        if poller is None:
            raise InputError(f"{channel} is not being polled.")
        return poller

    async def _stop(self, names: list[str]) -> None:
        tasks = [self._tasks.pop(name) for name in names]
        for name, task in zip(names, tasks, strict=True):
            del self.pollers[name]
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
