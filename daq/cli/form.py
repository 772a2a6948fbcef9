"""`soildaq form`."""

from pathlib import Path
from typing import Annotated

import typer

from daq.cli.common import DEFAULT_CONFIG, ConfigFile
from daq.cli.sources import InLanguage, lab_if_any, language_of, print_or_create
from daq.methods import get_method
from daq.reports.blank import blank_form


def form(
    method: Annotated[str, typer.Argument(help="A rig method's id, from `soildaq methods`.")],
    language: InLanguage = None,
    output: Annotated[Path | None, typer.Option(help="A new file, in place of standard output.")] = None,
    config: ConfigFile = DEFAULT_CONFIG,
) -> None:
    """Print a commented blank of a method's form, for `soildaq start RIG --setup FILE`."""
    print_or_create(blank_form(get_method(method), language_of(language, lab_if_any(config))), output)
