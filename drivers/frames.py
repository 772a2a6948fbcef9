"""What a codec makes of bytes. Nothing here does I/O."""

from collections.abc import Hashable
from typing import Literal, NamedTuple, Protocol

from drivers.api import BAD_FRAME, GOOD, UNSETTLED, Measurement, fault

Role = Literal[
    "answer",  # what a read gets: a value, or the instrument's reason for giving none
    "printed",  # a weight in a layout that only the PRINT key sends
    "ready",  # the instrument asks for the second half of the request
    "done",  # a zero or a tare succeeded
    "refused",  # a zero or a tare failed
    "other",  # well formed, and none of these
    "damaged",
]


class Frame(NamedTuple):
    role: Role
    measurement: Measurement = Measurement(None)
    sender: Hashable = None  # an address or an input, where the protocol names one
    decimals: int | None = None  # of a number that came without its unit
    data: bytes = b""  # what only the channel that asked can decode


class Framer(Protocol):
    """Cuts a stream into frames, in bounded memory, however the bytes are split between calls."""

    def feed(self, data: bytes) -> list[Frame]: ...

    @property
    def in_frame(self) -> bool:
        """A frame has begun and not ended."""

    def cut(self) -> None:
        """Give up the unfinished frame. Its remainder, should it come, must not yield a value."""


DONE = Frame("done")
OTHER = Frame("other")


def unchanged(frame: Frame) -> Frame:
    return frame


def reading(value: float, unit: str | None, stable: bool = True) -> Frame:
    # Adding zero turns -0.0 into 0.0.
    return Frame("answer", Measurement(value + 0.0, unit, GOOD if stable else UNSETTLED))


def failure(quality: str, detail: str) -> Frame:
    return Frame("answer", fault(quality, detail))


def refusal(quality: str, detail: str) -> Frame:
    return Frame("refused", fault(quality, detail))


def damaged(data: bytes, sender: Hashable = None) -> Frame:
    printable = all(32 <= byte < 127 or byte in b"\r\n" for byte in data)
    shown = repr(data[:40].decode()) if printable else data[:20].hex(" ").upper()
    detail = f"The reply {shown} is not valid. Check the driver, the baud rate, the parity and the cable."
    return Frame("damaged", fault(BAD_FRAME, detail), sender)
