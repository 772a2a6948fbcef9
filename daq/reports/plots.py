"""Plots as pictures of an exact size. They read in black and white, as a journal is printed."""

import io
import itertools
import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

# Read when matplotlib is first imported.
os.environ["MPL_IGNORE_SYSTEM_FONTS"] = "1"

import matplotlib
import matplotlib.style
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from daq.methods.base.outcome import Axis, Plot
from daq.numbers import number_text
from daq.reports.display import heading, printable
from daq.reports.paper import Ruler, rulers
from daq.text import Language, Text

FONTS = Path(matplotlib.get_data_path(), "fonts", "ttf")

_INCH_MM = 25.4
_LEFT_MM, _RIGHT_MM, _TOP_MM, _BOTTOM_MM, _LEGEND_ROW_MM = 18, 5, 3, 12, 4.3
_LEGEND_LETTER_MM = 1.75
_MOST_MARKERS = 60
_DPI = 150
_COLOURS = ("#111111", "#1f5fa8", "#1d7a46", "#8a4b00", "#6b3fa0", "#00798c")
_MARKERS = "os^DvP"
_DASHES = ("--", "-.", ":")
_CONSTRUCTION = "#b3261e"
_ROOT_SCALE = Text("square-root scale", "шкала квадратных корней", "шкала квадратних коренів")
_STYLE: dict[Any, Any] = {
    "font.family": "DejaVu Sans",
    "font.size": 8,
    "text.parse_math": False,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.6,
    "svg.hashsalt": "soildaq",
}


@dataclass(frozen=True)
class Picture:
    data: bytes
    width_mm: float
    height_mm: float


def draw(plot: Plot, language: Language, kind: Literal["svg", "png"]) -> Picture:
    across, upright = rulers(plot)
    names = [series.label[language] for series in plot.series if series.label]
    columns = max(int(across.length_mm // (max(map(len, names), default=0) * _LEGEND_LETTER_MM + 13)), 1)
    below = _BOTTOM_MM + -(-len(names) // columns) * _LEGEND_ROW_MM + bool(names)
    width = _LEFT_MM + 155 + _RIGHT_MM
    left = _LEFT_MM + min(155 - across.length_mm, 5) + max(150 - across.length_mm, 0) / 2
    height = below + upright.length_mm + _TOP_MM
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(width / _INCH_MM, height / _INCH_MM))
        axes = figure.add_axes(
            (left / width, below / height, across.length_mm / width, upright.length_mm / height)
        )
        axes.set_xscale(**_scale(plot.x))
        axes.set_yscale(**_scale(plot.y))
        _draw_series(axes, plot, language)
        _dress(axes, "x", plot.x, across, language)
        _dress(axes, "y", plot.y, upright, language)
        _label_marks(axes, plot, language)
        if names:
            anchor = ((left + across.length_mm / 2) / width, (below - _BOTTOM_MM + 2) / height)
            figure.legend(loc="upper center", bbox_to_anchor=anchor, ncols=columns, frameon=False)
        file = io.BytesIO()
        figure.savefig(file, format=kind, dpi=_DPI)
    return Picture(file.getvalue(), width, height)


def _scale(axis: Axis) -> dict[str, Any]:
    if axis.scale == "sqrt":
        functions = (lambda v: np.sign(v) * np.sqrt(np.abs(v)), lambda v: np.sign(v) * np.square(v))
        return {"value": "function", "functions": functions}
    return {"value": "log", "nonpositive": "mask"} if axis.scale == "log" else {"value": "linear"}


def _draw_series(axes: Axes, plot: Plot, language: Language) -> None:
    looks = zip(itertools.cycle(_COLOURS), itertools.cycle(_MARKERS))
    dashes = itertools.cycle(_DASHES)
    for series in plot.series:
        x, y = np.array(series.x, dtype=float), np.array(series.y, dtype=float)
        keep = ((x > 0) | (plot.x.scale != "log")) & ((y > 0) | (plot.y.scale != "log"))
        style: dict[str, Any] = {"label": printable(series.label[language]) if series.label else None}
        if series.style == "construction":
            style |= {"color": _CONSTRUCTION, "linewidth": 0.8}
            style |= {"linestyle": next(dashes) if series.label else "--"}
        else:
            colour, marker = next(looks)
            style |= {"color": colour, "linestyle": "none" if series.style == "points" else "-"}
            if len(x) <= _MOST_MARKERS and series.style != "line":
                style |= {"marker": marker, "zorder": 3}
            elif series.style == "points":
                style |= {"marker": ".", "markersize": 2}
            elif series.label and sum(len(other.x) > _MOST_MARKERS for other in plot.series) > 1:
                style |= {"marker": marker, "markevery": 0.15}  # to tell the lines apart without colour
        axes.plot(x[keep], y[keep], **style)
    for mark in plot.marks:
        axes.plot(mark.x, mark.y, "o", markersize=7, markerfacecolor="none", color=_CONSTRUCTION, zorder=4)


def _dress(axes: Axes, which: Literal["x", "y"], axis: Axis, ruler: Ruler, language: Language) -> None:
    drawn = axes.xaxis if which == "x" else axes.yaxis
    low, high = sorted(ruler.limits or (axes.get_xlim() if which == "x" else axes.get_ylim()))
    if axis.scale == "sqrt":
        low = max(low, 0)
        roots = ticker.MaxNLocator(14, steps=[1, 2, 5, 10]).tick_values(low**0.5, high**0.5)
        drawn.set_major_locator(ticker.FixedLocator([root**2 for root in roots if root >= 0]))
    elif axis.scale == "log":
        few = high / low < 300
        drawn.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if few else (1,), numticks=20))
        drawn.set_minor_locator(ticker.LogLocator(subs=range(2, 10), numticks=20))
    elif ruler.step:
        crowded = which == "x" and len(number_text(high - ruler.step, language)) > 5
        drawn.set_major_locator(ticker.MultipleLocator(ruler.step * (2 if crowded else 1)))
        drawn.set_minor_locator(ticker.MultipleLocator(ruler.step / 2))
    (axes.set_xlim if which == "x" else axes.set_ylim)((high, low) if axis.inverted else (low, high))
    drawn.set_major_formatter(_formatter(drawn.get_majorticklocs().tolist(), axis, language))
    drawn.set_minor_formatter(ticker.NullFormatter())
    root = f" ({_ROOT_SCALE[language]})" if axis.scale == "sqrt" else ""
    drawn.set_label_text(heading(axis, language) + root)
    drawn.grid(True, "major", color="#c4c4c4", linewidth=0.4)
    drawn.grid(True, "minor", color="#e6e6e6", linewidth=0.3)
    if axis.scale == "linear" and low < 0 < high:
        (axes.axvline if which == "x" else axes.axhline)(0, color="#555555", linewidth=0.6, zorder=1)


