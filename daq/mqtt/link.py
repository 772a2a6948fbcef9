"""What a session needs of its connection, whether the broker is external or embedded."""

import ssl
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, NoReturn, Protocol, Self

from daq.config.mqtt import MqttConfig
from daq.typed import InputError


class Message(NamedTuple):
    topic: str
    payload: bytes
    retain: bool = False
    stream: str | None = None  # whose cursor moves to `seq` when the broker acknowledges
    seq: int = 0


class LinkError(Exception):
    """The connection failed. A `lasting` cause, such as a wrong password, will not pass by itself."""

    def __init__(self, cause: str, *, lasting: bool = False) -> None:
        super().__init__(cause)
        self.lasting = lasting


class Link(Protocol):
    """One connection. Everything is sent at QoS 1."""

    on_acknowledged: Callable[[int], None]  # so many more of the messages sent, oldest first
    on_message: Callable[[Message], None]

    async def open(self) -> None: ...

    def send(self, messages: Sequence[Message]) -> None: ...

    async def listen(self, *topics: str) -> None:
        """Subscribe, and return once the topics' retained messages have gone to `on_message`."""

    async def watch(self) -> NoReturn:
        """Raises LinkError when the connection is lost."""

    async def leave(self) -> None:
        """Disconnect so that the last will is not published."""

    def close(self) -> None: ...


@dataclass(frozen=True)
class Credentials:
    password: str | None = field(repr=False)
    tls: ssl.SSLContext | None

    @classmethod
    def load(cls, config: MqttConfig) -> Self:
        """Raises InputError for a secret or a certificate that cannot be read."""
        try:
            password = config.password.reveal() if config.password else None
        except InputError as error:
            raise InputError(f"mqtt.password: {error}") from None
        return cls(password, _tls_context(config) if config.tls else None)


def _tls_context(config: MqttConfig) -> ssl.SSLContext:
    purpose = ssl.Purpose.SERVER_AUTH if config.host else ssl.Purpose.CLIENT_AUTH
    try:
        context = ssl.create_default_context(purpose, cafile=config.ca)
    except OSError as error:
        raise InputError(f"mqtt.ca: cannot read {config.ca} as PEM: {error.strerror}.") from None
    if config.certificate:
        try:
            # With no password given, OpenSSL would ask for one on the terminal.
            context.load_cert_chain(config.certificate, config.key, password="")
        except OSError as error:
            raise InputError(
                f"mqtt.certificate: cannot read {config.certificate} and {config.key} "
                f"as a PEM certificate and its unencrypted key: {error.strerror}."
            ) from None
    return context
