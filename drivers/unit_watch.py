"""Frames that do not name their unit, from instruments whose keypad can change it."""

from typing import Literal

from pydantic import Field

from drivers.api import BAD_FRAME, GOOD, UNIT_CHANGED, Options
from drivers.frames import Frame, failure

_INCH_DECIMALS = 5  # no dial indicator shows millimetres this finely


class DialOptions(Options):
    display: Literal["mm", "in"] = "mm"
    decimals: int | None = Field(None, ge=0, le=7, strict=True)


class DialWatch:
    """A gauge shows inches with more decimals than millimetres, and that is all that gives it away."""

    def __init__(self, options: DialOptions) -> None:
        self._unit = options.display
        self._decimals = options.decimals

    def __call__(self, frame: Frame) -> Frame:
        if frame.decimals is None:
            return frame
        if self._decimals is None and (self._unit == "in" or frame.decimals < _INCH_DECIMALS):
            self._decimals = frame.decimals
        if frame.decimals == self._decimals:
            return frame._replace(measurement=frame.measurement._replace(unit=self._unit))
        before = "" if self._decimals is None else f" instead of {self._decimals}"
        return failure(
            UNIT_CHANGED,
            f"The gauge sends {frame.decimals} decimals{before}, so it is probably not in {self._unit}. "
            f"Switch it back with its in/mm key, or set decimals = {frame.decimals} if the unit is right.",
        )


class LastUnit:
    """Balances leave the unit out while the weight moves. A settled value must not lose its unit."""

    def __init__(self) -> None:
        self._unit: str | None = None

    def __call__(self, frame: Frame) -> Frame:
        measurement = frame.measurement
        if measurement.unit:
            self._unit = measurement.unit
        elif self._unit and measurement.value is not None:
            if measurement.quality == GOOD:
                return failure(BAD_FRAME, f"A value came without its unit, which was {self._unit} before.")
            return frame._replace(measurement=measurement._replace(unit=self._unit))
        return frame
