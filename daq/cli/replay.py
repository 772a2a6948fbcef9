"""`soildaq replay`: judge a recorded file."""

import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import Progress

from daq.cli.common import AsJson, print_json
from daq.replay import Options, Recording, Stage, judge, summary
from daq.replay.options import DateOrder, DecimalMark
from daq.replay.plot import FORMATS, MAX_DRAWN_STAGES, draw
from daq.stabilization import Criterion, parse_criterion
from daq.typed import InputError


def _hint(words: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(help=words, rich_help_panel="When the file does not say")
    return option


def replay(
    file: Annotated[
        Path, typer.Argument(help="Readings in CSV, TSV or XLSX, or a GDSLAB export; - for a pipe.")
    ],
    criterion: Annotated[str, typer.Option(help='A name such as collapse, or "0.01 mm per 16 h".')],
    as_json: AsJson = False,
    plot: Annotated[Path | None, typer.Option(help="Draw the curves in a .png, .svg or .pdf file.")] = None,
    time_column: Annotated[str | None, _hint("Its title, or its number from 1.")] = None,
    date_column: Annotated[str | None, _hint("The dates that go with times of day.")] = None,
    stage_column: Annotated[str | None, _hint("A new value in it begins a stage.")] = None,
    gauge_column: Annotated[list[str] | None, _hint("Give it more than once to average gauges.")] = None,
    unit: Annotated[str | None, _hint('Of the gauges: mm, um, in, or a division like "0.01 mm".')] = None,
    time_unit: Annotated[str | None, _hint("Of elapsed time: ms, s, min, h or d.")] = None,
    decimal: Annotated[DecimalMark | None, _hint("The decimal mark, for numbers like 1,234.")] = None,
    date_order: Annotated[DateOrder | None, _hint("For dates like 01/02/2026.")] = None,
    time_zone: Annotated[str | None, _hint("Such as Europe/Kyiv, if the clocks changed.")] = None,
    sheet: Annotated[str | None, _hint("The workbook's sheet.")] = None,
    encoding: Annotated[str | None, _hint("Such as cp866 or koi8-u.")] = None,
) -> None:
    """Judge a recorded file with the daemon's stabilization rule."""
    try:
        rule = parse_criterion(criterion)
    except ValueError as error:
        raise InputError(f"--criterion: {error}") from None
    if plot and plot.suffix.lower() not in FORMATS:
        raise InputError(f"--plot: the name {plot.name!r} must end in one of {', '.join(FORMATS)}.")
    options = Options(
        time_column=time_column,
        date_column=date_column,
        stage_column=stage_column,
        gauge_columns=gauge_column or (),
        unit=unit,
        time_unit=time_unit,
        decimal=decimal,
        date_order=date_order,
        time_zone=time_zone,
        sheet=sheet,
        encoding=encoding,
    )
    terminal = Console(stderr=True)
    progress = Progress(console=terminal, transient=True, disable=not terminal.is_terminal)
    with _on_disk(file) as path, progress:
        recording = Recording(path, options)
        task = progress.add_task("Judging", total=1)
        readings = recording.readings(lambda share: progress.update(task, completed=share))
        stages = judge(readings, rule, curves=MAX_DRAWN_STAGES if plot else 0)
    if plot:
        draw(stages[:MAX_DRAWN_STAGES], rule, path.name + " (simulated)" * recording.simulated, plot)
    if as_json:
        print_json(summary.as_json(stages, rule))
    else:
        _print_table(recording, rule, stages)
    for warning in recording.warnings:
        print(warning, file=sys.stderr)
    if plot and len(stages) > MAX_DRAWN_STAGES:
        print(f"Only the first {MAX_DRAWN_STAGES} of {len(stages)} stages are drawn.", file=sys.stderr)


@contextmanager
def _on_disk(file: Path) -> Iterator[Path]:
    """A recording is read more than once, so a pipe is copied first."""
    if str(file) != "-":
        yield file
        return
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "standard input")
        try:
            with path.open("wb") as copy:
                shutil.copyfileobj(sys.stdin.buffer, copy)
        except OSError as error:
            raise InputError(f"Cannot keep a copy of standard input: {error.strerror}.") from None
        yield path


def _print_table(recording: Recording, rule: Criterion, stages: list[Stage]) -> None:
    layout = recording.layout
    print(f"Criterion: {rule.text}" + (f" ({rule.source})" if rule.source else ""))
    print("Time:     ", " and ".join(str(column) for column in (layout.date, layout.time) if column))
    print("Gauge:    ", "the mean of " * (len(layout.gauges) > 1) + " and ".join(map(str, layout.gauges)))
    if layout.stage:
        print("Stages:   ", layout.stage)
    print()
    Console().print(summary.as_table(stages))
