"""What the user can say about a file that does not say it itself."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy"]


@dataclass(frozen=True)
class Options:
    """A column is given by its title, with or without the unit, or by its number from 1."""

    time_column: str | None = None
    date_column: str | None = None
    stage_column: str | None = None
    gauge_columns: Sequence[str] = ()
    unit: str | None = None
    time_unit: str | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    time_zone: str | None = None
    sheet: str | None = None
    encoding: str | None = None
