"""The web outlet: the HTTP API and the operator's console."""

import logging
import os
import ssl
from collections.abc import Callable, Mapping

from aiohttp import web

from daq.acquisition.bus import BusStats
from daq.config.web import WebConfig
from daq.lab.commands import MAX_COMMAND_BYTES
from daq.lab.lab import Lab
from daq.typed import InputError
from daq.web.api import Api
from daq.web.archive import Archive
from daq.web.bench import BenchViews
from daq.web.catalog import STATIC, Catalog
from daq.web.curves import Curves
from daq.web.downloads import Downloads
from daq.web.guard import Guard
from daq.web.live import Live
from daq.web.logins import Logins
from daq.web.metrics import Metrics
from daq.web.outlines import Outlines
from daq.web.rig_tests import RigTests

_SHUTDOWN_S = 0.3

# aiohttp quotes malformed requests, which may hold a password. The guard logs the real failures.
_UNLOGGED = logging.Logger("soildaq.http", logging.CRITICAL + 1)


class WebOutlet:
    def __init__(self, lab: Lab, metrics: Callable[[], Mapping[str, BusStats]] = dict) -> None:
        self._lab = lab
        self._bus_stats = metrics
        self._outlines = Outlines(lab)
        self._runner: web.AppRunner | None = None

    async def start(self) -> None:
        config = self._lab.config
        logins, tls = Logins(config), _tls(config.web)
        guard = Guard(config, logins)
        app = web.Application(middlewares=[guard.check], client_max_size=MAX_COMMAND_BYTES)
        app.on_response_prepare.append(guard.add_headers)
        app.add_routes(self._routes(logins))
        self._runner = web.AppRunner(
            app, access_log=None, logger=_UNLOGGED, shutdown_timeout=_SHUTDOWN_S, auto_decompress=False
        )
        await self._runner.setup()
        try:
            await web.TCPSite(self._runner, config.web.host, config.web.port, ssl_context=tls).start()
        except OSError as error:
            await self.stop()
            raise InputError(
                f"web.port: cannot listen on {config.web.host}:{config.web.port}: "
                f"{os.strerror(error.errno) if error.errno else error}."
            ) from None

    async def run(self) -> None:
        await self._outlines.keep_ahead()

    async def stop(self) -> None:
        runner, self._runner = self._runner, None
        if runner:
            await runner.cleanup()

    def _routes(self, logins: Logins) -> list[web.AbstractRouteDef]:
        lab, live = self._lab, Live(self._lab)
        return [
            web.get("/", _index),
            web.static("/static", STATIC),
            *logins.routes(),
            *Api(lab, logins).routes(),
            *Downloads(lab).routes(),
            *Metrics(lab, self._bus_stats).routes(),
            *live.routes(),
            *Catalog(lab, live.revision).routes(),
            *RigTests(lab).routes(),
            *Curves(lab, self._outlines).routes(),
            *BenchViews(lab).routes(),
            *Archive(lab).routes(),
        ]


async def _index(request: web.Request) -> web.FileResponse:
    return web.FileResponse(STATIC / "index.html")


def _tls(config: WebConfig) -> ssl.SSLContext | None:
    if config.certificate is None:
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(config.certificate, config.key, password="")
    except OSError as error:
        cause = "they are not a matching pair in PEM" if isinstance(error, ssl.SSLError) else error.strerror
        raise InputError(
            f"web.certificate: cannot use {config.certificate} and {config.key}: {cause}."
        ) from None
    return context
