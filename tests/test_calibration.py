import datetime

import numpy as np
import pytest
from pydantic import ValidationError

from daq.calibration import Calibration

POINTS = [(0, 0), (10, 100), (20, 220)]


def test_gain_and_offset_leave_no_binary_dust():
    assert Calibration(gain="1,1", offset=0.2).apply(3) == 3.5


@pytest.mark.parametrize("points", [POINTS, POINTS[::-1]])
def test_a_table_interpolates_and_goes_on_past_its_ends(points):
    table, raw, true = (
        Calibration(points=points),
        [-1, 0, 5, 10, 15, 20, 21, 5],
        [-10, 0, 50, 100, 160, 220, 232, 50],
    )
    assert [table.apply(value) for value in raw] == true
    assert table.apply_all(np.array(raw, float)).tolist() == true


def test_a_gauge_may_count_down():
    assert Calibration(points=[(0, 25), (25, 0)]).apply(5) == 20


@pytest.mark.parametrize("typed", [datetime.date(2026, 1, 5), "2026-01-05", "05.01.2026", " 5.1.2026"])
def test_dates_as_people_type_them(typed):
    calibration = Calibration(date=typed)
    assert calibration.date == datetime.date(2026, 1, 5)
    assert Calibration.model_validate_json(calibration.model_dump_json()) == calibration


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"gain": 0}, "gain of 0"),
        ({"gain": float("nan")}, "finite"),
        ({"gain": True}, "not true or false"),
        ({"gain": 2, "points": POINTS}, "not both"),
        ({"points": [(0, 0)]}, "two or more"),
        ({"points": [(0, 0), (0, 1)]}, "each raw value once"),
        ({"points": [(0, 0), (1, 5), (2, 5)]}, "only rise or only fall"),
        ({"points": [(0, 0), (1, 5), (2, 4)]}, "only rise or only fall"),
        ({"date": "2026-01-05", "due": "2025-01-05"}, "before"),
        ({"due": "01/02/2026"}, "not a date"),
        ({"due": 2026}, "not a date"),
    ],
)
def test_refused(keys, cause):
    with pytest.raises(ValidationError, match=cause):
        Calibration(**keys)
