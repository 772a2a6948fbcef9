"""Options and output that the subcommands share."""

import json
from pathlib import Path
from typing import Annotated

import typer

DEFAULT_CONFIG = Path("soildaq.toml")

ConfigFile = Annotated[
    Path, typer.Option("--config", envvar="SOILDAQ_CONFIG", help="The lab's configuration file.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON value.")]


def print_json(value: object) -> None:
    print(json.dumps(value, ensure_ascii=False, allow_nan=False))
