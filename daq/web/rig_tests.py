"""One test's stages, forms and results, read from the store."""

import asyncio
import time
import zlib
from typing import Any

from aiohttp import web

from daq.lab.lab import Lab
from daq.lab.model import Run, Stage, Test
from daq.lab.record import load_test, procedure_of, sheet_of
from daq.methods import get_method
from daq.records import iso_time
from daq.store import Reader, StoreError
from daq.text import Language
from daq.typed import InputError
from daq.web.catalog import form_of
from daq.web.replies import language_of, reply
from daq.web.results import outcome_view

_RESULTS_FRESH_S = 120
_RESULTS_KEPT = 16


class RigTests:
    def __init__(self, lab: Lab) -> None:
        self._lab = lab
        self._outcomes: dict[tuple[int, Language], tuple[float, dict[str, Any]]] = {}
        self._turn = asyncio.Lock()

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/console/tests/{id}", self._test),
            web.get("/api/console/tests/{id}/results", self._results),
        ]

    async def _test(self, request: web.Request) -> web.Response:
        test_id, language = request.match_info["id"], language_of(request, self._lab.language)
        return await self._lab.store.read(lambda reader: reply(_view(load_test(reader, test_id), language)))

    async def _results(self, request: web.Request) -> web.Response:
        test_id, language = request.match_info["id"], language_of(request, self._lab.language)
        async with self._turn:
            return await self._lab.store.read(lambda reader: reply(self._outcome(reader, test_id, language)))

    def _outcome(self, reader: Reader, test_id: str, language: Language) -> dict[str, Any]:
        test = load_test(reader, test_id)
        key = _revision(test), language
        made_s, view = self._outcomes.pop(key, (0, {}))
        if not view or (test.state != "finished" and time.monotonic() - made_s > _RESULTS_FRESH_S):
            try:
                view = outcome_view(*sheet_of(reader, test, self._lab.config.lab.zone), language)
            except StoreError:
                raise
            except InputError as error:
                view = {"problem": str(error)}
            made_s = time.monotonic()
        self._outcomes[key] = made_s, view
        if len(self._outcomes) > _RESULTS_KEPT:
            del self._outcomes[next(iter(self._outcomes))]
        return view


def _revision(test: Test) -> int:
    return zlib.crc32(test.model_dump_json().encode())


def _view(test: Test, language: Language) -> dict[str, Any]:
    method, procedure = get_method(test.method), procedure_of(test.method)
    return {
        **test.model_dump(include={"id", "sample", "operator", "simulated", "state"}),
        "revision": _revision(test),
        "title": method.title[language],
        "standard": method.standard[language],
        "started": iso_time(test.started_ms),
        "finished": iso_time(test.finished_ms) if test.finished_ms else None,
        "setup": procedure.setup.model_validate(test.setup).model_dump(mode="json"),
        "unstarted": [specimen + 1 for specimen in test.unstarted()],
        "forms": {
            "setup": form_of(procedure.setup, language),
            "entries": {tag: form_of(model, language) for tag, model in procedure.entries.items()},
        },
        "runs": [
            {
                "specimen": run.specimen + 1,
                "rig": run.rig,
                "finished": run.finished,
                "channels": [probe.channel for probe in run.probes],
                "stages": [_stage(run, stage, language) for stage in run.stages],
            }
            for run in test.runs
        ],
    }


def _stage(run: Run, stage: Stage, language: Language) -> dict[str, Any]:
    role = run.lead_role(stage)
    start, end = (run.value(stage, role, values) for values in (stage.baseline, stage.final))
    return {
        **stage.model_dump(mode="json", include={"number", "ended_by", "entries", "gauges"}),
        "tag": stage.step.tag,
        "action": stage.step.action[language],
        "pressure_mpa": stage.step.pressure_mpa,
        "role": role,
        "duration_s": None if stage.end_tick is None else (stage.end_tick - stage.tick_ms) / 1000,
        "change": None if start is None or end is None or stage.hands_on else end - start,
    }
