"""The first rows of a file as blocks of data, each with the header above it."""

import re
from dataclasses import dataclass, field
from itertools import zip_longest

from daq.replay.layout import is_stage, is_time
from daq.replay.textfile import Row
from daq.replay.titles import Column, column, stage_heading, unit_in

_DATUM = re.compile(
    r"[-+−–]?[.,]?\d[^A-Za-zА-я]*(?:[eET][-+]?\d.*)?|.*\d:\d\d.*|[-+−]?(?:[\d.,]+ ?[^\W\d]{1,4}\.? ?){1,4}"
)
_NO_UNIT = re.compile(r"[\[(]?[-–—][\])]?")


@dataclass
class Block:
    header: list[list[str]]
    """No row, one, or two."""
    rows: list[Row] = field(default_factory=list)
    numbering_row: int | None = None
    """A row of 1, 2, 3 under the header, as on the standards' forms."""
    first_stage: int | None = None
    """From a heading between the header and the rows."""

    @property
    def full_rows(self) -> int:
        """How many rows could hold both a time and a reading."""
        return sum(len(_data(cells)) > 1 for _, cells in self.rows)

    def columns(self) -> list[Column]:
        width = max(len(cells) for _, cells in self.rows)
        if not self.header:
            titles = [""] * len(self.rows[0][1])
        elif len(self.header) == 1:
            titles = _rejoined(self.header[0], width)
        else:
            titles = _stacked(*self.header)
        return [column(index, title) for index, title in enumerate(titles)]


def blocks(head: list[Row]) -> list[Block]:
    """The tables among these rows, without the particulars of the specimen that may stand above them."""
    found: list[Block] = []
    above: Block | None = None
    for number, cells in head:
        filled, data = [cell for cell in cells if cell], _data(cells)
        numbered = len(filled) > 2 and filled == [str(n + 1) for n in range(len(filled))]
        if above and numbered and not above.numbering_row:
            above.numbering_row = number
        elif above and not _has_stages(above) and not _data(filled[2:]) and (stage := stage_heading(filled)):
            above.first_stage = stage
        elif above and _continues(above.header, cells):
            above.header.append(cells)
        elif not data or (len(data) == 1 and len(filled) > 2 and not above):
            above = Block([cells]) if len(filled) > 1 else above
        elif len(cells) > 1 and not re.match(r"#(?!\d)", cells[0]):
            if above or (not found and len(data) > 1 and filled[0] in data):
                found.append(above or Block([]))
                above = None
            if found:
                found[-1].rows.append((number, cells))
    return [block for index, block in enumerate(found) if not _is_preamble(block, found[index + 1 :])]


def _is_preamble(block: Block, later: list[Block]) -> bool:
    full_rows = block.full_rows
    if full_rows > 1 or any(other.header == block.header for other in later):
        return False
    return any(other.full_rows > full_rows and any(map(is_time, other.columns())) for other in later)


def _has_stages(block: Block) -> bool:
    return any(is_stage(column(*cell)) for cell in enumerate(block.header[0]))


def _data(cells: list[str]) -> list[str]:
    return [cell for cell in cells if _DATUM.fullmatch(cell)]


def _continues(header: list[list[str]], cells: list[str]) -> bool:
    """Whether a row is the second of a header: its units, or the parts of a merged title."""
    top = header[0]
    if len(header) > 1 or not any(is_time(column(0, cell)) for cell in top):
        return False
    filled = [cell for cell in cells if cell]
    if filled == ["1", "2"]:
        return not cells[0] and not "".join(top[cells.index("2") :][:1])
    if _data(filled):
        return False
    units = [cell for cell in filled if unit_in(cell) or _NO_UNIT.fullmatch(cell)]
    return len(units) * 2 >= len(filled) or (len(filled) > 1 and not cells[0] and bool(top[0]))


def _stacked(tops: list[str], belows: list[str]) -> list[str]:
    joined, merged = [], ""
    for top, below in zip_longest(tops, belows, fillvalue=""):
        merged = top or (merged if below else "")
        if unit_in(below) and merged:
            joined.append(f"{merged}, {below.strip('[](){}<>')}")
        else:
            joined.append(merged if _NO_UNIT.fullmatch(below) else f"{below} {merged}".strip())
    return joined


def _rejoined(titles: list[str], width: int) -> list[str]:
    """Titles such as "Время, мин", typed without quotes between commas, put together again."""
    joined = titles[:1]
    for title in titles[1:]:
        if unit_in(title):
            joined[-1] += f", {title}"
        else:
            joined.append(title)
    return joined if len(joined) == width else titles
