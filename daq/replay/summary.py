"""Verdicts for people and for programs."""

from rich import box
from rich.table import Table
from rich.text import Text

from daq.replay.judge import Stage
from daq.stabilization import Criterion
from daq.units import duration_text


def as_json(stages: list[Stage], criterion: Criterion) -> dict[str, object]:
    return {"stages": [_stage_json(stage, criterion) for stage in stages]}


def verdict(stage: Stage) -> str:
    if stage.evidence is None:
        return "no readings"
    if stage.stable_ms is None:
        return "not stable" if stage.evidence.anchored else "too short to judge"
    words = f"stable at {_duration(stage.stable_ms)}"
    if stage.moving_ms is not None:
        words += f", moving again at {_duration(stage.moving_ms)}"
        words += ", stable at the end" if stage.stable_at_end else ""
    return words


def as_table(stages: list[Stage]) -> Table:
    table = Table(
        "Stage", "Verdict", box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0)
    )
    for title in ("Span,\nmm", "Longest\ngap", "Change,\nmm", "Duration", "Readings"):
        table.add_column(title, justify="right", no_wrap=True)
    for stage in stages:
        evidence = stage.evidence
        table.add_row(
            Text(str(stage.label)),
            Text(verdict(stage), style="green" if stage.stable_at_end else "yellow"),
            f"{evidence.span_mm:.4f}" if evidence else "",
            _duration(evidence.longest_gap_ms) if evidence else "",
            f"{stage.change_nm / 1e6:+.3f}" if evidence else "",
            _duration(stage.duration_ms),
            f"{stage.readings} of {stage.readings + stage.skipped}" if stage.skipped else str(stage.readings),
        )
    return table


def _stage_json(stage: Stage, criterion: Criterion) -> dict[str, object]:
    evidence = stage.evidence
    return {
        "stage": stage.label,
        "stable_at_s": _seconds(stage.stable_ms),
        "moving_again_at_s": _seconds(stage.moving_ms),
        "stable_at_end": stage.stable_at_end,
        "earliest_s": _seconds(stage.earliest_ms),
        "duration_s": _seconds(stage.duration_ms),
        "change_mm": stage.change_nm / 1e6 if evidence else None,
        "readings": stage.readings,
        "skipped": stage.skipped,
        "evidence": evidence
        and {
            "limit_mm": criterion.limit_mm,
            "window_s": criterion.window_s,
            "anchored": evidence.anchored,
            "start_s": _seconds(evidence.start_ms),
            "end_s": _seconds(evidence.end_ms),
            "low_mm": evidence.low_mm,
            "high_mm": evidence.high_mm,
            "span_mm": evidence.span_mm,
            "readings": evidence.readings,
            "longest_gap_s": _seconds(evidence.longest_gap_ms),
        },
    }


def _seconds(ms: int | None) -> float | None:
    return None if ms is None else ms / 1000


def _duration(ms: int) -> str:
    return str(duration_text(ms / 1000))
