"""`soildaq status`, `tests` and `events`."""

from typing import Annotated, Any

import typer
from rich.console import Console

from daq.cli import board
from daq.cli.client import fetch
from daq.cli.common import DEFAULT_CONFIG, AsJson, ConfigFile, print_json
from daq.config.load import load_contact, load_lab
from daq.lab.state import LabState
from daq.records import iso_time, local_time
from daq.typed import InputError, no_such


def status(
    rig: Annotated[str | None, typer.Argument(help="Leave out the other rigs and their alerts.")] = None,
    config: ConfigFile = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Show the rigs, the channels and the open alerts."""
    settings = load_contact(config)
    state = fetch(settings, "/api/status")
    if rig is not None:
        if rig not in (names := [each["rig"] for each in state["rigs"]]):
            raise InputError(no_such("rig", rig, names))
        state["rigs"] = [each for each in state["rigs"] if each["rig"] == rig]
        state["alerts"] = [each for each in state["alerts"] if each["rig"] in (rig, None)]
    if as_json:
        print_json(state)
    else:
        _print(board.whole(LabState.model_validate(state), settings.lab.zone))


def tests(
    sample: Annotated[str, typer.Option(help="Only samples with this in their name.")] = "",
    config: ConfigFile = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """List the rig tests in the store, running and finished."""
    from daq.lab.record import list_tests
    from daq.store import Reader

    lab = load_lab(config)
    with Reader(lab.data_dir) as reader:
        found: list[dict[str, Any]] = [
            test.model_dump(include={"id", "method", "sample", "state", "simulated", "results"})
            | {"started": iso_time(test.started_ms), "rigs": [run.rig for run in test.runs]}
            for test in list_tests(reader)
            if sample.casefold() in test.sample.casefold()
        ]
    if as_json:
        print_json(found)
        return
    rows = [
        [
            *(test["id"], board.local(test["started"], lab.zone, year=True), test["method"], test["sample"]),
            *(
                ", ".join(dict.fromkeys(test["rigs"])),
                test["state"] + (", simulated" if test["simulated"] else ""),
            ),
        ]
        for test in found
    ]
    _print(board.table(["Test", "Started", "Method", "Sample", "Rigs", "State"], rows))


def events(
    test: Annotated[str | None, typer.Option(help="Only this test's.")] = None,
    rig: Annotated[str | None, typer.Option(help="Only this rig's.")] = None,
    last: Annotated[int, typer.Option(min=1, max=10**9, help="How many of the newest.")] = 50,
    config: ConfigFile = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """List the newest events in the store."""
    from daq.store import Reader

    lab = load_lab(config)
    with Reader(lab.data_dir) as reader:
        found = reader.events(limit=last, test=test, rig=rig, newest_first=True)[::-1]
    if as_json:
        print_json([event.payload(lab.language) for event in found])
        return
    for event in found:
        when = local_time(event.time_ms, lab.zone)
        mark, words = " (simulated)" if event.simulated else "", board.plain(event.text[lab.language])
        print(f"{event.seq:>5}  {when:%Y-%m-%d %H:%M:%S}  {event.kind}{mark}  {words}")


def _print(drawn: object) -> None:
    console = Console()
    (console if console.is_terminal else Console(width=200)).print(drawn)
