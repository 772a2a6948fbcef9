"""What a stage's curve says of the tool's motion, leaving out the time that it stood waiting."""

import numpy as np
from numpy.typing import NDArray

from daq.methods.base.record import Row, StageRecord
from daq.methods.base.steps import Role


def travel(start: Row, end: Row, role: Role) -> float:
    if role not in start.values or role not in end.values:
        return 0.0
    return abs(end.values[role] - start.values[role])


def _advance(stage: StageRecord, motion: Role, *needed: Role) -> tuple[NDArray[np.float64], list[Row]]:
    """The rows at which the tool had gone further than ever before, and how far that was."""
    distances: list[float] = []
    rows: list[Row] = []
    for row in (*stage.curve, stage.end):
        if all(role in row.values for role in (motion, *needed)):
            distance = travel(stage.start, row, motion)
            if not distances or distance > distances[-1]:
                distances.append(distance)
                rows.append(row)
    return np.array(distances), rows


def rate(stage: StageRecord, motion: Role) -> float | None:
    """The mean rate per second over the middle 80 % of the travel."""
    distances, rows = _advance(stage, motion)
    if len(rows) < 3:
        return None
    span = distances[-1] - distances[0]
    begin_s, end_s = np.interp(
        distances[0] + span * np.array([0.1, 0.9]), distances, [r.time_s for r in rows]
    )
    return float(0.8 * span / (end_s - begin_s)) if end_s > begin_s else None


def steady_torques(stage: StageRecord) -> tuple[float, float] | None:
    """The median torque over the last half turn but one, and over the last. None under a whole turn."""
    angles, rows = _advance(stage, "angle", "torque")
    if len(rows) < 2 or angles[-1] < 360:
        return None
    torques = [abs(row.values["torque"]) for row in rows]
    halves = np.interp(np.linspace(angles[-1] - 360, angles[-1], 360), angles, torques).reshape(2, -1)
    earlier, last = np.median(halves, axis=1)
    return float(earlier), float(last)
