import json
import math

from hypothesis import given
from hypothesis import strategies as st

from daq.mqtt.payloads import ReadingEncoder
from daq.records import Reading

READING = Reading("left", 41, 1_767_603_600_123, 0, 1.234, 1234, "mm", "good")


def test_a_reading_is_published_as_the_interface_shows_it():
    assert json.loads(ReadingEncoder(False)(READING)) == {
        "seq": 41,
        "time": "2026-01-05T09:00:00.123Z",
        "value": 1.234,
        "unit": "mm",
        "quality": "good",
    }


def test_a_simulated_reading_says_so():
    assert json.loads(ReadingEncoder(True)(READING))["simulated"] is True


@given(st.none() | st.floats(), st.text(), st.text())
def test_any_reading_is_strict_json_with_its_exact_value(value, unit, quality):
    reading = READING._replace(value=value, unit=unit, quality=quality)
    number = value if value is not None and math.isfinite(value) else None
    decoded = json.loads(ReadingEncoder(False)(reading), parse_constant=lambda word: word)
    assert decoded == reading._replace(value=number).payload()
