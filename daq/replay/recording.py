"""A recorded file as a stream of readings, with an account of every row that gave none."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

from daq.replay import titles
from daq.replay.gauges import Gauges, mark_of
from daq.replay.layout import is_time
from daq.replay.numbers import NoUnitError, Numbers, starts_as_number
from daq.replay.options import Options
from daq.replay.table import find_table
from daq.replay.times import Times
from daq.replay.titles import tidy
from daq.typed import InputError
from daq.units import KINDS, canonical, kind_of, parse_number

MAX_STAGES = 1000
_NO_UNITS = (
    '{} and {} have no units. Put them in the titles, as in "time [s]" and "value [mm]", '
    "or give them, as in --time-unit s --unit mm."
)
_GOES_BACK = (
    "the time goes back, from {!r} to {!r}. Correct it, or sort the rows oldest first. If a stage begins "
    "here, name a column that shows it with --stage-column. If summer time ended, give --time-zone."
)

Label = int | float | str
Reading = tuple[Label, int, int | None]
"""The stage, milliseconds since its first row, and nanometres: None for a row that is skipped."""


class Recording:
    """Raises InputError, with the file's name and the row, for whatever cannot be read for certain."""

    def __init__(self, path: Path, options: Options) -> None:
        self.path = path
        self._notes: list[str] = []
        self._skips: dict[str, tuple[int, str]] = {}
        with self._naming_the_file():
            self._table = find_table(path, options)
            self.layout = self._table.layout
            self._gauges = Gauges(self._table, options)
            self._times = self._time_reader(options)
        first_cells = self._table.start.rows[0][1]
        self.simulated = any(
            (column.name, cell) == ("origin", "simulated")
            for column, cell in zip(self._table.columns, first_cells, strict=False)
        )
        if self.simulated:
            self._notes.append("These readings are simulated.")
        if number := self._table.start.numbering_row:
            self._notes.append(f"{self._table.source.row_word} {number} is taken as the columns' numbers.")

    @property
    def warnings(self) -> list[str]:
        """What was skipped or assumed, once the readings have been taken."""
        return self._notes + [
            f"Skipped {count} {'row' if count == 1 else 'rows'} with no {lack}. The first is {first}."
            for lack, (count, first) in self._skips.items()
        ]

    def readings(self, on_progress: Callable[[float], None] = lambda share: None) -> Iterator[Reading]:
        table, layout, times, read_value = self._table, self.layout, self._times, self._gauges.read
        width, time_index = len(table.columns), layout.time.index
        label: Label = "unnamed" if layout.stage else table.start.first_stage or 1
        stage_cell = source_cell = previous_cell = ""
        origin, previous, stages, usable = None, 0, 0, False
        with self._naming_the_file(), closing(table.rows()) as rows:
            for number, cells in rows:
                if not number & 0xFFF:
                    on_progress(table.source.share_read)
                try:
                    if len(cells) != width:
                        cells = self._fitted(cells)
                    cell = cells[time_index]
                    if layout.stage and cells[layout.stage.index] != stage_cell and not self._aside(cells):
                        stage_cell = cells[layout.stage.index]
                        # A blank carries the stage on, as under a merged cell.
                        if tidy(stage_cell) and (named := _label(tidy(stage_cell))) != label:
                            label, origin = named, None
                            times.begin_stage()
                    try:
                        time = None if "#" in cells[0] and self._aside(cells) else times.read(cell, cells)
                    except ValueError:
                        if self._heading(cells) is None:
                            raise
                        time = None
                    if time is None:
                        if (heading := self._heading(cells)) is None:
                            self._pass_over(number, cells)
                        elif heading != label:
                            label, origin = heading, None
                            times.begin_stage()
                        continue
                    if origin is None:
                        origin, stages, source_cell = time, stages + 1, ""
                        if stages > MAX_STAGES:
                            raise ValueError(
                                f"there are over {MAX_STAGES} stages. Is {layout.stage} the stage?"
                            )
                    elif time < previous:
                        raise ValueError(_GOES_BACK.format(tidy(previous_cell), tidy(cell)))
                    previous, previous_cell = time, cell
                    if layout.source and cells[layout.source.index] != source_cell:
                        source_cell = self._same_source(source_cell, cells[layout.source.index])
                    value = read_value(cells)
                except (ValueError, OverflowError) as error:
                    if isinstance(error, NoUnitError) and times.lacks_unit and not self._gauges.unit_stated:
                        raise InputError(_NO_UNITS.format(layout.time, layout.gauges[0])) from None
                    raise InputError(f"{table.source.row_word} {number}: {error}") from None
                if isinstance(value, str):
                    self._skip("good reading", number, value)
                    yield label, time - origin, None
                else:
                    usable = True
                    yield label, time - origin, value
            if not usable:
                raise InputError(" ".join(["It holds no readings.", *self.warnings]))

    def _time_reader(self, options: Options) -> Times:
        time = self.layout.time
        unit = canonical(options.time_unit) if options.time_unit else time.unit
        if (unit or options.time_unit) and kind_of(unit or "") != "time":
            what = repr(options.time_unit) if options.time_unit else f"The unit of {time}"
            raise InputError(f"{what} is not a unit of time. --time-unit takes {', '.join(KINDS['time'])}.")
        scale = KINDS["time"][unit] if unit else None
        numbers = Numbers("time", scale, partial(mark_of, self._table, time, options))
        return Times(self._table, options, unit, numbers, self._notes)

    def _fitted(self, cells: list[str]) -> list[str]:
        """The row at the header's width, unless its cells may have slipped into the wrong columns."""
        width, separator = len(self._table.columns), self._table.source.separator
        extra = [cell for cell in map(tidy, cells[width:]) if cell]
        filled = cells + [""] * (width - len(cells))
        if self._aside(filled):
            return filled
        if separator == "," and extra:
            fix = "If commas are also decimal marks, save the file with semicolons."
        elif separator.startswith(" "):
            fix = "Spaces cannot show an empty cell: save the file with tabs or semicolons."
        elif separator and any(map(starts_as_number, extra)):
            fix = f"Remove {extra[0]!r} or give its column a title."
        else:
            return filled
        raise ValueError(f"it has {len(cells)} cells, but the header has {width}. {fix}")

    def _heading(self, cells: list[str]) -> int | None:
        return None if self.layout.stage else titles.stage_heading(list(map(tidy, cells)))

    def _aside(self, cells: list[str]) -> bool:
        """Whether a row is a comment, a heading or a footer: anything with words where the time is."""
        first, time = tidy(cells[0]), tidy(cells[self.layout.time.index])
        if first.startswith("#") and not first[1:].isdigit() and not first.endswith(("!", "?", "N/A")):
            return True
        if not time:
            return False
        return not starts_as_number(time) and not any(mark.isdigit() for mark in time[-1:])

    def _pass_over(self, number: int, cells: list[str]) -> None:
        filled = [cell for cell in map(tidy, cells) if cell]
        if not filled or any(filled == list(filter(None, row)) for row in self._table.start.header):
            return
        text = " ".join(filled)[:80]
        if not self.layout.stage and titles.STAGE.match(titles.plain(text)):
            raise ValueError(
                f'{text!r} seems to begin a stage. Number the stages in a "stage" column instead.'
            )
        heading = titles.column(0, cells[self.layout.time.index])
        lengths = [cell for cell in filled if titles.column(0, cell).kind == "length"]
        if is_time(heading) and lengths and not any(map(starts_as_number, filled)):
            raise ValueError(f"{text!r} begins a different table. Keep each table in a file of its own.")
        if not text.startswith("#"):
            self._skip("time", number, f"it reads {text!r}")

    def _same_source(self, known: str, cell: str) -> str:
        if tidy(known) and tidy(cell) not in ("", tidy(known)):
            raise ValueError(
                f"{self.layout.source} changes from {tidy(known)!r} to {tidy(cell)!r}. "
                "Keep each in a file of its own."
            )
        return cell if tidy(cell) else known

    def _skip(self, lack: str, number: int, why: str) -> None:
        count, first = self._skips.get(lack) or (0, f"{self._table.source.row_word.lower()} {number}: {why}")
        self._skips[lack] = count + 1, first

    @contextmanager
    def _naming_the_file(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"Cannot read {self.path}: {error.strerror}.") from None
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from None


def _label(cell: str) -> Label:
    try:
        number = parse_number(cell)
    except ValueError:
        return cell[:80]
    return int(number) if number.is_integer() else number
