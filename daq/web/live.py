"""What every open console asks for once a second. It is worked out once for all of them."""

import asyncio
import time
from typing import Any, NamedTuple

from aiohttp import web

from daq.config import Config
from daq.lab.lab import Lab
from daq.methods import get_method
from daq.text import Language
from daq.web.api import announced_state
from daq.web.bench import ask_bench
from daq.web.replies import dumps, language_of

_FRESH_S = 0.9


class _Snapshot(NamedTuple):
    taken_s: float
    events: int
    body: bytes


class Live:
    def __init__(self, lab: Lab) -> None:
        self._lab = lab
        self._snapshots: dict[tuple[Language, bool], _Snapshot] = {}
        self._turn = asyncio.Lock()
        self._config: Config | None = None
        self._revision = ""

    def routes(self) -> list[web.RouteDef]:
        return [web.get("/api/console/live", self._live)]

    def revision(self) -> str:
        """Changes with the configuration, and at a restart."""
        if self._config is not self._lab.config:
            self._config, self._revision = self._lab.config, str(time.time_ns())
        return self._revision

    async def _live(self, request: web.Request) -> web.Response:
        asked = language_of(request, self._lab.language), request.query.get("channels") == "true"
        async with self._turn:
            known = self._snapshots.get(asked)
            if (
                known is None
                or known.events != self._lab.store.issued.events
                or time.monotonic() - known.taken_s > _FRESH_S
            ):
                known = self._snapshots[asked] = await self._take(*asked)
        return web.Response(body=known.body, content_type="application/json", charset="utf-8")

    async def _take(self, language: Language, with_channels: bool) -> _Snapshot:
        taken_s, events = time.monotonic(), self._lab.store.issued.events
        bench = (await ask_bench(self._lab, language))["bench"]
        state = await announced_state(self._lab, language, with_channels)
        methods = {test.method for test in self._lab.tests.open.values()} | {
            r.method for r in state.rigs if r.method
        }
        more: dict[str, Any] = {
            "revision": self.revision(),
            "events": events,
            "titles": {method: get_method(method).title[language] for method in methods},
            "sheets": bench["sheets"],
            "balances": bench["balances"],
        }
        tail = "," + dumps(more)[1:]
        head = state.model_dump_json(exclude=None if with_channels else {"channels"})
        return _Snapshot(taken_s, events, (head[:-1] + tail).encode())
