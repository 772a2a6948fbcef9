"""The bench's commands. Each that answers a prompt names its key, so a late or repeated one is refused."""

from typing import Annotated, Any, Literal

from pydantic import Field, StrictBool

from daq.lab.commands import Command, Reason, Signed, Word
from daq.methods.base.guide import ContainerKind
from daq.text import Language
from daq.typed import Number


class Spoken(Command):
    language: Language | None = Field(default=None, description="Of the reply; the lab's by default.")


class OnSheet(Spoken):
    sheet: Word
    revision: int | None = Field(default=None, description="Refused unless the sheet is at this revision.")


class OnPrompt(OnSheet):
    key: Word = Field(description="Refused unless the sheet asks for this.")
    reason: Reason | None = Field(default=None, description="Needed, with `by`, before a timer is due.")


class BenchOpen(Spoken):
    """Open a guided sheet."""

    command: Literal["bench_open"] = "bench_open"
    method: Word
    sample: Word | None = None
    setup: dict[str, Any] = Field(default={}, description="The keys of the method's form.")
    fresh_tares: StrictBool = Field(default=False, description="Weigh containers that the register knows.")


class BenchEnter(OnPrompt):
    """Type the value that a sheet asks for, or confirm its action, now or at a stated time."""

    command: Literal["bench_enter"] = "bench_enter"
    value: Number | None = None
    time: Word | None = None


class BenchWeigh(OnPrompt):
    """Give a balance to a sheet, for this weighing and the rest of its series."""

    command: Literal["bench_weigh"] = "bench_weigh"
    channel: Word | None = Field(default=None, description="Needed if the lab has several balances.")
    print_only: StrictBool = Field(default=False, description="Wait for the balance's PRINT key.")
    take_over: StrictBool = Field(default=False, description="Take the balance from another sheet.")


class BenchRelease(OnSheet):
    """Free the balance that a sheet holds."""

    command: Literal["bench_release"] = "bench_release"


class BenchCorrect(Signed, OnSheet):
    """Give an entry another `value`, `withdraw` it to be asked for again, or change keys of the `setup`."""

    command: Literal["bench_correct"] = "bench_correct"
    key: Word | None = None
    value: Number | None = None
    withdraw: StrictBool = False
    setup: dict[str, Any] = Field(default={}, description="Keys of the method's form.")


class BenchFinish(Signed, OnSheet):
    """Close a sheet before its end, with its results so far or, with `abandon`, with none."""

    command: Literal["bench_finish"] = "bench_finish"
    abandon: StrictBool = False


class BenchState(Spoken):
    """The open sheets and the balances, or one `sheet` in full."""

    command: Literal["bench_state"] = "bench_state"
    sheet: Word | None = None


class BenchTare(Command):
    """Put a container's mass in the register of tares, or `remove` it."""

    command: Literal["bench_tare"] = "bench_tare"
    kind: ContainerKind
    name: Annotated[str, Field(min_length=1, max_length=24)]
    mass_g: Annotated[Number, Field(gt=0, le=100_000)] | None = None
    remove: StrictBool = False


class BenchTares(Command):
    """The register of tares."""

    command: Literal["bench_tares"] = "bench_tares"


class BenchSample(Command):
    """The results that a sample's other tests may take."""

    command: Literal["bench_sample"] = "bench_sample"
    sample: Word
    site: str = Field(default="", max_length=200)
    borehole: str = Field(default="", max_length=200)
    depth_m: Number | None = None
