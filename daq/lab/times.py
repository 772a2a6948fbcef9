"""Times as operators type them: "09:30", "21.12.2026 09:30", or ISO 8601."""

import datetime
import re
import zoneinfo

from daq.records import local_time
from daq.typed import InputError

# Another computer's clock, or a watch, may be a little ahead of this one.
_AHEAD_MS = 60_000
_OLDEST_DAYS = 366
_LOCAL = re.compile(r"(?:(\d\d?)\.(\d\d?)\.(\d{4}|\d\d),?\s+)?(\d\d?):(\d\d)(?::(\d\d))?")


def parse_time(typed: str, now_ms: int, zone: zoneinfo.ZoneInfo | None) -> int:
    """Milliseconds since the epoch, never after now. Without an offset it is the lab's local time."""
    now = local_time(now_ms, zone)
    try:
        moment = _parse(typed.strip(), now.date())
        if moment.tzinfo is None:
            early, late = (moment.replace(tzinfo=zone, fold=fold).timestamp() for fold in (0, 1))
            if early != late:
                raise InputError(
                    f"The clocks changed at {typed!r}: write it with its offset, such as +02:00."
                )
            seconds = early
        else:
            seconds = moment.timestamp()
    except (ValueError, OverflowError):
        raise InputError(
            f'{typed!r} is not a time. Write "09:30", "21.12.2026 09:30" or "2026-12-21T09:30".'
        ) from None
    time_ms = round(seconds * 1000)
    if time_ms > now_ms + _AHEAD_MS:
        raise InputError(f"{typed!r} is in the future: it is {now:%Y-%m-%d %H:%M} in the lab.")
    if time_ms < now_ms - _OLDEST_DAYS * 86_400_000:
        raise InputError(f"{typed!r} is more than {_OLDEST_DAYS} days ago.")
    return min(time_ms, now_ms)


def _parse(typed: str, today: datetime.date) -> datetime.datetime:
    if match := _LOCAL.fullmatch(typed):
        day, month, year, hour, minute, second = (int(part or 0) for part in match.groups())
        date = datetime.date(year if year > 99 else 2000 + year, month, day) if match[1] else today
        return datetime.datetime.combine(date, datetime.time(hour, minute, second))
    if ":" not in typed:
        raise ValueError("a date alone")
    return datetime.datetime.fromisoformat(typed)
