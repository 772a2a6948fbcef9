"""The daemon: the store, the lab, the buses and the outlets, started, watched and stopped together."""

import asyncio
import contextlib
import signal
from collections.abc import AsyncIterator, Coroutine
from pathlib import Path
from typing import Any

import structlog

from daq import systemd
from daq.acquisition.buses import Buses
from daq.alerts.destinations import check_urls
from daq.alerts.outlet import AlertsOutlet
from daq.clock import Clock
from daq.config import Config, load_config
from daq.config.review import check_secrets, warnings
from daq.lab.bench import Bench
from daq.lab.lab import Lab
from daq.mqtt.outlet import MqttOutlet
from daq.store import Store, StoreError
from daq.supervisor import Supervised
from daq.text import Text
from daq.typed import InputError
from daq.web.outlet import WebOutlet

_WATCH_S = 1.0
_STORE_STUCK_S = 20.0

_MAY_SLEEP = Text(
    "The PC cannot be kept from sleeping during tests: {cause}",
    "Не удаётся запретить компьютеру спать во время испытаний: {cause}",
    "Не вдається заборонити комп’ютеру спати під час випробувань: {cause}",
)
_STAY_AWAKE = Text(
    "Turn sleep off in the PC's settings, or install the polkit rule.",
    "Отключите сон в настройках компьютера или установите правило polkit.",
    "Вимкніть сон у налаштуваннях комп’ютера або встановіть правило polkit.",
)
_RELOADED = Text("The configuration is reloaded.", "Настройки перечитаны.", "Налаштування перечитано.")
_REJECTED = Text(
    "The new configuration is refused, and the old one stays: {cause}",
    "Новые настройки отклонены, действуют прежние: {cause}",
    "Нові налаштування відхилено, діють попередні: {cause}",
)
_MEND = Text(
    "Mend the file before the next restart: soildaq check",
    "Исправьте файл до следующего перезапуска: soildaq check",
    "Виправте файл до наступного перезапуску: soildaq check",
)

log = structlog.get_logger()


class Daemon:
    def __init__(self, config: Config, clock: Clock) -> None:
        """Takes the data folder. Raises InputError."""
        self.store = Store(config.lab.data_dir, clock)
        self.buses = Buses(config, clock)
        self.lab = lab = Lab(config, clock, self.store, self.buses)
        self.bench = Bench(lab)
        lab.carried = self.bench.carried
        self._outlets = [
            Supervised(lab, "alerts", lambda: AlertsOutlet(lab)),
            Supervised(lab, "mqtt", lambda: MqttOutlet(lab)),
            Supervised(
                lab,
                "web",
                lambda: WebOutlet(lab, metrics=lambda: {n: p.stats for n, p in self.buses.pollers.items()}),
            ),
        ]
        self._tasks: list[asyncio.Task[None]] = []
        self._stop, self._reload = asyncio.Event(), asyncio.Event()

    def stop(self) -> None:
        self._stop.set()

    def keep(self, job: Coroutine[Any, Any, None]) -> None:
        """Run a job until the daemon stops. If the job ends, so does the daemon."""
        self._tasks.append(asyncio.create_task(job))

    async def serve(self) -> None:
        """Run until SIGTERM or SIGINT."""
        loop = asyncio.get_running_loop()
        for number in (signal.SIGTERM, signal.SIGINT):
            loop.add_signal_handler(number, self.stop)
        loop.add_signal_handler(signal.SIGHUP, self._reload.set)
        async with self.running():
            await self.stopped()

    @contextlib.asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        lab, inhibitor = self.lab, systemd.SleepInhibitor()
        self.keep(self.store.run())
        try:
            for warning in warnings(lab.config):
                log.warning(warning)
            lab.start()
            await self.bench.start()
            self.buses.start(lab.take)
            self.keep(lab.run())
            self.keep(self._watch(inhibitor))
            await self._start_outlets()
            self.keep(self._keep_reloading())
            systemd.notify("READY=1")
            log.info("running", lab=lab.config.lab.id, console=lab.config.web.url)
            yield
        finally:
            systemd.notify("STOPPING=1")
            for task in self._tasks:
                task.cancel()
            await asyncio.gather(*self._tasks, return_exceptions=True)
            await self.buses.stop()
            await lab.stop()
            with contextlib.suppress(StoreError):
                await self.store.flush()
            await asyncio.gather(*(outlet.stop() for outlet in self._outlets), inhibitor.close())
            await self.store.close()

    async def _start_outlets(self) -> None:
        """A busy port or a missing secret stops the start, unless specimens are under load."""
        try:
            check_secrets(self.lab.config)
            for outlet in self._outlets:
                await outlet.start()
        except InputError:
            if not self.lab.tests.busy:
                raise
            for outlet in self._outlets:
                await outlet.restart()  # each alerts of its own failure, and keeps trying

    async def stopped(self) -> None:
        """Return on a request to stop, or raise what ended a task that the daemon cannot do without."""
        asked = asyncio.create_task(self._stop.wait())
        try:
            done, _ = await asyncio.wait([asked, *self._tasks], return_when=asyncio.FIRST_COMPLETED)
        finally:
            asked.cancel()
        for task in done:
            task.result()

    async def _watch(self, inhibitor: systemd.SleepInhibitor) -> None:
        """Feed systemd's watchdog only while every bus takes its turns and the store commits."""
        loop, store, period_s = asyncio.get_running_loop(), self.store, systemd.watchdog_period_s()
        commits, committed_at, told = store.commits, loop.time(), False
        while True:
            if inhibitor.problem and not told and Path("/run/systemd/system").exists():  # noqa: ASYNC240
                told = True
                self.lab.emit(
                    "sleep_allowed",
                    _MAY_SLEEP.format(cause=inhibitor.problem),
                    advice=_STAY_AWAKE,
                    alert="normal",
                )
            await inhibitor.hold(self.lab.tests.busy and self.lab.clock.speed == 1)
            # A full disk is a known state: a restart would only lose the readings held in memory.
            if store.commits != commits or store.failure:
                commits, committed_at = store.commits, loop.time()
            if (
                period_s
                and not self.buses.stuck()
                and loop.time() - committed_at < min(_STORE_STUCK_S, period_s + 3)
            ):
                systemd.notify("WATCHDOG=1")
            await asyncio.sleep(min(_WATCH_S, period_s or _WATCH_S))

    async def _keep_reloading(self) -> None:
        while True:
            await self._reload.wait()
            self._reload.clear()
            systemd.notify("RELOADING=1")
            try:
                await self.reload()
            except Exception as error:
                if not isinstance(error, InputError):
                    log.exception("the reload failed")
                text = _REJECTED.format(cause=" ".join(str(error).split())[:2000])
                self.lab.emit("config_rejected", text, advice=_MEND, alert="normal")
            systemd.notify("READY=1")

    async def reload(self) -> None:
        lab, old = self.lab, self.lab.config
        config = await asyncio.to_thread(load_config, old.path)
        check_secrets(config)
        await check_urls(config.alerts)
        lab.check_reload(config)
        lab.reconfigure(config)
        await self.buses.reconfigure(config)
        for outlet in self._outlets:
            # The alerts' URLs may be in files that changed while their table did not.
            if outlet.name == "alerts" or getattr(config, outlet.name) != getattr(old, outlet.name):
                await outlet.restart()
        lab.alerts.resolve("config_rejected")
        lab.emit("config_reloaded", _RELOADED, evidence={"warnings": warnings(config)})
