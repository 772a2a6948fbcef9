"""`soildaq export`: CSV on standard output, straight from the store, whether or not the daemon runs."""

import dataclasses
import datetime
import os
import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated

import typer

from daq.cli.common import DEFAULT_CONFIG, ConfigFile
from daq.config import load_config
from daq.config.load import load_lab
from daq.store import Reader
from daq.store.csv_export import EXCEL, PLAIN, CsvStyle, channel_csv, table_csv
from daq.store.files import DATABASE
from daq.store.reader import END
from daq.typed import InputError, iso_date_first, no_such

_SEPARATORS = {",": ",", ";": ";", "|": "|", "\t": "\t", "tab": "\t", "\\t": "\t"}


def export(
    config: ConfigFile = DEFAULT_CONFIG,
    channel: Annotated[str | None, typer.Option(help="Every reading of this channel.")] = None,
    test: Annotated[str | None, typer.Option(help="The record of the test with this id.")] = None,
    start: Annotated[
        str | None, typer.Option("--from", help='From this time on: "2026-01-05 09:00", in the lab\'s zone.')
    ] = None,
    end: Annotated[
        str | None, typer.Option("--to", help="Up to just before this time. A date alone includes its day.")
    ] = None,
    raw: Annotated[bool, typer.Option("--raw", help="Add a column of values before calibration.")] = False,
    separator: Annotated[str | None, typer.Option(help="Between cells: , ; | or tab.")] = None,
    decimal_comma: Annotated[bool, typer.Option("--decimal-comma", help="Write 1,5 and not 1.5.")] = False,
    excel: Annotated[
        bool, typer.Option("--excel", help="Semicolons, decimal commas and a byte-order mark.")
    ] = False,
) -> None:
    """Write a channel's readings or a test's record as CSV."""
    if (channel is None) == (test is None):
        raise InputError("Say what to export, with either --channel NAME or --test ID.")
    style = _style(separator, decimal_comma, excel)
    if channel is not None:
        _write(_channel(config, channel, style, raw, start, end))
    elif start or end or raw:
        raise InputError("--from, --to and --raw go with --channel. A test is exported whole.")
    else:
        from daq.lab.record import export_rows  # loads the methods, which a channel does not need

        _write(table_csv(export_rows(load_lab(config).data_dir, str(test)), style))


def _style(separator: str | None, decimal_comma: bool, excel: bool) -> CsvStyle:
    style = EXCEL if excel else CsvStyle(";", decimal_comma=True) if decimal_comma else PLAIN
    if separator is None:
        return style
    if separator not in _SEPARATORS:
        raise InputError(f"--separator: {separator!r} is not one of , ; | or tab.")
    return dataclasses.replace(style, separator=_SEPARATORS[separator])


def _channel(
    config: Path, channel: str, style: CsvStyle, raw: bool, start: str | None, end: str | None
) -> Iterator[str]:
    lab = load_lab(config)
    folder, stored = lab.data_dir, []
    from_ms = _time_ms("--from", start, lab.zone) if start else -END
    before_ms = _time_ms("--to", end, lab.zone, days_after_a_date=1) if end else END
    if from_ms >= before_ms:
        raise InputError("--from is not before --to.")
    if (folder / DATABASE).exists():
        with Reader(folder) as reader:
            stored = reader.channels()
    if channel not in stored:
        if channel not in (configured := load_config(config).channels):
            raise InputError(no_such("channel", channel, [*configured, *stored]))
        print(f"{folder} holds no readings of {channel} yet.", file=sys.stderr)
    return channel_csv(folder, channel, style, raw=raw, from_ms=from_ms, before_ms=before_ms)


def _time_ms(option: str, typed: str, zone: datetime.tzinfo | None, days_after_a_date: int = 0) -> int:
    text = re.sub(r"\s+(\d):", r" 0\1:", iso_date_first(typed))
    try:
        moment = datetime.datetime.fromisoformat(text)
        if not re.search("[T :]", text):
            moment += datetime.timedelta(days=days_after_a_date)
        return round(moment.replace(tzinfo=moment.tzinfo or zone).timestamp() * 1000)
    except (ValueError, OverflowError):
        raise InputError(
            f'{option}: {typed!r} is not a time such as "2026-01-05 09:00" or "05.01.2026".'
        ) from None


def _write(pieces: Iterable[str]) -> None:
    try:
        for piece in pieces:
            sys.stdout.buffer.write(piece.encode())
            sys.stdout.buffer.flush()
    except OSError as error:
        # Python would try the unwritten rest again as it exits, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"The export is incomplete: {error.strerror}.") from None
