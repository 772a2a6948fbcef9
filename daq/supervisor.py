"""Keeping an outlet running, so that its failure never reaches the lab."""

import asyncio
from collections.abc import Callable
from typing import Protocol

import structlog

from daq.lab.lab import Lab
from daq.text import Text
from daq.typed import InputError

_OUTLET_PAUSE_S = 5.0
_OUTLET_STOP_S = 2.0
_RECOVERED_S = 60.0

_FAILED = Text(
    "The {name} outlet has failed, and is being started again: {cause}",
    "Сбой модуля {name}, он перезапускается: {cause}",
    "Збій модуля {name}, він перезапускається: {cause}",
)
_SEE_LOG = Text(
    "Readings are still stored. See the daemon's log.",
    "Отсчёты по-прежнему сохраняются. Посмотрите журнал службы.",
    "Відліки й далі зберігаються. Перегляньте журнал служби.",
)

log = structlog.get_logger()


class Outlet(Protocol):
    async def start(self) -> None: ...

    async def run(self) -> None: ...

    async def stop(self) -> None: ...


class Supervised:
    """An outlet that is built anew whenever it fails."""

    def __init__(self, lab: Lab, name: str, build: Callable[[], Outlet]) -> None:
        self.name = name
        self._lab, self._build = lab, build
        self._outlet: Outlet | None = None
        self._task: asyncio.Task[None] | None = None

    async def start(self) -> None:
        """Raises InputError."""
        await self._open()
        self._task = asyncio.create_task(self._keep_running(), name=self.name)

    async def restart(self) -> None:
        await self.stop()
        self._task = asyncio.create_task(self._keep_running(), name=self.name)

    async def stop(self) -> None:
        if self._task is not None:
            self._task.cancel()
            await asyncio.wait([self._task], timeout=_OUTLET_STOP_S / 2)
        await self._close()

    async def _open(self) -> Outlet:
        if self._outlet is None:
            self._outlet = self._build()
            await self._outlet.start()
        return self._outlet

    async def _close(self) -> None:
        outlet, self._outlet = self._outlet, None
        try:
            if outlet is not None:
                await asyncio.wait_for(outlet.stop(), _OUTLET_STOP_S)
        except Exception as error:
            log.warning("an outlet did not stop cleanly", outlet=self.name, cause=repr(error))

    async def _keep_running(self) -> None:
        loop, subject = asyncio.get_running_loop(), f"outlet/{self.name}"
        told = False

        def recovered() -> None:
            nonlocal told
            told = False
            self._lab.alerts.resolve(subject)

        while True:
            timer = loop.call_later(_RECOVERED_S, recovered)
            try:
                await (await self._open()).run()
                await asyncio.Event().wait()
            except Exception as error:
                if not told:
                    told, plain = True, isinstance(error, InputError)
                    log.error("an outlet failed", outlet=self.name, exc_info=not plain)
                    text = _FAILED.format(name=self.name, cause=str(error) if plain else type(error).__name__)
                    self._lab.emit("outlet_failed", text, advice=_SEE_LOG, alert="urgent", subject=subject)
            finally:
                timer.cancel()
            await self._close()
            await asyncio.sleep(_OUTLET_PAUSE_S)
