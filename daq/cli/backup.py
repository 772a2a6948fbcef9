"""`soildaq backup` and `soildaq restore`."""

import datetime
from pathlib import Path
from typing import Annotated

import typer

from daq.cli.common import DEFAULT_CONFIG, AsJson, ConfigFile, print_json
from daq.config.load import load_lab
from daq.records import iso_time
from daq.store import backups


def backup(
    destination: Annotated[Path, typer.Argument(help="A new file, or a folder to put a dated one in.")],
    config: ConfigFile = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Copy the store to one checked file. The daemon may be running."""
    lab = load_lab(config)
    if destination.is_dir():
        destination /= f"{lab.id}-{datetime.datetime.now(datetime.UTC):%Y%m%dT%H%M%SZ}.sqlite"
    contents = backups.back_up(lab.data_dir, destination)
    if as_json:
        print_json({"file": str(destination), **_payload(contents)})
    else:
        print(f"Wrote and checked {destination}: {_summary(contents)}.")


def restore(
    file: Annotated[Path, typer.Argument(help="A file written by `soildaq backup`.")],
    config: ConfigFile = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Put a backup in the store's place, and set the present store aside. Stop the daemon first."""
    contents, aside = backups.restore(load_lab(config).data_dir, file)
    if as_json:
        print_json({"set_aside": str(aside) if aside else None, **_payload(contents)})
        return
    print(f"Restored {file}: {_summary(contents)}.")
    if aside:
        print(f"The store that it replaces is kept in {aside}.")
    print("Tests go on from where the backup left them. Check each rig's stage after the daemon starts.")


def _payload(contents: backups.Contents) -> dict[str, object]:
    time = iso_time(contents.time_ms) if contents.time_ms else None
    return {
        "channels": contents.channels,
        "readings": contents.readings,
        "events": contents.events,
        "time": time,
    }


def _summary(contents: backups.Contents) -> str:
    return ", ".join(f"{name} {value}" for name, value in _payload(contents).items() if value is not None)
