"""The consolidation curve with its constructions drawn."""

import math

import numpy as np

from daq.methods.base.outcome import Axis, Mark, Plot, Series
from daq.methods.rig._geometry import Line
from daq.methods.rig._oedometer import fields
from daq.methods.rig._oedometer.analysis import Analysis
from daq.methods.rig._oedometer.timecurve import TAYLOR_RATIO, LogTime, RootTime, TimeCurve
from daq.text import Text

LOG_TIME = Axis(fields.TIME, "min", "log")
STRAIN = Axis(fields.STRAIN, inverted=True)
STRAIN_TO_SCALE = Axis(fields.STRAIN, inverted=True, mm_per_unit=2000)  # annex К: 20 mm to 0.01

_LOG = Text("t₅₀ by log time", "Определение t₅₀ по lg t", "Визначення t₅₀ за lg t")
_ROOT = Text("t₉₀ by root time", "Определение t₉₀ по √t", "Визначення t₉₀ за √t")
_PHASES = Text("Phases of consolidation", "Этапы консолидации", "Етапи консолідації")
_TANGENTS = Text("Tangents", "Касательные", "Дотичні")
_STRAIGHT = Text("Straight part, and 1.15 √t", "Начальная прямая и 1,15 √t", "Початкова пряма та 1,15 √t")


def all_plots(analysis: Analysis, subject: Text) -> list[Plot]:
    if not len(analysis.x):
        return []
    return [_phases_plot(analysis, subject), log_time_plot(analysis, subject), _root_plot(analysis, subject)]


def measured(analysis: Analysis, label: Text = fields.MEASURED, until_min: float = math.inf) -> Series:
    shown = 10**analysis.x <= until_min
    strain = analysis.s[shown] / analysis.height_mm
    return Series((10 ** analysis.x[shown]).tolist(), strain.tolist(), label=label)


def log_time_plot(analysis: Analysis, subject: Text) -> Plot:
    series, marks = [measured(analysis)], _marks(analysis, {"t₅₀": analysis.t50_min})
    curve, found = analysis.curve, analysis.log
    if isinstance(curve, TimeCurve) and isinstance(found, LogTime) and curve.tail:
        first, (inflection, tangent) = float(curve.x[0]), curve.steepest
        series += [
            _drawn(analysis, tangent, inflection - 0.5, found.end_x + 0.1, _TANGENTS),
            _drawn(analysis, curve.tail, found.end_x - 0.4, float(curve.x[-1])),
            _drawn(analysis, Line(0, found.start_mm), first, inflection),
            _drawn(analysis, Line(0, (found.start_mm + found.end_mm) / 2), first, math.log10(found.t50_min)),
        ]
        marks += [
            Mark(10**inflection, found.start_mm / analysis.height_mm, Text.same("0 %")),
            Mark(10**found.end_x, found.end_mm / analysis.height_mm, Text.same("100 %")),
        ]
    return Plot(_LOG.join(subject, between=", "), LOG_TIME, STRAIN, series, marks)


def _root_plot(analysis: Analysis, subject: Text) -> Plot:
    # Days of creep would squeeze the construction into a corner.
    until = math.inf if isinstance(analysis.t90_min, Text) else max(4 * analysis.t90_min, 10 ** analysis.x[0])
    series = [measured(analysis, until_min=until)]
    if isinstance(found := analysis.root, RootTime):
        for ratio, label in ((1, _STRAIGHT), (TAYLOR_RATIO, None)):
            # Several points, so that the line is straight on a √t axis however the axis is drawn.
            roots = np.linspace(0, ratio * math.sqrt(found.t90_min), 12)
            strain = found.line.along(roots / ratio) / analysis.height_mm
            series.append(Series((roots**2).tolist(), strain.tolist(), "construction", label))
    marks = _marks(analysis, {"t₉₀": analysis.t90_min})
    return Plot(_ROOT.join(subject, between=", "), Axis(fields.TIME, "min", "sqrt"), STRAIN, series, marks)


def _phases_plot(analysis: Analysis, subject: Text) -> Plot:
    phases = analysis.phases
    marks = _marks(analysis, dict(zip("АБВГ", (*phases.ends_min, analysis.end_min), strict=True)))
    series = [measured(analysis)]
    lines = [line for line in (phases.head, phases.middle, phases.tail) if isinstance(line, Line)]
    first, last = float(analysis.x[0]), float(analysis.x[-1])
    low, high = float(analysis.s.min()), float(analysis.s.max())
    margin = (high - low) / 20
    for line in lines:
        # Each tangent runs across the plot as far as it stays beside the curve's own range.
        x = np.linspace(first, last, 200)
        x = x[(line.along(x) >= low - margin) & (line.along(x) <= high + margin)]
        if len(x) > 1:
            series.append(
                _drawn(analysis, line, float(x[0]), float(x[-1]), None if series[1:] else _TANGENTS)
            )
    return Plot(_PHASES.join(subject, between=", "), LOG_TIME, STRAIN_TO_SCALE, series, marks)


def _drawn(analysis: Analysis, line: Line, start: float, end: float, label: Text | None = None) -> Series:
    in_strain = Line(line.slope / analysis.height_mm, line.intercept / analysis.height_mm)
    return in_strain.on_log_axis(start, end, label)


def _marks(analysis: Analysis, times: dict[str, float | Text]) -> list[Mark]:
    if isinstance(curve := analysis.curve, Text):
        return []
    return [
        Mark(minutes, curve.at(math.log10(minutes)) / analysis.height_mm, Text.same(name))
        for name, minutes in times.items()
        if not isinstance(minutes, Text)
    ]
