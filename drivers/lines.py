"""Text protocols: cutting lines, and reading the numbers and units in them."""

import re
from collections.abc import Callable

from drivers.frames import Frame, damaged

MAX_LINE_BYTES = 256
NUMBER = r"\d+(?:[.,]\d*)?"
UNIT = r"[A-Za-z%µ][A-Za-z%/]*"

_ANY_ENDING = re.compile(rb"[\r\n]")
_UNPRINTABLE = bytes(byte for byte in range(256) if not 32 <= byte < 127)
_SPELLED = "g kg ct oz gn lb kN gf kgf ozf lbf mm in Nm Ncm Nmm kgfm kgfcm kgfmm gfcm ozfin lbfin lbfft"
_UNITS = {unit.lower(): unit for unit in _SPELLED.split()} | {"inch": "in", "µm": "um", "°c": "C", "°": "deg"}


def number(digits: str, sign: str = "") -> float:
    return float(sign.strip() + digits.replace(",", "."))


def decimals(digits: str) -> int:
    return len(digits.replace(",", ".").partition(".")[2])


def unit_name(sent: str | None) -> str | None:
    """The project's spelling of a unit that an instrument sent. An unknown one stays as it is."""
    return _UNITS.get(sent.lower(), sent) if sent else None


class LineFramer:
    """`decode` gets each line without its ending, and returns None for one that is not valid.

    A protocol is `anchored` when its lines start with a mark, so that no tail of one is itself a line.
    Only then may junk before a line be skipped: otherwise it could be a damaged sign or first digit.
    """

    def __init__(
        self, decode: Callable[[str], Frame | None], anchored: bool = False, ending: bytes | None = None
    ) -> None:
        self._decode = decode
        self._anchored = anchored
        self._junk = _UNPRINTABLE if anchored else b"\0\r\n"
        self._ending = re.compile(re.escape(ending)) if ending else _ANY_ENDING
        self._partial = b""
        self._headless = False

    def feed(self, data: bytes) -> list[Frame]:
        *lines, self._partial = self._ending.split(self._partial + data)
        frames = []
        for whole in lines:
            line = whole.lstrip(self._junk)
            if line:
                spoiled = self._headless or len(line) > MAX_LINE_BYTES
                frames.append((None if spoiled else self._decode(line.decode("latin-1"))) or damaged(line))
            self._headless = False
        self._partial = self._partial.lstrip(self._junk)
        if len(self._partial) > MAX_LINE_BYTES:
            self._partial, self._headless = b"", True
        return frames

    @property
    def in_frame(self) -> bool:
        return bool(self._partial)

    def cut(self) -> None:
        # Noise with no printable character in it was not the head of a line.
        began = self._headless or bool(self._partial.strip(_UNPRINTABLE))
        self._partial, self._headless = b"", began and not self._anchored
