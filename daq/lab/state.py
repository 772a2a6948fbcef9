"""The lab's present state as outlets publish it. Times are ISO 8601 in UTC, and words are in one language."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

Verdict = Literal["idle", "moving", "stable", "running", "done", "overridden", "waiting"]


class _State(BaseModel):
    model_config = ConfigDict(defer_build=True)


class ChannelState(_State):
    channel: str
    driver: str
    online: bool
    # The newest reading; all null before the first.
    seq: int | None
    time: str | None
    value: float | None
    unit: str
    quality: str | None
    stale: bool = Field(description="No reading has come for several periods.")
    manual: bool
    errors: int = Field(description="Faulty readings since the daemon started.")
    last_fault: str | None
    last_fault_quality: str | None
    last_fault_time: str | None
    calibration_due: str | None
    simulated: bool


class Hold(_State):
    """Why no verdict can be given, and which commands settle it."""

    kind: str
    channel: str | None = None
    message: str
    commands: list[str] = []


class RigState(_State):
    rig: str
    time: str
    simulated: bool
    verdict: Verdict = Field(
        default="idle",
        description="moving or stable under a criterion; running or done under a time, a peak or a travel; "
        "waiting for the operator's entry; overridden by the operator; idle with no test.",
    )
    needs_operator: bool = False
    test: str | None = None
    method: str | None = None
    sample: str | None = None
    specimen: int | None = Field(default=None, description="From 1.")
    specimens: int | None = None
    stage: int | None = None
    stage_started: str | None = None
    stage_time_s: float | None = None
    action: str | None = Field(default=None, description="What begins this stage, with the weights.")
    next_action: str | None = None
    last_stage: bool = Field(default=False, description="`next` would end the run.")
    entries: str | None = Field(default=None, description="The tag of the form that closes this stage.")
    pressure_mpa: float | None = None
    values: dict[str, float] = Field(default={}, description="By role, in mm, N, Nm or deg.")
    role: str | None = Field(default=None, description="The role that the stage is judged by.")
    deformation_mm: float | None = Field(
        default=None, description="Since the run began; settlement is positive."
    )
    stage_deformation_mm: float | None = None
    stale: bool = Field(default=False, description="The numbers are old: no fresh good reading has come.")
    criterion: str | None = None
    criterion_text: str | None = None
    limit_mm: float | None = None
    window_s: float | None = None
    span_mm: float | None = None
    window_start: str | None = None
    window_low: float | None = Field(default=None, description="On the scale of `values[role]`.")
    window_high: float | None = None
    earliest: str | None = Field(default=None, description="The stage cannot end before this.")
    forecast: str | None = Field(default=None, description="When it is likely to end. Advice only.")
    reading_due: str | None = None
    holds: list[Hold] = []


class SeriesState(_State):
    """A test with specimens that no rig has yet."""

    test: str
    method: str
    sample: str
    specimens_left: list[int]


class LabState(_State):
    lab: str
    name: str
    time: str
    simulated: bool
    store_failure: str | None
    readings_dropped: int
    rigs: list[RigState]
    channels: list[ChannelState]
    series: list[SeriesState]
    alerts: list[dict[str, Any]] = Field(description="The open ones, each shaped as its event.")
