"""`soildaq sheet`."""

from pathlib import Path
from typing import Annotated

import typer

from daq.methods import get_method
from daq.reports.blank import blank_sheet
from daq.text import Language
from daq.typed import InputError


def sheet(
    method: Annotated[str, typer.Argument(help="A method's id, from `soildaq methods`.")],
    language: Annotated[Language, typer.Option(help="The language of the comments.")] = "en",
    output: Annotated[Path | None, typer.Option(help="A new file, in place of standard output.")] = None,
) -> None:
    """Print a commented blank sheet to fill in from a paper journal."""
    blank = blank_sheet(get_method(method), language)
    if output is None:
        print(blank, end="")
        return
    try:
        with output.open("x", encoding="utf-8") as file:
            file.write(blank)
    except OSError as error:
        raise InputError(f"Cannot write {output}: {error.strerror}.") from None
