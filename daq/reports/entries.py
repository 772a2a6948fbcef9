"""A sheet's own entries, laid out from its model."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from pydantic import BaseModel

from daq.methods.base.fields import Sample, Sheet
from daq.methods.base.keys import Key, keys_of
from daq.methods.base.outcome import Column, Table
from daq.numbers import rounded
from daq.reports.display import is_number
from daq.reports.document import Fact, Grid, Item
from daq.text import Text

NUMBER = Column(Text("No.", "№", "№"))
_LIST = Text("Readings", "Отсчёты", "Відліки")
_LONGEST_INLINE = 8
_MOST_PLACES = 6


def facts_of(model: BaseModel, keys: Iterable[Key]) -> list[Fact]:
    """The single values and short lists that were filled in."""
    facts = []
    for key in keys:
        if key.type != "table" and 0 < len(items := _items(model, key)) <= _LONGEST_INLINE:
            facts.append(Fact(_column(key, items), items))
    return facts


def head_of(sample: Sample) -> list[Fact]:
    """What identifies the sample. An empty field stays, as a line to fill in by hand."""
    keys = [key for key in keys_of(Sheet) if key.type != "table" and key.name != "operator"]
    facts = [(key, _items(sample, key)) for key in keys if key.name in type(sample).model_fields]
    return [Fact(_column(key, items), items or [""]) for key, items in facts]


def grids_of(model: BaseModel, keys: Sequence[Key], within: Text | None = None) -> Iterator[Grid]:
    """The long lists side by side, and a table for each list of records."""
    lists = [(key, _items(model, key)) for key in keys if key.type != "table"]
    lists = [(key, items) for key, items in lists if len(items) > _LONGEST_INLINE]
    if lists:
        columns = [NUMBER, *(_column(key, items) for key, items in lists)]
        rows = itertools.zip_longest(*(items for _, items in lists))
        yield Grid(within or _LIST, columns, [[n, *row] for n, row in enumerate(rows, 1)])
    for key in keys:
        if key.type == "table" and (value := getattr(model, key.name)):
            title = within.join(key.label.text, between=". ") if within else key.label.text
            records = value if key.is_list else [value]
            yield records_grid(title, records)
            for n, record in enumerate(records, 1):
                name = title.join(NUMBER.label, Text.same(str(n))) if key.is_list else title
                yield from grids_of(record, key.keys, name)


def records_grid(title: Text, records: Sequence[BaseModel]) -> Grid:
    columns = [NUMBER]
    rows: list[list[Item]] = [[n] for n in range(1, len(records) + 1)]
    for key in keys_of(type(records[0])):
        if key.type == "table" or not any(key.name in record.model_fields_set for record in records):
            continue
        lists = [items if len(items := _items(record, key)) <= _LONGEST_INLINE else [] for record in records]
        width = max(map(len, lists))
        for place in range(width):
            cells = [items[place] if place < len(items) else None for items in lists]
            columns.append(_column(key, cells, place + 1 if width > 1 else None))
            for row, cell in zip(rows, cells, strict=True):
                row.append(cell)
    return Grid(title, columns, rows)


def adds_to(tables: Iterable[Table]) -> Callable[[Grid], bool]:
    """A test for whether a grid holds any entry that the method's own tables do not show."""
    shown = {_plain(cell) for table in tables for row in table.rows for cell in row}
    listed = [cell.en for cell in shown if isinstance(cell, Text)]  # such as "44.53; 44.40"
    shown |= {float(number) for cell in listed for number in re.findall(r"\d+\.\d+", cell)}
    return lambda grid: any(
        cell is not None and _plain(cell) not in shown for row in grid.rows for cell in row[1:]
    )


def _plain(item: Any) -> object:
    return round(item, 9) if is_number(item) else item


def _items(model: BaseModel, key: Key) -> list[Item]:
    value = getattr(model, key.name)
    if value is None or value == "":
        return []
    values = value if isinstance(value, list | tuple) else [value]
    return [key.choices[item] for item in values] if key.choices else list(values)


def _column(key: Key, items: Sequence[Any], number: int | None = None) -> Column:
    """A typed value keeps all its digits, even past the label's decimals. A computed one is rounded."""
    label = key.label.text.join(Text.same(f"({number})")) if number else key.label.text
    places = key.label.places
    typed = [len(f"{rounded(item):f}".partition(".")[2]) for item in items if is_number(item)]
    exact = all(round(item, 4) == round(item, 9) for item in items if is_number(item))
    if typed and (exact or places is None):
        places = max(places or 0, min(max(typed), _MOST_PLACES))
    return Column(label, key.label.unit, places)
