"""A test as the store keeps it: a run for each specimen, and each run's stages.

Readings stay apart and are never edited. A run holds only what is needed to interpret them.
"""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from daq.calibration import Calibration
from daq.methods.base.fields import Override
from daq.methods.base.record import Row
from daq.methods.base.steps import Role, Step, UntilEntry, UntilStable
from daq.stabilization import Criterion
from daq.text import Text

# Kinds of document in the store.
TEST = "test"
OPEN_TEST = "open-test"
APPARATUS = "apparatus"

MOVED_MM = 0.02  # more than a gauge's noise
_HAND_READ_FRESH_MS = 15 * 60_000

DoubtKind = Literal["zeroed", "set_back", "jump", "stuck", "at_end"]
JUMPS = ("zeroed", "set_back", "jump")
Starter = Literal["operator", "load", "programme"]
Values = dict[str, float]
"""By channel: calibrated, offset, and in its role's unit and direction."""


class _Stored(BaseModel):
    model_config = ConfigDict(defer_build=True)


class Probe(_Stored):
    """A channel as it was configured when the run began."""

    channel: str
    role: Role
    driver: str
    manual: bool
    unit: str
    factor: float  # to the role's unit; negative for a gauge that counts the other way
    range: tuple[float, float] | None
    period_ms: int
    calibration: Calibration | None
    decoding: str = ""  # the settings that decide which number a reply means

    @property
    def fresh_ms(self) -> int:
        """How old a reading may be and still be averaged with another gauge's."""
        return _HAND_READ_FRESH_MS if self.manual else self.period_ms * 3 // 4 + 2000

    def calibrated(self, raw: float) -> float:
        return self.calibration.apply(raw) if self.calibration else raw


class Offset(_Stored):
    channel: str
    from_tick: int
    amount: float  # added, in the channel's unit


class Exclusion(_Stored):
    """Readings by their `seq`, both ends included: one entered later for the same time is not among them."""

    seqs: dict[str, tuple[int, int]]  # by channel
    from_tick: int
    to_tick: int


class Doubt(_Stored):
    """A reason not to trust a channel."""

    kind: DoubtKind
    channel: str
    tick_ms: int
    size: float = 0  # of a jump, in the channel's unit

    @property
    def holds(self) -> bool:
        """Whether it holds the verdict back."""
        return self.kind != "jump"


class Withdrawn(_Stored):
    """A verdict that stood between two ticks."""

    done_tick: int
    until_tick: int
    evidence: dict[str, Any]


