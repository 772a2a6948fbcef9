"""A channel's calibration: a gain and an offset, or a table of points."""

import itertools
from bisect import bisect_right
from typing import Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from daq.typed import Date, Number

# Far finer than any instrument, and coarse enough to drop the dust of binary arithmetic.
_DECIMALS = 9


class Calibration(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    gain: Number = 1.0
    offset: Number = 0.0
    points: tuple[tuple[Number, Number], ...] = Field(default=(), max_length=200)  # (raw, true)
    date: Date | None = None
    due: Date | None = None
    certificate: str = Field(default="", max_length=200)

    @field_validator("points")
    @classmethod
    def _in_order(cls, points: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
        return tuple(sorted(points))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.gain == 0:
            raise ValueError("a gain of 0 would make every reading the same")
        if self.date and self.due and self.due < self.date:
            raise ValueError("`due` is before `date`")
        if not self.points:
            return self
        if (self.gain, self.offset) != (1, 0):
            raise ValueError("give either `points` or `gain` and `offset`, not both")
        steps = [(b[0] - a[0], b[1] - a[1]) for a, b in itertools.pairwise(self.points)]
        if not steps or any(raw <= 0 or true * steps[0][1] <= 0 for raw, true in steps):
            raise ValueError(
                "`points` needs two or more [raw, true] pairs, each raw value once, and true values "
                "that only rise or only fall with them"
            )
        return self

    def apply(self, raw: float) -> float:
        """Past the ends of a table its end segments go on: clamping would look like a specimen at rest."""
        if not self.points:
            return round(raw * self.gain + self.offset, _DECIMALS)
        right = bisect_right(self.points, raw, 1, len(self.points) - 1, key=lambda point: point[0])
        (x0, y0), (x1, y1) = self.points[right - 1 : right + 1]
        return round(y0 + (raw - x0) * (y1 - y0) / (x1 - x0), _DECIMALS)

    def apply_all(self, raw: NDArray[np.float64]) -> NDArray[np.float64]:
        distinct, places = np.unique(raw, return_inverse=True)
        return np.array([self.apply(value) for value in distinct.tolist()], dtype=np.float64)[places]
