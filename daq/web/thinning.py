"""Long curves made short, with every peak and dip kept."""

import base64
import zlib
from dataclasses import dataclass, field
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

Times = NDArray[np.int64]
Numbers = NDArray[np.float64]
Scale = Literal["linear", "log", "root"]

# An outline's buckets are 1/400 of their age wide, which is fine enough for any of the three scales.
_BUCKETS_PER_AGE = 400
_FIRST_BUCKET_MS = 200
_MAX_GAPS = 100


def extremes(buckets: Times, values: Numbers) -> Times:
    """The places of the first and last value, and of each bucket's least and greatest. Buckets ascend."""
    if not len(values):
        return np.empty(0, np.int64)
    starts = np.flatnonzero(np.diff(buckets, prepend=buckets[0] - 1))
    sizes = np.diff(starts, append=len(values))
    places = [np.array([0, len(values) - 1])]
    for pick in (np.minimum, np.maximum):
        found = np.flatnonzero(values == np.repeat(pick.reduceat(values, starts), sizes))
        places.append(found[np.searchsorted(found, starts)])
    return np.unique(np.concatenate(places))


def thin(time_ms: Times, values: Numbers, points: int, scale: Scale) -> tuple[Times, Numbers]:
    """At most `points` and the two ends, evenly spread along the scale."""
    if len(values) <= points:
        return time_ms, values
    along = np.log1p(time_ms) if scale == "log" else np.sqrt(time_ms) if scale == "root" else time_ms
    share = (along - along[0]) / (along[-1] - along[0] + 1e-9)
    kept = extremes((share * (points // 2)).astype(np.int64).clip(max=points // 2 - 1), values)
    return time_ms[kept], values[kept]


@dataclass
class Outline:
    """A curve that grows at its end, and whose size grows only with the logarithm of its length."""

    time_ms: Times = field(default_factory=lambda: np.empty(0, np.int64))
    values: Numbers = field(default_factory=lambda: np.empty(0))
    gaps: list[tuple[int, int]] = field(default_factory=list)  # the longest stretches with no sample

    @property
    def last_ms(self) -> int:
        return int(self.time_ms[-1]) if len(self.time_ms) else -1

    def extend(self, time_ms: Times, values: Numbers, gap_ms: float, bucket_ms: int | None = None) -> None:
        """Add later samples. With `bucket_ms` the buckets are all of that width."""
        times = np.concatenate([self.time_ms[-1:], time_ms])
        breaks = np.flatnonzero(np.diff(times) > gap_ms)
        gaps = [*self.gaps, *zip(times[breaks].tolist(), times[breaks + 1].tolist(), strict=True)]
        self.gaps = sorted(gaps, key=lambda gap: gap[0] - gap[1])[:_MAX_GAPS]
        times, values = np.concatenate([self.time_ms, time_ms]), np.concatenate([self.values, values])
        if bucket_ms:
            buckets = times // bucket_ms
        else:
            buckets = (_BUCKETS_PER_AGE * np.log1p(times / (_BUCKETS_PER_AGE * _FIRST_BUCKET_MS))).astype(
                np.int64
            )
        kept = extremes(buckets, values)
        self.time_ms, self.values = times[kept], values[kept]

    def packed(self) -> str:
        columns = np.concatenate([np.diff(self.time_ms, prepend=0), np.rint(self.values * 1e6)]).astype("<i8")
        # Like bytes side by side compress far better.
        return base64.b64encode(zlib.compress(columns.view(np.uint8).reshape(-1, 8).T.tobytes())).decode()

    @classmethod
    def unpacked(cls, packed: str, gaps: list[tuple[int, int]]) -> Self:
        planes = np.frombuffer(zlib.decompress(base64.b64decode(packed)), np.uint8).reshape(8, -1)
        steps, millionths = planes.T.copy().view("<i8").reshape(2, -1)
        return cls(np.cumsum(steps), millionths / 1e6, gaps)