class Stage(_Stored):
    number: int
    step: Step
    time_ms: int
    tick_ms: int
    baseline_tick: int  # the last moment before its action
    baseline: Values
    gauges: list[str]  # those in the mean
    bridge_mm: float = 0  # added to the mean, so that it does not jump when a gauge is dropped
    trusted_from: int = 0  # no verdict rests on a window that begins before this tick
    started_by: Starter = "operator"
    awaits_load: bool = False
    load_n: float | None = None  # as the load cell read it once it had settled
    load_drift_n: float | None = None  # the greatest departure, if that was ever over 1 %
    stable: bool = False  # by the rule
    ended_by: str | None = None  # the kind of the condition that was met, or "override"
    done_tick: int | None = None
    evidence: dict[str, Any] = {}  # of the verdict, or of the window at an early end
    withdrawn: Withdrawn | None = None  # the last verdict that the readings took back
    reminded_tick: int | None = None  # when the reading or entry last reminded of fell due
    # Set when it is closed.
    end_tick: int | None = None
    final: Values = {}
    peaks: dict[Role, float] = {}
    entries: dict[str, Any] = {}
    revised: bool = False  # a later correction lies within its verdict's window

    @property
    def until_stable(self) -> UntilStable | None:
        return next((until for until in self.step.until if until.kind == "stable"), None)

    @property
    def until_entry(self) -> UntilEntry | None:
        return next((until for until in self.step.until if until.kind == "entry"), None)

    @property
    def hands_on(self) -> bool:
        """The operator is working on the rig, so that its readings mean nothing."""
        for until in self.step.until:  # noqa: SIM110  (asked twice a reading, and a generator is dear)
            if until.kind != "entry":
                return False
        return True

    @property
    def first_tick(self) -> int:
        return max(self.tick_ms, self.baseline_tick + 1)

    def distrust_before(self, tick_ms: int) -> None:
        self.trusted_from = max(self.trusted_from, tick_ms)

    def as_at(self, last_ms: int, next_ms: int) -> None:
        """Put the verdict back, for a stage that ended at some moment between two ticks in the past."""
        if self.done_tick is not None and self.done_tick > next_ms:
            self.ended_by, self.done_tick, self.stable = None, None, False
        old = self.withdrawn
        if self.ended_by is None and old is not None and old.done_tick <= last_ms < old.until_tick:
            self.ended_by, self.done_tick, self.stable, self.evidence = (
                "stable",
                old.done_tick,
                True,
                old.evidence,
            )

    def patience_ms(self, longest_ms: int, share: int = 10) -> int:
        """A wait that suits real stages, cut to a part of the window under a very short criterion."""
        until = self.until_stable
        return min(longest_ms, until.criterion.window_ms // share) if until else longest_ms

    def time_at(self, tick_ms: int) -> int:
        """Wall time, counted from the stage's start."""
        return self.time_ms + tick_ms - self.tick_ms


class Run(_Stored):
    """One specimen on one rig."""

    specimen: int  # from 0
    rig: str
    probes: list[Probe]
    lever_ratio: float
    dead_load_n: float
    apparatus: dict[str, Any] = {}  # the results of the rig's latest calibration
    apparatus_tests: list[str] = []  # the ids of the calibrations that they come from
    criterion: Criterion | None = None  # the user's, in place of the method's
    criterion_role: Role | None = None  # the conditions that it replaces; None for all
    stages: list[Stage] = []
    offsets: list[Offset] = []
    exclusions: list[Exclusion] = []
    doubts: list[Doubt] = []
    near_end: list[str] = []  # the gauges that have been warned of
    free_at_end: list[str] = []  # gauges that began at an end of their range, and are said to be free
    lost_zero: dict[str, float] = {}  # by gauge: how far along its travel it was when it zeroed itself
    watched_to: dict[str, int] = {}  # by channel: the tick of the last step that was dealt with
    finished: bool = False
    complete: bool = False  # its programme ran to the end

    @property
    def stage(self) -> Stage:
        return self.stages[-1]

    def probes_of(self, stage: Stage, role: Role) -> list[Probe]:
        return [p for p in self.probes if p.role == role and (role != "gauges" or p.channel in stage.gauges)]

    def roles(self) -> list[Role]:
        return list(dict.fromkeys(probe.role for probe in self.probes))

    def probe(self, channel: str) -> Probe:
        return next(probe for probe in self.probes if probe.channel == channel)

    def doubted(self, channel: str, *kinds: str) -> list[Doubt]:
        return [doubt for doubt in self.doubts if doubt.channel == channel and doubt.kind in kinds]

    def forget(self, channel: str, *kinds: str) -> None:
        self.doubts = [doubt for doubt in self.doubts if doubt.channel != channel or doubt.kind not in kinds]

    def stage_at(self, tick_ms: int) -> Stage:
        return next((stage for stage in reversed(self.stages) if stage.tick_ms <= tick_ms), self.stages[0])

    def add_offsets(self, offsets: list[Offset]) -> None:
        self.offsets += offsets
        # The soil's own movement at that moment is cancelled too, so no window may span it.
        for offset in offsets:
            self.stage.distrust_before(offset.from_tick)
            self.unsettle(offset.from_tick, offset.from_tick)

    def unsettle(self, from_tick: int, to_tick: int) -> None:
        """Mark the closed stages whose verdicts rested on readings that are now read otherwise."""
        for stage in self.stages:
            until, done = stage.until_stable, stage.done_tick
            if until and done and stage.stable and stage.end_tick is not None:
                stage.revised |= from_tick <= done and to_tick > done - until.criterion.window_ms

    def is_unmoved(self, channel: str, value: float) -> bool:
        return abs(value - self.stages[0].baseline.get(channel, value)) < MOVED_MM

    def began_tick(self) -> int:
        """The earliest that a reading of this run can be."""
        return self.stages[0].baseline_tick - max((probe.fresh_ms for probe in self.probes), default=0)

    def corrected(self, probe: Probe, tick_ms: int, raw: float) -> float:
        """A good reading in its role's unit."""
        value = probe.calibrated(raw)
        for offset in self.offsets:
            if offset.channel == probe.channel and tick_ms >= offset.from_tick:
                value += offset.amount
        return value * probe.factor

    def lead_role(self, stage: Stage) -> Role:
        """What the stage is judged and plotted by."""
        judged = [stage.until_stable, *stage.step.until]
        named: list[Role] = [role for until in judged if (role := getattr(until, "role", None))]
        return next((role for role in [*named, *self.roles()] if role in self.roles()), "gauges")

    def value(self, stage: Stage, role: Role, values: Mapping[str, float]) -> float | None:
        each = [values.get(probe.channel) for probe in self.probes_of(stage, role)]
        known = [value for value in each if value is not None]
        if not known or len(known) < len(each):
            return None
        return sum(known) / len(known) + (stage.bridge_mm if role == "gauges" else 0)

    def row(self, stage: Stage, values: Mapping[str, float], time_s: float) -> Row:
        roles = {role: v for role in self.roles() if (v := self.value(stage, role, values)) is not None}
        whole = "gauges" in roles and self.stage.gauges == [
            p.channel for p in self.probes if p.role == "gauges"
        ]
        return Row(time_s, roles, [values[name] for name in stage.gauges] if whole else ())


class Test(_Stored):
    __test__ = False

    id: str
    method: str
    sample: str
    setup: dict[str, Any]  # the keys given to the method's form
    carried: list[str] = []  # those of them that came from the sample's bench sheets
    specimens: int
    operator: str
    simulated: bool
    started_ms: int
    runs: list[Run] = []
    overrides: list[Override] = []
    state: Literal["running", "closing", "finished"] = "running"  # closing: results are being calculated
    finished_ms: int | None = None
    results: dict[str, Any] = {}
    warnings: list[Text] = []

    def unstarted(self) -> list[int]:
        return sorted(set(range(self.specimens)) - {run.specimen for run in self.runs})
