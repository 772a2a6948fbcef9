"""From a stored bench sheet to its method's sheet. This needs no daemon."""

import importlib
import pkgutil
import zoneinfo
from typing import Any

from daq.lab.bench.model import SHEET, BenchSheet
from daq.methods import bench, parse_sheet
from daq.methods.base.fields import Sheet
from daq.methods.base.guide import Answer, Guide, Progress
from daq.methods.base.method import Method
from daq.records import local_time
from daq.store import Reader
from daq.typed import InputError, suggestion


def bench_method_ids() -> list[str]:
    names = (found.name for found in pkgutil.iter_modules(bench.__path__))
    return [name.replace("_", "-") for name in names if not name.startswith("_")]


_IDS = bench_method_ids()


def guide_of(method_id: str) -> Guide[Any]:
    """Imported on first use, as the methods are."""
    if method_id not in _IDS:
        hint = suggestion(method_id, _IDS) or f" These are: {', '.join(_IDS)}."
        raise InputError(f"{method_id!r} is not a bench method.{hint}")
    guide: Guide[Any] = importlib.import_module(f"{bench.__name__}.{method_id.replace('-', '_')}").GUIDE
    return guide


def find_sheet(reader: Reader, sheet_id: str) -> BenchSheet | None:
    body = reader.document(SHEET, sheet_id)
    return None if body is None else BenchSheet.model_validate_json(body)


def progress_of(stored: BenchSheet) -> Progress:
    guide = guide_of(stored.method)
    answers = {key: Answer(entry.value or 0.0, entry.tick_ms / 1000) for key, entry in stored.entries.items()}
    return guide.follow(guide.setup.model_validate(stored.setup), answers)


def sheet_of(stored: BenchSheet, zone: zoneinfo.ZoneInfo | None = None) -> tuple[Method[Any], Sheet]:
    measured = any(entry.origin == "instrument" for entry in stored.entries.values())
    return parse_sheet(
        progress_of(stored).keys
        | {
            "method": stored.method,
            "origin": "simulated" if stored.simulated else "measured" if measured else "typed",
            "date": local_time(stored.started_ms, zone).date(),
            "operator": stored.operator,
        }
    )
