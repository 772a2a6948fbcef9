"""`soildaq soak`."""

import dataclasses
import random
import shutil
import signal
import sys
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from daq.cli.common import AsJson, print_json
from daq.typed import InputError

MAX_KILLS = 1000
_SHOWN_VIOLATIONS = 20


def soak(
    kills: Annotated[int, typer.Option(min=1, max=MAX_KILLS, help="How often to kill the daemon.")] = 100,
    seed: Annotated[int | None, typer.Option(help="Repeats the moments of the kills.")] = None,
    mosquitto: Annotated[bool, typer.Option(help="Use Mosquitto if it is installed, and not amqtt.")] = True,
    as_json: AsJson = False,
) -> None:
    """Kill a daemon with a simulated lab at random moments, and prove that its record is whole."""
    from daq.soak import trial

    def progress(done: int) -> None:
        if sys.stderr.isatty():
            print(f"Kills: {done} of {kills}", end="\r" if done < kills else "\n", file=sys.stderr)

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that its processes end with it
    seed = random.randrange(1_000_000) if seed is None else seed
    folder, keep = Path(tempfile.mkdtemp(prefix="soildaq-soak-")).resolve(), False
    try:
        found = trial.soak(folder, kills, seed, mosquitto, progress)
        keep = bool(found.violations)
    finally:
        if not keep:
            shutil.rmtree(folder)
    if as_json:
        print_json(dataclasses.asdict(found) | {"simulated": True})
    else:
        during = ", ".join(f"{name} {count}" for name, count in found.kills_during.items())
        print(f"Simulated lab, seed {found.seed}, {found.broker}, {found.seconds} s.")
        print(f"Kills:      {found.kills} ({during})")
        print(f"Stored:     {found.readings:,} readings, {found.events} events, {found.verdicts} verdicts")
        print(f"Published:  {found.published:,}, and {found.repeats:,} repeats")
        print(
            f"Lost reads: up to {found.most_lost_reads} of a channel a kill, median {found.median_lost_reads}"
        )
        print(f"Violations: {len(found.violations)}", *found.violations[:_SHOWN_VIOLATIONS], sep="\n  ")
    if keep:
        raise InputError(f"The soak has failed. Its store and logs are kept in {folder}.")
