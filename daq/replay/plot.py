"""Each stage's curve, and beside it the window that decided it."""

from pathlib import Path
from typing import TYPE_CHECKING

from daq.replay.judge import Stage
from daq.replay.summary import verdict
from daq.stabilization import Criterion
from daq.typed import InputError
from daq.units import KINDS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_DRAWN_STAGES = 24
FORMATS = (".png", ".svg", ".pdf")


def draw(stages: list[Stage], criterion: Criterion, title: str, path: Path) -> None:
    from matplotlib.figure import Figure  # slow to import, and most replays draw nothing

    figure = Figure(figsize=(11, 0.6 + 3.2 * len(stages)), layout="constrained")
    figure.suptitle(f"{title}: {criterion.text}", parse_math=False)
    rows = figure.subplots(len(stages), 2, squeeze=False, width_ratios=[3, 2])
    for stage, (whole, close) in zip(stages, rows, strict=True):
        _draw_stage(stage, criterion, whole, close)
    try:
        figure.savefig(path, dpi=110)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def _draw_stage(stage: Stage, criterion: Criterion, whole: "Axes", close: "Axes") -> None:
    whole.set_title(f"Stage {stage.label}: {verdict(stage)}", loc="left", fontsize=11, parse_math=False)
    evidence = stage.evidence
    if evidence is None:
        close.set_axis_off()
        return
    unit = "h" if stage.duration_ms >= 7_200_000 else "min" if stage.duration_ms >= 120_000 else "s"
    unit_ms = KINDS["time"][unit] * 1000
    times, values = [time / unit_ms for time, _ in stage.curve], [value / 1e6 for _, value in stage.curve]
    start, end = evidence.start_ms / unit_ms, evidence.end_ms / unit_ms
    colour = "tab:orange" if stage.stable_ms is None else "tab:green"
    for axes in (whole, close):
        axes.plot(times, values, marker="." if stage.readings <= 300 else "", markersize=4, linewidth=1)
        axes.axvspan(start, end, color=colour, alpha=0.15, label="window")
        axes.set(xlabel=f"Time in the stage, {unit}", ylabel="Reading, mm")
        axes.ticklabel_format(useOffset=False)
        axes.grid(alpha=0.3)
    if stage.moving_ms is not None:
        whole.axvline(stage.moving_ms / unit_ms, color="tab:red", linewidth=1, label="moving again")
    whole.legend()

    middle, limit = (evidence.low_mm + evidence.high_mm) / 2, criterion.limit_mm
    close.hlines([middle - limit / 2, middle + limit / 2], start, end, "black", "dashed", label="limit", lw=1)
    margin, reach = (end - start) / 5 or 1, max(limit, evidence.span_mm)
    close.set(xlim=(max(start - margin, 0), end + margin), ylim=(middle - reach, middle + reach))
    close.set_title(f"Span {evidence.span_mm:.4f} mm, limit {limit:g} mm", loc="left", fontsize=11)
    close.legend()
