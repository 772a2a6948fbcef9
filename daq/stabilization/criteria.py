"""The standards' stabilization criteria, and custom ones."""

import functools
import re
from dataclasses import dataclass

from daq.text import Text
from daq.typed import suggestion
from daq.units import duration_text, parse_quantity, symbol

MAX_WINDOW_MS = 30 * 86_400_000
MAX_LIMIT_NM = 100_000_000
_MINUTE_MS = 60_000
_HOUR_MS = 3_600_000


def nanometres(mm: float) -> int:
    return round(mm * 1e6)


@dataclass(frozen=True)
class Criterion:
    name: str
    limit_nm: int
    window_ms: int
    source: str = ""

    @property
    def limit_mm(self) -> float:
        return self.limit_nm / 1e6

    @property
    def window_s(self) -> float:
        return self.window_ms / 1000

    @property
    def text(self) -> Text:
        return _text(self.limit_mm, self.window_s)


@functools.lru_cache(maxsize=256)  # every rig's state holds one, each second
def _text(limit_mm: float, window_s: float) -> Text:
    form = Text("{limit} {mm} per {window}", "{limit} {mm} за {window}", "{limit} {mm} за {window}")
    return form.format(limit=limit_mm, mm=symbol("mm"), window=duration_text(window_s))


CRITERIA = {
    criterion.name: criterion
    for criterion in (
        Criterion("swelling", 10_000, 16 * _HOUR_MS, "GOST 24143-80, 4.4"),
        Criterion("compression-sandy-loam", 10_000, 16 * _HOUR_MS, "GOST R 54477-2011, 5.4.8"),
        Criterion("compression-clay", 10_000, 24 * _HOUR_MS, "GOST R 54477-2011, 5.4.8"),
        Criterion("collapse", 10_000, 3 * _HOUR_MS, "GOST 23161-78, 4.3"),
        *(
            Criterion(f"precompression-{n}min", 100_000, n * _MINUTE_MS, "GOST 21719-80, 3.5.4")
            for n in (30, 60, 120)
        ),
        *(Criterion(f"shear-{n}min", 100_000, n * _MINUTE_MS, "GOST 21719-80, 3.5.5") for n in (1, 3, 5)),
    )
}

_CUSTOM = re.compile(r"(.+?)(?:\s+(?:per|in|за)\s+|\s*/\s*)(\d.*|[.,]\d.*)", re.IGNORECASE)


def parse_criterion(typed: str) -> Criterion:
    """A criterion by its name, or one written as "0.01 mm per 16 h". Raises ValueError."""
    words = " ".join(typed[:200].split())
    if words.lower() in CRITERIA:
        return CRITERIA[words.lower()]
    match = _CUSTOM.fullmatch(words)
    if not match:
        raise ValueError(
            f'{words!r} is neither a named criterion nor of the form "0.01 mm per 16 h".'
            + (suggestion(words, CRITERIA) or f" The names are {', '.join(CRITERIA)}.")
        )
    limit_nm = parse_quantity(match[1], "mm") * 1e6
    window_ms = parse_quantity(match[2], "s") * 1000
    if not 1 <= limit_nm <= MAX_LIMIT_NM:
        raise ValueError(f"The limit in {words!r} must be above zero and at most 100 mm.")
    if not 1 <= window_ms <= MAX_WINDOW_MS:
        raise ValueError(f"The window in {words!r} must be above zero and at most 30 days.")
    return Criterion(words, round(limit_nm), round(window_ms))
