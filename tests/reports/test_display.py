import datetime

import pytest

from daq.numbers import number_text
from daq.reports.display import date_text


@pytest.mark.parametrize(
    ("value", "rounding", "shown"),
    [
        (0.125, {"places": 2}, "0.13"),
        (2.5, {"places": 0}, "3"),
        (-2.5, {"places": 0}, "−3"),
        (1.005, {"places": 2}, "1.01"),
        (1.005 - 1, {"places": 2}, "0.01"),
        (0.00499999, {"places": 2}, "0.00"),
        (-0.0004, {"places": 3}, "0.000"),
        (25, {"places": 2}, "25.00"),
        (11.0394, {"figures": 2}, "11"),
        (1250, {"figures": 2}, "1300"),
        (0.000145, {"figures": 2}, "0.00015"),
        (0.0996, {"figures": 2}, "0.10"),
        (2, {"figures": 3}, "2.00"),
        (0, {"figures": 2}, "0"),
        (1.45e-8, {"figures": 2}, "1.5·10⁻⁸"),
        (1e300, {"places": 2}, "1·10³⁰⁰"),
        (0.1 + 0.2, {}, "0.3"),
        (123456789, {}, "123456789"),
        (1800.0, {}, "1800"),
        (float("nan"), {"places": 1}, "—"),
    ],
)
def test_numbers_are_rounded_as_by_hand(value, rounding, shown):
    assert number_text(value, "en", **rounding) == shown


@pytest.mark.parametrize("language", ["ru", "uk"])
def test_decimal_comma_and_day_first(language):
    assert number_text(1234.5, language, places=2) == "1234,50"
    assert date_text(datetime.date(2026, 1, 5), language) == "05.01.2026"
