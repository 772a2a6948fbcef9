"""What befell a stored test: what people changed, what went wrong, and where readings are missing."""

import datetime
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from daq.lab.digest import Stretch, Tally
from daq.lab.model import Probe, Run, Test
from daq.methods.base.outcome import Column
from daq.records import Event, local_time
from daq.reports import words
from daq.reports.document import Grid, Item
from daq.reports.equipment import probes_of
from daq.store import Reader
from daq.store.reader import END
from daq.text import LANGUAGES, Text
from daq.units import duration_text

_MOST_INCIDENTS = 200
_MOST_GAPS = 50
_LEAST_GAP_MS = 60_000
_LEAST_GAP_PERIODS = 3
_PAGE = 2000

# Other tables tell of these, or they are only reminders. A kind that is not here is printed.
_ROUTINE = {
    *("test_started", "stage_started", "stage_stable", "stage_done", "run_finished", "test_finished"),
    *("load_arrived", "load_due", "reading_due", "reading_entered", "alert_acknowledged"),
    *("channel_offline", "channel_online"),
}
_LAB_WIDE = {"clock_stepped", "store_failing", "store_writable"}
_SIGNED_KINDS = {
    "readings_excluded": Text("readings excluded", "исключение отсчётов", "виключення відліків"),
    "offset_recorded": Text("offset", "поправка к отсчётам", "поправка до відліків"),
    "jump_accepted": Text(
        "doubtful readings accepted", "приняты сомнительные отсчёты", "прийнято сумнівні відліки"
    ),
    "gauge_dropped": Text("gauge dropped", "исключение датчика", "виключення датчика"),
    "channel_zeroed": Text(
        "zeroing during the test", "обнуление в ходе испытания", "обнулення під час випробування"
    ),
    "criterion_changed": Text("criterion changed", "изменение критерия", "зміна критерію"),
    "test_amended": Text("amendment", "исправление данных", "виправлення даних"),
}
_SIGNED = Text("Operators’ changes", "Вмешательства оператора", "Втручання оператора")
_SIGNED_SUMMARY = Text(
    "See the table “{table}”: {kinds}.", "См. таблицу «{table}»: {kinds}.", "Див. таблицю «{table}»: {kinds}."
)
_INCIDENTS = Text("Incidents", "События в ходе испытания", "Події під час випробування")
_INCIDENT_COUNT = Text("{count} in all", "всего {count}", "усього {count}")
_FIRST = Text("(the first {shown} of {count})", "(первые {shown} из {count})", "(перші {shown} із {count})")
_LONGEST = Text(
    "(the longest {shown} of {count})", "({shown} самых долгих из {count})", "({shown} найдовших із {count})"
)
_BY_HAND = Text("Readings taken by hand", "Отсчёты, снятые вручную", "Відліки, зняті вручну")
_BY_HAND_COLUMNS = [
    Column(Text("Read at", "Время отсчёта", "Час відліку")),
    Column(words.STAGE),
    Column(words.CHANNEL),
    Column(Text("Value typed", "Введено", "Введено")),
    Column(Text("Typed at", "Время ввода", "Час введення")),
    Column(words.NAME),
]
_GAPS = Text("Gaps in the readings", "Перерывы в отсчётах", "Перерви у відліках")
_GAP_COLUMNS = [
    Column(words.CHANNEL),
    Column(words.STAGE),
    Column(Text("From", "Начало", "Початок")),
    Column(Text("To", "Конец", "Кінець")),
    Column(words.DURATION),
]
_WHAT = Column(Text("Record", "Запись", "Запис"))


class _Gap(NamedTuple):
    channel: str
    run: Run
    from_tick: int
    to_tick: int


def events_of(reader: Reader, test: Test) -> list[Event]:
    """The test's own, and those of the whole lab that bear on its readings."""
    own = reader.events(test=test.id)
    after = own[0].seq if own else END
    ends = [event.seq for event in own if event.kind == "test_finished" and test.state == "finished"]
    found = list(own)
    while page := reader.events(after, _PAGE, before_seq=max(ends, default=END)):
        found += [event for event in page if event.kind in _LAB_WIDE]
        after = page[-1].seq
    return sorted(found, key=lambda event: event.seq)


