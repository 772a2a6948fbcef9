"""A row's time in milliseconds: elapsed, a time of day, or a date and a time."""

import re
from contextlib import closing
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from daq.replay import dates, titles
from daq.replay.dates import DAY_MS, Clock
from daq.replay.numbers import Numbers, starts_as_number
from daq.replay.options import DateOrder, Options
from daq.replay.table import Table
from daq.typed import InputError

# A clock that steps back by less than this has not passed midnight: the rows are out of order.
MIN_MIDNIGHT_STEP_MS = 6 * 3_600_000
_COMMON_YEAR = 2001
_DATED = re.compile(
    r"\d[-/]\d+[-/]\d|(?<![\d.])\d\d?\.\d\d?\.\d|\d{4}\.\d\d?\.\d|[^\W\d]{3}.*\d{4}|\d-\w{3}-\d"
)
_UNIX = re.compile(r"1\d{9}(?:[.,]\d+|(\d{3}))?")
_LOOSE_CLOCK = re.compile(r"(\d\d?)(?:[-.,]([0-5]\d))?")
_DAYS = re.compile(r"(\d{1,4})(?:\.| ?(?:d|days?|д|дн|сут)\.?)?")


class Times:
    """Reads the time column. Its first time settles its kind, and `read` then holds every row to it."""

    def __init__(
        self, table: Table, options: Options, unit: str | None, numbers: Numbers, notes: list[str]
    ) -> None:
        self._table = table
        self._numbers = numbers
        self._notes = notes
        time, date = table.layout.time, table.layout.date
        self._date_index = date.index if date else None
        self._elapsed = time.says(titles.ELAPSED) or time.says(titles.STAGE)
        self._lead_unit = unit if options.time_unit else _lead_unit(time)
        self._order = options.date_order or _order_in((date or time).name)
        self._date_text, self._midnight_ms = "", 0
        self._zoned: bool | None = None
        self._zone = _zone(options.time_zone) if options.time_zone else None
        self._last_utc_ms = 0
        self._year, self._month = _COMMON_YEAR, 0
        self._unit = unit
        self.lacks_unit = False
        self._clock_ms = self._days = 0
        self.read = self._first

    def begin_stage(self) -> None:
        self._clock_ms = self._days = 0

    def _first(self, cell: str, cells: list[str]) -> int | None:
        """None for a blank or a word. Raises ValueError for a time that is damaged or unclear."""
        text = titles.tidy(cell)
        if self._date_index is not None:
            self.read = self._date_and_clock
        elif not (starts_as_number(text) or _DATED.search(text)):
            return None
        elif not self._unit and self._table.layout.time.says(titles.DATE) and dates.serial_ms(text):
            self.read = self._serial
        elif not self._unit and (unix := _UNIX.fullmatch(text)):
            self._notes.append("The times are read as Unix time. If they are not, give --time-unit.")
            self._numbers = Numbers("time", 0.001 if unix[1] else 1, None)
            self.read = self._number
        elif _DATED.search(text) or re.match(r"\d{8}T\d", text):
            self.read = self._stamp
        elif re.search(r"\d:\d", text):
            self.read = self._clock
        else:
            self.read, self.lacks_unit = self._number, not self._unit
        return self.read(cell, cells)

    def _number(self, cell: str, cells: list[str]) -> int | None:
        seconds = self._numbers.read(cell)
        return None if seconds is None else round(seconds * 1000)

    def _serial(self, cell: str, cells: list[str]) -> int | None:
        text = titles.tidy(cell)
        moment = dates.serial_ms(text)
        if moment is None and starts_as_number(text):
            raise ValueError(f"{text!r} is not a date like those above it. Give the column one format.")
        return moment and self._from_local(moment)

    def _stamp(self, cell: str, cells: list[str]) -> int | None:
        try:
            moment = datetime.fromisoformat(cell)
        except ValueError:
            text = titles.tidy(cell)
            day, clock = dates.split_clock(text)
            if not (clock or starts_as_number(text) or re.fullmatch(r"\w+\.? \d\d?,? \d{4}", text)):
                return None
            return self._moment(text, day or self._date_text, clock)
        self._check_zone(cell, moment.tzinfo is not None)
        if moment.tzinfo:
            return round(moment.timestamp() * 1000)
        return self._from_local(round(moment.replace(tzinfo=UTC).timestamp() * 1000))

    def _date_and_clock(self, cell: str, cells: list[str]) -> int | None:
        text = titles.tidy(cell)
        day, _ = dates.split_clock(titles.tidy(cells[self._date_index or 0]))
        if not starts_as_number(text):
            if not text and _DATED.search(day) and starts_as_number(day):
                self._moment(day, day, None)  # a date on a row of its own, for the rows below
            return None
        if (loose := _LOOSE_CLOCK.fullmatch(text)) and _OF_DAY not in self._notes:
            self._notes.append(_OF_DAY)
        before, clock = dates.split_clock(f"{loose[1]}:{loose[2] or '00'}" if loose else text)
        if before or not clock:
            if day.rstrip(":").isalpha():
                return None  # "Date: 05.01.2026" beside a signature
            raise ValueError(f"{text!r} is not a time of day. Write it as 09:30 or 09:30:00.")
        # A journal gives the date once a day, and below it blanks or ditto marks.
        return self._moment(text, day if day.strip('-–—/"«»„“” ') else self._date_text, clock)

    def _moment(self, text: str, day: str, clock: Clock | None) -> int:
        if not day:
            raise ValueError(f"{text!r} has no date. Add it.")
        if day != self._date_text:
            self._date_text, self._midnight_ms = day, self._midnight(day)
        if clock is None:
            return self._from_local(self._midnight_ms)
        if clock.ms > DAY_MS:
            raise ValueError(f"{text!r} is not a time of day. Correct it.")
        self._check_zone(text, clock.offset_ms is not None)
        moment = self._midnight_ms + clock.ms
        return self._from_local(moment) if clock.offset_ms is None else moment - clock.offset_ms

    def _from_local(self, local_ms: int) -> int:
        """Takes summer time out. In the hour that comes twice, a step back begins the second."""
        if not self._zone:
            return local_ms
        local = datetime(1970, 1, 1, tzinfo=self._zone) + timedelta(milliseconds=local_ms)
        utc_ms = round(local.timestamp() * 1000)
        if utc_ms < self._last_utc_ms:
            utc_ms = round(local.replace(fold=1).timestamp() * 1000)
        self._last_utc_ms = utc_ms
        return utc_ms

    def _with_year(self, text: str, day: int, month: int) -> str:
        """Any year gives the same intervals, except across the end of February or a change of the clocks."""
        if self._zone or (day, month) == (29, 2) or 0 < self._month <= 2 < month:
            raise ValueError(f"{text!r} has no year, and the time between rows depends on it. Add the year.")
        self._year += (self._month, month) == (12, 1)
        self._month = month
        return f"{day}.{month}.{self._year}"

    def _midnight(self, day: str) -> int:
        yearless = dates.day_and_month(day)
        if yearless and self._date_text and not self._month:
            raise ValueError(f"{day!r} has no year, but dates above it have one. Add it.")
        dated = self._with_year(day, *yearless) if yearless else day
        if self._month and not yearless:
            raise ValueError(f"{day!r} has a year, but dates above it have none. Add it to them.")
        if not self._order and dates.needs_order(day):
            layout = self._table.layout
            with closing(self._table.cells(layout.date or layout.time)) as cells:
                self._order = dates.order_shown(cells)
            if not self._order:
                raise ValueError(
                    f"{day!r} may have the day or the month first. Give --date-order dmy or --date-order mdy."
                )
        try:
            return dates.midnight_ms(dated, "dmy" if yearless else self._order)
        except ValueError:
            raise ValueError(f"{day!r} is not a date. Write it as 2026-01-31 or 31.01.2026.") from None

    def _check_zone(self, text: str, zoned: bool) -> None:
        if self._zoned is not zoned:
            if self._zoned is not None:
                raise ValueError(
                    f"{text!r} and the times above differ in having a zone. Give all or none one."
                )
            self._zoned = zoned

    def _clock(self, cell: str, cells: list[str]) -> int | None:
        text = titles.tidy(cell)
        if not starts_as_number(text):
            return None
        before, clock = dates.split_clock(text)
        days = _DAYS.fullmatch(before)
        if not clock or (before and not days):
            raise ValueError(f"{text!r} is not a time like those above it. Write it as 9:30:00.")
        if days:
            return int(days[1]) * DAY_MS + clock.ms
        if not clock.has_seconds and not clock.twelve_hour and self._in_minutes(text, clock):
            return round(clock.ms / 60)
        if not self._elapsed and clock.ms + MIN_MIDNIGHT_STEP_MS <= self._clock_ms < DAY_MS:
            self._days += 1
            if _MIDNIGHT not in self._notes:
                self._notes.append(_MIDNIGHT)
        self._clock_ms = clock.ms
        return self._days * DAY_MS + clock.ms

    def _in_minutes(self, text: str, clock: Clock) -> bool:
        """Whether "12:30" is minutes and seconds. Unless told, only a time of day is taken as hours."""
        if self._lead_unit:
            return self._lead_unit != "h"
        if clock.has_fraction:
            return True
        first = _HOURS not in self._notes
        if self._elapsed or clock.ms > DAY_MS or (first and clock.ms < 3_600_000):
            raise ValueError(
                f"{text!r} may be hours and minutes, or minutes and seconds. "
                "Give --time-unit h or --time-unit min."
            )
        if first:
            self._notes.append(_HOURS)
        return False


_MIDNIGHT = "The times have no dates: where the clock steps back, one midnight is taken to have passed."
_OF_DAY = "Times such as 9.30 are read as times of day. For elapsed time, give --time-unit."
_HOURS = "The times are read as hours and minutes. For minutes and seconds, give --time-unit min."


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"--time-zone: {name!r} is not a zone such as Europe/Kyiv.") from None


def _lead_unit(column: titles.Column) -> str | None:
    """The unit of a clock's first field, from a title such as "Time (mm:ss)"."""
    if re.search(r"\b(hh?|чч?|гг|год) (mm|min|мм|мин|хх|хв)\b", titles.plain(column.title)):
        return "h"
    if re.search(r"\b(mm?|min|мм|мин|хх|хв) (ss?|sec|сс?)\b", titles.plain(column.title)):
        return "min"
    return column.unit


def _order_in(name: str) -> DateOrder | None:
    return "dmy" if re.search(r"\b(dd mm|дд мм)\b", name) else "mdy" if "mm dd y" in name else None
