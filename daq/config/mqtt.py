"""The [mqtt] table."""

import ipaddress
import re
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from daq.config.values import LocalPath, Port, Seconds, Secret, Table, is_loopback

_TLS_PORT = 8883


class MqttConfig(Table):
    host: str | None = None  # without it, the embedded broker
    listen: str = "127.0.0.1"  # the embedded broker's address
    port: Port = 1883
    commands: bool = False
    user: str | None = Field(default=None, min_length=1, max_length=200)
    password: Secret | None = None
    tls: bool = False
    ca: LocalPath | None = None  # the system's authorities by default
    certificate: LocalPath | None = None  # this daemon's own, as a client or as the embedded broker
    key: LocalPath | None = None
    keepalive: Annotated[Seconds, Field(ge=1, le=3600)] = 15
    alert_after: Seconds = 300
    backlog_rate: int = Field(default=7500, ge=1, le=1_000_000)  # readings a second, besides new ones
    home_assistant: bool = False

    @model_validator(mode="before")
    @classmethod
    def _implied(cls, typed: Any) -> Any:
        if not isinstance(typed, dict):
            return typed
        keys = {"tls": "ca" in typed or "certificate" in typed, **typed}
        return {"port": _TLS_PORT, **keys} if keys["tls"] is True else keys

    @field_validator("host")
    @classmethod
    def _name_or_address(cls, host: str) -> str:
        host = host.strip()
        try:
            return str(ipaddress.ip_address(host.strip("[]")))
        except ValueError:
            if len(host) > 253 or not re.fullmatch(r"[\w-]{1,63}(\.[\w-]{1,63})*\.?", host):
                # The text is not quoted back: a URL may hold a password.
                raise ValueError(
                    'write the name or address alone, such as "broker.example.org"; '
                    "port, user, password and tls are keys of their own"
                ) from None
        return host

    @field_validator("listen")
    @classmethod
    def _an_address(cls, listen: str) -> str:
        try:
            return str(ipaddress.ip_address("127.0.0.1" if listen == "localhost" else listen))
        except ValueError:
            raise ValueError('write an address of this PC, or "0.0.0.0" for all of them') from None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        embedded = self.host is None
        faults = {
            "a password needs a user": self.password and not self.user,
            "a certificate and its key go together": (self.certificate is None) != (self.key is None),
            "ca and certificate are for TLS, but tls is false": (self.ca or self.certificate)
            and not self.tls,
            "listen is for the embedded broker, which does not run when host is set": (
                not embedded and "listen" in self.model_fields_set
            ),
            f"listen = {self.listen} opens the broker to other computers, so set user and password": (
                embedded and not is_loopback(self.listen) and not self.password
            ),
            "the embedded broker's user needs a password": embedded and self.user and not self.password,
            "the embedded broker needs a certificate and a key for TLS": (
                embedded and self.tls and not self.certificate
            ),
            "ca is for checking an external broker, so it needs a host": embedded and self.ca,
        }
        if found := [cause for cause, present in faults.items() if present]:
            raise ValueError("; ".join(found))
        return self

    @property
    def address(self) -> str:
        host = self.host or self.listen
        return f"[{host}]:{self.port}" if ":" in host else f"{host}:{self.port}"
