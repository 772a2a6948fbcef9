"""Connecting to tcp://host:port."""

import socket
from urllib.parse import urlsplit

from drivers.api import BusSettings, LinkError

CONNECT_TIMEOUT_S = 3
# A peer that vanishes without closing is noticed within about 25 s, whether or not it is being polled.
_TCP_OPTIONS = {
    "TCP_NODELAY": 1,
    "TCP_KEEPIDLE": 10,
    "TCP_KEEPINTVL": 5,
    "TCP_KEEPCNT": 3,
    "TCP_USER_TIMEOUT": 25_000,
}


def host_and_port(url: str) -> tuple[str, int]:
    try:
        parts = urlsplit(url)
        if parts.hostname and parts.port:
            return parts.hostname, parts.port
    except ValueError:
        pass
    raise LinkError(f"{url} is not an address of the form tcp://host:port.")


def connect(settings: BusSettings) -> socket.socket:
    url = settings.port
    try:
        connection = socket.create_connection(host_and_port(url), CONNECT_TIMEOUT_S)
    except ConnectionRefusedError:
        raise LinkError(
            f"{url} refused the connection. Check the port number, and that no other program is connected."
        ) from None
    except TimeoutError:
        raise LinkError(
            f"{url} did not answer in {CONNECT_TIMEOUT_S} s. Check its power, its cable and its address."
        ) from None
    except (socket.gaierror, UnicodeError):
        raise LinkError(f"The host name in {url} is not known. Check its spelling.") from None
    except OSError as error:
        raise LinkError(f"Cannot connect to {url}: {error.strerror}.") from None
    connection.setblocking(False)
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    for name, value in _TCP_OPTIONS.items():
        if hasattr(socket, name):
            connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
    return connection
