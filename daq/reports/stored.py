"""The journal of a test or a bench sheet in the store: its sheet's journal, and the record behind it."""

import datetime
from collections.abc import Sequence
from typing import Any

from daq.config.tables import LabTable
from daq.lab import record
from daq.lab.bench import record as bench_record
from daq.lab.bench.model import BenchSheet
from daq.lab.digest import Tally, digest_of, grouped, recorded_tallies, tally_bench, tally_test
from daq.lab.doubts import doubt_text
from daq.lab.model import Test
from daq.methods import get_method
from daq.methods.base.fields import Sample, Sheet
from daq.methods.base.keys import keys_of
from daq.methods.base.method import Method
from daq.records import local_time
from daq.reports import bench_entries, equipment, history, readings, stages, words
from daq.reports.document import Facts, Grid, Journal, Notes, fact
from daq.reports.entries import facts_of, head_of
from daq.reports.journal import SIMULATED, TYPED, add_blanks, add_sheet
from daq.reports.seal import Seal
from daq.store import Reader
from daq.text import Text
from daq.typed import InputError

RUNNING = Text(
    "RUNNING: the test is not finished, and its results are provisional",
    "ИСПЫТАНИЕ ПРОДОЛЖАЕТСЯ: результаты предварительные",
    "ВИПРОБУВАННЯ ТРИВАЄ: результати попередні",
)
_ABANDONED = Text("ABANDONED: the test was not completed", "ИСПЫТАНИЕ ПРЕКРАЩЕНО", "ВИПРОБУВАННЯ ПРИПИНЕНО")
_PARTLY_TYPED = Text(
    "Some values were typed in by hand", "Часть значений введена вручную", "Частину значень введено вручну"
)
_NUMBER = Text("Test no.", "Номер испытания", "Номер випробування")
_STARTED = Text("Started", "Начало", "Початок")
_FINISHED = Text("Finished", "Окончание", "Закінчення")
_ZONE = Text("Time zone", "Часовой пояс", "Часовий пояс")
_NO_RESULTS = Text("There are no results: {cause}", "Результатов нет: {cause}", "Результатів немає: {cause}")
_CARRIED = Text(
    "Taken from the sample’s bench sheets",
    "Взято из других журналов образца",
    "Узято з інших журналів зразка",
)
_CHANGED = Text(
    "THE READINGS HAVE CHANGED in the store since the test finished: see soildaq verify.",
    "ОТСЧЁТЫ ИЗМЕНИЛИСЬ в базе данных после окончания испытания: см. soildaq verify.",
    "ВІДЛІКИ ЗМІНИЛИСЯ в базі даних після закінчення випробування: див. soildaq verify.",
)
_DEPARTURES = Text(
    "Departures during the test", "Отклонения в ходе испытания", "Відхилення під час випробування"
)
_NO_DEPARTURES = Text("None is on record.", "Не зарегистрированы.", "Не зареєстровано.")
_READINGS = Text("Raw readings", "Первичные отсчёты", "Первинні відліки")
_DIGEST = Text(
    "Readings in the store: {count}. Their digest, which soildaq verify checks (SHA-256):\n{digest}",
    "Отсчётов в базе данных: {count}. Их контрольная сумма для soildaq verify (SHA-256):\n{digest}",
    "Відліків у базі даних: {count}. Їхня контрольна сума для soildaq verify (SHA-256):\n{digest}",
)

Stored = Test | BenchSheet


def find_stored(reader: Reader, test_id: str) -> Stored:
    test_id = test_id.strip()
    return bench_record.find_sheet(reader, test_id) or record.load_test(reader, test_id)


def sheet_of(reader: Reader, stored: Stored, lab: LabTable) -> tuple[Method[Any], Sheet]:
    if isinstance(stored, BenchSheet):
        return bench_record.sheet_of(stored, lab.zone)
    return record.sheet_of(reader, stored, lab.zone)


