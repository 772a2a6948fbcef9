"""The heartbeat: a URL fetched at intervals, so that an outside service notices when they stop."""

import json

import aiohttp
import structlog

from daq.store import Store, StoreError

_LIMIT_S = 15
_RETRY_MS = 30_000

log = structlog.get_logger()


async def fetch(url: str) -> str | None:
    """None on success, or else the cause, with no part of the URL."""
    try:
        async with (
            aiohttp.ClientSession(timeout=aiohttp.ClientTimeout(total=_LIMIT_S), trust_env=True) as session,
            session.get(url) as answer,
        ):
            return None if answer.status < 300 else f"the server answered HTTP {answer.status}"
    except TimeoutError:
        return "no answer came in time"
    except aiohttp.ClientSSLError:
        return "no trusted TLS connection could be made"
    except (aiohttp.ClientError, OSError, ValueError):
        return "no connection could be made"


class Heartbeat:
    def __init__(self, url: str, every_s: float, store: Store) -> None:
        self.due_ms = 0
        self._url = url
        self._every_ms = round(every_s * 1000)
        self._store = store
        self._problem: str | None = None

    async def beat(self, now: int) -> None:
        # A commit of its own is the proof: a store that fails or hangs lets no beat out.
        self._store.put("alerts", "heartbeat", json.dumps(now))
        try:
            await self._store.flush()
        except StoreError:
            problem: str | None = "the store is failing"
        else:
            problem = await fetch(self._url)
        self.due_ms = now + (min(_RETRY_MS, self._every_ms) if problem else self._every_ms)
        if problem and problem != self._problem:
            log.warning("the heartbeat was not sent", cause=problem)
        elif self._problem and not problem:
            log.info("the heartbeat goes out again")
        self._problem = problem
