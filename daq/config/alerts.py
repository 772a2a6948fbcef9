"""The [alerts] table."""

import datetime
import re
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from daq.config.values import Name, Seconds, Secret, Table
from daq.text import Language

MAX_DESTINATIONS = 10  # in each list

_TIME = r"(\d{1,2})(?:[:.](\d\d))?"
_HOURS = re.compile(rf"\s*{_TIME}\s*(?:[-‐‑–—−]|to)\s*{_TIME}\s*")


class QuietHours(NamedTuple):
    start: datetime.time
    end: datetime.time

    def include(self, time: datetime.time) -> bool:
        if self.start < self.end:
            return self.start <= time < self.end
        return time >= self.start or time < self.end


def _quiet_hours(typed: object) -> QuietHours:
    found = _HOURS.fullmatch(typed) if isinstance(typed, str) else None
    if found is None:
        raise ValueError('write two times of day in quotes, such as "22:00-07:00"')
    numbers = [int(digits or 0) for digits in found.groups()]
    times = []
    for hour, minute in (numbers[:2], numbers[2:]):
        if minute > 59 or (hour, minute) > (24, 0):
            raise ValueError(f"{hour:02}:{minute:02} is not a time of day")
        times.append(datetime.time(hour % 24, minute))
    if times[0] == times[1]:
        raise ValueError("the start and the end are the same time of day")
    return QuietHours(*times)


class DestinationTable(Table):
    """An Apprise URL, given as any secret is, and how to write to it."""

    url: Secret
    name: Name | None = None
    language: Language | None = None  # the lab's by default

    @model_validator(mode="before")
    @classmethod
    def _from_secret(cls, typed: Any) -> Any:
        if isinstance(typed, str):
            return {"url": typed}
        if isinstance(typed, dict) and "url" not in typed:
            source = {key: typed[key] for key in typed if key in Secret.model_fields}
            return {key: typed[key] for key in typed if key not in source} | (
                {"url": source} if source else {}
            )
        return typed


def _as_list(typed: object) -> object:
    return [typed] if isinstance(typed, str | dict) else typed


def _not_too_many(typed: object) -> object:
    if isinstance(typed, list) and len(typed) > MAX_DESTINATIONS:
        raise ValueError(f"a list holds up to {MAX_DESTINATIONS} destinations")
    return typed


_Destinations = Annotated[
    tuple[DestinationTable, ...], BeforeValidator(_as_list), BeforeValidator(_not_too_many)
]


class AlertsConfig(Table):
    urls: _Destinations = ()
    repeat: Seconds = 4 * 3600
    repeat_urgent: Seconds = 1800
    escalate_to: _Destinations = ()
    escalate_after: Seconds = 3600
    quiet_hours: Annotated[QuietHours, PlainValidator(_quiet_hours)] | None = None
    heartbeat: Secret | None = None
    heartbeat_every: Annotated[Seconds, Field(ge=1)] = 300

    @model_validator(mode="after")
    def _distinct_names(self) -> Self:
        names = [entry.name for entry in self.urls + self.escalate_to if entry.name]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two destinations have the name {twice[0]!r}")
        return self
