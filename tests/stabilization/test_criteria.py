import pytest

from daq.stabilization import CRITERIA, parse_criterion

STANDARDS = {
    "swelling": (0.01, 16 * 60, "GOST 24143-80, 4.4"),
    "compression-sandy-loam": (0.01, 16 * 60, "GOST R 54477-2011, 5.4.8"),
    "compression-clay": (0.01, 24 * 60, "GOST R 54477-2011, 5.4.8"),
    "collapse": (0.01, 3 * 60, "GOST 23161-78, 4.3"),
    "precompression-30min": (0.1, 30, "GOST 21719-80, 3.5.4"),
    "precompression-60min": (0.1, 60, "GOST 21719-80, 3.5.4"),
    "precompression-120min": (0.1, 120, "GOST 21719-80, 3.5.4"),
    "shear-1min": (0.1, 1, "GOST 21719-80, 3.5.5"),
    "shear-3min": (0.1, 3, "GOST 21719-80, 3.5.5"),
    "shear-5min": (0.1, 5, "GOST 21719-80, 3.5.5"),
}


def test_the_named_criteria_are_those_of_the_standards():
    assert {name: (c.limit_mm, c.window_s / 60, c.source) for name, c in CRITERIA.items()} == STANDARDS
    assert parse_criterion(" Collapse ") is CRITERIA["collapse"]


@pytest.mark.parametrize(
    "typed",
    ["0.01 mm per 3 h", "0,01 мм за 3 ч", "0,01мм за 3 год", "10 µm / 180 min", ".01 MM in 3 hours"],
)
def test_a_custom_criterion_as_people_type_it(typed):
    criterion = parse_criterion(typed)
    assert (criterion.limit_nm, criterion.window_ms) == (10_000, 10_800_000)


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("colapse", "Did you mean 'collapse'"),
        ("", "The names are"),
        ("0.01 per 3 h", "with its unit"),
        ("0.01 kg per 3 h", "a length is needed"),
        ("0.01 mm per 3 mm", "a time is needed"),
        ("0 mm per 3 h", "above zero"),
        ("-1 mm per 3 h", "above zero"),
        ("0.01 mm per 0 s", "above zero"),
        ("0.01 mm per 31 d", "at most 30 days"),
    ],
)
def test_a_bad_criterion_is_refused_with_its_cause(typed, cause):
    with pytest.raises(ValueError, match=cause):
        parse_criterion(typed)
