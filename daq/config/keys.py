"""What someone meant by a key or its value, and what to suggest when it cannot be taken."""

from typing import Any, get_args

from pydantic import BaseModel

from daq.calibration import Calibration
from daq.config.tables import BusTable, ChannelTable
from daq.typed import suggestion
from drivers.api import Options
from drivers.driver import Driver

_NAMES_FOR_AN_INPUT = ("address", "channel", "gauge", "mux")


def as_meant(keys: dict[str, Any], model: type[BaseModel]) -> dict[str, Any]:
    """With whole numbers taken out of their quotes, and keywords such as "cdab" in their proper case."""
    meant = dict(keys)
    for name, field in model.model_fields.items():
        if isinstance(typed := keys.get(key := field.alias or name), str):
            word, choices = typed.strip().casefold(), _choices(field.annotation)
            if int in choices and str not in choices and word.isdecimal() and len(word) < 20:
                meant[key] = int(word)
            else:
                keywords = (choice for choice in choices if isinstance(choice, str | int))
                meant[key] = next((keyword for keyword in keywords if str(keyword).casefold() == word), typed)
    return meant


def _choices(annotation: object) -> list[object]:
    return [choice for inner in get_args(annotation) for choice in _choices(inner)] or [annotation]


def hint_for_key(key: str, known: set[str]) -> str:
    """A sentence on a channel's unknown key, to put after another, or nothing."""
    if key in _NAMES_FOR_AN_INPUT and "input" in known:
        return " A gauge on a multiplexer or a hub is chosen with `input`."
    if key in Calibration.model_fields:
        return f" It belongs in the channel's calibration, as in calibration = {{ {key} = … }}."
    if key in BusTable.model_fields:
        return " It belongs in the table of the channel's bus."
    if key == "scale":
        return " This driver takes the value as it is shown. To correct it, use calibration = { gain = … }."
    own = ", ".join(sorted(known - set(ChannelTable.model_fields)))
    return suggestion(key, known) or (f" The driver's own keys are: {own}." if own else "")


def hint_for_kind(driver: Driver, options: Options | None, kind: str | None) -> str:
    """The `quantity` under which an instrument that has several measures this kind, or nothing."""
    if options is None or (field := driver.options.model_fields.get("quantity")) is None:
        return ""
    for choice in _choices(field.annotation):
        if kind in (driver.kinds(options.model_copy(update={"quantity": choice})) or ()):
            return f' For {choice}, add quantity = "{choice}".'
    return ""


def with_choices(problem: str, model: type[BaseModel], place: str) -> str:
    """The problem, with the keywords that a missing key takes."""
    for name, field in model.model_fields.items():
        if problem == f"{place}.{name}: this key is required.":
            keywords = [choice for choice in _choices(field.annotation) if isinstance(choice, str)]
            return f"{problem} It is one of {', '.join(keywords)}." if keywords else problem
    return problem
