"""The command line's way to the running daemon. `http.client` starts fast and knows of no proxies."""

import base64
import contextlib
import http.client
import json
import os
import ssl
from typing import Any
from urllib.parse import quote

from daq.config.load import Config
from daq.typed import InputError
from daq.web.identity import LAB_HEADER, fingerprint, key_file

_CONNECT_S = 10
_ANSWER_S = 90


class DaemonDownError(InputError):
    """This lab's daemon does not listen. Nothing was sent to it."""


def send(config: Config, command: dict[str, Any]) -> dict[str, Any]:
    """Carry out a command. Raises InputError with the reply's error."""
    reply: dict[str, Any] = _ask(config, "POST", "/api/commands", json.dumps(command, default=str).encode())
    return reply


def fetch(config: Config, path: str) -> Any:
    """The JSON at a path such as "/api/status"."""
    return _ask(config, "GET", quote(path, safe="/?&=%"), None)


def _ask(config: Config, method: str, path: str, body: bytes | None) -> Any:
    with contextlib.closing(_connection(config)) as connection:
        headers = {LAB_HEADER: fingerprint(config.lab), "Content-Type": "application/json"}
        if _greet(config, connection).get("login"):
            headers["Authorization"] = _credentials(config)
        try:
            connection.sock.settimeout(_ANSWER_S)
            connection.request(method, path, body, headers)
            response = connection.getresponse()
            answer = json.loads(response.read())
        except (OSError, http.client.HTTPException, ValueError):
            doubt = " The command may have been carried out: see `soildaq status`." if body else ""
            raise InputError(f"The daemon at {config.web.url} gave no answer.{doubt}") from None
    if response.status != http.HTTPStatus.OK:
        raise InputError(*answer["error"].splitlines())
    return answer


def _connection(config: Config) -> http.client.HTTPConnection:
    web = config.web
    if web.certificate is None:
        return http.client.HTTPConnection(web.local_host, web.port, timeout=_CONNECT_S)
    # The configured certificate itself is trusted, whatever name it bears.
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname = False
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    try:
        context.load_verify_locations(web.certificate)
    except OSError as error:
        raise InputError(f"web.certificate: cannot use {web.certificate}: {error.strerror}.") from None
    return http.client.HTTPSConnection(web.local_host, web.port, timeout=_CONNECT_S, context=context)


def _greet(config: Config, connection: http.client.HTTPConnection) -> dict[str, Any]:
    """Make sure of who has the port, before a command or a password goes there."""
    down = f"The daemon of lab {config.lab.id} is not running"
    try:
        connection.request("GET", "/api/lab")
        answer = json.loads(connection.getresponse().read(65_536))
        found: str = answer["fingerprint"]
    except ConnectionError:
        raise DaemonDownError(f"{down} at {config.web.url}. Start it with `soildaq run`.") from None
    except TimeoutError:
        raise InputError(f"The program at {config.web.url} does not answer.") from None
    except OSError as error:
        raise DaemonDownError(f"{down} at {config.web.url}: {error.strerror or error}.") from None
    except (http.client.HTTPException, ValueError, LookupError, TypeError):
        raise DaemonDownError(f"{down}: another program has port {config.web.port}.") from None
    if found != fingerprint(config.lab):
        raise DaemonDownError(
            f"{down}: port {config.web.port} belongs to the daemon of another lab ({answer.get('lab')}), "
            "with another id or data folder."
        )
    return dict(answer)


def _credentials(config: Config) -> str:
    if user := os.environ.get("SOILDAQ_USER"):
        pair = os.fsencode(f"{user}:{os.environ.get('SOILDAQ_PASSWORD', '')}")
        return f"Basic {base64.b64encode(pair).decode()}"
    try:
        return f"Bearer {key_file(config.lab).read_text().strip()}"
    except OSError as error:
        raise InputError(
            f"The daemon needs a login, and {key_file(config.lab)} cannot be read: {error.strerror}. "
            "Join the daemon's group, or set SOILDAQ_USER and SOILDAQ_PASSWORD."
        ) from None
