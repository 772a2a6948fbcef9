"""`--set KEY=VALUE`."""

import json
import re
from typing import Annotated, Any

import typer

from daq.typed import InputError

Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help='A key of the form. A list is "[0.1, 0.2]" or "[0,1; 0,2]".'
    ),
]


def keys_of(settings: list[str] | None) -> dict[str, Any]:
    """Values stay text, for the form to read: a sample may be named "007"."""
    keys: dict[str, Any] = {}
    for setting in settings or ():
        key, equals, value = (part.strip() for part in setting.partition("="))
        if not (key and equals):
            raise InputError(f"{setting!r} should be written KEY=VALUE.")
        keys[key] = _items(key, value[1:-1]) if value.startswith("[") and value.endswith("]") else value
    return keys


def _items(key: str, inside: str) -> list[Any]:
    if "{" not in inside:
        # Beside spaces or semicolons, and with no decimal point about, a comma within digits is decimal.
        spaced = "." not in inside and re.search(r"[\s;]", inside.strip())
        items = (item.strip('"') for item in re.split(r"[\s;]+|,(?!\d)" if spaced else r"[\s;,]+", inside))
        return [item for item in items if item]
    try:
        return list(json.loads(f"[{inside}]"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{key}: a list of tables is written as JSON: {error}.") from None
