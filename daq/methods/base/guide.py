"""How a method leads a guided sheet: a plain script that asks for one thing at a time.

The script is run again from its start after every entry, and stops at the first question that has no
answer. So it keeps no state, and a corrected entry changes whatever depends on it.
"""

import contextlib
import functools
import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, NamedTuple, get_args

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from daq.methods.base.fields import Label, Sheet, label_of
from daq.methods.base.method import SetupT
from daq.text import Text

# An `outflow` is the time in which a volume of water passes. An `action` has no value: it is confirmed.
Kind = Literal["weighing", "number", "outflow", "action"]
ContainerKind = Literal["tin", "ring", "pycnometer", "beaker", "dish", "cup"]
CONTAINERS: dict[ContainerKind, Text] = {
    "tin": Text("Tin", "Бюкс", "Бюкс"),
    "ring": Text("Ring", "Кольцо", "Кільце"),
    "pycnometer": Text("Pycnometer", "Пикнометр", "Пікнометр"),
    "beaker": Text("Beaker", "Стаканчик", "Стаканчик"),
    "dish": Text("Dish", "Чашка", "Чашка"),
    "cup": Text("Cup", "Стакан", "Стакан"),
}
WEIGHING_ERROR_G = 0.02
_GROSS = Text("with its container", "вместе с тарой", "разом із тарою")
_EMPTY = Text("empty", "без грунта", "без ґрунту")


class Container(NamedTuple):
    kind: ContainerKind
    name: str

    @property
    def text(self) -> Text:
        return CONTAINERS[self.kind].join(Text.same(self.name))


@dataclass(frozen=True)
class Timer:
    """Runs from an action until every one of `keys` has been entered."""

    keys: tuple[str, ...]
    after_s: float
    text: Text  # what to do when it is due
    warn_s: float  # how long before
    early_s: float = 0  # an entry sooner than this before the time needs a reason
    late_s: float | None = None  # an entry later than this after it is noted; None if waiting does no harm


@dataclass(frozen=True)
class Prompt:
    key: str
    text: Text
    kind: Kind
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf
    tare_of: Container | None = None  # the register of tares may answer it
    carry: str | None = None  # what the sample's other sheets give under this name may answer it
    timers: tuple[Timer, ...] = ()  # that it starts
    outflow_g: float | None = None
    net: bool = False  # its dish is tared on the balance, which shows less than zero without it
    follows: bool = False  # it is weighed straight after the one before, though it is another quantity

    def continues(self, last: "Prompt") -> bool:
        """Whether the two are of one series, with no other work between them: all wet tins, all sieves."""
        if self.tare_of and last.tare_of:
            return self.tare_of.kind == last.tare_of.kind
        return self.follows or re.sub(r"\d+", "", self.key) == re.sub(r"\d+", "", last.key)


class Answer(NamedTuple):
    value: float  # 0 for an action
    time_s: float  # on any one scale


@dataclass
class Progress:
    keys: dict[str, Any] = field(default_factory=dict)  # of the sheet so far, without `method`
    answered: list[Prompt] = field(default_factory=list)
    prompt: Prompt | None = None  # None when the sheet is complete


class _UnansweredError(Exception):
    pass


