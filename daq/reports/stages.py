"""How each stage of a stored test ended, and on what evidence."""

import datetime
from collections.abc import Iterator, Sequence

from daq.lab.model import Run, Stage, Test
from daq.methods.base.outcome import Column
from daq.records import Event, local_time
from daq.reports import words
from daq.reports.document import Grid, Item
from daq.text import Text
from daq.units import duration_text

_OPEN_ENDED_METHOD = "monitor"

_COURSE = Text("Course of the test", "Ход испытания", "Хід випробування")
_COURSE_COLUMNS = [
    Column(words.SPECIMEN),
    Column(words.STAGE),
    Column(Text("Action", "Действие", "Дія")),
    Column(Text("Load measured", "Нагрузка по датчику", "Навантаження за датчиком"), "N", 1),
    Column(Text("Started", "Начало", "Початок")),
    Column(words.DURATION),
    Column(Text("Ended", "Окончание", "Закінчення")),
]
_EVIDENCE = Text("Evidence of stabilization", "Подтверждение стабилизации", "Підтвердження стабілізації")
_EVIDENCE_COLUMNS = [
    Column(words.SPECIMEN),
    Column(words.STAGE),
    Column(Text("Criterion", "Критерий", "Критерій")),
    Column(Text("Window from", "Начало окна", "Початок вікна")),
    Column(Text("Window to", "Конец окна", "Кінець вікна")),
    Column(Text("Span", "Размах", "Розмах"), "mm", 4),
    Column(Text("Readings", "Отсчётов", "Відліків")),
    Column(Text("Longest gap", "Наибольший перерыв", "Найбільша перерва")),
    Column(Text("Verdict", "Решение", "Рішення")),
]
_ENDINGS = {
    "stable": Text("stable", "стабилизация", "стабілізація"),
    "time": Text("time was up", "по времени", "за часом"),
    "peak": Text("past the peak", "пройден максимум", "пройдено максимум"),
    "travel": Text("travel reached", "по перемещению", "за переміщенням"),
    "entry": Text("operator’s entry", "по записи оператора", "за записом оператора"),
    "override": Text("OVERRIDDEN", "РЕШЕНИЕ ОПЕРАТОРА", "РІШЕННЯ ОПЕРАТОРА"),
}
_EARLY = Text("EARLY", "ДОСРОЧНО", "ДОСТРОКОВО")
_SAME = Text("The same.", "То же.", "Те саме.")
_GOING = Text("still going", "продолжается", "триває")
_OWN = Text("(the user’s)", "(пользователя)", "(користувача)")
_ENDED_EARLY = Text(
    "{rig}: ended before the condition was met: stage {stages}.",
    "{rig}: завершена до выполнения условия окончания ступень {stages}.",
    "{rig}: завершено до виконання умови закінчення ступінь {stages}.",
)
_OVERRIDDEN = Text(
    "{rig}: declared complete by the operator, not by the criterion: stage {stages}.",
    "{rig}: признана законченной оператором, а не по критерию, ступень {stages}.",
    "{rig}: визнано завершеним оператором, а не за критерієм, ступінь {stages}.",
)
_DRIFTED = Text(
    "{rig}: the load drifted by more than 1 %: stage {stages}.",
    "{rig}: нагрузка отклонялась более чем на 1 %: ступень {stages}.",
    "{rig}: навантаження відхилялося більш ніж на 1 %: ступінь {stages}.",
)
_UNDERMINED = Text(
    "{rig}: the verdict rests on readings that were excluded afterwards: stage {stages}.",
    "{rig}: решение о стабилизации опирается на отсчёты, исключённые позднее: ступень {stages}.",
    "{rig}: рішення про стабілізацію спирається на відліки, виключені пізніше: ступінь {stages}.",
)
_OWN_CRITERION = Text(
    "{rig}: the user’s criterion, {criterion}, replaced the method’s.",
    "{rig}: вместо критерия методики применён критерий пользователя: {criterion}.",
    "{rig}: замість критерію методики застосовано критерій користувача: {criterion}.",
)
_CUT_SHORT = Text(
    "{rig}: the test was ended before the end of its programme.",
    "{rig}: испытание завершено до окончания программы.",
    "{rig}: випробування завершено до закінчення програми.",
)
_UNSTARTED = Text(
    "Not tested: specimen {numbers}.", "Не испытан образец {numbers}.", "Не випробувано зразок {numbers}."
)


