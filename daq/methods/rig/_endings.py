"""What the swelling, shrinkage and shear methods share: how a stage ended, and results that may be absent."""

from typing import Any, Literal

from daq.methods.base.fields import Sheet, entry
from daq.methods.base.outcome import Outcome
from daq.methods.base.record import RunRecord, StageRecord
from daq.text import Text

Ending = Literal["complete", "early", "running"]
_ENDINGS = {
    "complete": Text("Complete", "Завершено", "Завершено"),
    "early": Text("Closed early", "Прервано досрочно", "Перервано достроково"),
    "running": Text("In progress", "Продолжается", "Триває"),
}
STILL_RUNNING = Text("the test is not over.", "испытание не закончено.", "випробування не закінчено.")
NOTE = Text("Note", "Примечание", "Примітка")
_OVERRIDE_REFUSED = Text(
    "The engineer's value of {key}, {value}, is not between {low} and {high}, and is not used.",
    "Заданное инженером значение {key}, {value}, лежит вне пределов от {low} до {high} и не используется.",
    "Задане інженером значення {key}, {value}, лежить поза межами від {low} до {high} і не використовується.",
)


def ending_entry(text: Text) -> Any:
    """None on a typed sheet: it counts as complete, but the journal does not claim so."""
    return entry(text, choices=_ENDINGS, default=None)


def ending_note(ended: Ending | None) -> Text | None:
    return None if ended in (None, "complete") else _ENDINGS[str(ended)]


def ending(run: RunRecord, stage: StageRecord) -> Ending:
    if stage.ended_by is None and stage is run.stages[-1] and not run.finished:
        return "running"
    return "early" if stage.ended_by in (None, "override") else "complete"


def unbegun(run: RunRecord) -> Ending:
    """The ending of a stage that the run has not reached."""
    return "early" if run.finished else "running"


def tagged(run: RunRecord, *tags: str) -> list[StageRecord]:
    return [stage for stage in run.stages if stage.step.tag in tags]


def split(found: float | Text) -> tuple[float | None, Text | None]:
    """A number, or the reason why there is none, as a Result takes them."""
    return (None, found) if isinstance(found, Text) else (found, None)


def override_within(sheet: Sheet, key: str, low: float, high: float, outcome: Outcome) -> float | None:
    value = sheet.override(key)
    if value is None or low <= value <= high:
        return value
    outcome.warnings.append(_OVERRIDE_REFUSED.format(key=key, value=value, low=low, high=high))
    return None
