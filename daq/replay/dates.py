"""Dates and times of day in their common spellings."""

import re
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from daq.replay.options import DateOrder

DAY_MS = 86_400_000
_EPOCH = date(1970, 1, 1)
_MONTH_NAMES = (
    "jan янв січ",
    "feb фев лют",
    "mar мар бер",
    "apr апр кві",
    "may май мая тра",
    "jun июн чер",
    "jul июл лип",
    "aug авг сер",
    "sep сен вер",
    "oct окт жов",
    "nov ноя лис",
    "dec дек гру",
)
_MONTHS = {start: number for number, starts in enumerate(_MONTH_NAMES, 1) for start in starts.split()}
_CLOCK = re.compile(
    r"(?<![\d:])(\d{1,6}):([0-5]\d)(?::([0-5]\d))?(?:[.,](\d+))? ?(?:([ap])\.? ?m\.?)?"
    r" ?(z|utc|gmt)? ?(?:([-+−])(\d\d?):?(\d\d)?)?$",
    re.IGNORECASE,
)
_YEARLESS = re.compile(r"(\d\d?)(?:\.(\d\d)|[-. ]?([^\W\d]{3,}))\.?")
_SPREADSHEET_EPOCH_DAYS = 25_569
_NUMERIC_DATE = re.compile(r"(\d{1,4})([-./]) ?(\d\d?)\2 ?(\d{1,4})(?: ?[гр]?\.?)")


class Clock(NamedTuple):
    ms: int
    has_seconds: bool
    has_fraction: bool
    twelve_hour: bool
    offset_ms: int | None


def split_clock(text: str) -> tuple[str, Clock | None]:
    """What stands before the time of day, and that time. Two fields are hours and minutes."""
    match = _CLOCK.search(text)
    if not match:
        return text, None
    hours, minutes, seconds, fraction, half, zone, sign, zone_hours, zone_minutes = match.groups()
    if half and int(hours) > 12:
        return text, None
    hour = int(hours) % 12 + 12 * (half.lower() == "p") if half else int(hours)
    ms = (hour * 60 + int(minutes)) * 60_000 + int(seconds or 0) * 1000
    if fraction:
        ms += round(float(f".{fraction}") * (1000 if seconds else 60_000))
    offset = 0 if zone else None
    if sign:
        offset = (int(zone_hours) * 60 + int(zone_minutes or 0)) * (60_000 if sign == "+" else -60_000)
    return text[: match.start()].rstrip(" ,T_-"), Clock(ms, bool(seconds), bool(fraction), bool(half), offset)


def needs_order(text: str) -> bool:
    """Whether the spelling leaves the order of day and month open. With points, the day is first."""
    match = _NUMERIC_DATE.fullmatch(text)
    return bool(match and len(match[1]) <= 2 and match[2] != ".")


def order_shown(cells: Iterable[str]) -> DateOrder | None:
    """The order that some date proves. If there is only one date, any order gives the same intervals."""
    seen = set()
    for cell in cells:
        text, _ = split_clock(cell)
        if (match := _NUMERIC_DATE.fullmatch(text)) and needs_order(text):
            if int(match[1]) > 12:
                return "dmy"
            if int(match[3]) > 12:
                return "mdy"
            seen.add((int(match[1]), int(match[3])))
    return "dmy" if len(seen) == 1 else None


def names_month(text: str) -> bool:
    return any(word[:3] in _MONTHS for word in re.findall(r"[^\W\d]+", text.lower()))


def serial_ms(text: str) -> int | None:
    """A date that has lost its format in a spreadsheet: days since 1900, between 1982 and 2091."""
    if not re.fullmatch(r"[3-6]\d{4}(?:[.,]\d+)?", text):
        return None
    return round((float(text.replace(",", ".")) - _SPREADSHEET_EPOCH_DAYS) * DAY_MS)


def day_and_month(text: str) -> tuple[int, int] | None:
    """Of a date without its year: "05.01" or "5 янв"."""
    match = _YEARLESS.fullmatch(text.lower())
    month = match and (int(match[2]) if match[2] else _MONTHS.get(match[3][:3]))
    return (int(match[1]), month) if match and month else None


def midnight_ms(text: str, order: DateOrder | None) -> int:
    """The start of a date. Raises ValueError."""
    if (serial := serial_ms(text)) is not None:
        return serial - serial % DAY_MS
    if match := _NUMERIC_DATE.fullmatch(text):
        first, middle, last = int(match[1]), int(match[3]), int(match[4])
        if len(match[1]) > 2:
            year, month, day = first, middle, last
        else:
            day, month, year = (middle, first, last) if order == "mdy" else (first, middle, last)
    else:
        months = [_MONTHS[w[:3]] for w in re.findall(r"[^\W\d]+", text.lower()) if w[:3] in _MONTHS]
        numbers = re.findall(r"\d{1,4}", text)
        if not months or len(numbers) != 2:
            raise ValueError(text)
        day, year = map(int, reversed(numbers) if len(numbers[0]) == 4 else numbers)
        month = months[-1]  # "Mon" is no month, but the Ukrainian for Wednesday starts as August does
    return (date(year + 2000 * (year < 100), month, day) - _EPOCH).days * DAY_MS
