"""What every driver offers, and what it may ask of a link."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

from pydantic import BaseModel, ConfigDict

GOOD = "good"
UNSETTLED = "unsettled"
TIMEOUT = "timeout"

Action = Literal["zero", "tare"]
Trace = Callable[[Literal["sent", "received"], bytes], None]


class Measurement(NamedTuple):
    """One answer. `value` is None unless the quality is good or unsettled."""

    value: float | None
    unit: str | None = None  # None when neither the frame nor the driver knows it
    quality: str = GOOD
    detail: str = ""  # the likely cause of a fault, as a plain sentence


class LinkError(Exception):
    """The port or socket itself failed, and must be opened again. The message names the likely cause."""


class ActionError(Exception):
    """The instrument did not zero or tare. The message says why."""


@dataclass(frozen=True)
class LineSettings:
    baud: int = 9600
    data_bits: int = 8
    parity: Literal["N", "E", "O"] = "N"
    stop_bits: int = 1
    dtr: bool = True
    rts: bool = True


@dataclass(frozen=True)
class BusSettings:
    port: str  # a device path, or tcp://host:port
    line: LineSettings
    timeout_s: float
    echo: bool = False
    framing: Literal["rtu", "tcp"] | None = None  # of Modbus; None follows the kind of port


class Options(BaseModel):
    """A driver's own keys in a channel's table."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class Link(Protocol):
    """An open port or socket. It serves one exchange at a time."""

    async def close(self) -> None: ...


class Poll(Protocol):
    """One exchange with one device, which yields a measurement for each of its channels."""

    @property
    def channels(self) -> tuple[str, ...]: ...

    @property
    def device(self) -> str:
        """Equal for the polls of a bus that one silent instrument would silence together."""

    @property
    def wire_bytes(self) -> int:
        """Request and reply together, for judging whether a baud rate can carry the polls."""

    async def read(self, link: Link) -> list[Measurement]:
        """Faults come back as measurements, in the order of `channels`. Raises only LinkError."""