class Walk:
    """What a script speaks through. A path names a place in the sheet, counting from 1: "tins.2.wet_g"."""

    def __init__(self, sheet: type[Sheet], answers: Mapping[str, Answer]) -> None:
        self._sheet = sheet
        self._answers = answers
        self.progress = Progress()

    def has(self, key: str) -> bool:
        return key in self._answers

    def time_of(self, key: str) -> float:
        return self._answers[key].time_s

    def answer(self, prompt: Prompt) -> float:
        """A value that has no place of its own in the sheet."""
        if prompt.key not in self._answers:
            self.progress.prompt = prompt
            raise _UnansweredError
        self.progress.answered.append(prompt)
        return self._answers[prompt.key].value

    def do(self, key: str, text: Text, *timers: Timer) -> None:
        self.answer(Prompt(key, text, "action", timers=timers))

    def ask(
        self,
        path: str,
        about: Text | None = None,
        *,
        low: float = -math.inf,
        high: float = math.inf,
        less: float | None = None,
        words: Text | None = None,
        **details: Any,
    ) -> float:
        """A value for the sheet, with its field's `words`, unit and bounds. `less` is a tare to take off."""
        label, least, most = _field_at(self._sheet, path)
        words = words or label.text
        text = about.join(_lowered(words), between=": ") if about else words
        slack = WEIGHING_ERROR_G if less and least == 0 else 0
        low, high = (round(bound + (less or 0), 6) for bound in (max(low, least - slack), min(high, most)))
        kind = details.pop("kind", "weighing" if label.unit == "g" else "number")
        if less:
            text = text.join(_GROSS, between=", ")
        value = self.answer(Prompt(path, text, kind, label.unit, low, high, net=less == 0, **details))
        if less:
            value = round(value - less, 6)
            value = 0.0 if -slack <= value < 0 else value
        self.put(path, value)
        return value

    def tare(self, container: Container, path: str | None = None) -> float:
        """An empty container's mass. One with no name is tared on the balance, and so weighs nothing."""
        if not container.name:
            return 0.0
        key, text = path or f"tare.{container.kind}.{container.name}", container.text
        value = self.answer(
            Prompt(key, text.join(_EMPTY, between=": "), "weighing", "g", 0, 100_000, tare_of=container)
        )
        if path:
            self.put(path, value)
        return value

    def put(self, path: str, value: object) -> None:
        place: Any = self.progress.keys
        parts = path.split(".")
        for part, after in zip(parts, [*parts[1:], None], strict=True):
            new = value if after is None else [] if after.isdigit() else {}
            index: int | str = int(part) - 1 if part.isdigit() else part
            if isinstance(index, int) and index == len(place):
                place.append(new)
            elif after is None or (isinstance(index, str) and index not in place):
                place[index] = new
            place = place[index]


@dataclass(frozen=True)
class Guide(Generic[SetupT]):
    sheet: type[Sheet]
    setup: type[SetupT]  # the flat form that opens a sheet; keys that the sheet shares are copied to it
    script: Callable[[SetupT, Walk], None]
    # The results that the sample's other sheets may take, each with the name that they ask for it by.
    gives: Callable[[SetupT], Mapping[str, str]] = lambda _: {}

    def follow(self, setup: SetupT, answers: Mapping[str, Answer]) -> Progress:
        walk = Walk(self.sheet, answers)
        walk.progress.keys.update(setup.model_dump(include=set(self.sheet.model_fields)))
        with contextlib.suppress(_UnansweredError):
            self.script(setup, walk)
        return walk.progress


def _lowered(text: Text) -> Text:
    return Text(*(words[:1].lower() + words[1:] for words in (text.en, text.ru, text.uk)))


@functools.lru_cache(maxsize=512)
def _field_at(model: type[BaseModel], path: str) -> tuple[Label, float, float]:
    for name in (part for part in path.split(".") if not part.isdigit()):
        info = model.model_fields[name]
        parts = list(_parts(info))
        model = next((p for p in parts if isinstance(p, type) and issubclass(p, BaseModel)), model)
    label = label_of(info)
    assert label is not None
    low = max((part.ge for part in parts if hasattr(part, "ge")), default=-math.inf)
    high = min((part.le for part in parts if hasattr(part, "le")), default=math.inf)
    return label, low, high


def _parts(whole: Any) -> Iterator[Any]:
    """Every type and constraint in a field, however deep in lists and unions."""
    yield whole
    for part in [whole.annotation, *whole.metadata] if isinstance(whole, FieldInfo) else get_args(whole):
        yield from _parts(part)
