"""The records that the store keeps and every part passes around."""

import datetime
import functools
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel

from daq.text import Language, Text

GOOD = "good"
UNSETTLED = "unsettled"
OUT_OF_RANGE = "out_of_range"
DISCONNECTED = "disconnected"

# "urgent" goes out in quiet hours too.
Urgency = Literal["normal", "urgent"]


@functools.lru_cache(maxsize=64)
def _iso_second(second: int) -> str:
    return datetime.datetime.fromtimestamp(second, datetime.UTC).strftime("%Y-%m-%dT%H:%M:%S")


def iso_time(time_ms: int) -> str:
    return f"{_iso_second(time_ms // 1000)}.{time_ms % 1000:03d}Z"


def local_time(time_ms: int, zone: datetime.tzinfo | None) -> datetime.datetime:
    """To the whole second. With no zone it is the PC's."""
    return datetime.datetime.fromtimestamp(time_ms // 1000, datetime.UTC).astimezone(zone)


class Observation(NamedTuple):
    """An instrument's answer in its channel's unit, before it has a `seq`."""

    value: float | None
    raw: float | None
    quality: str
    detail: str = ""  # the likely cause of a fault
    printed: bool = False  # the operator sent it with the PRINT key


class Reading(NamedTuple):
    channel: str
    seq: int
    time_ms: int  # the wall clock, which may step
    tick_ms: int  # lab time, which does not: see daq.clock
    value: float | None  # calibrated
    raw: float | None  # before calibration
    unit: str
    quality: str

    def payload(self) -> dict[str, Any]:
        return {
            "seq": self.seq,
            "time": iso_time(self.time_ms),
            "value": self.value,
            "unit": self.unit,
            "quality": self.quality,
        }


class Event(BaseModel):
    """Something that happened. With an `alert`, a person is told, and its `seq` is the alert's id."""

    seq: int
    time_ms: int
    tick_ms: int
    kind: str
    text: Text
    advice: Text | None = None  # what to do next
    alert: Urgency | None = None
    rig: str | None = None
    test: str | None = None  # or a bench sheet
    sample: str | None = None
    stage: int | None = None
    channel: str | None = None
    by: str | None = None
    evidence: dict[str, Any] = {}
    simulated: bool = False

    def payload(self, language: Language) -> dict[str, Any]:
        return {
            "seq": self.seq,
            "time": iso_time(self.time_ms),
            "message": self.text[language],
            "advice": self.advice[language] if self.advice else None,
            **self.model_dump(mode="json", exclude={"seq", "time_ms", "tick_ms", "text", "advice"}),
        }
