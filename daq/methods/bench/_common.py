"""The fields, words and checks that many bench methods share."""

import re
from collections.abc import Sequence
from statistics import fmean
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from daq.methods.base.fields import Model, entry
from daq.methods.base.guide import Container, ContainerKind, Timer
from daq.methods.base.outcome import Column, Outcome, Result, Value
from daq.text import Text
from daq.typed import Number
from daq.units import symbol

MAX_REPEATS = 10
MAX_NAME = 24
MAX_MOISTURE_PCT = 3000

Mass = Annotated[Number, Field(ge=0, le=100_000)]
SoilMass = Annotated[Number, Field(ge=0.1, le=100_000)]
Percent = Annotated[Number, Field(ge=0, le=100)]
Moisture = Annotated[Number, Field(ge=0, le=MAX_MOISTURE_PCT)]
ParticleDensity = Annotated[Number, Field(ge=1.1, le=6)]
Temperature = Annotated[Number, Field(ge=0, le=50)]

NUMBER = Column(Text("No.", "№", "№"))
TEMPERATURE = Text("Temperature", "Температура", "Температура")
MOISTURE = Text("Moisture", "Влажность", "Вологість")
HYGROSCOPIC = Text("Hygroscopic moisture", "Гигроскопическая влажность", "Гігроскопічна вологість")
NATURAL = Text("Natural moisture", "Природная влажность", "Природна вологість")
PARTICLE_DENSITY = Text("Particle density", "Плотность частиц грунта", "Щільність часток ґрунту")
DENSITY = Text("Density", "Плотность грунта", "Щільність ґрунту")
DETERMINATION = Text("Determination", "Определение", "Визначення")
READINGS = Text("Readings", "Отсчёты", "Відліки")
UNFILLED = Text("the sheet is not filled in yet", "журнал ещё не заполнен", "журнал ще не заповнено")
IMPOSSIBLE = Text(
    "some entries are impossible", "есть невозможные исходные данные", "є неможливі вихідні дані"
)

_MANUAL = Text(
    "Soil laboratory manual (2012), work {work}",
    "Лабораторный практикум по грунтам (2012), работа {work}",
    "Лабораторний практикум із ґрунтів (2012), робота {work}",
)
_ONE_REPEAT = Text(
    "{what}: there is one determination, and two are required.",
    "{what}: выполнено одно определение, а требуется два.",
    "{what}: виконано одне визначення, а потрібно два.",
)
_APART = Text(
    "{what}: the determinations differ by {spread:.3g} {unit}, more than {limit} {unit}. Repeat the test.",
    "{what}: определения расходятся на {spread:.3g} {unit}, более {limit} {unit}. Повторите испытание.",
    "{what}: визначення розходяться на {spread:.3g} {unit}, понад {limit} {unit}. Повторіть випробування.",
)


def manual(work: str) -> Text:
    return _MANUAL.format(work=work)


def optional(text: Text, unit: str, places: int) -> Any:
    """A value that a half-filled sheet may lack."""
    return entry(text, unit, places=places, default=None)


def listed(text: Text, unit: str = "", places: int | None = None, most: int = MAX_REPEATS) -> Any:
    return entry(text, unit, places=places, default_factory=list, max_length=most)


def named(text: Text) -> Any:
    return entry(text, default="", max_length=MAX_NAME)


def numbered(text: Text, number: int | str) -> Text:
    return text.join(Text.same(str(number)))


def in_one_cell(values: Sequence[float], places: int) -> Text | None:
    texts = [Text.same(f"{{value:.{places}f}}").format(value=value) for value in values]
    return texts[0].join(*texts[1:], between="; ") if texts else None


def result(
    key: str, label: Text, value: Value, unit: str = "", places: int | None = None, why: Text = UNFILLED
) -> Result:
    return Result(key, label, value, unit, places, reason=why if value is None else None)


def unfilled(model: Model, *keys: str, also: Sequence[str] = ()) -> Text:
    """UNFILLED, with those of the keys that have no value."""
    lacking = [*(key for key in keys if getattr(model, key) is None), *also]
    return UNFILLED.join(Text.same(f"({', '.join(lacking)})")) if lacking else UNFILLED


def difference(a: float, b: float) -> float:
    """Without the binary remainder that would put 44.40 - 44.38 over 0.02."""
    return round(a - b, 6)


def mean_of_repeats(
    outcome: Outcome, what: Text, values: Sequence[float | None], limit: float, unit: str
) -> float | None:
    """The mean of parallel determinations, once all have a value, with a warning if they disagree."""
    known = [value for value in values if value is not None]
    if not known or len(known) < len(values):
        return None
    if len(known) == 1:
        outcome.warnings.append(_ONE_REPEAT.format(what=what))
    if (spread := difference(max(known), min(known))) > limit:
        outcome.warnings.append(_APART.format(what=what, spread=spread, limit=limit, unit=symbol(unit)))
    return fmean(known)


def on_time(key: str, after_s: float, text: Text) -> Timer:
    """For an entry that belongs to one moment: within 5 % of it, with time to walk over and to type."""
    warn_s = min(max(after_s / 15, 20), 600)
    return Timer((key,), after_s, text, warn_s, early_s=max(after_s / 20, 5), late_s=max(after_s / 20, 45))


def containers(kind: ContainerKind, names: str) -> list[Container]:
    return [Container(kind, name) for name in re.findall(r"[^\s,;]+", names)]


def _joined(names: object) -> object:
    return ", ".join(map(str, names)) if isinstance(names, list) else names


def _distinct(names: str) -> str:
    found = [container.name.casefold() for container in containers("tin", names)]
    if not 1 <= len(found) <= MAX_REPEATS or max(map(len, found)) > MAX_NAME:
        raise ValueError(f'give 1 to {MAX_REPEATS} numbers of up to {MAX_NAME} characters, such as "14, 15"')
    if len(set(found)) < len(found):
        raise ValueError("a number is given twice")
    return names


Names = Annotated[str, BeforeValidator(_joined), AfterValidator(_distinct)]
"""Containers' numbers in one line of a form: "14, 15"."""
