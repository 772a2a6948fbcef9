"""Which columns hold the time, the stage and the gauges."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from daq.replay import titles
from daq.replay.numbers import plain_number
from daq.replay.options import Options
from daq.replay.titles import Column
from daq.typed import InputError, suggestion

# Exports with several lengths in them, known by their time column: soildaq's own, and GDSLAB's.
_KNOWN_GAUGES = {"stage time": "deformation", "time since start of stage": "axial displacement"}
_CLOCK = re.compile(r"\d:\d\d")
_ROUNDING_MM = 0.0101
_STAMP = re.compile(r"\d+([-./])\d+\1\d+|\d:\d\d")


@dataclass(frozen=True)
class Layout:
    time: Column
    date: Column | None
    stage: Column | None
    gauges: list[Column]
    unit: Column | None
    quality: Column | None
    """Only "good" passes."""
    status: Column | None
    """All but a fault passes."""
    source: Column | None
    """Names the channel or the specimen, and so must not change within a stage."""


def is_time(column: Column) -> bool:
    if column.says(titles.NOT_TIME) or column.name == "time step":
        return False
    if column.says(titles.INTERVAL) and not column.says(titles.ELAPSED):
        return False
    if column.unit:
        return column.kind == "time"
    return any(map(column.says, (titles.TIME, titles.DATE, titles.ELAPSED)))


def is_stage(column: Column) -> bool:
    if column.kind in ("time", "length") or column.says(titles.TIME) or column.says(titles.GAUGE):
        return False
    return column.says(titles.STAGE)


def choose(columns: list[Column], rows: list[list[str]], options: Options) -> Layout:
    """The layout that the titles and the first rows of data show. Raises InputError rather than guess."""
    sample = [next((row[c.index] for row in rows if re.search(r"\d", row[c.index])), "") for c in columns]

    def titled(*names: str) -> Column | None:
        return next((column for column in columns if column.name in names), None)

    time = _named(columns, options.time_column) if options.time_column else _time(columns, sample)
    if options.date_column:
        date: Column | None = _named(columns, options.date_column)
    elif options.time_unit and ":" not in sample[time.index]:
        date = None
    else:
        date = _date(columns, time, sample)
    rest = [column for column in columns if column not in (time, date)]
    stage = _named(columns, options.stage_column) if options.stage_column else _stage(rest)
    rest = [column for column in rest if column != stage]
    gauges = [_named(columns, name) for name in options.gauge_columns] or _gauges(rest, columns, rows)
    used = [column for column in (time, date, stage, *gauges) if column]
    if twice := [column for column in used if used.count(column) > 1]:
        raise InputError(f"{twice[0]} is named for two uses. Give each option a column of its own.")
    return Layout(
        time,
        date,
        stage,
        gauges,
        unit=titled("unit", "units", "ед изм", "единица", "од вим", "одиниця"),
        quality=titled("quality"),
        status=titled("status", "статус", "состояние", "стан", "качество", "якість"),
        source=titled("channel", "rig", "specimen", "канал", "образец", "зразок"),
    )


def _named(columns: list[Column], wanted: str) -> Column:
    found = (
        [column for column in columns if column.title == wanted.strip()]
        or [column for column in columns if str(column.index + 1) == wanted.strip()]
        or [column for column in columns if titles.plain(wanted) in (column.name, titles.plain(column.title))]
    )
    if not found:
        hint = suggestion(wanted, (column.title for column in columns))
        raise InputError(f"There is no column {wanted!r}.{hint or f' The columns are {_listed(columns)}.'}")
    if len(found) > 1:
        raise InputError(f"{wanted!r} could be any of {_listed(found)}. Give the column's number.")
    return found[0]


def _time(columns: list[Column], sample: list[str]) -> Column:
    times = [column for column in columns if is_time(column) and sample[column.index]]
    named = [column for column in times if column.says(titles.TIME) or column.says(titles.ELAPSED)]
    # With a unit and a clock's spelling, "Время, ч" beside a date is still the time of day.
    counted = [column for column in named if column.unit and not _STAMP.search(sample[column.index])]
    choices = (
        [column for column in counted if column.says(titles.STAGE)]
        or counted
        or [column for column in named if column.says(titles.ELAPSED) and _CLOCK.search(sample[column.index])]
        or [column for column in columns if _CLOCK.search(sample[column.index]) and column in times]
        or named
        or [column for column in times if column.unit]
        or [column for column in columns if _CLOCK.search(sample[column.index])]
        or times
        or [column for column in columns if _STAMP.search(sample[column.index])]
        or ([columns[0]] if len(columns) == 2 and not columns[0].title else [])
    )
    if dated := [column for column in choices if re.match(r"\d+[-./]\d+[-./]", sample[column.index])]:
        choices = dated if len(dated) == len(choices) else [c for c in choices if c not in dated]
    return _only(choices, columns, "time", "--time-column")


def _date(columns: list[Column], time: Column, sample: list[str]) -> Column | None:
    if time.says(titles.ELAPSED) or time.says(titles.STAGE):
        return None
    others = [column for column in columns if column != time and sample[column.index]]
    dates = [column for column in others if column.says(titles.DATE)] or [
        column for column in others if re.match(r"\d+([-./])\d+\1\d+", sample[column.index])
    ]
    first = sample[time.index]
    if dates and time.unit == "h" and 1 <= (plain_number(first) or 0) <= 24:
        raise InputError(
            f"{time} starts at {first!r}, which may be the hour of the day or elapsed hours. "
            f"For the first, give --date-column {dates[0].index + 1}; for the second, --time-unit h."
        )
    of_day = re.match(r"\d+:\d\d", first) or (
        not time.unit and re.fullmatch(r"(0?[1-9]|[12]\d)[-.][0-5]\d", first)
    )
    return _only(dates, columns, "date", "--date-column") if dates and of_day else None


def _stage(columns: list[Column]) -> Column | None:
    stages = list(filter(is_stage, columns))
    bare = [column for column in stages if re.fullmatch(r"(no )?\w+( no| number)?", column.name)]
    choices = [column for column in bare or stages if not column.unit] or stages
    return _only(choices, columns, "stage", "--stage-column") if choices else None


def _gauges(rest: list[Column], columns: list[Column], rows: list[list[str]]) -> list[Column]:
    known = {_KNOWN_GAUGES.get(column.name) for column in columns}
    if len(found := [column for column in rest if column.name in known]) == 1:
        return found
    rest = [column for column in rest if not column.says(titles.NOT_GAUGE)]
    lengths = [column for column in rest if column.kind == "length"]
    unitless = [column for column in rest if not column.unit and not column.says(titles.NOT_LENGTH)]
    if lengths:
        found = [c for c in rest if c in lengths or (c in unitless and any(_twins(c, o) for o in lengths))]
    else:
        found = [column for column in unitless if column.says(titles.GAUGE)] or unitless
    found = [column for column in found if not column.says(titles.MEAN)] or found
    if len(found) != 2 or not (found[0].says(titles.SIDE) and found[1].says(titles.SIDE)):
        found = [column for column in found if column.says(titles.GAUGE)] or found
    dials = [column for column in found if column.says(titles.DIAL) or column.says(titles.SIDE)]
    if dials and all(_follows(column, dials, rows) for column in found if column not in dials):
        found = dials
    if len(found) == 2 and _twins(*found):
        return found
    return [_only(found, columns, "gauge", "--gauge-column (twice to average two)")]


def _follows(column: Column, dials: list[Column], rows: list[list[str]]) -> bool:
    """Whether a column is only the dials' mean from another zero, as a journal's settlement is."""
    pairs = []
    for row in rows:
        numbers = [n for each in (column, *dials) if (n := plain_number(row[each.index])) is not None]
        if len(numbers) > len(dials):
            pairs.append((numbers[0], sum(numbers[1:]) / len(dials)))

    def steady(values: list[float]) -> bool:
        return max(values) - min(values) <= _ROUNDING_MM

    if not pairs or steady([own for own, _ in pairs]) or any(c.unit != "mm" for c in (column, *dials)):
        return False
    return any(steady([own + sign * mean for own, mean in pairs]) for sign in (1, -1))


def _twins(one: Column, other: Column) -> bool:
    """Whether two titles differ only as "left" does from "right", or 1 from 2, on one specimen."""
    return (
        one.says(titles.SIDE)
        and other.says(titles.SIDE)
        and _stem(one) == _stem(other)
        and titles.SPECIMEN.findall(one.name) == titles.SPECIMEN.findall(other.name)
    )


def _stem(column: Column) -> list[str]:
    return [word for word in column.name.split() if not titles.SIDE.match(word)]


def _only(choices: Sequence[Column], columns: list[Column], what: str, option: str) -> Column:
    if not choices:
        raise InputError(f"None of {_listed(columns)} is plainly the {what}. Name it with {option}.")
    if len(choices) > 1:
        raise InputError(f"The {what} could be any of {_listed(choices)}. Name it with {option}.")
    return choices[0]


def _listed(columns: Iterable[Column]) -> str:
    names = [f"{column} (column {column.index + 1})" if column.title else str(column) for column in columns]
    return ", ".join(names[:12]) + (f" and {len(names) - 12} more" if len(names) > 12 else "")
