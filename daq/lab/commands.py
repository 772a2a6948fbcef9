"""The commands that the command line, the console and MQTT all send, as JSON objects."""

import json
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, StrictBool, StrictFloat

from daq.typed import InputError, Number

MAX_COMMAND_BYTES = 65_536
MAX_NESTING = 12

Word = Annotated[str, Field(min_length=1, max_length=200)]
Reason = Annotated[str, Field(min_length=1, max_length=1000)]
Reply = dict[str, Any]


class FieldError(InputError):
    """Bad input whose problems belong to fields of a form."""

    def __init__(self, fields: dict[str, str]) -> None:
        super().__init__(*(f"{key}: {cause}" if key else cause for key, cause in fields.items()))
        self.fields = fields


class Command(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        allow_inf_nan=False,
        defer_build=True,
        str_strip_whitespace=True,
        coerce_numbers_to_str=True,
    )

    id: Word | None = Field(default=None, description="Echoed in the reply. One id is carried out once.")
    by: Word | None = Field(default=None, description="The operator's name.")


class Signed(Command):
    """Changes how readings are judged, and so goes on the record with a name and a reason."""

    by: Word
    reason: Reason


class _OnStage(Command):
    rig: Word
    stage: int | None = Field(default=None, description="Refused unless the rig is at this stage.")
    test: Word | None = Field(default=None, description="Refused unless the rig runs this test.")


class Start(Command):
    """Begin a test on a rig, or with `test` the next specimen of a series."""

    command: Literal["start"] = "start"
    rig: Word
    method: Word = "monitor"
    sample: Word | None = None
    criterion: Word | None = None
    setup: dict[str, Any] = Field(default={}, description="The keys of the method's form.")
    also: list[Word] = Field(default=[], max_length=64, description="Rigs for the series' other specimens.")
    test: Word | None = None
    specimen: int | None = Field(default=None, ge=1)
    time: Word | None = Field(default=None, description="When it really began, if not now.")


class Next(_OnStage):
    """Close the stage and begin the next. After the last stage it ends the run."""

    command: Literal["next"] = "next"
    entries: dict[str, Any] = {}
    time: Word | None = Field(default=None, description="When the next stage really began, if not now.")


class Finish(Command):
    """End the run on a rig. With `test` alone, end the whole of that test."""

    command: Literal["finish"] = "finish"
    rig: Word | None = None
    test: Word | None = None
    stage: int | None = None
    entries: dict[str, Any] = {}
    time: Word | None = Field(default=None, description="When it really ended, if not now.")


class Ack(Command):
    """Acknowledge an alert by its event's `seq`, or all that are open."""

    command: Literal["ack"] = "ack"
    alert: Annotated[int, Field(ge=1, le=2**62)] | Literal["all"]


class Status(Command):
    """Rigs, channels and open alerts."""

    command: Literal["status"] = "status"
    rig: Word | None = Field(default=None, description="Leaves the other rigs out.")


class Read(Command):
    """Poll a channel out of turn."""

    command: Literal["read"] = "read"
    channel: Word
    trace: StrictBool = False


class Enter(Command):
    """A reading of a hand-read gauge, taken now or at a stated time."""

    command: Literal["enter"] = "enter"
    channel: Word
    value: StrictFloat | Word = Field(description="In the channel's unit, or with its own: 1.2 mm.")
    time: Word | None = None


class Zero(Command):
    """Zero or tare an instrument. During a test it needs `force`, a name and a reason."""

    command: Literal["zero", "tare"] = "zero"
    channel: Word
    force: StrictBool = False
    reason: Reason | None = None


class OverrideVerdict(Signed, _OnStage):
    """Declare the stage complete, or withdraw its verdict."""

    command: Literal["override"] = "override"
    verdict: Literal["stable", "moving"] = "stable"


class ChangeCriterion(Signed, _OnStage):
    """Judge this stage and the run's later ones by another criterion."""

    command: Literal["criterion"] = "criterion"
    criterion: Word


class Exclude(Signed):
    """Keep the readings between two times from verdicts and results. They stay in the store."""

    command: Literal["exclude"] = "exclude"
    rig: Word
    channel: Word | None = None
    start: Word
    end: Word
    test: Word | None = Field(default=None, description="If not the one that is running.")


class AddOffset(Signed):
    """Cancel a channel's jumps, or add an `amount` in its unit to its readings from a `time` on."""

    command: Literal["offset"] = "offset"
    channel: Word
    amount: Number | None = None
    time: Word | None = None
    test: Word | None = Field(default=None, description="If not the one that is running.")


class Accept(Signed):
    """Take a jump, or a gauge that stands still, as real."""

    command: Literal["accept"] = "accept"
    channel: Word


class DropGauge(Signed):
    """Go on without a gauge, from the start of the present stage."""

    command: Literal["drop"] = "drop"
    channel: Word


class Amend(Signed):
    """Correct a test's form or a stage's entries, or set a result in place of its construction."""

    command: Literal["amend"] = "amend"
    test: Word
    setup: dict[str, Any] = {}
    results: dict[str, Number] = {}
    entries: dict[str, Any] = {}
    stage: int | None = Field(
        default=None, description="Of the entries; by default the last that takes them."
    )
    specimen: int = Field(default=1, ge=1)


COMMANDS: tuple[type[Command], ...] = (
    Start,
    Next,
    Finish,
    Ack,
    Status,
    Read,
    Enter,
    Zero,
    OverrideVerdict,
    ChangeCriterion,
    Exclude,
    AddOffset,
    Accept,
    DropGauge,
    Amend,
)


def parse_json(data: bytes) -> dict[str, Any]:
    """A command's keys, within the limits of size and nesting."""
    if len(data) > MAX_COMMAND_BYTES:
        raise InputError(f"The command is larger than the limit of {MAX_COMMAND_BYTES} bytes.")
    too_deep = InputError(f"The command nests deeper than the limit of {MAX_NESTING} levels.")
    try:
        keys = json.loads(data)
        json.dumps(keys, ensure_ascii=False, allow_nan=False).encode()  # finds NaN and half characters
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise InputError(f"The command is not valid JSON: {error}.") from None
    if not isinstance(keys, dict):
        raise InputError('A command is a JSON object, such as {"command": "next", "rig": "oed1"}.')
    level: list[Any] = [keys]
    for _ in range(MAX_NESTING):
        inner = (item for outer in level for item in (outer.values() if isinstance(outer, dict) else outer))
        level = [item for item in inner if isinstance(item, dict | list)]
    if level:
        raise too_deep
    return keys
