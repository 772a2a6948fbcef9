import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq import units
from daq.text import LANGUAGES, Text


@pytest.mark.parametrize(
    ("typed", "unit", "value"),
    [
        ("0.01 mm", "mm", 0.01),
        ("0,01 мм", "mm", 0.01),
        (" ,01\u00a0ММ ", "mm", 0.01),
        ("10мкм", "mm", 0.01),
        ("10 μm", "mm", 0.01),
        ("1e-3 cm", "mm", 0.01),
        ("−1 in", "mm", -25.4),
        ("16 год", "s", 57_600),
        ("16 ч.", "s", 57_600),
        ("30 хв", "s", 1800),
        ("3 суток", "h", 72),
        ("500 ms", "s", 0.5),
        ("50 кПа", "MPa", 0.05),
        ("2 кгс", "N", 19.6133),
        ("1 кН·см", "Nm", 10),
    ],
)
def test_quantities_as_people_type_them(typed, unit, value):
    assert units.parse_quantity(typed, unit) == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("16", "with its unit"),
        ("h", "with its unit"),
        ("16 mm", "is a length, but a time is needed"),
        ("16 fortnights", "is not a unit"),
        ("1 000 ms", "is not a unit"),
        ("1.000,5 s", "is not a unit"),
        ("1e999 s", "not a number"),
        ("1e308 d", "too large"),
    ],
)
def test_what_is_no_time_is_refused_with_the_cause(typed, cause):
    with pytest.raises(ValueError, match=cause):
        units.parse_quantity(typed, "s")


@pytest.mark.parametrize(
    ("source", "target", "factor"),  # NIST Special Publication 811, appendix B
    [
        ("lbf", "N", 4.448222),
        ("ozf", "N", 0.2780139),
        ("lbfin", "Nm", 0.1129848),
        ("lbfft", "Nm", 1.355818),
        ("ozfin", "Nm", 0.007061552),
        ("oz", "g", 28.34952),
        ("kg", "kN", 0.00980665),
        ("deg", "rad", 0.01745329),
    ],
)
def test_factors(source, target, factor):
    assert units.factor(source, target) == pytest.approx(factor, rel=5e-7)


@pytest.mark.parametrize(("source", "target"), [("mm", "N"), ("N", "kg"), ("pcs", "g"), ("pcs", "dwt")])
def test_other_kinds_do_not_convert(source, target):
    with pytest.raises(ValueError, match="cannot be converted"):
        units.factor(source, target)


@pytest.mark.parametrize("spelling", ["NM", "nm", "MN", "MV", "Mg"])
def test_a_unit_whose_case_matters_is_not_guessed(spelling):
    assert units.canonical(spelling) is None


def test_every_symbol_reads_back_as_its_unit():
    for unit in (unit for kind in units.KINDS.values() for unit in kind):
        assert {units.canonical(units.symbol(unit)[language]) for language in LANGUAGES} == {unit}


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_any_number_reads_back_with_either_mark(number):
    assert units.parse_number(repr(number)) == units.parse_number(repr(number).replace(".", ",")) == number


@pytest.mark.parametrize("typed", ["", "nan", "inf", "1_000", "1,2,3", "0x10"])
def test_what_is_no_number(typed):
    with pytest.raises(ValueError, match="is not a number"):
        units.parse_number(typed)


@pytest.mark.parametrize(
    ("seconds", "words"),
    [
        (0.5, "0.5 s"),
        (59.7, "1 min"),
        (90, "1 min 30 s"),
        (3599, "1 h"),
        (7500, "2 h 5 min"),
        (360_000, "4 d 4 h"),
    ],
)
def test_durations(seconds, words):
    assert units.duration_text(seconds).en == words


def test_text_is_filled_in_each_language_and_users_braces_stay():
    form = Text.same("{sample}: {span:.2f} {unit}, {time}")
    filled = form.format(sample="{a.b}", span=0.01, unit=units.symbol("mm"), time=units.duration_text(57_600))
    assert filled == Text("{a.b}: 0.01 mm, 16 h", "{a.b}: 0,01 мм, 16 ч", "{a.b}: 0,01 мм, 16 год")
