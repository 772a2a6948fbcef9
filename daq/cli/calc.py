"""`soildaq methods` and `soildaq calc`."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from daq.cli.common import DEFAULT_CONFIG, AsJson, ConfigFile, print_json
from daq.cli.sources import InLanguage, Source, is_file, lab_if_any, language_of
from daq.config.load import load_lab
from daq.lab.bench.model import BenchSheet
from daq.methods import get_method, method_ids
from daq.methods.base.keys import Key, keys_of
from daq.methods.base.method import Method
from daq.reports.blank import read_sheet
from daq.reports.display import printable
from daq.reports.journal import SIMULATED, calculate, summary
from daq.reports.stored import find_stored, marks_of, sheet_of, unsettled
from daq.reports.terminal import aligned, summary_lines
from daq.store import Reader
from daq.text import Language
from daq.typed import InputError
from daq.units import symbol


def methods(
    method: Annotated[str | None, typer.Argument(help="A method's id, to list its keys.")] = None,
    as_json: AsJson = False,
    language: Annotated[Language, typer.Option(help="The language of the labels.")] = "en",
) -> None:
    """List the methods, or one method's keys with their units, defaults and choices."""
    if method is not None:
        _describe(get_method(method), as_json, language)
        return
    listed = [_about(get_method(method_id), language) for method_id in method_ids()]
    if as_json:
        print_json(listed)
    else:
        rows = [(item["id"], item["kind"], f"{item['title']} ({item['standard']})") for item in listed]
        print(*aligned(rows), sep="\n")


def calc(
    source: Source, as_json: AsJson = False, language: InLanguage = None, config: ConfigFile = DEFAULT_CONFIG
) -> None:
    """Work out the results and warnings of a sheet or a test."""
    if is_file(source):
        lab, (method, sheet) = lab_if_any(config), read_sheet(Path(source))
        marks, departures = [SIMULATED] * (sheet.origin == "simulated"), []
    else:
        lab = load_lab(config)
        with Reader(lab.data_dir) as reader:
            stored = find_stored(reader, source)
            if stored.state == "abandoned":
                raise InputError(f"{stored.id} was abandoned, and has no results.")
            (method, sheet), marks = sheet_of(reader, stored, lab), marks_of(stored)
        departures = (
            stored.deviations() if isinstance(stored, BenchSheet) else stored.warnings + unsettled(stored)
        )
    language, outcome = language_of(language, lab), calculate(method, sheet)
    own = outcome.all_warnings()
    outcome.warnings += [text for text in dict.fromkeys(departures) if text not in own]
    if as_json:
        warnings = [warning[language] for warning in outcome.all_warnings()]
        print_json({"method": method.id, "results": outcome.values(), "warnings": warnings})
        return
    print(f"{method.title[language]}: {printable(sheet.sample)}", method.standard[language], sep="\n")
    for mark in marks:
        print(mark[language])
    print(*summary_lines(summary(sheet, outcome), language), sep="\n")


def _about(method: Method[Any], language: Language) -> dict[str, str]:
    return {
        "id": method.id,
        "title": method.title[language],
        "standard": method.standard[language],
        "kind": "rig" if method.procedure else "bench",
    }


def _describe(method: Method[Any], as_json: bool, language: Language) -> None:
    form = keys_of(method.procedure.setup) if method.procedure else []
    sheet = keys_of(method.sheet)
    if as_json:
        keys = {
            "form": [key.described(language) for key in form],
            "sheet": [key.described(language) for key in sheet],
            "overridable": list(method.overridable),
        }
        print_json(_about(method, language) | keys)
        return
    print(method.title[language], method.standard[language], sep="\n")
    for title, part in (("Form, to start a test", form), ("Sheet, to type from paper", sheet)):
        if part:
            print("", title, *aligned(list(_key_rows(part, "", language)), "  "), sep="\n")
    if method.overridable:
        print(f"\nAn engineer may override: {', '.join(method.overridable)}")


def _key_rows(keys: Sequence[Key], prefix: str, language: Language) -> Iterator[tuple[str, str, str]]:
    for key in keys:
        name = prefix + key.name + "[]" * key.is_list
        unset = key.default in (None, "", [])
        need = "required" if key.required else "" if unset else json.dumps(key.default, ensure_ascii=False)
        about = ", ".join(filter(None, [key.label.text[language], symbol(key.label.unit)[language]]))
        yield name, need, about + (f": {' | '.join(map(str, key.choices))}" if key.choices else "")
        yield from _key_rows(key.keys, f"{name}.", language)