def departures(events: Sequence[Event]) -> Iterator[Text]:
    counts = Counter(event.kind for event in events if event.kind in _SIGNED_KINDS)
    if kinds := [_SIGNED_KINDS[kind].join(Text.same(f"({count})")) for kind, count in counts.items()]:
        yield _SIGNED_SUMMARY.format(table=_SIGNED, kinds=Text.join(*kinds, between=", "))
    # An early end and a drift are named with their stages already.
    if count := sum(event.kind not in ("deviation", "load_drift") for event in _incidents(events)):
        yield _SIGNED_SUMMARY.format(table=_INCIDENTS, kinds=_INCIDENT_COUNT.format(count=count))


def grids(events: Sequence[Event], zone: datetime.tzinfo | None) -> list[Grid]:
    signed: list[list[Item]] = [
        [local_time(event.time_ms, zone), _unsigned(event), event.by, event.evidence["reason"]]
        for event in events
        if event.evidence.get("reason")
    ]
    incidents: list[list[Item]] = [[local_time(e.time_ms, zone), e.text, e.by] for e in _incidents(events)]
    title = _INCIDENTS
    if len(incidents) > _MOST_INCIDENTS:
        title = title.join(_FIRST.format(shown=_MOST_INCIDENTS, count=len(incidents)))
    by_hand: list[list[Item]] = [
        [
            datetime.datetime.fromisoformat(event.evidence["time"]).astimezone(zone),
            *(event.stage, event.channel, event.evidence["raw"], local_time(event.time_ms, zone), event.by),
        ]
        for event in events
        if event.kind == "reading_entered"
    ]
    when, name = Column(words.TIME), Column(words.NAME)
    return [
        Grid(_SIGNED, [when, _WHAT, name, Column(words.REASON)], signed),
        Grid(title, [when, _WHAT, name], incidents[:_MOST_INCIDENTS]).without_empty_columns(),
        Grid(_BY_HAND, _BY_HAND_COLUMNS, by_hand),
    ]


def gaps(reader: Reader, test: Test, tallies: Sequence[Tally], zone: datetime.tzinfo | None) -> Grid:
    """Found in the readings themselves, so that none depends on the daemon having noticed it."""
    probes = probes_of(test)
    stretches = [each.stretch for each in tallies]
    found: list[_Gap] = []
    for (run, probe), stretch in zip(probes, stretches, strict=True):
        if not probe.manual:
            # In a running test, a silent channel's gap runs on to the newest reading of any other.
            end = max(other.to_tick for (its, _), other in zip(probes, stretches, strict=True) if its is run)
            found += _gaps(reader, run, probe, stretch, end)
    longest = sorted(found, key=lambda gap: gap.from_tick - gap.to_tick)[:_MOST_GAPS]
    rows: list[list[Item]] = []
    for gap in sorted(longest, key=lambda gap: gap.from_tick):
        stage = gap.run.stage_at(gap.from_tick)
        ends = [local_time(stage.time_at(tick_ms), zone) for tick_ms in (gap.from_tick, gap.to_tick)]
        rows.append([gap.channel, stage.number, *ends, duration_text((gap.to_tick - gap.from_tick) / 1000)])
    cut = [_LONGEST.format(shown=_MOST_GAPS, count=len(found))] if len(found) > _MOST_GAPS else []
    return Grid(_GAPS.join(*cut), _GAP_COLUMNS, rows)


def _gaps(reader: Reader, run: Run, probe: Probe, stretch: Stretch, end_tick: int) -> Iterator[_Gap]:
    least_ms, last = max(_LEAST_GAP_MS, _LEAST_GAP_PERIODS * probe.period_ms), run.stages[0].tick_ms
    for part in stretch.parts(reader):
        ticks = np.append(last, part.tick_ms[part.good() & (part.tick_ms > last)])
        for at in np.flatnonzero(np.diff(ticks) > least_ms):
            yield _Gap(probe.channel, run, int(ticks[at]), int(ticks[at + 1]))
        last = int(ticks[-1])
    if end_tick - last > least_ms:
        yield _Gap(probe.channel, run, last, end_tick)


def _incidents(events: Sequence[Event]) -> list[Event]:
    return [event for event in events if event.kind not in _ROUTINE and not event.evidence.get("reason")]


def _unsigned(event: Event) -> Text:
    """Without the name and the reason, which have columns of their own."""
    signature = f" ({event.by}: {event.evidence['reason']})"
    return Text(*(event.text[language].removesuffix(signature) for language in LANGUAGES))
