"""Guided bench sheets as the console asks for them."""

import asyncio
from typing import Any

from aiohttp import web

from daq.lab.bench.record import bench_method_ids, find_sheet, guide_of, sheet_of
from daq.lab.lab import Lab
from daq.methods import get_method
from daq.methods.base.guide import CONTAINERS
from daq.store import Reader
from daq.text import Language
from daq.typed import InputError
from daq.web.catalog import described
from daq.web.replies import Refusal, language_of, reply
from daq.web.results import outcome_view


async def ask_bench(lab: Lab, language: Language, **keys: str) -> dict[str, Any]:
    """Under a source of its own, so that looking never uses up the operators' allowance of commands."""
    source = "console-sheet" if keys else "console"
    answer = await lab.handle({"command": "bench_state", "language": language, **keys}, source=source)
    if not answer["ok"]:
        raise InputError(answer["error"])
    return answer


class BenchViews:
    def __init__(self, lab: Lab) -> None:
        self._lab = lab

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/console/bench", self._catalog),
            web.get("/api/console/sheets/{id}", self._sheet),
            web.get("/api/console/sheets/{id}/results", self._results),
        ]

    async def _catalog(self, request: web.Request) -> web.Response:
        language = language_of(request, self._lab.language)
        containers = [{"value": kind, "label": text[language]} for kind, text in CONTAINERS.items()]
        methods = await asyncio.to_thread(lambda: [_method(name, language) for name in bench_method_ids()])
        return reply({"methods": methods, "containers": containers})

    async def _sheet(self, request: web.Request) -> web.Response:
        language = language_of(request, self._lab.language)
        return reply((await ask_bench(self._lab, language, sheet=request.match_info["id"]))["sheet"])

    async def _results(self, request: web.Request) -> web.Response:
        sheet_id, language = request.match_info["id"], language_of(request, self._lab.language)

        def answer(reader: Reader) -> web.Response:
            stored = find_sheet(reader, sheet_id)
            if stored is None:
                raise Refusal(404, f"There is no sheet {sheet_id!r}.")
            view = outcome_view(*sheet_of(stored), language)
            view["warnings"] += [text[language] for text in stored.deviations()]
            return reply(view | {"method": _method(stored.method, language)})

        return await self._lab.store.read(answer)


def _method(method_id: str, language: Language) -> dict[str, Any]:
    return described(get_method(method_id), guide_of(method_id).setup, language)
