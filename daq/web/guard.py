"""The checks that every request passes, and the headers that every answer carries."""

import ipaddress
import socket
from urllib.parse import urlsplit

import structlog
from aiohttp import web
from aiohttp.typedefs import Handler

from daq.config.load import Config
from daq.config.values import is_loopback
from daq.lab.commands import MAX_COMMAND_BYTES
from daq.store.files import StoreError
from daq.typed import InputError
from daq.web.identity import LAB_HEADER, fingerprint
from daq.web.limits import Allowance
from daq.web.logins import Logins
from daq.web.replies import USER, Refusal, reply

REQUEST_BURST = 1000
REQUESTS_PER_S = 100

_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Server": "soildaq",
}
_WITHOUT_LOGIN = ("/", "/api/lab", "/api/login", "/api/logout")

log = structlog.get_logger()


class Guard:
    def __init__(self, config: Config, logins: Logins) -> None:
        self._logins = logins
        self._fingerprint = fingerprint(config.lab)
        self._local = is_loopback(config.web.host)
        own = socket.gethostname().lower()
        self._names = {"localhost", *config.web.names, *(() if self._local else (own, f"{own}.local"))}
        self._requests = Allowance(REQUEST_BURST, REQUESTS_PER_S)

    @web.middleware
    async def check(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            self._admit(request)
            return await handler(request)
        except Refusal as refusal:
            status, sentence = refusal.status, str(refusal)
        except StoreError as error:
            status, sentence = 503, str(error)
        except InputError as error:
            status, sentence = 400, str(error)
        except web.HTTPRequestEntityTooLarge:
            status, sentence = 413, f"The command is larger than the limit of {MAX_COMMAND_BYTES} bytes."
        except web.HTTPClientError as error:
            status, sentence = error.status, f"{error.reason}: {request.method} {request.path[:200]}."
        except ConnectionError:
            status, sentence = 400, "The connection was closed."
        except Exception:
            log.exception("a request failed", path=request.path[:200])
            status, sentence = 500, "The daemon failed to answer this. Its log has the details."
        return reply({"ok": False, "error": sentence}, status)

    async def add_headers(self, request: web.Request, response: web.StreamResponse) -> None:
        response.headers.update(_HEADERS)
        response.headers["Cache-Control"] = "no-cache" if _is_static(request) else "no-store"

    def _admit(self, request: web.Request) -> None:
        if not self._requests.take(request.remote or ""):
            raise Refusal(429, f"Too many requests: the limit is {REQUESTS_PER_S} a second.")
        host = request.headers.get("Host", "").lower()
        if not self._is_ours(host):
            raise Refusal(403, "The daemon is not known by this host name. Add it to `names` under [web].")
        origin = request.headers.get("Origin", f"http://{host}").lower()
        from_elsewhere = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
        if origin not in (f"http://{host}", f"https://{host}") or (from_elsewhere and request.path != "/"):
            raise Refusal(403, "A page of another site may not use the daemon.")
        if request.headers.get(LAB_HEADER, self._fingerprint) != self._fingerprint:
            raise Refusal(421, "This port belongs to another lab's daemon.")
        public = request.path in _WITHOUT_LOGIN or _is_static(request)
        request[USER] = None if public else self._logins.identify(request)

    def _is_ours(self, host: str) -> bool:
        """Another site can point its own name at this PC, but it cannot make a bare address its own."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
            return name in self._names or ipaddress.ip_address(name).is_loopback or not self._local
        except ValueError:
            return False


def _is_static(request: web.Request) -> bool:
    return isinstance(request.match_info.route.resource, web.StaticResource)
