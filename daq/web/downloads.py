"""Journals, built by processes of their own, and CSV, streamed from the store."""

import asyncio
import contextlib
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

from aiohttp import web

from daq.lab.bench.model import SHEET
from daq.lab.lab import Lab
from daq.lab.model import TEST
from daq.lab.record import export_rows, load_test
from daq.store.csv_export import EXCEL, PLAIN, CsvStyle, channel_csv, table_csv
from daq.text import Language
from daq.typed import InputError
from daq.web.api import known_channel
from daq.web.replies import Refusal, language_of

JOURNALS_AT_ONCE = 2
MAX_WAITING_JOURNALS = 10
MAX_EXPORTS = 4
_JOURNAL_S = 600
_NICENESS = 15
_TYPES = {
    "pdf": "application/pdf",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


class Downloads:
    def __init__(self, lab: Lab) -> None:
        self._lab = lab
        self._builders = asyncio.Semaphore(JOURNALS_AT_ONCE)
        self._journals = 0
        self._exports = 0

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/tests/{id}/journal.{format:pdf|xlsx}", self._journal, allow_head=False),
            web.get("/api/tests/{id}/readings.csv", self._test_csv, allow_head=False),
            web.get("/api/channels/{name}/readings.csv", self._channel_csv, allow_head=False),
        ]

    async def _journal(self, request: web.Request) -> web.Response:
        test_id, kind = request.match_info["id"], request.match_info["format"]
        language = language_of(request, self._lab.language)
        # `report` takes files too, and so is given only what the store knows as an id.
        if not await self._lab.store.read(
            lambda reader: reader.document(TEST, test_id) or reader.document(SHEET, test_id)
        ):
            raise Refusal(404, f"There is no test {test_id!r}.")
        if self._journals >= JOURNALS_AT_ONCE + MAX_WAITING_JOURNALS:
            raise Refusal(429, "Too many journals are being built. Try again in a minute.")
        self._journals += 1
        try:
            async with self._builders:
                with tempfile.TemporaryDirectory(prefix="soildaq-journal-") as folder:
                    body = await self._build(test_id, Path(folder, f"journal.{kind}"), language)
        except OSError as error:
            raise Refusal(
                503, f"The journal cannot be built: {error.strerror or 'it took too long'}."
            ) from None
        finally:
            self._journals -= 1
        return web.Response(
            body=body, content_type=_TYPES[kind], headers=_saved_as(f"{test_id}-{language}.{kind}")
        )

    async def _build(self, test_id: str, output: Path, language: Language) -> bytes:
        # Without NOTIFY_SOCKET the child cannot be taken for the daemon by systemd.
        environment = {name: value for name, value in os.environ.items() if name != "NOTIFY_SOCKET"}
        builder = await asyncio.create_subprocess_exec(
            *(sys.executable, "-m", "daq", "report", test_id, "--config", self._lab.config.path),
            *("--output", output, "--language", language),
            cwd=output.parent,
            env=environment,
            stdin=asyncio.subprocess.DEVNULL,
            stdout=asyncio.subprocess.DEVNULL,
            stderr=asyncio.subprocess.PIPE,
        )
        try:
            with contextlib.suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, builder.pid, _NICENESS)
            _, complaint = await asyncio.wait_for(builder.communicate(), _JOURNAL_S)
        finally:
            if builder.returncode is None:
                builder.kill()
                await builder.wait()
        if builder.returncode:
            lines = complaint.decode(errors="replace").strip().splitlines()
            crashed = any(line.startswith("Traceback") for line in lines)
            raise InputError("The journal cannot be built.", *(lines[-1:] if crashed else lines[-10:]))
        return await asyncio.to_thread(output.read_bytes)

    async def _test_csv(self, request: web.Request) -> web.StreamResponse:
        test = await self._lab.store.read(lambda reader: load_test(reader, request.match_info["id"]))
        pieces = table_csv(export_rows(self._lab.store.folder, test.id), _style(request))
        return await self._stream(request, f"{test.id}.csv", pieces)

    async def _channel_csv(self, request: web.Request) -> web.StreamResponse:
        name = known_channel(self._lab, request)
        return await self._stream(
            request, f"{name}.csv", channel_csv(self._lab.store.folder, name, _style(request))
        )

    async def _stream(self, request: web.Request, name: str, pieces: Iterator[str]) -> web.StreamResponse:
        if self._exports >= MAX_EXPORTS:
            raise Refusal(429, "Too many files are being downloaded. Try again in a minute.")
        self._exports += 1
        response = web.StreamResponse(headers={"Content-Type": "text/csv; charset=utf-8", **_saved_as(name)})
        try:
            await response.prepare(request)
            while piece := await asyncio.to_thread(next, pieces, ""):
                await response.write(piece.encode())
        except Exception:
            # A file that was cut short must fail in the browser, not look whole.
            if request.transport:
                request.transport.abort()
            raise
        finally:
            self._exports -= 1
        return response


def _style(request: web.Request) -> CsvStyle:
    return EXCEL if request.query.get("excel") == "true" else PLAIN


def _saved_as(name: str) -> dict[str, str]:
    return {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name)}"}
