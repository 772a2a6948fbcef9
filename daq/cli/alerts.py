"""`soildaq alerts`: prove the destinations, and list the open alerts."""

import asyncio
import datetime
from typing import Annotated

import typer

from daq.alerts.trial import try_destinations
from daq.cli import client
from daq.cli.common import DEFAULT_CONFIG, AsJson, ConfigFile, print_json
from daq.config import load_config
from daq.config.load import load_contact
from daq.typed import InputError

app = typer.Typer(help="Test the alerts' destinations, and list the open alerts.", no_args_is_help=True)


@app.command("test")
def test(
    name: Annotated[str | None, typer.Argument(help="One destination, by its name. All by default.")] = None,
    config: ConfigFile = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Send a test message to every destination, and fetch the heartbeat. The daemon need not run."""
    trials = asyncio.run(try_destinations(load_config(config), name))
    if as_json:
        print_json([{**trial._asdict(), "ok": trial.error is None} for trial in trials])
    else:
        for trial in trials:
            outcome = f"FAILED: {trial.error}" if trial.error else "delivered."
            print(f"{trial.destination} ({trial.place}): {outcome}")
    if failed := [trial.destination for trial in trials if trial.error]:
        raise InputError(f"The test did not reach: {', '.join(failed)}.")


@app.command("list")
def list_open(config: ConfigFile = DEFAULT_CONFIG, as_json: AsJson = False) -> None:
    """Show the alerts that are neither acknowledged nor resolved."""
    loaded = load_contact(config)
    alerts = client.fetch(loaded, "/api/status")["alerts"]
    if as_json:
        print_json(alerts)
        return
    for alert in alerts:
        time = datetime.datetime.fromisoformat(alert["time"]).astimezone(loaded.lab.zone)
        marks = ["URGENT"] * (alert["alert"] == "urgent") + ["SIMULATED"] * alert["simulated"]
        places = [alert[key] for key in ("rig", "sample", "channel") if alert[key]]
        print(f"#{alert['seq']}", f"{time:%Y-%m-%d %H:%M}", *marks, *places, sep="  ")
        for sentence in filter(None, [alert["message"], alert["advice"]]):
            print(f"    {sentence}")
    print("Acknowledge one with `soildaq ack NUMBER`." if alerts else "No alert is open.")
