"""A method: its sheet, the pure function from sheet to results, and how a live test fills the sheet."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

from daq.methods.base.fields import Model, Sample, Sheet
from daq.methods.base.outcome import Column, Outcome
from daq.methods.base.record import RunRecord
from daq.methods.base.steps import Role, Step
from daq.text import Text

SheetT = TypeVar("SheetT", bound=Sheet)
SetupT = TypeVar("SetupT", bound=Sample)


class Workings(NamedTuple):
    """What a journal works out from each timed row of a run."""

    columns: Sequence[Column]
    cells: Sequence[Sequence[Sequence[float | None]]]  # by stage, row and column


@dataclass(frozen=True)
class Procedure(Generic[SetupT]):
    """How a method runs on rigs. A series is one test of several specimens, each a run on some rig."""

    setup: type[SetupT]  # the new-test form
    # The step after the run's stages so far, or None at the run's end. It is also asked while the last
    # stage is still going, to tell the operator what comes next.
    next_step: Callable[[SetupT, RunRecord], Step | None]
    # The sheet's own keys, from the runs so far, which may be unfinished. The Sample's keys, `method`,
    # `origin`, `date`, `operator` and `overrides` are added by the caller.
    fill: Callable[[SetupT, Sequence[RunRecord]], dict[str, Any]]
    roles: Callable[[SetupT], Sequence[Role]] = lambda _: ("gauges",)  # what the rig must have
    specimens: Callable[[SetupT], int] = lambda _: 1
    # By step tag: what the operator enters on closing such a stage.
    entries: Mapping[str, type[Model]] = field(default_factory=dict)
    # From the form, one run, and the test's results so far, which may be empty.
    workings: Callable[[SetupT, RunRecord, Mapping[str, Any]], Workings] | None = None


@dataclass(frozen=True)
class Method(Generic[SheetT]):
    id: str
    title: Text
    standard: Text  # number, edition and clauses
    sheet: type[SheetT]
    calculate: Callable[[SheetT], Outcome]
    procedure: Procedure[Any] | None = None
    overridable: tuple[str, ...] = ()  # the result keys that an engineer may set
    blanks: tuple[Text, ...] = ()  # the annex's fields that no key holds: lines to fill in by hand
    signers: tuple[Text, ...] = ()  # besides the technician and the checker
