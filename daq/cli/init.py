"""`soildaq init`: a commented configuration to start from."""

import shlex
from importlib import resources
from typing import Annotated

import typer

from daq.cli.common import DEFAULT_CONFIG, ConfigFile
from daq.config.values import check_name
from daq.typed import InputError


def init(
    config: ConfigFile = DEFAULT_CONFIG,
    lab_id: Annotated[str, typer.Option("--id", help="The lab's name in MQTT topics.")] = "lab1",
) -> None:
    """Write a commented starter configuration."""
    starter = resources.files("daq.config").joinpath("starter.toml").read_text(encoding="utf-8")
    try:
        starter = starter.replace('id = "lab1"', f'id = "{check_name(lab_id)}"', 1)
    except ValueError as error:
        raise InputError(f"--id: {error}.") from None
    try:
        if not config.parent.exists():
            config.parent.mkdir(parents=True)
        with config.open("x", encoding="utf-8") as file:
            file.write(starter)
    except FileExistsError:
        raise InputError(
            f"{config} already exists and was left as it is. Name another with --config."
        ) from None
    except OSError as error:
        raise InputError(f"Cannot write {config}: {error.strerror}.") from None
    option = "" if config == DEFAULT_CONFIG else f" --config {shlex.quote(str(config))}"
    print(f"Wrote {config}. Put in your port from `soildaq ports`, then run `soildaq check{option}`.")