def grids(test: Test, zone: datetime.tzinfo | None) -> list[Grid]:
    stages = [(run, stage) for run in test.runs for stage in run.stages]
    course = [[specimen_number(test, run), stage.number, *_course(run, stage, zone)] for run, stage in stages]
    evidence = [
        [specimen_number(test, run), stage.number, criterion, *_window(stage, zone), _ending(stage)]
        for run, stage in stages
        if (criterion := _criterion(run, stage))
    ]
    both = [Grid(_COURSE, _COURSE_COLUMNS, course), Grid(_EVIDENCE, _EVIDENCE_COLUMNS, evidence)]
    return [grid.without_empty_columns() for grid in both]


def specimen_number(test: Test, run: Run) -> int | None:
    return run.specimen + 1 if test.specimens > 1 else None


def rig_name(test: Test, run: Run) -> Text:
    if test.specimens == 1:
        return Text.same(run.rig)
    return words.RIG_AND_SPECIMEN.format(rig=run.rig, number=run.specimen + 1)


def departures(test: Test, events: Sequence[Event]) -> Iterator[Text]:
    for run in test.runs:
        rig = rig_name(test, run)
        for text, stages in (
            (_ENDED_EARLY, [s for s in run.stages if s.end_tick is not None and s.ended_by is None]),
            (_OVERRIDDEN, [s for s in run.stages if s.ended_by == "override"]),
            (_DRIFTED, [s for s in run.stages if s.load_drift_n]),
            (_UNDERMINED, [s for s in run.stages if any(_undermines(e, run, s) for e in events)]),
        ):
            if stages:
                yield text.format(rig=rig, stages=", ".join(str(stage.number) for stage in stages))
        if run.criterion and any(stage.until_stable for stage in run.stages):
            yield _OWN_CRITERION.format(rig=rig, criterion=run.criterion.text)
        if run.finished and not run.complete and test.method != _OPEN_ENDED_METHOD:
            yield _CUT_SHORT.format(rig=rig)
    if test.state != "running" and test.unstarted():
        yield _UNSTARTED.format(numbers=", ".join(str(n + 1) for n in test.unstarted()))


def _undermines(event: Event, run: Run, stage: Stage) -> bool:
    """An exclusion has the open stage judged again, but not the closed ones."""
    return bool(
        event.kind == "readings_excluded"
        and stage.ended_by == "stable"
        and event.rig == run.rig
        and stage.end_tick is not None
        and event.tick_ms >= stage.end_tick
        and event.channel in (None, *(p.channel for p in run.probes_of(stage, run.lead_role(stage))))
        and event.evidence["start"] <= stage.evidence["window_end"]
        and event.evidence["end"] >= stage.evidence["window_start"]
    )


def _course(run: Run, stage: Stage, zone: datetime.tzinfo | None) -> list[Item]:
    length = None if stage.end_tick is None else duration_text((stage.end_tick - stage.tick_ms) / 1000)
    repeated = stage.number > 1 and run.stages[stage.number - 2].step.action == stage.step.action
    action = _SAME if repeated else stage.step.action
    return [action, stage.load_n, local_time(stage.time_ms, zone), length, _ending(stage)]


def _ending(stage: Stage) -> Text:
    if stage.ended_by is None:
        return _GOING if stage.end_tick is None else _EARLY
    return _ENDINGS[stage.ended_by]


def _criterion(run: Run, stage: Stage) -> Text | None:
    if stage.until_stable is None:
        return None
    criterion = stage.until_stable.criterion
    return criterion.text.join(_OWN) if criterion == run.criterion else criterion.text


def _window(stage: Stage, zone: datetime.tzinfo | None) -> list[Item]:
    found = stage.evidence
    if "span_mm" not in found:
        return [None] * 5
    ends = (
        datetime.datetime.fromisoformat(found[key]).astimezone(zone) for key in ("window_start", "window_end")
    )
    return [*ends, found["span_mm"], found["readings"], duration_text(found["longest_gap_s"])]
