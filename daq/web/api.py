"""The routes that other programs rely on: commands, status, events and readings."""

import contextlib

from aiohttp import web

from daq.lab.lab import Lab
from daq.lab.state import LabState
from daq.store.files import StoreError
from daq.store.reader import END, Reader
from daq.text import Language
from daq.typed import no_such
from daq.web.identity import fingerprint
from daq.web.logins import Logins
from daq.web.replies import USER, Refusal, language_of, reply, whole_number

PAGE = 1000
MAX_PAGE = 10_000


class Api:
    def __init__(self, lab: Lab, logins: Logins) -> None:
        self._lab = lab
        self._logins = logins

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/lab", self._identity),
            web.post("/api/commands", self._command),
            web.get("/api/status", self._status),
            web.get("/api/events", self._events),
            web.get("/api/channels/{name}/readings", self._readings),
        ]

    async def _identity(self, request: web.Request) -> web.Response:
        lab, user = self._lab.config.lab, self._logins.browser_user(request)
        response = reply(
            {
                "lab": lab.id,
                "fingerprint": fingerprint(lab),
                "language": lab.language,
                "login": self._logins.required,
                "user": user,
            }
        )
        if user:
            self._logins.renew(request, response, user)
        return response

    async def _command(self, request: web.Request) -> web.Response:
        language = language_of(request, self._lab.language)
        answer = await self._lab.handle(
            await request.read(), source="web", by=request[USER], language=language
        )
        return reply(answer, 200 if answer["ok"] else 400)

    async def _status(self, request: web.Request) -> web.Response:
        language = language_of(request, self._lab.language)
        return reply((await announced_state(self._lab, language)).model_dump())

    async def _events(self, request: web.Request) -> web.Response:
        language = language_of(request, self._lab.language)
        after, before = whole_number(request, "after", 0), whole_number(request, "before", END)
        limit = whole_number(request, "limit", PAGE, 1, MAX_PAGE)

        def answer(reader: Reader) -> web.Response:
            events = reader.events(
                after,
                limit,
                before_seq=before,
                test=request.query.get("test"),
                rig=request.query.get("rig"),
                alerts_only=request.query.get("alerts") == "true",
                newest_first=request.query.get("order") == "newest",
            )
            return reply([event.payload(language) for event in events])

        return await self._lab.store.read(answer)

    async def _readings(self, request: web.Request) -> web.Response:
        name, after = known_channel(self._lab, request), whole_number(request, "after", 0)
        limit = whole_number(request, "limit", PAGE, 1, MAX_PAGE)
        label = {"simulated": True} if self._lab.config.lab.simulated else {}
        return await self._lab.store.read(
            lambda reader: reply(
                [reading.payload() | label for reading in reader.readings(name, after, limit)]
            )
        )


def known_channel(lab: Lab, request: web.Request) -> str:
    """The address's channel, which may be one that is no longer in the configuration."""
    name, known = request.match_info["name"], {*lab.config.channels, *lab.store.committed.channels}
    if name not in known:
        raise Refusal(404, no_such("channel", name, known))
    return name


async def announced_state(lab: Lab, language: Language, with_channels: bool = True) -> LabState:
    """The state, once it is on disk. While the disk fails it is told all the same, and says so."""
    state = await lab.gather_state(language, with_channels)
    with contextlib.suppress(StoreError):
        await lab.store.flush()
    state.store_failure = lab.store.failure
    return state
