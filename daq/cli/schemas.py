"""`soildaq schemas`: the MQTT interface, for other programs."""

from pathlib import Path
from typing import Annotated

import typer

from daq.lab import commands
from daq.lab.bench import commands as bench_commands
from daq.mqtt.schemas import files
from daq.typed import InputError


def _command_models() -> list[type[commands.Command]]:
    at_the_bench = [
        model
        for model in vars(bench_commands).values()
        if isinstance(model, type) and issubclass(model, commands.Command) and "command" in model.model_fields
    ]
    return [*commands.COMMANDS, *at_the_bench]


def schemas(folder: Annotated[Path, typer.Argument(help="Where to write them.")]) -> None:
    """Write the AsyncAPI document and the JSON Schemas of the MQTT messages."""
    for name, text in files(_command_models()).items():
        path = folder / name
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")
        except OSError as error:
            raise InputError(f"Cannot write {path}: {error.strerror}.") from None
        print(path)
