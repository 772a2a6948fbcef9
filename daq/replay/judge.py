"""Each stage of a recording through the daemon's detector."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import groupby
from operator import itemgetter

from daq.replay.recording import Label, Reading
from daq.stabilization import Criterion, Detector, Evidence

_OUTLINE_SPANS = 400

Point = tuple[int, int]


class Outline:
    """A curve thinned for drawing: the lowest and highest reading in each span of time, so spikes stay."""

    def __init__(self) -> None:
        self._span_ms = 1
        self._extremes: dict[int, list[Point]] = {}

    def add(self, time_ms: int, value_nm: int) -> None:
        pair = self._extremes.get(time_ms // self._span_ms)
        if pair is None:
            self._extremes[time_ms // self._span_ms] = [(time_ms, value_nm)] * 2
            while len(self._extremes) > _OUTLINE_SPANS:
                points, self._extremes = self.points(), {}
                self._span_ms *= 2
                for span, group in groupby(points, lambda point: point[0] // self._span_ms):
                    by_value = sorted(group, key=itemgetter(1))
                    self._extremes[span] = [by_value[0], by_value[-1]]
        elif value_nm < pair[0][1]:
            pair[0] = time_ms, value_nm
        elif value_nm >= pair[1][1]:
            pair[1] = time_ms, value_nm

    def points(self) -> list[Point]:
        return sorted({point for pair in self._extremes.values() for point in pair})


@dataclass
class Stage:
    """Times count from the stage's first row."""

    label: Label
    readings: int = 0
    skipped: int = 0
    duration_ms: int = 0
    change_nm: int = 0
    stable_ms: int | None = None
    """The first verdict, which is when the daemon would have alerted."""
    moving_ms: int | None = None
    """When that verdict was withdrawn."""
    stable_at_end: bool = False
    earliest_ms: int | None = None
    evidence: Evidence | None = None
    """At the first verdict, or without one at the last reading."""
    curve: list[Point] = field(default_factory=list)


def judge(readings: Iterable[Reading], criterion: Criterion, *, curves: int = 0) -> list[Stage]:
    """Every stage's verdict. The first `curves` stages keep an outline of their readings."""
    return [
        _judged(Stage(label), rows, Detector(criterion), Outline() if index < curves else None)
        for index, (label, rows) in enumerate(groupby(readings, itemgetter(0)))
    ]


def _judged(stage: Stage, rows: Iterable[Reading], detector: Detector, outline: Outline | None) -> Stage:
    first_nm = 0
    for _, time_ms, value_nm in rows:
        stage.duration_ms = time_ms
        if value_nm is None:
            stage.skipped += 1
            continue
        if not stage.readings:
            first_nm = value_nm
        stage.readings += 1
        stage.change_nm = value_nm - first_nm
        if outline:
            outline.add(time_ms, value_nm)
        if detector.add(time_ms, value_nm):
            if stage.stable_ms is None:
                stage.stable_ms, stage.evidence = time_ms, detector.evidence()
            elif stage.moving_ms is None:
                stage.moving_ms = time_ms
    stage.stable_at_end = detector.stable
    stage.earliest_ms = None if detector.stable else detector.earliest_ms()
    stage.evidence = stage.evidence or detector.evidence()
    stage.curve = outline.points() if outline else []
    return stage
