"""A filled sheet as TOML, with every digit, so that it reads back to the same results."""

import datetime
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from daq.methods.base.fields import Sheet
from daq.methods.base.method import Method
from daq.text import Language, Text


def filled_sheet(
    method: Method[Any], sheet: Sheet, test_id: str, marks: Sequence[Text], language: Language
) -> str:
    about = [f"{method.title[language]}: {test_id}", *(text[language] for text in (method.standard, *marks))]
    keys = {"method": method.id} | sheet.model_dump(exclude_unset=True, exclude_none=True)
    return "\n".join([*(f"# {line}" for line in about), "", *_table(keys, ""), ""])


def _table(keys: Mapping[str, Any], prefix: str) -> Iterator[str]:
    blocks = {}
    for key, value in keys.items():
        if not (isinstance(value, list | tuple) and value and isinstance(value[0], dict)):
            yield f"{key} = {_value(value)}"
        elif any(isinstance(item, list | dict) for record in value for item in record.values()):
            blocks[key] = value
        else:
            yield from (f"{key} = [", *(f"    {_value(record)}," for record in value), "]")
    for key, records in blocks.items():
        for record in records:
            yield from ("", f"[[{prefix}{key}]]", *_table(record, f"{prefix}{key}."))


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_value(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, datetime.date):
        return value.isoformat()
    # JSON's strings and numbers are TOML's too, but for this one character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
