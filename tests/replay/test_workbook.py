from datetime import date, datetime, time, timedelta

import pytest
import xlsxwriter

from tests.replay.files import read, refusal

HEADER = ["Время, мин", "Осадка, мм"]
EXPECTED = [(1, 0, 1), (1, 90_000, 1.125)]


def workbook(folder, sheets, time_format="dd.mm.yyyy hh:mm"):
    """Written by another library than the one that reads it."""
    path = folder / "readings.xlsx"
    with xlsxwriter.Workbook(path) as book:
        formats = {datetime: time_format, timedelta: time_format, date: "dd.mm.yyyy", time: "hh:mm"}
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows, 2):
                for index, cell in enumerate(row, 1):
                    style = formats.get(type(cell))
                    sheet.write(number, index, cell, style and book.add_format({"num_format": style}))
    return path


@pytest.mark.parametrize(
    "rows",
    [
        [["Журнал"], ["Дата", date(2026, 1, 5)], [], HEADER, [0, 1], [], [1500, 1.125]],
        [HEADER, ["0", "1,0"], ["1 500", "1,125"]],
        [["Время, мин", "Осадка, мкм"], [0, 1000], [1500, 1125]],
        [
            ["Дата и время", "s, мм"],
            [datetime.fromisoformat("2026-01-05 00:00"), 1],
            ["06.01.2026 1:00", 1.125],
        ],
        [["Дата", "Час", "s, мм"], [date(2026, 1, 5), time(9), 1], [date(2026, 1, 6), time(10), 1.125]],
    ],
)
def test_cells_of_any_type(tmp_path, rows):
    assert read(workbook(tmp_path, {"Notes": [["nothing here"]], "Дані": rows})) == (EXPECTED, "")


@pytest.mark.parametrize("time_format", ["[h]:mm:ss", "h:mm"])
def test_a_duration_of_over_a_day(tmp_path, time_format):
    rows = [["Время", "s, мм"], [timedelta(0), 1], [timedelta(hours=25), 1.125]]
    assert read(workbook(tmp_path, {"One": rows}, time_format)) == (EXPECTED, "")


def test_a_numeric_cell_is_never_taken_for_thousands(tmp_path):
    rows = [["time_s", "value_um"], [0, 1], [1.234, 1.125]]
    assert read(workbook(tmp_path, {"One": rows}))[0][-1] == (1, 1.234, 0.001125)


def test_two_sheets_of_readings_need_a_name(tmp_path):
    path = workbook(tmp_path, {"One": [HEADER, [0, 5], [1, 6]], "Two": [HEADER, [0, 1], [1500, 1.125]]})
    assert "'One', 'Two' all hold readings" in refusal(path)
    assert "Did you mean 'Two'?" in refusal(path, sheet="Twoo")
    assert read(path, sheet="Two")[0] == EXPECTED


def test_a_reading_that_became_a_date_names_its_row(tmp_path):
    path = workbook(tmp_path, {"One": [HEADER, [0, 1], [1, date(2026, 2, 1)]]})
    assert "Row 5: in 'Осадка, мм', '2026-02-01 00:00:00' is a date" in refusal(path)
