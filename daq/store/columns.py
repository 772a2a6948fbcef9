"""Many readings of one channel, as arrays."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from daq.records import GOOD, Reading


class Columns(NamedTuple):
    unit: str
    qualities: tuple[str, ...]
    seq: NDArray[np.int64]
    time_ms: NDArray[np.int64]
    tick_ms: NDArray[np.int64]
    value: NDArray[np.float64]  # NaN where there is no number
    raw: NDArray[np.float64]
    quality: NDArray[np.int64]  # indices into `qualities`

    @classmethod
    def from_rows(cls, unit: str, rows: Sequence[Sequence[Any]]) -> "Columns":
        """From (seq, time_ms, tick_ms, value, raw, quality) rows."""
        seq, time_ms, tick_ms, value, raw, quality = zip(*rows, strict=True)
        codes = {name: code for code, name in enumerate(dict.fromkeys(quality))}
        return cls(
            unit,
            tuple(codes),
            np.array(seq, np.int64),
            np.array(time_ms, np.int64),
            np.array(tick_ms, np.int64),
            np.array(value, np.float64),
            np.array(raw, np.float64),
            np.array([codes[name] for name in quality], np.int64),
        )

    @property
    def size(self) -> int:
        return len(self.seq)

    @property
    def arrays(self) -> tuple[NDArray[Any], ...]:
        return self[2:]

    def good(self) -> NDArray[np.bool_]:
        return np.array([name == GOOD for name in self.qualities])[self.quality]

    def take(self, which: slice | NDArray[np.bool_]) -> "Columns":
        return Columns(self.unit, self.qualities, *(array[which] for array in self.arrays))

    def extended(self, later: "Columns") -> "Columns":
        qualities = tuple(dict.fromkeys(self.qualities + later.qualities))
        recoded = np.array([qualities.index(name) for name in later.qualities])[later.quality]
        pairs = zip(self.arrays, later._replace(quality=recoded).arrays, strict=True)
        return Columns(self.unit, qualities, *(np.concatenate(pair) for pair in pairs))

    def readings(self, channel: str) -> list[Reading]:
        return [
            Reading(
                channel,
                seq,
                time_ms,
                tick_ms,
                value if value == value else None,
                raw if raw == raw else None,
                self.unit,
                self.qualities[quality],
            )
            for seq, time_ms, tick_ms, value, raw, quality in zip(
                *(a.tolist() for a in self.arrays), strict=True
            )
        ]
