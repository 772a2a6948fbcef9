"""Rebuilding a stage off the event loop, while its new readings wait in order."""

import asyncio
from collections.abc import Callable, Mapping
from functools import partial

from daq.lab.live import LiveRun
from daq.lab.rebuild import Rebuilt, rebuild
from daq.methods.base.steps import Role
from daq.records import Reading
from daq.store import StoreError
from daq.text import Text

_RETRY_S = 2.0
_UNREAD = Text(
    "its readings cannot be read back, so it is not being judged. {cause}",
    "не удаётся прочитать отсчёты, ступень не оценивается. {cause}",
    "не вдається прочитати відліки, ступінь не оцінюється. {cause}",
)
_ON_UNREAD = Text(
    "Free some disk space, or restart the daemon so that it can mend the store.",
    "Освободите место на диске или перезапустите службу, чтобы она восстановила хранилище.",
    "Звільніть місце на диску або перезапустіть службу, щоб вона відновила сховище.",
)


class Reloader:
    def __init__(
        self, live: LiveRun, install: Callable[[Rebuilt], None], take: Callable[[Reading], None]
    ) -> None:
        self._live, self._install, self._take = live, install, take
        self._task: asyncio.Task[None] | None = None
        self._waiting: list[Reading] = []
        self._judged: Mapping[Role, int] | None = None

    @property
    def busy(self) -> bool:
        return self._task is not None

    def start(self, judged: Mapping[Role, int] | None) -> None:
        """`judged` is each role's newest sample so far; with None, all that the store has count as such."""
        if self._task is None:
            self._judged = None if judged is None else dict(judged)
        else:
            self._task.cancel()
        self._task = self._live.core.spawn(self._reload(self._heads()))

    def cancel(self) -> None:
        if self._task is not None:
            self._task.cancel()
            self._task, self._waiting = None, []

    def defers(self, reading: Reading) -> bool:
        if self._task is not None:
            self._waiting.append(reading)
        return self._task is not None

    async def wait(self) -> None:
        while self._task is not None:
            await asyncio.wait([self._task])

    def _heads(self) -> dict[str, int]:
        """The store is read up to here. What has waited so far is left to wait, and is taken live."""
        heads = {
            p.channel: self._live.core.store.issued.channels.get(p.channel, 0) for p in self._live.run.probes
        }
        for reading in reversed(self._waiting):
            heads[reading.channel] = reading.seq - 1
        return heads

    async def _reload(self, heads: dict[str, int]) -> None:
        live, store, told = self._live, self._live.core.store, False
        while True:
            try:
                await store.flush()
                question = partial(rebuild, run=live.run, stage=live.stage, heads=heads, judged=self._judged)
                found = await store.read(question, long=True)
                break
            except Exception as error:
                if not isinstance(error, StoreError):
                    live.core.report_bug(error)
                if not told and not store.failure:
                    told = True
                    text = _UNREAD.format(cause=str(error))
                    live.tell("test_stalled", text, advice=_ON_UNREAD, alert="urgent", topic="stage/unread")
                await asyncio.sleep(_RETRY_S)
                self._waiting = []
                heads = self._heads()
        self._task = None
        live.settle("stage/unread")
        # The rest wait on if one of these begins another reload, which must not read them as well.
        try:
            self._install(found)
            while self._waiting and self._task is None:
                self._take(self._waiting.pop(0))
        finally:
            if self._task is None:
                self._waiting = []
