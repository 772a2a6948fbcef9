"""Where each value of a stored bench sheet came from, and what was corrected."""

import datetime

from daq.lab.bench.model import ORIGINS, BenchSheet, Correction, Entry
from daq.methods.base.outcome import Column
from daq.records import local_time
from daq.reports import words
from daq.reports.document import Grid, Item
from daq.text import Text
from daq.units import symbol

_ENTRIES = Text("Origin of the values", "Происхождение значений", "Походження значень")
_ENTRY = Column(Text("Entry", "Запись", "Запис"))
_ENTRY_COLUMNS = [
    Column(words.TIME),
    _ENTRY,
    Column(Text("Value", "Значение", "Значення")),
    Column(Text("Unit", "Ед. изм.", "Од. вим.")),
    Column(Text("Source", "Источник", "Джерело")),
    Column(words.NAME),
]
_CORRECTIONS = Text("Corrections", "Исправления", "Виправлення")
_CORRECTION_COLUMNS = [
    Column(words.TIME),
    _ENTRY,
    Column(Text("Was", "Было", "Було")),
    Column(Text("Its source", "Его источник", "Його джерело")),
    Column(Text("Became", "Стало", "Стало")),
    Column(words.NAME),
    Column(words.REASON),
]
_WITHDRAWN = Text("withdrawn", "отменено", "скасовано")
_READING = Text("{channel}, reading {seq}", "{channel}, отсчёт {seq}", "{channel}, відлік {seq}")


def grids(stored: BenchSheet, zone: datetime.tzinfo | None) -> list[Grid]:
    entries: list[list[Item]] = [
        [
            *(local_time(entry.time_ms, zone), entry.text, entry.value),
            *(symbol(entry.unit) if entry.unit else None, _source(entry), entry.by or None),
        ]
        for entry in sorted(stored.entries.values(), key=lambda entry: entry.tick_ms)
    ]
    corrections = [_correction(fix, zone) for fix in stored.corrections]
    return [
        Grid(_ENTRIES, _ENTRY_COLUMNS, entries).without_empty_columns(),
        Grid(_CORRECTIONS, _CORRECTION_COLUMNS, corrections),
    ]


def _source(entry: Entry | None) -> Text | None:
    if entry is None or entry.value is None:
        return None
    if entry.seq is not None:
        return ORIGINS[entry.origin].join(_READING.format(channel=entry.source, seq=entry.seq), between=": ")
    return ORIGINS[entry.origin].join(*[Text.same(entry.source)] * bool(entry.source), between=": ")


def _correction(fix: Correction, zone: datetime.tzinfo | None) -> list[Item]:
    new = _WITHDRAWN if fix.new is None else fix.new
    return [local_time(fix.time_ms, zone), fix.text, fix.old, _source(fix.replaced), new, fix.by, fix.reason]
