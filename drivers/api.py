"""What every driver offers, and what it may ask of a link."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

from pydantic import BaseModel, ConfigDict

GOOD = "good"
UNSETTLED = "unsettled"
TIMEOUT = "timeout"
BAD_FRAME = "bad_frame"
BUSY = "busy"
DEVICE_ERROR = "device_error"
ECHO = "echo"
NOT_FINITE = "not_finite"
OVERLOAD = "overload"
REJECTED = "rejected"
UNDERLOAD = "underload"
UNIT_CHANGED = "unit_changed"

Action = Literal["zero", "tare"]
Trace = Callable[[Literal["sent", "received"], bytes], None]


class Measurement(NamedTuple):
    """One answer. `value` is None unless the quality is good or unsettled."""

    value: float | None
    unit: str | None = None  # None when neither the frame nor the driver knows it
    quality: str = GOOD
    detail: str = ""  # the likely cause of a fault, as a plain sentence
    printed: bool = False  # the operator sent this weight with the PRINT key


def fault(quality: str, detail: str) -> Measurement:
    return Measurement(None, None, quality, detail)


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

    @property
    def character_s(self) -> float:
        return (1 + self.data_bits + (self.parity != "N") + self.stop_bits) / self.baud

    def __str__(self) -> str:
        return f"{self.baud} {self.data_bits}{self.parity}{self.stop_bits}"


@dataclass(frozen=True)
class BusSettings:
    port: str  # a device path, or tcp://host:port
    line: LineSettings
    timeout_s: float
    echo: bool = False
    framing: Literal["rtu", "tcp"] | None = None  # of Modbus; None follows the kind of port

    @property
    def is_network(self) -> bool:
        return self.port.startswith("tcp://")

    @property
    def is_modbus_tcp(self) -> bool:
        return self.framing == "tcp" if self.framing else self.is_network


class Options(BaseModel):
    """A driver's own keys in a channel's table."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class Link(Protocol):
    """An open port or socket. It serves one exchange at a time."""

    settings: BusSettings
    session: object  # what the drivers remember about the far end for as long as the link is open

    def take(self) -> bytes:
        """Everything received since the last call."""

    async def receive(self, deadline: float) -> bytes:
        """As `take`, but waits for a byte until the deadline on the event loop's clock."""

    async def send(self, data: bytes, gap_s: float = 0) -> bool:
        """Send once the line has been quiet for the gap. False if an expected echo did not come back."""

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

    def printed(self) -> list[Measurement]:
        """The weights sent with a balance's PRINT key since the last call. Never raises."""
