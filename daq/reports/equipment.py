"""The rigs, channels and calibrations that a stored test ran with."""

import datetime
from collections.abc import Iterator, Mapping, Sequence

from daq.calibration import Calibration
from daq.lab.digest import Tally
from daq.lab.model import TEST, Probe, Run, Test
from daq.lab.results import APPARATUS_VALID_DAYS
from daq.methods.base.outcome import Column
from daq.records import local_time
from daq.reports import words
from daq.reports.document import Grid, Item
from daq.reports.stages import rig_name, specimen_number
from daq.store import Reader
from daq.text import Text
from daq.units import duration_text, symbol

_DAY_MS = 86_400_000

_RIGS = Text("Rigs", "Приборы", "Прилади")
_RIG_COLUMNS = [
    Column(words.SPECIMEN),
    Column(words.RIG),
    Column(Text("Lever ratio", "Передаточное число рычага", "Передатне число важеля")),
    Column(Text("Dead load", "Вес рамы", "Вага рами"), "N", 1),
    Column(Text("Apparatus calibration", "Тарировка прибора", "Тарування приладу")),
    Column(words.DATE),
    Column(Text("Its age at the start", "Давность к началу", "Давність на початок"), "d"),
]
_CHANNELS = Text("Channels", "Измерительные каналы", "Вимірювальні канали")
_CHANNEL_COLUMNS = [
    Column(words.SPECIMEN),
    Column(words.CHANNEL),
    Column(Text("Measures", "Величина", "Величина")),
    Column(Text("Driver", "Драйвер", "Драйвер")),
    Column(Text("Read every", "Период опроса", "Період опитування")),
    Column(Text("Readings", "Отсчётов", "Відліків")),
    Column(Text("Of them good", "Из них годных", "Із них придатних")),
    Column(Text("Their numbers", "Их номера", "Їхні номери")),
]
_CALIBRATIONS = Text("Calibration of the channels", "Калибровка каналов", "Калібрування каналів")
_CALIBRATION_COLUMNS = [
    Column(words.CHANNEL),
    Column(Text("Correction applied", "Применённая поправка", "Застосована поправка")),
    Column(Text("Certificate", "Свидетельство", "Свідоцтво")),
    Column(words.DATE),
    Column(Text("Valid until", "Действует до", "Чинне до")),
    Column(Text("Overdue", "Просрочена", "Прострочене")),
]
_REVERSED = Text("(sign reversed)", "(с обратным знаком)", "(зі зворотним знаком)")
_BY_HAND = Text("read by hand", "отсчёт вручную", "відлік уручну")
_NONE = Text("none on record", "нет сведений", "немає відомостей")
_GAIN, _OFFSET = Text.same("× {gain:.10g}"), Text.same("{offset:+.10g} {unit}")
_POINT = Text.same("{raw:.10g} → {true:.10g}")
_OVERDUE = Text(
    "The calibration of {channel} ran out on {due}, before the test’s end.",
    "Срок калибровки {channel} истёк {due}, до окончания испытания.",
    "Строк калібрування {channel} сплив {due}, до закінчення випробування.",
)
_APPARATUS_OLD = Text(
    "{rig}: the apparatus calibration was more than a year old (days: {days}).",
    "{rig}: тарировка прибора старше года (суток: {days}).",
    "{rig}: тарування приладу старше за рік (діб: {days}).",
)
_HOLES = Text(
    "Readings of {channel} that were taken are missing from the store: {count}.",
    "В базе данных недостаёт снятых отсчётов {channel}: {count}.",
    "У базі даних бракує знятих відліків {channel}: {count}.",
)


def apparatus_of(reader: Reader, test: Test) -> dict[str, int]:
    """When each apparatus calibration that the test used was begun."""
    bodies = {name: reader.document(TEST, name) for run in test.runs for name in run.apparatus_tests}
    return {name: Test.model_validate_json(body).started_ms for name, body in bodies.items() if body}


