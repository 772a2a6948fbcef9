"""The ruler and the French curve of the graphical constructions."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from daq.methods.base.outcome import Series
from daq.text import Text

Array = NDArray[np.float64]
TINY = 1e-9  # below any measurement: a smaller difference is none, and is never divided by


@dataclass(frozen=True)
class Line:
    slope: float
    intercept: float

    @classmethod
    def through(cls, x: float, y: float, slope: float) -> "Line":
        return cls(float(slope), float(y - slope * x))

    @classmethod
    def fit(cls, x: Array, y: Array) -> "Line":
        """Least squares, on two or more different x."""
        offsets = x - x.mean()
        return cls.through(x.mean(), y.mean(), offsets @ (y - y.mean()) / (offsets @ offsets))

    def at(self, x: float) -> float:
        return float(self.intercept + self.slope * x)

    def along(self, x: Array) -> Array:
        return self.intercept + self.slope * x

    def meets(self, other: "Line") -> float:
        """The x where it crosses a line of another slope."""
        return (other.intercept - self.intercept) / (self.slope - other.slope)

    def on_log_axis(self, start: float, end: float, label: Text | None = None) -> Series:
        """Drawn between two x that are logarithms."""
        return Series([10**start, 10**end], [self.at(start), self.at(end)], "construction", label)


def smooth(x: Array, y: Array, at: Array) -> Array:
    """A smooth curve through two or more points that never overshoots them (Fritsch and Butland's cubic)."""
    widths = np.diff(x)
    chords = np.diff(y) / widths
    before, after = chords[:-1], chords[1:]
    weight = (widths[:-1] + 2 * widths[1:]) / (3 * (widths[:-1] + widths[1:]))
    product = before * after
    inner = np.divide(
        product, weight * after + (1 - weight) * before, out=np.zeros_like(product), where=product > 0
    )
    slopes = np.concatenate([chords[:1], inner, chords[-1:]])
    i = np.clip(np.searchsorted(x, at) - 1, 0, len(widths) - 1)
    u = (at - x[i]) / widths[i]
    bulge = (1 - u) * (slopes[i] - chords[i]) - u * (slopes[i + 1] - chords[i])
    return np.asarray(y[i] + widths[i] * u * (chords[i] + (1 - u) * bulge))


def first_reach(x: Array, y: Array, level: float) -> float | None:
    """The x where y first rises to the level. None if it starts above it or never gets there."""
    reached = np.flatnonzero(y >= level)
    if not len(reached) or y[0] > level:
        return None
    i = reached[0]
    if i == 0:
        return float(x[0])
    return float(x[i - 1] + (x[i] - x[i - 1]) * (level - y[i - 1]) / (y[i] - y[i - 1]))
