"""One small recording, as different people and programs would save it."""

import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq.store.csv_export import EXCEL, table_csv
from daq.store.csv_export import PLAIN as PLAIN_CSV
from daq.typed import InputError
from tests.replay.files import read, rows_of, saved

PLAIN = [(1, 0, 1), (1, 60, 1.125), (1, 5400, -0.5)]


@pytest.mark.parametrize(
    "header",
    [
        "time_s,value_mm",
        "time (s),value (mm)",
        "time[s],value[mm]",
        "time {s},value {mm}",
        "time <s>,value <mm>",
        "time（s）,value（mm）",
        "time/s,value/mm",
        "time: s,value: mm",
        "TIME_S,VALUE_MM",
        "timeSec,valueMm",
        "time in s,value in mm",
        "seconds,mm",
        "t [s],h [mm]",
        "# time (sec.), Settlement (millimetres)",
        '"Время, с","Осадка, мм"',
        "Время, с,Осадка, мм",
        "Время (c),Δh (мм)",
        "Час у секундах,Осідання у міліметрах",
        "Интервал времени от начала опыта (сек),Показание индикатора (мм.)",
        "Time,Dial\ns,mm",
        "Time,Dial\n[s],[mm]",
    ],
)
def test_headers(tmp_path, header):
    assert read(saved(tmp_path, f"{header}\n0,1\n60,1.125\n5400,-0.5\n")) == (PLAIN, "")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1251"])
