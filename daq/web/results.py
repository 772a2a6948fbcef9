"""A method's outcome as the console shows it, rounded as in the journal."""

import math
from collections.abc import Sequence
from typing import Any

from daq.methods.base.fields import Sheet
from daq.methods.base.method import Method
from daq.methods.base.outcome import Axis, Choice, Plot, Result
from daq.numbers import NOTHING, number_text
from daq.text import NO, YES, Language, Text
from daq.units import symbol


def outcome_view(method: Method[Any], sheet: Sheet, language: Language) -> dict[str, Any]:
    outcome = method.calculate(sheet)
    labels = {result.key: _titled(result.label, result.unit, language) for result in outcome.results}
    return {
        "results": [_result(result, language) for result in outcome.results if _is_shown(result)],
        "warnings": [warning[language] for warning in outcome.warnings],
        "missing": [text[language] for text in outcome.all_warnings()[len(outcome.warnings) :]],
        "plots": [_plot(plot, language) for plot in outcome.plots if any(len(one.x) for one in plot.series)],
        "overridable": [{"value": key, "label": labels.get(key, key)} for key in method.overridable],
    }


def _is_shown(result: Result) -> bool:
    values = result.value if isinstance(result.value, Sequence) else [result.value]
    return result.printed and any(value is not None for value in values)


def _result(result: Result, language: Language) -> dict[str, Any]:
    def text(value: float | Choice | None) -> str:
        if isinstance(value, Choice):
            return value.text[language]
        if isinstance(value, bool):
            return (YES if value else NO)[language]
        return NOTHING if value is None else number_text(value, language, result.places, result.figures)

    value = result.value
    return {
        "label": result.label[language],
        "unit": symbol(result.unit)[language],
        "note": result.note[language] if result.note else None,
        "list": isinstance(value, Sequence),
        "texts": [text(one) for one in value] if isinstance(value, Sequence) else [text(value)],
    }


def _titled(label: Text, unit: str, language: Language) -> str:
    return f"{label[language]}, {symbol(unit)[language]}" if unit else label[language]


def _plot(plot: Plot, language: Language) -> dict[str, Any]:
    def axis(of: Axis) -> dict[str, Any]:
        label = _titled(of.label, of.unit, language)
        return {"label": label, "scale": of.scale, "inverted": of.inverted, "limits": of.limits}

    series = []
    for one in plot.series:
        points = [(float(x), float(y)) for x, y in zip(one.x, one.y, strict=True) if math.isfinite(x + y)]
        label = one.label[language] if one.label else None
        series.append(
            {"x": [x for x, _ in points], "y": [y for _, y in points], "style": one.style, "label": label}
        )
    return {
        "title": plot.title[language],
        "x": axis(plot.x),
        "y": axis(plot.y),
        "series": series,
        "marks": [
            {"x": m.x, "y": m.y, "label": m.label[language]} for m in plot.marks if math.isfinite(m.x + m.y)
        ],
    }