def _formatter(ticks: list[float], axis: Axis, language: Language) -> ticker.Formatter:
    """Evenly spaced ticks all get the same number of decimals."""
    places = None
    if axis.scale == "linear":
        places = next(
            (n for n in range(7) if all(abs(round(tick, n) - tick) < 1e-11 for tick in ticks)), None
        )
    return ticker.FuncFormatter(lambda value, _: number_text(round(value, 15), language, places))


def _label_marks(axes: Axes, plot: Plot, language: Language) -> None:
    """Each label goes to the corner of its mark that covers the least of what is drawn."""
    lines = [line.get_transform().transform_path(line.get_path()) for line in axes.lines]
    frame = axes.get_window_extent()
    taken: list[Bbox] = []
    backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 0.8}
    for mark in plot.marks:
        words = printable(mark.label[language])
        choices = []
        for reach, right, up in itertools.product((6, 16), (1, -1), (1, -1)):
            label = axes.annotate(
                words,
                (mark.x, mark.y),
                (6 * right, reach * up),
                textcoords="offset points",
                ha="left" if right > 0 else "right",
                va="bottom" if up > 0 else "top",
                color=_CONSTRUCTION,
                bbox=backing,
                zorder=5,
            )
            box = label.get_window_extent()
            inside = frame.contains(box.x0, box.y0) and frame.contains(box.x1, box.y1)
            crossed = sum(path.intersects_bbox(box, filled=False) for path in lines if len(path) > 1)
            choices.append((100 * (not inside) + 10 * box.count_overlaps(taken) + crossed, box, label))
        _, box, best = min(choices, key=lambda choice: choice[0])
        taken.append(box)
        for _, _, label in choices:
            if label is not best:
                label.remove()
