"""From a sheet to its journal."""

import datetime
import math
from collections.abc import Sequence
from typing import Any

from daq.methods.base.fields import Sheet
from daq.methods.base.keys import keys_of
from daq.methods.base.method import Method
from daq.methods.base.outcome import Choice, Column, Outcome, Result
from daq.reports import words
from daq.reports.document import Fact, Facts, Grid, Item, Journal, Notes, fact
from daq.reports.entries import adds_to, facts_of, grids_of, head_of
from daq.text import Text
from daq.typed import InputError
from daq.units import symbol

SIMULATED = Text(
    "SIMULATED DATA: not a test of real soil",
    "СМОДЕЛИРОВАННЫЕ ДАННЫЕ: не испытание реального грунта",
    "ЗМОДЕЛЬОВАНІ ДАНІ: не випробування реального ґрунту",
)
TYPED = Text("Data typed in by hand", "Данные введены вручную", "Дані введено вручну")
# Anyone can write `origin = "measured"` in a file, so only the store can vouch for it.
_UNCHECKED = Text(
    "Data from a file, not checked against instrument records",
    "Данные из файла, не сверены с записями приборов",
    "Дані з файлу, не звірені із записами приладів",
)
_FILE_MARKS = {"typed": TYPED, "simulated": SIMULATED, "measured": _UNCHECKED}

_INITIAL = Text("Initial data", "Исходные данные", "Вихідні дані")
_ASSUMED = Text("Assumed by default", "Принято по умолчанию", "Прийнято за замовчуванням")
_WARNINGS = Text("Warnings", "Замечания", "Зауваження")
_ENTRIES = Text("Entries: {title}", "Исходные записи: {title}", "Вихідні записи: {title}")
_OVERRIDES = Text("Engineer's overrides", "Поправки инженера", "Поправки інженера")
_SET_BY = Text("Set by {by}: {reason}", "Задано вручную ({by}): {reason}", "Задано вручну ({by}): {reason}")
_OVERRIDE_COLUMNS = [
    Column(Text("Result", "Результат", "Результат")),
    Column(Text("Automatic value", "По построению", "За побудовою"), figures=4),
    Column(Text("Value set", "Принято", "Прийнято")),
    Column(words.NAME),
    Column(words.REASON),
]


def calculate(method: Method[Any], sheet: Sheet) -> Outcome:
    beyond = InputError(
        "The sheet's numbers are too large or too small to calculate with: check their units."
    )
    try:
        outcome = method.calculate(sheet)
    except ArithmeticError:
        raise beyond from None
    for result in outcome.results:
        if any(isinstance(item, float) and not math.isfinite(item) for item in _items(result)):
            raise beyond
    return outcome


def sheet_journal(method: Method[Any], sheet: Sheet, lab: str, made: datetime.datetime) -> Journal:
    journal = Journal(method.title, method.standard, lab, sheet.sample, made, sheet.operator)
    journal.marks.append(_FILE_MARKS[sheet.origin])
    journal.head += head_of(sheet)
    add_blanks(journal, method)
    add_sheet(journal, method, sheet)
    return journal


def add_blanks(journal: Journal, method: Method[Any]) -> None:
    journal.head += [fact(label, "") for label in method.blanks]
    journal.signers = method.signers


def add_sheet(journal: Journal, method: Method[Any], sheet: Sheet, *, from_paper: bool = True) -> Outcome:
    """The sheet's results, tables and plots. `from_paper` adds the typed lists that those leave out."""
    outcome = calculate(method, sheet)
    own = [key for key in keys_of(method.sheet) if key.name not in Sheet.model_fields]
    # A default, such as "stable: yes", must not read as something that was observed.
    for title, entered in ((_INITIAL, True), (_ASSUMED, False)):
        if facts := facts_of(sheet, (key for key in own if (key.name in sheet.model_fields_set) == entered)):
            journal.summary.append(Facts(title, facts))
    journal.summary += summary(sheet, outcome)
    if sheet.overrides:
        journal.sections.append(_overrides(method, sheet, outcome))
    journal.sections += [table for table in outcome.tables if table.rows]
    if from_paper:
        for grid in filter(adds_to(outcome.tables), grids_of(sheet, own)):
            journal.sections.append(Grid(_ENTRIES.format(title=grid.title), grid.columns, grid.rows))
    journal.sections += [plot for plot in outcome.plots if any(len(series.x) for series in plot.series)]
    return outcome


def summary(sheet: Sheet, outcome: Outcome) -> list[Facts | Notes]:
    set_by = {item.key: _SET_BY.format(by=item.by, reason=item.reason) for item in sheet.overrides}
    results = [
        Fact(
            Column(result.label, result.unit, result.places, result.figures),
            _items(result),
            set_by.get(result.key) or result.reason or result.note,
        )
        for result in outcome.results
        if result.printed
    ]
    parts: list[Facts | Notes] = [Facts(words.RESULTS, results, prominent=True)] if results else []
    return [*parts, Notes(_WARNINGS, outcome.warnings)] if outcome.warnings else parts


def _items(result: Result) -> list[Item]:
    value = result.value
    if isinstance(value, Choice):
        return [value.text]
    return list(value) if isinstance(value, Sequence) else [value]


def _overrides(method: Method[Any], sheet: Sheet, outcome: Outcome) -> Grid:
    automatic = calculate(method, sheet.model_copy(update={"overrides": []})).values()
    labels = {
        result.key: result.label.join(symbol(result.unit), between=", ") if result.unit else result.label
        for result in outcome.results
    }
    rows = [
        [labels.get(item.key, item.key), automatic.get(item.key), item.value, item.by, item.reason]
        for item in sheet.overrides
    ]
    return Grid(_OVERRIDES, _OVERRIDE_COLUMNS, rows)
