"""How fast a clayey specimen falls apart in water."""

import itertools
from collections.abc import Callable

from daq.methods.base.fields import MAX_TEXT, Model, Sample, Sheet, entry
from daq.methods.base.guide import Guide, Walk
from daq.methods.base.method import Method
from daq.methods.base.outcome import Axis, Choice, Column, Outcome, Plot, Series, Table
from daq.methods.bench import _common as c
from daq.text import Text
from daq.typed import Number
from daq.units import duration_text

_LOOKS_MIN = (1, 30, 60, 360, 1440, 2880)
_TITLE = Text("Slaking", "Размокаемость", "Розмокання")
_TIME = Text("Time in water", "Время в воде", "Час у воді")
_SLAKED = Text("Volume slaked", "Размокший объём", "Розмоклий об’єм")
_MANNER = Text("Manner of slaking", "Характер размокания", "Характер розмокання")
_IMMERSE = Text("Lower the specimen into the water", "Опустите образец в воду", "Опустіть зразок у воду")
_LOOK = Text(
    "Look at the specimen after {time}", "Осмотрите образец через {time}", "Огляньте зразок через {time}"
)
# Clause 5.1. The first class that holds is taken: at these minutes, the share slaked passes this test.
_CLASSES: tuple[tuple[Choice, int, Callable[[float], bool]], ...] = (
    (Choice("instant", Text("instant", "мгновенная", "миттєве")), 1, lambda pct: pct >= 100),
    (Choice("very-fast", Text("very fast", "очень быстрая", "дуже швидке")), 30, lambda pct: pct > 80),
    (Choice("fast", Text("fast", "быстрая", "швидке")), 60, lambda pct: pct > 50),
    (
        Choice("non-slaking", Text("does not slake", "не размокает", "не розмокає")),
        2880,
        lambda pct: pct < 10,
    ),
    (Choice("very-slow", Text("very slow", "очень медленная", "дуже повільне")), 1440, lambda pct: pct < 25),
    (Choice("slow", Text("slow", "медленная", "повільне")), 360, lambda pct: pct < 50),
)
_NEEDS_LOOK = Text("a look at {time} is needed", "нужен осмотр через {time}", "потрібен огляд через {time}")
_BETWEEN = Text(
    "between fast and slow, where the method has no class",
    "между быстрой и медленной: такого типа в методике нет",
    "між швидким і повільним: такого типу в методиці немає",
)
_SHRANK = Text(
    "the volume slaked falls with time",
    "размокший объём убывает со временем",
    "розмоклий об’єм спадає з часом",
)


class Look(Model):
    time_min: Number = entry(_TIME, "min", places=0, ge=0.1, le=100_000)
    slaked_pct: c.Percent | None = c.optional(_SLAKED, "%", 0)
    note: str = entry(_MANNER, default="", max_length=MAX_TEXT)


class SlakingSheet(Sheet):
    looks: list[Look] = c.listed(Text("Looks", "Наблюдения", "Спостереження"), most=100)


def _classify(seen: list[tuple[float, float]]) -> tuple[Choice | None, Text]:
    if any(later < earlier for (_, earlier), (_, later) in itertools.pairwise(seen)):
        return None, _SHRANK
    for choice, minutes, holds in _CLASSES:
        # Slaking only goes forward, so the looks on either side bound a look that was not made.
        least = max((pct for time, pct in seen if time <= minutes), default=0)
        most = min((pct for time, pct in seen if time >= minutes), default=100)
        if holds(least) != holds(most):
            return None, _NEEDS_LOOK.format(time=duration_text(minutes * 60))
        if holds(least):
            return choice, c.UNFILLED
    return None, _BETWEEN


def calculate(sheet: SlakingSheet) -> Outcome:
    seen = sorted((look.time_min, look.slaked_pct) for look in sheet.looks if look.slaked_pct is not None)
    choice, why = _classify(seen)
    columns = [Column(_TIME, "min", 0), Column(_SLAKED, "%", 0), Column(_MANNER)]
    rows = sorted(
        ((look.time_min, look.slaked_pct, look.note) for look in sheet.looks), key=lambda row: row[0]
    )
    curve = Series([time for time, _ in seen], [pct for _, pct in seen])
    plot = Plot(_TITLE, Axis(_TIME, "min", "log"), Axis(_SLAKED, "%", limits=(0, 100)), [curve])
    return Outcome(
        results=[c.result("slaking_class", _TITLE, choice, why=why)],
        tables=[Table(_TITLE, columns, rows)],
        plots=[plot] if seen else [],
    )


def _script(_: Sample, walk: Walk) -> None:
    timers = [
        c.on_time(f"looks.{n}.slaked_pct", minutes * 60, _LOOK.format(time=duration_text(minutes * 60)))
        for n, minutes in enumerate(_LOOKS_MIN, 1)
    ]
    walk.do("immerse", _IMMERSE, *timers)
    slaked = 0.0
    for n, timer in enumerate(timers, 1):
        if slaked < 100:
            walk.put(f"looks.{n}.time_min", timer.after_s / 60)
            slaked = walk.ask(timer.keys[0], duration_text(timer.after_s), low=slaked)


METHOD = Method("slaking", _TITLE, c.manual("4"), SlakingSheet, calculate)
GUIDE = Guide(SlakingSheet, Sample, _script)
