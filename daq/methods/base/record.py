"""What a procedure is told of the stages that have run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from daq.methods.base.steps import Role, Step


@dataclass(frozen=True)
class Row:
    """The rig at one moment. A role with no channel or no good reading is absent from `values`."""

    time_s: float  # from the stage's start
    values: Mapping[Role, float] = field(default_factory=dict)
    gauges_mm: Sequence[float] = ()  # each gauge alone, with settlement positive


@dataclass(frozen=True)
class StageRecord:
    step: Step
    start: Row  # the last readings before the stage's action
    end: Row  # the latest readings, while the stage still runs
    peaks: Mapping[Role, float]  # the greatest magnitudes, from every reading
    ended_by: str | None  # the `kind` of the condition that was met, or "override"; None if none was
    entries: Mapping[str, Any]  # what the operator entered on closing it
    # These two are filled only for making a sheet.
    rows: Sequence[Row] = ()  # at the step's reading times, and at the end
    curve: Sequence[Row] = ()  # up to about 1,000, dense at the start


@dataclass(frozen=True)
class RunRecord:
    """One specimen on one rig."""

    specimen: int  # from 0
    rig: str
    stages: Sequence[StageRecord]
    finished: bool = False
    # The results of the rig's latest `apparatus-calibration` when the run began; empty without one.
    apparatus: Mapping[str, Any] = field(default_factory=dict)
