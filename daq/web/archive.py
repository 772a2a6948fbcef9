"""Searching all tests and bench sheets."""

from collections.abc import Iterator
from typing import Any

from aiohttp import web
from pydantic import BaseModel

from daq.lab.bench.model import SHEET
from daq.lab.lab import Lab
from daq.lab.model import TEST
from daq.methods import get_method
from daq.records import iso_time
from daq.store import Reader
from daq.store.reader import END
from daq.web.replies import language_of, reply, whole_number

PAGE = 50


class _Head(BaseModel):
    """The little that a search needs of a stored test."""

    id: str
    method: str
    sample: str
    setup: dict[str, Any]
    state: str
    simulated: bool
    started_ms: int

    def words(self, *keys: str) -> dict[str, str]:
        return {key: str(self.setup.get(key) or "") for key in keys}


class Archive:
    def __init__(self, lab: Lab) -> None:
        self._lab = lab

    def routes(self) -> list[web.RouteDef]:
        return [web.get("/api/console/archive", self._search)]

    async def _search(self, request: web.Request) -> web.Response:
        language, limit = language_of(request, self._lab.language), whole_number(request, "limit", PAGE, 1)
        from_ms, before_ms = whole_number(request, "from_ms", 0), whole_number(request, "before_ms", END)
        sample, site = (request.query.get(name, "") for name in ("sample", "site"))

        def answer(reader: Reader) -> web.Response:
            found = [
                (head, bench)
                for head, bench in _heads(reader)
                if from_ms <= head.started_ms < before_ms
                and _has(sample, head.sample, head.id)
                and _has(site, *head.words("site", "borehole").values())
            ]
            found.sort(key=lambda one: -one[0].started_ms)
            rows = [
                head.model_dump(include={"id", "sample", "state", "simulated"})
                | head.words("site", "borehole")
                | {
                    "title": get_method(head.method).title[language],
                    "started": iso_time(head.started_ms),
                    "bench": bench,
                }
                for head, bench in found[:limit]
            ]
            return reply({"tests": rows, "total": len(found)})

        return await self._lab.store.read(answer)


def _heads(reader: Reader) -> Iterator[tuple[_Head, bool]]:
    for kind in (TEST, SHEET):
        yield from ((_Head.model_validate_json(body), kind == SHEET) for _, body in reader.documents(kind))


_ALIKE = str.maketrans("ёʼ’`–—", "е'''--")


def _has(wanted: str, *texts: str) -> bool:
    """Whether every wanted word is there, whatever its case or its kind of apostrophe or dash."""
    haystack = " ".join(texts).casefold().translate(_ALIKE)
    return all(word in haystack for word in wanted.casefold().translate(_ALIKE).split())
