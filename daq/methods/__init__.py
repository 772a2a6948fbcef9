"""The standards' methods. Each is a module in `rig` or `bench`, named after its id, with a METHOD."""

import functools
import importlib
import pkgutil
from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from daq.methods import bench, rig
from daq.methods.base.fields import Sheet
from daq.methods.base.method import Method
from daq.typed import InputError, no_such, sentences


@functools.cache
def _modules() -> dict[str, str]:
    return {
        found.name.replace("_", "-"): f"{package.__name__}.{found.name}"
        for package in (rig, bench)
        for found in pkgutil.iter_modules(package.__path__)
        if not found.name.startswith("_")
    }


def method_ids() -> list[str]:
    return list(_modules())


def get_method(method_id: str) -> Method[Any]:
    """Imported on first use: a daemon pays only for the methods that its lab runs."""
    if method_id not in _modules():
        raise InputError(no_such("method", method_id, _modules()))
    method: Method[Any] = importlib.import_module(_modules()[method_id]).METHOD
    return method


def parse_sheet(keys: Mapping[str, Any]) -> tuple[Method[Any], Sheet]:
    if not isinstance(keys.get("method"), str):
        raise InputError('method: this key is required, such as method = "compression".')
    method = get_method(keys["method"].strip())
    try:
        sheet: Sheet = method.sheet.model_validate(keys)
    except ValidationError as error:
        raise InputError(*sentences(error, method.sheet)) from None
    for override in sheet.overrides:
        if override.key not in method.overridable:
            allowed = ", ".join(method.overridable) or "none"
            raise InputError(f"overrides: {override.key!r} cannot be set by hand. These can: {allowed}.")
    return method, sheet