def grids(
    test: Test, tallies: Sequence[Tally], apparatus: Mapping[str, int], zone: datetime.tzinfo | None
) -> list[Grid]:
    rigs: list[list[Item]] = []
    for run in test.runs:
        weights = any(stage.step.force_n for stage in run.stages)
        lever = (run.lever_ratio, run.dead_load_n) if weights else (None, None)
        about: list[Item] = [specimen_number(test, run), run.rig, *lever]
        rigs += [
            [*about, name, local_time(apparatus[name], zone).date(), days]
            for name, days in _ages(run, apparatus).items()
        ] or [[*about, _NONE if "gauges" in run.roles() else None, None, None]]
    channels = [
        [specimen_number(test, run), *_channel(probe, each)]
        for (run, probe), each in zip(probes_of(test), tallies, strict=True)
    ]
    # A series on one rig has the same calibrations again and again.
    calibrations = dict.fromkeys(_calibration(run, probe, zone) for run, probe in probes_of(test))
    of_rigs = Grid(_RIGS, _RIG_COLUMNS, rigs).without_empty_columns()
    return [
        *([of_rigs] if len(of_rigs.columns) > 1 else []),  # the head already names a lone rig
        Grid(_CHANNELS, _CHANNEL_COLUMNS, channels).without_empty_columns(),
        Grid(_CALIBRATIONS, _CALIBRATION_COLUMNS, list(calibrations)).without_empty_columns(),
    ]


def departures(
    test: Test, tallies: Sequence[Tally], apparatus: Mapping[str, int], zone: datetime.tzinfo | None
) -> Iterator[Text]:
    overdue = {
        probe.channel: due
        for run, probe in probes_of(test)
        if probe.calibration and (due := probe.calibration.due) and due < _last_day(run, zone)
    }
    for channel, due in overdue.items():
        dotted = f"{due:%d.%m.%Y}"
        yield _OVERDUE.format(channel=channel, due=Text(due.isoformat(), dotted, dotted))
    for run in test.runs:
        if (days := max(_ages(run, apparatus).values(), default=0)) > APPARATUS_VALID_DAYS:
            yield _APPARATUS_OLD.format(rig=rig_name(test, run), days=days)
    for each in tallies:
        if each.missing > 0:
            yield _HOLES.format(channel=each.stretch.channel, count=each.missing)


def probes_of(test: Test) -> list[tuple[Run, Probe]]:
    """In the order of the test's tallies."""
    return [(run, probe) for run in test.runs for probe in run.probes]


def _ages(run: Run, apparatus: Mapping[str, int]) -> dict[str, int]:
    started_ms = run.stages[0].time_ms
    return {
        name: (started_ms - apparatus[name]) // _DAY_MS for name in run.apparatus_tests if name in apparatus
    }


def _last_day(run: Run, zone: datetime.tzinfo | None) -> datetime.date:
    if run.stage.end_tick is None:
        return datetime.datetime.now(zone).date()
    return local_time(run.stage.time_at(run.stage.end_tick), zone).date()


def _channel(probe: Probe, each: Tally) -> list[Item]:
    measures = words.ROLES[probe.role].join(symbol(probe.unit), between=", ")
    return [
        probe.channel,
        measures.join(_REVERSED) if probe.factor < 0 else measures,
        _BY_HAND if probe.manual else probe.driver,
        None if probe.manual else duration_text(probe.period_ms / 1000),
        each.count,
        each.good,
        f"{each.first_seq}–{each.last_seq}" if each.count else None,
    ]


def _calibration(run: Run, probe: Probe, zone: datetime.tzinfo | None) -> tuple[Item, ...]:
    used = probe.calibration
    if used is None:
        return probe.channel, _NONE, None, None, None, None
    overdue = used.due < _last_day(run, zone) if used.due else None
    return (
        probe.channel,
        _correction(used, probe.unit),
        used.certificate or None,
        used.date,
        used.due,
        overdue,
    )


def _correction(used: Calibration, unit: str) -> Text:
    if used.points:
        return Text.join(*(_POINT.format(raw=raw, true=true) for raw, true in used.points), between="; ")
    gain = _GAIN.format(gain=used.gain)
    return gain.join(_OFFSET.format(offset=used.offset, unit=symbol(unit))) if used.offset else gain
