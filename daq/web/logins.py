"""Who is asking: a browser with a signed cookie, a program with a password, or the command line."""

import base64
import hmac
import os
import secrets
import time
from pathlib import Path

import structlog
from aiohttp import web

from daq.config.load import Config
from daq.lab.commands import parse_json
from daq.typed import InputError
from daq.web.identity import fingerprint, key_file
from daq.web.limits import Allowance
from daq.web.replies import Refusal, reply

LOGIN_DAYS = 30
_KEY_BYTES = 32

log = structlog.get_logger()


class Logins:
    def __init__(self, config: Config) -> None:
        self._passwords: dict[str, bytes] = {}
        for name, secret in config.web.users.items():
            try:
                self._passwords[name] = _bytes(secret.reveal())
            except InputError as error:
                raise InputError(f"web.users.{name}: {error}") from None
        self.required = bool(self._passwords)
        self._key = _load_key(key_file(config.lab)) if self.required else b""
        # Cookies are shared between the ports of one PC, which may serve two labs.
        self._cookie = f"soildaq-{fingerprint(config.lab)}"
        self._failures = Allowance(burst=10, per_second=0.1)

    def routes(self) -> list[web.RouteDef]:
        return [web.post("/api/login", self._log_in), web.post("/api/logout", self._log_out)]

    def identify(self, request: web.Request) -> str | None:
        """The user's name. None is the command line, or anyone where no login is needed."""
        if not self.required:
            return None
        scheme, _, given = request.headers.get("Authorization", "").partition(" ")
        # The key is too long to guess, so wrong passwords need not lock the command line out.
        if scheme.lower() == "bearer" and hmac.compare_digest(_bytes(given), self._key):
            return None
        if scheme.lower() == "basic":
            try:
                name, _, password = base64.b64decode(given).decode().partition(":")
            except ValueError:
                name = password = ""
            self._check(request, _bytes(password), self._passwords.get(name))
            return name
        if user := self.browser_user(request):
            return user
        raise Refusal(401, "Log in first.")

    def browser_user(self, request: web.Request) -> str | None:
        cookie = request.cookies.get(self._cookie, "")
        try:
            coded, until, _ = cookie.split(".")
            name, until_s = bytes.fromhex(coded).decode(), int(until)
        except ValueError:
            return None
        known = name in self._passwords and until_s > time.time()
        return (
            name if known and hmac.compare_digest(_bytes(cookie), _bytes(self._pass(name, until_s))) else None
        )

    def renew(self, request: web.Request, response: web.Response, name: str) -> None:
        lasts_s = LOGIN_DAYS * 86400
        cookie = self._pass(name, int(time.time()) + lasts_s)
        response.set_cookie(
            self._cookie, cookie, max_age=lasts_s, httponly=True, samesite="Strict", secure=request.secure
        )

    def _pass(self, name: str, until_s: int) -> str:
        # The password is signed too, so that changing it ends its logins.
        claim = f"{name.encode().hex()}.{until_s}"
        return f"{claim}.{hmac.new(self._key, claim.encode() + self._passwords[name], 'sha256').hexdigest()}"

    def _check(self, request: web.Request, given: bytes, expected: bytes | None) -> None:
        client = request.remote or ""
        if self._failures.left(client) < 1:
            raise Refusal(429, "Too many wrong passwords. Wait a minute and try again.")
        if not hmac.compare_digest(given, expected or b"") or expected is None:
            self._failures.take(client)
            log.warning("a login was refused", client=client)  # no name: it may be a mistyped password
            raise Refusal(401, "The name or the password is wrong.")

    async def _log_in(self, request: web.Request) -> web.Response:
        keys = parse_json(await request.read())
        typed = str(keys.get("name", "")).strip()
        # Phones put a capital on the first letter.
        alike = (name for name in self._passwords if name.casefold() == typed.casefold())
        name = typed if typed in self._passwords else next(alike, typed)
        self._check(request, _bytes(str(keys.get("password", ""))), self._passwords.get(name))
        response = reply({"ok": True, "user": name})
        self.renew(request, response, name)
        return response

    async def _log_out(self, request: web.Request) -> web.Response:
        response = reply({"ok": True})
        response.del_cookie(self._cookie)
        return response


def _bytes(text: str) -> bytes:
    return text.encode(errors="surrogateescape")


def _load_key(path: Path) -> bytes:
    """Kept on disk, so that a wall screen stays logged in through a restart."""
    key = secrets.token_hex(_KEY_BYTES).encode()
    try:
        if path.exists() and len(kept := path.read_bytes().strip()) == len(key):
            return kept
        with open(path, "wb", opener=lambda name, flags: os.open(name, flags, 0o640)) as file:
            file.write(key)
    except OSError as error:
        log.error("cannot keep the console's key; logins end with this run", cause=str(error))
    return key
