"""From a driver's measurement to the channel's unit, calibration and range."""

import math

from daq import units
from daq.config.tables import ChannelTable
from daq.records import OUT_OF_RANGE, Observation
from drivers.api import Measurement

# Past this a number is garbage from a wrong type or byte order, and would overflow whole nanometres.
_LARGEST = 1e12


def judge(channel: ChannelTable, measurement: Measurement) -> Observation:
    raw, quality = measurement.value, measurement.quality
    if raw is None:
        return Observation(None, None, quality, measurement.detail)
    if measurement.unit is not None and measurement.unit != channel.unit:
        try:
            raw = float(f"{raw * units.factor(measurement.unit, channel.unit):.12g}")
        except ValueError:
            detail = (
                f"The instrument is set to {measurement.unit!r}, which is not convertible to {channel.unit}."
            )
            return Observation(None, None, "wrong_unit", detail)
    value = channel.calibration.apply(raw) if channel.calibration else raw
    if not math.isfinite(value):
        return Observation(None, None, "not_finite", "The instrument sent something that is not a number.")
    low, high = channel.range or (-_LARGEST, _LARGEST)
    if not low <= value <= high:
        detail = f"{value:g} {channel.unit} is outside the channel's range of {low:g} to {high:g}."
        return Observation(value + 0.0, raw + 0.0, OUT_OF_RANGE, detail)
    # Adding 0.0 turns a minus zero, which some gauges show, into a plain one.
    return Observation(value + 0.0, raw + 0.0, quality, measurement.detail, measurement.printed)
