"""The few kinds of stage that every rig procedure is made of. Steps are stored with their test."""

import itertools
from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from daq.stabilization import Criterion
from daq.text import Text

# What a rig measures, always in these units. `gauges` is the mean of the vertical gauges with
# settlement positive; `shear` is displacement along the shear plane.
Role = Literal["gauges", "load", "torque", "angle", "force", "shear"]
ROLE_UNITS: dict[Role, str] = {
    "gauges": "mm",
    "load": "N",
    "torque": "Nm",
    "angle": "deg",
    "force": "N",
    "shear": "mm",
}


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class UntilStable(_Frozen):
    kind: Literal["stable"] = "stable"
    criterion: Criterion
    role: Role = "gauges"
    mm_per_unit: float = 1.0  # turns an angle into displacement
    hold_s: float = 0  # never done sooner
    # Unless the value has gone past this signed change from the stage's start, it is held for `still_hold_s`.
    onset_mm: float | None = None
    still_hold_s: float = 0


class ForTime(_Frozen):
    kind: Literal["time"] = "time"
    seconds: float


class UntilPeak(_Frozen):
    """Done when the magnitude has fallen by `drop` from its peak in this stage, once past `floor`."""

    kind: Literal["peak"] = "peak"
    role: Role
    drop: float = 0.05
    floor: float = 0


class UntilTravel(_Frozen):
    """Done when the value is `amount` away from where it stood at the stage's start."""

    kind: Literal["travel"] = "travel"
    role: Role
    amount: float


class UntilEntry(_Frozen):
    """Waits for the operator, who is reminded after `due_s`."""

    kind: Literal["entry"] = "entry"
    due_s: float | None = None


Until = Annotated[UntilStable | ForTime | UntilPeak | UntilTravel | UntilEntry, Field(discriminator="kind")]


class Rate(_Frozen):
    """How fast a role should change, in its unit per second. Outside it the operator is warned."""

    role: Role
    low: float
    high: float


class Schedule(_Frozen):
    """The standard's reading times within a stage."""

    first_s: tuple[float, ...] = (0, 15, 30, 60, 120, 300, 600, 1200, 1800, 3600)
    then_every_s: float = 3600

    def times(self) -> Iterator[float]:
        yield from self.first_s
        start = self.first_s[-1] if self.first_s else 0
        yield from (start + n * self.then_every_s for n in itertools.count(1))


class Step(_Frozen):
    tag: str  # the procedure's own word for this kind of step
    action: Text  # what the operator does to begin it, as a sentence
    until: tuple[Until, ...]  # the first of these to be met ends it
    pressure_mpa: float | None = None
    force_n: float | None = None  # the whole load on the specimen, from which the weights are worked out
    rows: Schedule = Schedule()
    rate: Rate | None = None
    automatic: bool = False  # begins as soon as the step before it is done, with no operator
