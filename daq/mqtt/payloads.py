"""The payloads that are MQTT's own. Those of the states and the commands are the lab's models."""

import json
import math
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from daq.records import Reading, Urgency, iso_time

Time = Annotated[str, Field(description="UTC, in milliseconds.", json_schema_extra={"format": "date-time"})]


class _Payload(BaseModel):
    model_config = ConfigDict(defer_build=True)


class ReadingPayload(_Payload):
    """One reading of a channel. A repeat has the same `seq` and `time`."""

    seq: int = Field(ge=1, description="Counts up by one in each channel, across restarts.")
    time: Time
    value: float | None = Field(description="Calibrated. Null when there is no number.")
    unit: str
    quality: str = Field(description="good, unsettled, or the name of a fault.")
    simulated: bool = Field(default=False, description="Present only when true.")


class EventPayload(_Payload):
    """Something that happened. A repeat has the same `seq` and `time`."""

    seq: int = Field(ge=1, description="Counts up by one, across restarts. It is also an alert's id.")
    time: Time
    kind: str
    message: str = Field(description="In the lab's language.")
    advice: str | None = Field(description="What to do next.")
    alert: Urgency | None = Field(description="Set when the operator is told.")
    rig: str | None
    test: str | None
    sample: str | None
    stage: int | None
    channel: str | None
    by: str | None
    evidence: dict[str, Any]
    simulated: bool


class Reply(_Payload):
    """The answer to a command. One that succeeded adds its results as further keys."""

    model_config = ConfigDict(extra="allow")

    id: str | int | float | None = Field(description="The command's own; null if it had none.")
    ok: bool
    error: str = Field(default="", description="Why the command was refused.")
    fields: dict[str, str] = Field(default={}, description="The causes by key, for a form.")


class Health(_Payload):
    """Whether the store can be written. While it cannot, readings, events and states are held back."""

    time: Time
    store_failure: str | None = Field(description="The cause, or null when all is well.")
    readings_dropped: int = Field(description="Neither stored nor held in memory, since the daemon started.")
    simulated: bool


class Instance(_Payload):
    """The installation that publishes under this lab id. Of two with one id, the older goes on."""

    id: str = Field(max_length=200, description="Its MQTT client id.")
    host: str = Field(max_length=255)
    since: Time = Field(max_length=40)


def encode(value: object) -> bytes:
    return json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode()


class ReadingEncoder:
    """Writes a ReadingPayload several times faster than `json` does."""

    def __init__(self, simulated: bool) -> None:
        self._label = {"simulated": True} if simulated else {}
        self._endings: dict[tuple[str, str], str] = {}

    def __call__(self, reading: Reading) -> bytes:
        _, seq, time_ms, _, value, _, unit, quality = reading
        ending = self._endings.get((unit, quality))
        if ending is None:
            keys = {"unit": unit, "quality": quality, **self._label}
            ending = self._endings[unit, quality] = encode(keys).decode()[1:]
        number = value if value is not None and math.isfinite(value) else "null"
        return f'{{"seq":{seq},"time":"{iso_time(time_ms)}","value":{number},{ending}'.encode()
