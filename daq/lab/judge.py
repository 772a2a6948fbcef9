"""Whether a stage's conditions are met, from its samples."""

from collections import deque
from typing import Any

from daq.lab.model import Run, Stage
from daq.methods.base.steps import ForTime, Role, UntilPeak, UntilStable, UntilTravel
from daq.records import iso_time
from daq.stabilization import Detector, Evidence
from daq.stabilization.forecast import Forecaster

# One odd reading is neither a failure of the soil nor the end of its travel.
_IN_A_ROW = 3


class Window:
    """The stabilization rule, with the conditions that a method and the lab add to it."""

    def __init__(self, run: Run, stage: Stage, until: UntilStable) -> None:
        self.until = until
        self.role = until.role
        self.nm_per_unit = until.mm_per_unit * 1e6
        self.detector = Detector(until.criterion)
        self.forecaster = Forecaster(until.criterion, stage.tick_ms)
        self.newest_ms = -1
        self._run, self._stage = run, stage

    def add(self, tick_ms: int, value: float, trusted: bool, judged: bool = True) -> str | None:
        """The change of verdict. An untrusted sample can take a verdict away but never give one."""
        if tick_ms < self.newest_ms:
            return None
        self.newest_ms, value_nm, detector = tick_ms, round(value * self.nm_per_unit), self.detector
        self.forecaster.add(tick_ms, value_nm)
        if detector.stable and judged:
            return detector.add(tick_ms, value_nm)
        detector.observe(tick_ms, value_nm)
        if not (judged and trusted and detector.within_limit()):
            return None
        evidence = detector.evidence()
        assert evidence is not None
        if evidence.start_ms < self._stage.trusted_from or tick_ms < self._held_until(evidence):
            return None
        detector.stable = True
        return "stable"

    def earliest_ms(self) -> int:
        stage, window_ms = self._stage, self.until.criterion.window_ms
        by_rule = self.detector.earliest_ms() or stage.tick_ms + window_ms
        return max(by_rule, stage.trusted_from + window_ms, self._held_until(self.detector.evidence()))

    def evidence(self) -> dict[str, Any]:
        criterion, found = self.until.criterion, self.detector.evidence()
        stated = {"criterion": criterion.name, "limit_mm": criterion.limit_mm, "window_s": criterion.window_s}
        if found is None:
            return stated | {"readings": 0}
        return stated | {
            "span_mm": found.span_mm,
            "readings": found.readings,
            "longest_gap_s": found.longest_gap_ms / 1000,
            "window_start": iso_time(self._stage.time_at(found.start_ms)),
            "window_end": iso_time(self._stage.time_at(found.end_ms)),
            "stage_time_s": (found.end_ms - self._stage.tick_ms) / 1000,
        }

    def _held_until(self, evidence: Evidence | None) -> int:
        until, stage = self.until, self._stage
        hold_s = until.hold_s
        if until.onset_mm is not None:
            start = self._run.value(stage, until.role, stage.baseline)
            moved = 0.0
            if evidence is not None and start is not None:
                moved = (evidence.low_mm + evidence.high_mm) / 2 - start * until.mm_per_unit
            if (moved if until.onset_mm > 0 else -moved) < abs(until.onset_mm):
                hold_s = max(hold_s, until.still_hold_s)
        return stage.tick_ms + round(hold_s * 1000)


class Judge:
    def __init__(self, run: Run, stage: Stage) -> None:
        until = stage.until_stable
        self.window = Window(run, stage, until) if until else None
        self.peaks: dict[Role, float] = {}
        self.crests: dict[Role, float] = {}  # the greatest that lasted two readings: a knock is no peak
        self._previous: dict[Role, float] = {}
        self._run, self._stage = run, stage
        self._limits = [
            (
                until,
                deque[bool](
                    maxlen=1 if any(p.manual for p in run.probes_of(stage, until.role)) else _IN_A_ROW
                ),
            )
            for until in stage.step.until
            if isinstance(until, UntilPeak | UntilTravel)
        ]
        seconds = [until.seconds for until in stage.step.until if isinstance(until, ForTime)]
        self.deadline_ms = stage.tick_ms + round(min(seconds) * 1000) if seconds else None

    def limit_met(self, role: Role, value: float) -> UntilPeak | UntilTravel | None:
        """Take a sample toward the peaks and travels."""
        if abs(value) > self.peaks.get(role, -1):
            self.peaks[role] = abs(value)
        met = None
        for until, lately in self._limits:
            if until.role == role:
                if isinstance(until, UntilPeak):
                    held = abs(value) if lately.maxlen == 1 else min(abs(value), self._previous.get(role, 0))
                    self.crests[role], self._previous[role] = max(self.crests.get(role, 0), held), abs(value)
                lately.append(self._is_past(until, value))
                if met is None and len(lately) == lately.maxlen and all(lately):
                    met = until
        return met

    def _is_past(self, until: UntilPeak | UntilTravel, value: float) -> bool:
        if isinstance(until, UntilPeak):
            peak = self.crests[until.role]
            return peak > until.floor and abs(value) <= peak * (1 - until.drop)
        start = self._run.value(self._stage, until.role, self._stage.baseline)
        return start is not None and abs(value - start) >= until.amount
