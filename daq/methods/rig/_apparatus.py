"""A rig's own deformation, read from the results of its `apparatus-calibration`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

_SAME_MPA = 1e-9


def apparatus_mm(results: Mapping[str, Any], pressure_mpa: float, unloading: bool = False) -> float | None:
    """The rig's compression under a pressure, counted from no load. None outside the calibrated range.

    A calibration without an unloading branch answers for unloading with its loading one.
    """
    branch = _points(results, "deformation_mm")
    if not branch:
        return None
    if unloading and (back := _points(results, "unloading_deformation_mm")):
        branch |= back
    pressures, deformations = zip(*sorted(({0.0: 0.0} | branch).items()), strict=True)
    if not 0 <= pressure_mpa <= pressures[-1] + _SAME_MPA:
        return None
    return float(np.interp(pressure_mpa, pressures, deformations))


def filter_mm(results: Mapping[str, Any]) -> float | None:
    """How far a pair of paper filters moves the gauges on wetting, with settlement positive."""
    value = results.get("filter_mm")
    return None if value is None else float(value)


def _points(results: Mapping[str, Any], key: str) -> dict[float, float]:
    pairs = zip(results.get("pressure_mpa") or (), results.get(key) or (), strict=False)
    return {pressure: deformation for pressure, deformation in pairs if deformation is not None}
