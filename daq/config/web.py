"""The [web] table."""

import ipaddress
from typing import Annotated, Self

from pydantic import Field, StringConstraints, field_validator, model_validator

from daq.config.values import LocalPath, Port, Secret, Table, is_loopback

HostName = Annotated[str, StringConstraints(to_lower=True, pattern=r"^[A-Za-z0-9][A-Za-z0-9.-]{0,252}$")]
UserName = Annotated[str, StringConstraints(min_length=1, max_length=100, pattern=r"^[^:]+$")]


class WebConfig(Table):
    host: str = "127.0.0.1"  # the address to listen on
    port: Port = 8080
    names: tuple[HostName, ...] = ()  # what browsers call this PC, besides its own name and addresses
    users: dict[UserName, Secret] = Field(default={}, max_length=200)  # with any, everyone logs in
    certificate: LocalPath | None = None
    key: LocalPath | None = None

    @field_validator("host")
    @classmethod
    def _an_address(cls, host: str) -> str:
        try:
            return str(ipaddress.ip_address("127.0.0.1" if host == "localhost" else host))
        except ValueError:
            raise ValueError('write an address of this PC, or "0.0.0.0" for all of them') from None

    @model_validator(mode="after")
    def _guarded(self) -> Self:
        if not is_loopback(self.host) and not self.users:
            raise ValueError(
                f"host {self.host} opens the console to other computers, so it needs a login. "
                'Add a user under [web.users], such as technician = { file = "technician.password" }'
            )
        if (self.certificate is None) != (self.key is None):
            raise ValueError("HTTPS needs both a certificate and a key")
        return self

    @property
    def local_host(self) -> str:
        """Where a program on this PC finds the daemon."""
        return {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host)

    @property
    def url(self) -> str:
        host = f"[{self.local_host}]" if ":" in self.local_host else self.local_host
        return f"{'https' if self.certificate else 'http'}://{host}:{self.port}"
