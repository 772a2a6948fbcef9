import datetime
import zoneinfo

import pytest

from daq.lab.times import parse_time
from daq.typed import InputError

KYIV = zoneinfo.ZoneInfo("Europe/Kyiv")
NOW_MS = int(datetime.datetime(2026, 12, 21, 10, 0, tzinfo=datetime.UTC).timestamp() * 1000)


@pytest.mark.parametrize(
    "typed",
    ["9:30", "09:30:00", "21.12.2026 09:30", "21.12.26, 9:30", "2026-12-21 09:30", "2026-12-21T07:30:00Z"],
)
def test_spellings_of_one_time(typed):
    assert parse_time(typed, NOW_MS, KYIV) == NOW_MS - 150 * 60_000


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("13:00", "in the future"),
        ("2026-12-20", "not a time"),
        ("25:00", "not a time"),
        ("2020-01-01 10:00", "days ago"),
        ("25.10.2026 03:30", "clocks changed"),
    ],
)
def test_what_cannot_be_meant_is_refused(typed, cause):
    with pytest.raises(InputError, match=cause):
        parse_time(typed, NOW_MS, KYIV)
