"""What a method makes of a sheet: results, warnings, and the tables and plots of its journal."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from daq.text import Text


@dataclass(frozen=True)
class Choice:
    """A result that is a class, not a number: programs get the id and people the words."""

    id: str
    text: Text


Cell = float | int | str | Text | None
Value = float | int | bool | Choice | Sequence[float | None] | None


@dataclass(frozen=True)
class Result:
    """Unrounded. A journal rounds to `places` decimals or to `figures` significant figures."""

    key: str
    label: Text
    value: Value
    unit: str = ""
    places: int | None = None
    figures: int | None = None
    reason: Text | None = None  # why there is no value
    note: Text | None = None  # printed beside a value
    printed: bool = True  # False: for programs only, since another result says the same to people


@dataclass(frozen=True)
class Column:
    label: Text
    unit: str = ""
    places: int | None = None
    figures: int | None = None


@dataclass(frozen=True)
class Table:
    title: Text
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]


@dataclass(frozen=True)
class Axis:
    label: Text
    unit: str = ""
    scale: Literal["linear", "log", "sqrt"] = "linear"
    inverted: bool = False
    mm_per_unit: float | None = None  # the standard's scale on paper, where it gives one
    limits: tuple[float, float] | None = None


@dataclass(frozen=True)
class Series:
    x: Sequence[float]
    y: Sequence[float]
    style: Literal["points", "line", "line-points", "construction"] = "line-points"
    label: Text | None = None


@dataclass(frozen=True)
class Mark:
    """A point that a construction found."""

    x: float
    y: float
    label: Text


@dataclass(frozen=True)
class Plot:
    title: Text
    x: Axis
    y: Axis
    series: Sequence[Series]
    marks: Sequence[Mark] = ()


@dataclass
class Outcome:
    results: list[Result] = field(default_factory=list)
    warnings: list[Text] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    plots: list[Plot] = field(default_factory=list)

    def values(self) -> dict[str, Any]:
        """The results as plain JSON values."""
        return {result.key: _plain(result.value) for result in self.results}

    def all_warnings(self) -> list[Text]:
        """The warnings, and the reason for each result that has no value."""
        missing = [r.label.join(r.reason, between=": ") for r in self.results if r.value is None and r.reason]
        return [*self.warnings, *dict.fromkeys(missing)]


def _plain(value: Value) -> Any:
    if isinstance(value, Choice):
        return value.id
    return list(value) if isinstance(value, Sequence) else value
