"""What `calc`, `sheet`, `report` and `verify` share: a source is a file, or an id in the store."""

import re
import sys
from pathlib import Path
from typing import Annotated

import typer

from daq.cli.common import DEFAULT_CONFIG
from daq.config.load import load_lab
from daq.config.tables import LabTable
from daq.text import Language
from daq.typed import InputError

Source = Annotated[str, typer.Argument(metavar="SHEET_OR_TEST", help="A sheet's file, or a test's id.")]
InLanguage = Annotated[Language | None, typer.Option(help="en, ru or uk.", show_default="the lab's, or en")]


def is_file(source: str) -> bool:
    """Anything that is not shaped like an id, so that a mistyped file's name is reported as that."""
    return Path(source).is_file() or not re.fullmatch(r"\d+-\d+", source.strip())


def lab_if_any(config: Path) -> LabTable | None:
    """A file needs no configuration, but takes the lab's name and language from one that is there."""
    if config != DEFAULT_CONFIG:
        return load_lab(config)
    try:
        return load_lab(config) if config.exists() else None
    except InputError as error:
        print(f"Going on without {config}: {error}", file=sys.stderr)
        return None


def language_of(asked: Language | None, lab: LabTable | None) -> Language:
    return asked or (lab.language if lab else "en")


def print_or_create(text: str, output: Path | None) -> None:
    """Never over an existing file, which someone may have filled in."""
    if output is None:
        print(text, end="")
        return
    try:
        with output.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise InputError(f"Cannot write {output}: {error.strerror}.") from None