@pytest.mark.parametrize("separator", [";", "\t", ",", "|"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_ukrainian_sheet_however_it_is_saved(tmp_path, encoding, separator, newline):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=newline).writerows(
        [
            ["Журнал випробування, зразок 12", "", ""],
            ["", "", ""],
            ["Час, хв", "Осідання, мм", "Примітка"],
            ["0", "1", "початок; вода"],
            ["1", "1,125", ""],
            ["", "", ""],
            ["90", "-0,5", ""],
        ]
    )
    assert read(saved(tmp_path, text.getvalue(), encoding)) == (PLAIN, "")


@pytest.mark.parametrize(
    "data",
    [
        "Time (s);Settlement (µm);Température (°C)\n0;1000;20\n60;1125;20\n5400;-500;20\n".encode("latin-1"),
        "Время, мин;Осадка, мм\n0;1\n1;1,125\n90;-0,5\n".encode("cp866"),
        "Время, мин;Осадка, мм;\n0;1;".encode() + b"\xe9\n1;1,125;\n90;-0,5;\n",
    ],
    ids=["latin-1", "ms-dos", "a stray byte"],
)
def test_other_encodings(tmp_path, data):
    assert read(saved(tmp_path, data)) == (PLAIN, "")


@pytest.mark.parametrize(
    "above",
    [
        "sep=;\n",
        "Журнал\n\nДата;Образец;Высота, мм\n05.01.2026;12;25\n\n",
        "Лаборант;техник\nДата;05.01.2026\nВремя начала;9:00\n",
        '"Type:";"clay"\n"Date Test Started:";"09-01-2023"\n"Height (mm)";"20"\n',
        "# logger 2\n# 1; 2\n",
    ],
)
def test_particulars_above_the_header(tmp_path, above):
    assert read(saved(tmp_path, f"{above}Время, мин;Осадка, мм\n0;1\n1;1,125\n90;-0,5\n")) == (PLAIN, "")


@pytest.mark.parametrize(
    ("title", "times"),
    [
        ("time", ["2026-01-31T23:30:00Z", "2026-01-31T23:31:00.000Z", "2026-02-01T03:00:00+02:00"]),
        ("timestamp", ["2026-01-31 23:30", "2026-01-31 23:31:00", "2026-02-01 01:00"]),
        ("Дата и время", ["31.01.2026 23:30", "31.01.2026 23:31", "01.02.2026 1:00"]),
        ("Time", ["1/31/2026 11:30 PM", "1/31/2026 11:31 PM", "2/1/2026 1:00 AM"]),
        ("Time", ["31/01/26 23:30", "31/01/26 23:31", "01/02/26 01:00"]),
        ("Дата;Время", ["31.01.2026;23:30", ";23:31", "01.02.2026;1:00"]),
        ("Дата;Время", ["31.01.2026;23.30", ";23-31", "01.02.2026;1.00"]),
        ("Дата;Время", ["31.01.2026;;\n;23:30", "-//-;23:31", "01.02.2026;;\n;1:00"]),
        ("Дата;Время", ["31.дек;23:30", "31.дек;23:31", "01.янв;1:00"]),
        ("Дата;Час", ["31.01;23:30", "31.01;23:31", "01.02;1:00"]),
        ("Дата;Час", ["31 січня 2026 р.;23:30", "31 січня 2026 р.;23:31", "1 лютого 2026 р.;1:00"]),
        ("Дата;Время", ["46053;23:30:00", "46053;23:31:00", "46054;01:00:00"]),
        ("Дата", ["46053,5", "46053,50069444", "46053,5625"]),
        ("Дата;Время от начала, ч", ["31.01.2026;1", "31.01.2026;1,01666667", "31.01.2026;2,5"]),
        ("timestamp", ["1767603600", "1767603660", "1767609000"]),
        ("timestamp", ["1767603600000", "1767603660000", "1767609000000"]),
        ("Время", ["23:30:00", "23:31:00", "1:00:00"]),
        ("Elapsed", ["23:30:00", "23:31:00", "25:00:00"]),
        ("Время, ч:мин", ["0:00", "0:01", "1:30"]),
        ("Time (mm:ss)", ["0:00", "1:00", "90:00"]),
        ("Время", ["0", "60 с", "1 ч 30 мин"]),
        ("Время, с", ["0", "60,0", "5\xa0400"]),
        ("Time (s)", ["0.0", "6.0E+01", "5,400"]),
    ],
)
def test_times(tmp_path, title, times):
    values = ["1", "1.125", "-0.5"]
    lines = [f"{time};{value}" for time, value in zip(times, values, strict=True)]
    assert rows_of(tmp_path, "\n".join([f"{title};value [mm]", *lines])) == PLAIN


@pytest.mark.parametrize(
    ("day", "clocks", "minutes"),
    [
        ("29.03.2026", ["2:30", "4:30"], [0, 60]),
        ("25.10.2026", ["2:50", "3:50", "3:10", "4:10"], [0, 60, 80, 140]),
    ],
)
def test_a_zone_takes_summer_time_out(tmp_path, day, clocks, minutes):
    text = "Дата;Час;Осідання, мм\n" + "".join(f"{day};{clock};1\n" for clock in clocks)
    assert [time / 60 for _, time, _ in rows_of(tmp_path, text, time_zone="Europe/Kyiv")] == minutes


@pytest.mark.parametrize(
    "header",
    [
        "time_s;left_mm;right_mm;x",
        "Время, с;Индикатор 1, мм;Индикатор 2, мм;Среднее, мм",
        "Час, с;Лівий індикатор, мм;Правий індикатор, мм;Осідання, мм",
        "t, с;n1, мм;n2, мм;p, кПа",
        "Время, с;Показания индикаторов, мм;;Осадка, мм\n;левый;правый;\n1;2;3;4",
        "Время, с;Показания индикаторов, мм;;Температура, °C\n;1;2;",
    ],
)
def test_two_gauges_are_averaged(tmp_path, header):
    assert rows_of(tmp_path, f"{header}\n0;0;2;0\n60;0,25;2;0,13\n5400;-2;1;-1,5\n") == PLAIN


@pytest.mark.parametrize(
    "text",
    [
        "stage,time_s,value_mm\n1,0,1\n1,60,2\n2,0,3\n2,30,4\n",
        "time_s,value_mm,stage\n10,1,1\n70,2,1.0\n100,3,2\n130,4,2\n",
        "Ступень;Давление, МПа;Время, с;Осадка, мм\n1;0,05;0;1\n;;60;2\n2;0,1;0;3\n;;30;4\n",
        "Время, с;Осадка, мм\nСтупень 1;\n0;1\n60;2\nСтупень № 2 (0,1 МПа);\n0;3\n30;4\n",
        "Время;Осадка, мм\n1-я ступень;0,05 МПа\n9:00:00;1\n9:01:00;2\n2-я ступень;\n9:02:00;3\n9:02:30;4\n",
        "Stage 1\ntime_s,value_mm\n0,1\n60,2\n\nStage 2\ntime_s,value_mm\n0,3\n30,4\n",
    ],
)
def test_stages_count_from_their_first_row(tmp_path, text):
    assert read(saved(tmp_path, text)) == ([(1, 0, 1), (1, 60, 2), (2, 0, 3), (2, 30, 4)], "")


def test_an_export_of_a_channel_keeps_faults_from_the_verdict(tmp_path):
    text = """seq,time,value,unit,quality
1,2026-01-05T09:00:00.123Z,,mm,timeout
2,2026-01-05T09:00:01.123Z,1.234,mm,good
3,2026-01-05T09:00:02.123Z,1.3,mm,unsettled
4,2026-01-05T09:00:03.124Z,1e-05,mm,good
"""
    rows, warnings = read(saved(tmp_path, text))
    assert rows == [(1, 0, None), (1, 1, 1.234), (1, 2, None), (1, 3.001, 0.00001)]
    assert "Skipped 2 rows" in warnings and "line 2: its quality is 'timeout'" in warnings


@pytest.mark.parametrize("style", [PLAIN_CSV, EXCEL])
def test_an_export_of_a_series_is_judged_by_its_deformation_and_stage_time(tmp_path, style):
    titles = ["stage_time [s]", "deformation [mm]", "force [N]", "oed1-left [mm]", "oed1-right [mm]"]
    table = [
        ["time", "stage", *titles, "rig", "specimen", "origin"],
        ["2026-01-05T09:00:00.125Z", 1, 1.125, 0.0, 2.0, 5.0, 7.0, "oed1", 1, "simulated"],
        ["2026-01-05T08:00:01.125Z", 1, 2.125, None, 2.0, 5.0, None, "oed1", 1, "simulated"],
        ["2026-01-05T08:00:02.125Z", 1, 3.125, -0.1, 2.0, 5.3, 7.1, "oed1", 1, "simulated"],
        ["2026-01-05T08:00:03.125Z", 2, 1.125, 0.2, 4.0, None, None, "oed2", 2, "simulated"],
    ]
    rows, warnings = read(saved(tmp_path, "".join(table_csv(table, style))))
    assert rows == [(1, 0, 0), (1, 1, None), (1, 2, -0.1), (2, 0, 0.2)]
    assert "simulated" in warnings


@pytest.mark.parametrize("cell", ["", "-", "NaN", "inf", "#Н/Д", "ERR", "-9999", "9999,9"])
def test_a_cell_without_a_reading_is_skipped_and_reported(tmp_path, cell):
    rows, warnings = read(saved(tmp_path, f"time_s;value_mm\n0;{cell}\n60;1\n"))
    assert rows == [(1, 0, None), (1, 60, 1)]
    assert "Skipped 1 row with no good reading. The first is line 2" in warnings


def test_a_fault_in_a_status_column_is_skipped(tmp_path):
    text = "time_s,value_mm,status\n0,1,running\n60,0,Error 5\n"
    assert rows_of(tmp_path, text) == [(1, 0, 1), (1, 60, None)]


def test_a_row_without_a_time_is_reported_and_repeated_times_stay(tmp_path):
    rows, warnings = read(saved(tmp_path, "stage,time_s,value_mm\n1,,9\n1,0,1\n1,0,2\n,Total,2\n"))
    assert rows == [(1, 0, 1), (1, 0, 2)]
    assert "Skipped 2 rows with no time" in warnings


def test_signatures_below_the_table_are_reported(tmp_path):
    text = "Дата;Время;Осадка, мм\n05.01.2026;9:00;1\n;9:01;2\n;;\nПодпись;;\nДата;05.01.2026;\n"
    rows, warnings = read(saved(tmp_path, text))
    assert rows == [(1, 0, 1), (1, 60, 2)]
    assert "Skipped 2 rows with no time" in warnings


def test_a_named_stage_starts_at_its_first_row_even_without_a_reading(tmp_path):
    text = "stage,time_s,value_mm\nStage 1,1.125,\nStage 1,2.125,2\n"
    assert rows_of(tmp_path, text) == [("Stage 1", 0, None), ("Stage 1", 1, 2)]


def test_the_apparatus_own_compression_is_not_the_gauge(tmp_path):
    text = "time_s,position_mm,compression of apparatus (mm)\n0,1,0.1\n60,2,0.1\n"
    assert rows_of(tmp_path, text) == [(1, 0, 1), (1, 60, 2)]


PIECES = [
    *';,\t\n\n" :.-#/',
    "time",
    "_s",
    "value [mm]",
    "stage",
    "Дата",
    "0",
    "1",
    "25",
    "2026",
    "e9",
    "янв",
]


@settings(max_examples=300, deadline=None, derandomize=True, database=None)
@given(
    st.sampled_from(["", "time_s,value_mm\n", "Дата;Время;Осадка, мм\n05.01.2026;9:00;1\n", "time;mm\n1:"]),
    st.lists(st.sampled_from(PIECES), max_size=40),
)
def test_any_text_is_read_in_order_or_refused(tmp_path_factory, start, pieces):
    try:
        rows = rows_of(tmp_path_factory.getbasetemp(), start + "".join(pieces))
    except InputError:
        return
    assert rows[0][1] == 0 and all(time >= 0 for _, time, _ in rows)


@pytest.mark.parametrize("comment", ['# saved with a "," between cells', '#ring 2.5", "soaked', '# 2" ring'])
def test_a_quotation_mark_in_a_comment_hides_no_rows(tmp_path, comment):
    assert rows_of(tmp_path, f"{comment}\ntime_s,value_mm\n0,1\n60,1.125\n5400,-0.5\n") == PLAIN