def marks_of(stored: Stored) -> list[Text]:
    if isinstance(stored, BenchSheet):
        origins = {entry.origin for entry in stored.entries.values() if entry.value is not None}
        typed, measured = "typed" in origins, "instrument" in origins
    else:
        by_hand = {probe.manual for run in stored.runs for probe in run.probes}
        if all(stage.hands_on for run in stored.runs for stage in run.stages):
            by_hand = {True}
        typed, measured = True in by_hand, False in by_hand
    marks = [
        (SIMULATED, stored.simulated),
        (RUNNING, stored.state in ("running", "open")),
        (_ABANDONED, stored.state == "abandoned"),
        (_PARTLY_TYPED if measured else TYPED, typed),
    ]
    return [mark for mark, holds in marks if holds]


def unsettled(test: Test) -> list[Text]:
    """The doubts about a channel that nobody has answered."""
    return [doubt_text(run, doubt) for run in test.runs for doubt in run.doubts if doubt.holds]


def stored_journal(reader: Reader, stored: Stored, lab: LabTable, made: datetime.datetime) -> Journal:
    method, zone = get_method(stored.method), lab.zone
    journal = Journal(method.title, method.standard, lab.name or lab.id, stored.sample, made, stored.operator)
    journal.marks += marks_of(stored)
    journal.head += head_of(Sample(**{k: v for k, v in stored.setup.items() if k in Sample.model_fields}))
    journal.head.append(fact(_NUMBER, stored.id))
    if isinstance(stored, Test):
        journal.head.append(fact(words.RIG, ", ".join(dict.fromkeys(run.rig for run in stored.runs))))
    started = local_time(stored.started_ms, zone)
    journal.head += [
        fact(_STARTED, started),
        fact(_FINISHED, local_time(stored.finished_ms, zone) if stored.finished_ms else None),
        fact(_ZONE, lab.timezone or started.tzname()),
    ]
    add_blanks(journal, method)
    results: dict[str, Any] = {}
    try:
        if stored.state != "abandoned":
            results = add_sheet(journal, *sheet_of(reader, stored, lab), from_paper=False).values()
    except InputError as error:
        # The record of what was done is worth having even so.
        journal.summary = [Notes(words.RESULTS, [_NO_RESULTS.format(cause=" ".join(error.problems))])]
    if isinstance(stored, BenchSheet):
        tallies, departures = tally_bench(reader, stored), stored.deviations()
        grids = bench_entries.grids(stored, zone)
    else:
        tallies = tally_test(reader, stored)
        departures, grids = _rig_record(reader, stored, tallies, lab)
        journal.summary += _carried(stored)
        plots, rows = readings.sections(reader, stored, results, zone)
        journal.sections += plots
        grids += rows
    journal.summary.append(Notes(_DEPARTURES, departures or [_NO_DEPARTURES]))
    journal.sections += [grid for grid in grids if grid.rows]
    if tallies:
        journal.digest = grouped(digest_of(tallies))
        journal.seal = Seal(test=stored.id, running=RUNNING in journal.marks, tallies=tallies).keyword()
        count = sum(each.count for each in tallies)
        journal.sections.append(Notes(_READINGS, [_DIGEST.format(count=count, digest=journal.digest)]))
    return journal


def _carried(test: Test) -> list[Facts]:
    form = record.procedure_of(test.method).setup
    facts = facts_of(
        form.model_validate(test.setup), (key for key in keys_of(form) if key.name in test.carried)
    )
    return [Facts(_CARRIED, facts)] if facts else []


def _rig_record(
    reader: Reader, test: Test, tallies: Sequence[Tally], lab: LabTable
) -> tuple[list[Text], list[Grid]]:
    events, zone = history.events_of(reader, test), lab.zone
    apparatus = equipment.apparatus_of(reader, test)
    departures = [
        *([_CHANGED] if recorded_tallies(reader, test) not in ([], tallies) else []),
        *unsettled(test),
        *stages.departures(test, events),
        *history.departures(events),
        *equipment.departures(test, tallies, apparatus, zone),
    ]
    grids = [
        *stages.grids(test, zone),
        *history.grids(events, zone),
        history.gaps(reader, test, tallies, zone),
        *equipment.grids(test, tallies, apparatus, zone),
    ]
    return departures, grids
