"""`soildaq simulate`: the simulated lab alone, for a daemon that is started separately."""

import contextlib
import hashlib
import os
import shlex
import signal
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from daq.cli.common import DEFAULT_CONFIG, ConfigFile
from daq.typed import MAX_FILE_BYTES, InputError, decode
from simulators.lab import LabInUseError, SimulatedLab, fast_clock
from simulators.typed_actions import HELP, act

MAX_SPEED = 100_000
_MAX_LINE_BYTES = 1000
_COLLAPSE_WINDOW_S = 3 * 3600
_HEADER = "# Written by `soildaq simulate`. Every instrument here is simulated. Digest: "


def simulate(
    config: ConfigFile = DEFAULT_CONFIG,
    speed: Annotated[float, typer.Option(help="How many times faster than life the soils move.")] = 1.0,
) -> None:
    """Run simulated instruments and soils, and write a configuration for them."""
    if not 0 < speed <= MAX_SPEED:
        raise InputError(f"--speed must be above 0 and at most {MAX_SPEED}.")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # In the background, reading the terminal must fail and not suspend the instruments.
    signal.signal(signal.SIGTTIN, signal.SIG_IGN)
    try:
        with contextlib.suppress(KeyboardInterrupt):
            _run(config, speed)
    except LabInUseError as error:
        raise InputError(str(error)) from None
    except OSError as error:
        raise InputError(f"Cannot use {error.filename or config}: {error.strerror}.") from None


def _run(config: Path, speed: float) -> None:
    edited = _was_edited(config)
    with SimulatedLab(config.with_name(f"{config.stem}-simulated") / "ports", fast_clock(speed)) as lab:
        if not edited:
            body = lab.configuration(tables={"lab": {"data_dir": f"{config.stem}-simulated/data"}})
            config.write_text(f"{_HEADER}{_digest(body)}\n{body}", encoding="utf-8")
        print(f"Kept {config}, which has been edited." if edited else f"Wrote {config}.")
        print(_instructions(config, speed), flush=True)
        for line in filter(str.strip, _typed_lines()):
            try:
                act(lab, line)
                print("Done.", flush=True)
            except ValueError as error:
                print(error, file=sys.stderr)
        while True:
            time.sleep(1)  # not signal.pause(), which sleeps through a signal that a wire's thread took


def _was_edited(config: Path) -> bool:
    """Of a file that this command wrote. Any other file is refused."""
    if not config.exists():
        return False
    text = ""
    if config.is_file() and config.stat().st_size <= MAX_FILE_BYTES:
        with contextlib.suppress(UnicodeDecodeError):
            text = decode(config.read_bytes())
    if not text.startswith(_HEADER):
        raise InputError(f"{config} was not written by `soildaq simulate`. Name another file with --config.")
    header, _, body = text.partition("\n")
    return header != _HEADER + _digest(body)


def _digest(body: str) -> str:
    return hashlib.sha256(body.encode()).hexdigest()[:12]


def _instructions(config: Path, speed: float) -> str:
    option = f"--config {shlex.quote(str(config))}"
    criterion = "collapse" if speed == 1 else f'"0.01 mm per {_COLLAPSE_WINDOW_S / speed:g} s"'
    pace = "" if speed == 1 else f"The soils move {speed:g} times faster, but the daemon keeps real time.\n"
    return (
        f"The simulated lab is running. {pace}In other terminals:\n"
        f"  soildaq run {option}\n"
        f"  soildaq start oed1 --method monitor --sample demo --criterion {criterion} {option}\n"
        f"Here, type what the operator does. Ctrl-C ends the lab.\n{HELP}"
    )


def _typed_lines() -> Iterator[str]:
    """Ends when there is no more to read, or no standard input at all."""
    if sys.stdin is None:
        return
    pending = b""
    with contextlib.suppress(OSError):
        while data := os.read(sys.stdin.fileno(), _MAX_LINE_BYTES):
            *lines, pending = (pending[:_MAX_LINE_BYTES] + data).split(b"\n")
            yield from (line.decode(errors="replace") for line in lines)
    yield pending.decode(errors="replace")
