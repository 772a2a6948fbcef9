"""`soildaq schemas`: the MQTT interface, for other programs."""

from pathlib import Path
from typing import Annotated

import typer

from daq.lab.commands import COMMANDS
from daq.mqtt.schemas import files
from daq.typed import InputError


def schemas(folder: Annotated[Path, typer.Argument(help="Where to write them.")]) -> None:
    """Write the AsyncAPI document and the JSON Schemas of the MQTT messages."""
    for name, text in files(COMMANDS).items():
        path = folder / name
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")
        except OSError as error:
            raise InputError(f"Cannot write {path}: {error.strerror}.") from None
        print(path)
