"""What is unclear or damaged is refused with its cause, and the option that the message names settles it."""

import pytest

from tests.replay.files import read, refusal, saved

UNCLEAR = [
    ("time,value\n0,1\n2,2\n", "--time-unit s --unit mm", {"time_unit": "min", "unit": "cm"}, (120, 20)),
    ("time,value_mm\n0,1\n2,2\n", "--time-unit", {"time_unit": "h"}, (7200, 2)),
    ("time_s,value\n0,1\n2,2\n", "--unit", {"unit": "in"}, (2, 50.8)),
    ("0,1\n2,2\n", "no units", {"time_unit": "s", "unit": "mm"}, (2, 2)),
    ("t, с;Отсчет, 0,01 мм\n0;1\n2;25\n", "divisions", {"unit": "0,01 мм"}, (2, 0.25)),
    ("time_s;value_mm\n0;1\n1,200;2\n", "--decimal", {"decimal": "point"}, (1200, 2)),
    ("time_s;value_um\n0;1\n2;1.200\n", "--decimal", {"decimal": "point"}, (2, 0.0012)),
    ("time,value_mm\n1/5/2026 9:00,1\n1/6/2026 9:00,2\n", "--date-order", {"date_order": "mdy"}, (86400, 2)),
    ("time,value_mm\n0:00,1\n0:30,2\n", "minutes and seconds", {"time_unit": "min"}, (30, 2)),
    ("time_s,x_mm,y_mm\n0,1,5\n2,2,7\n", "--gauge-column", {"gauge_columns": ["y"]}, (2, 7)),
    ("time_s,x_mm,y_mm\n0,1,5\n2,2,7\n", "'x_mm' (column 2)", {"gauge_columns": ["2", "3"]}, (2, 4.5)),
    ("t_s,dial_mm,settlement_mm\n0,1,0\n2,2,0.5\n", "--gauge-column", {"gauge_columns": ["3"]}, (2, 0.5)),
    ("t_s,oed1 dial_mm,oed2 dial_mm\n0,1,0\n2,2,4\n", "--gauge-column", {"gauge_columns": ["2"]}, (2, 2)),
    ("t, с;Приращение осадки, мм\n0;0\n2;1\n", "--gauge-column", {"gauge_columns": ["2"]}, (2, 1)),
    ("a_s,b_s,value_mm\n0,0,1\n2,3,2\n", "--time-column", {"time_column": "b_s"}, (3, 2)),
    ("Дата;Время, ч;s, мм\n05.01.26;9;1\n06.01.26;10;2\n", "hour of", {"date_column": "1"}, (90000, 2)),
    ("Дата;Время, ч;s, мм\n05.01.26;9;1\n05.01.26;10;2\n", "hour of", {"time_unit": "h"}, (3600, 2)),
    ("p_kPa,t_s,s_mm\n50,0,1\n50,9,2\n100,0,3\n", "--stage-column", {"stage_column": "p"}, (0, 3)),
]


@pytest.mark.parametrize(("text", "cause", "options", "last"), UNCLEAR)
def test_the_unclear_needs_an_option(tmp_path, text, cause, options, last):
    path = saved(tmp_path, text)
    assert cause in refusal(path)
    assert read(path, **options)[0][-1][1:] == last


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("time_s,value_mm\n", "no rows"),
        ("time_s,value_mm\n0,\n1,\n", "no readings"),
        ("time_s,value_mm\n0,1\n60,1,5\n", "Line 3: it has 3 cells"),
        ("time_s,value_mm\n0,1\n60,1.2.3\n", "Line 3: in 'value_mm', '1.2.3' is not a number"),
        ("time_s;value_mm\n0;1\n60;01.фев\n", "is a date"),
        ("time_s;value_mm\n0;1\n60;янв.25\n", "is a date"),
        ("time_s,value_mm\n60,1\n0,1\n", "Line 3: the time goes back"),
        ('time_s,value_mm,note\n0,1,"open\n60,1,\n120,1,\n', "quotation mark"),
        ("time_s,value_kPa\n0,1\n60,1\n", "plainly the gauge"),
        ("seq,time,value,unit,quality\n1,2026-01-05T09:00:00Z,1,kN,good\n", "'kN' is not a length"),
        ("time_s,channel,value_mm\n0,left,1\n0,right,5\n", "changes from 'left' to 'right'"),
        ("time_s,value_mm\n0,1\n60,1\ntime_min,value_um\n2,1\n3,1\n", "different table"),
        ("time,value_mm\n2026-01-05T09:00Z,1\n2026-01-05T10:00,1\n", "zone"),
        ("Дата;Время;s, мм\n28.02;9:00;1\n01.03;9:00;1\n", "Add the year"),
        ("Дата;Время;s, мм\n31.02.2026;9:00;1\n", "not a date"),
        ("time_s,value_mm\n0,1\n" + "9" * 100_001, "longer than the limit"),
        ("stage,time_s,value_mm\n" + "".join(f"{n},0,1\n" for n in range(1001)), "over 1000 stages"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "old XLS"),
        (b"PK\3\4" + bytes(100), "damaged"),
        (bytes(range(256)) * 4, "neither text"),
    ],
    ids=lambda value: repr(value[:30]),
)
def test_the_damaged_is_refused(tmp_path, text, cause):
    assert cause in refusal(saved(tmp_path, text))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"gauge_columns": ["valeu_mm"]}, "Did you mean 'value_mm'?"),
        ({"gauge_columns": ["1"]}, "two uses"),
        ({"unit": "kg"}, "--unit"),
        ({"time_unit": "mm"}, "not a unit of time"),
        ({"time_zone": "Europe/Nowhere"}, "--time-zone"),
        ({"encoding": "nonsense"}, "--encoding"),
        ({"sheet": "One"}, "no sheets"),
    ],
)
def test_a_wrong_option(tmp_path, options, cause):
    assert cause in refusal(saved(tmp_path, "time_s,value_mm\n0,1\n60,2\n"), **options)


def test_a_missing_file_or_a_folder(tmp_path):
    assert "No such file" in refusal(tmp_path / "absent.csv")
    assert "not an ordinary file" in refusal(tmp_path)
