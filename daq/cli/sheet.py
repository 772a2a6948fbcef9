"""`soildaq sheet`."""

from pathlib import Path
from typing import Annotated

import typer

from daq.cli.common import DEFAULT_CONFIG, ConfigFile
from daq.cli.sources import InLanguage, lab_if_any, language_of, print_or_create
from daq.config.load import load_lab
from daq.methods import get_method
from daq.reports.blank import blank_sheet
from daq.reports.filled import filled_sheet
from daq.reports.stored import find_stored, marks_of, sheet_of
from daq.store import Reader
from daq.typed import InputError


def sheet(
    method: Annotated[str | None, typer.Argument(help="A method's id, from `soildaq methods`.")] = None,
    test: Annotated[str | None, typer.Option(help="Write this test's sheet, filled in.")] = None,
    language: InLanguage = None,
    output: Annotated[Path | None, typer.Option(help="A new file, in place of standard output.")] = None,
    config: ConfigFile = DEFAULT_CONFIG,
) -> None:
    """Print a commented blank sheet to fill in from a paper journal, or a stored test's sheet."""
    if method is not None and test is None:
        text = blank_sheet(get_method(method), language_of(language, lab_if_any(config)))
    elif test is not None and method is None:
        lab = load_lab(config)
        with Reader(lab.data_dir) as reader:
            stored = find_stored(reader, test)
            text = filled_sheet(
                *sheet_of(reader, stored, lab), stored.id, marks_of(stored), language or lab.language
            )
    else:
        raise InputError("Name either a method, for a blank sheet, or a test with --test ID.")
    print_or_create(text, output)
