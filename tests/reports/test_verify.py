import contextlib
import hashlib
import json
import math
import shutil
import sqlite3
import struct

import openpyxl
import pypdf
import pytest

from daq.reports.files import write_journal
from daq.reports.seal import read_seal
from daq.reports.verify import check_seal
from daq.store import Reader
from daq.store.files import DATABASE
from daq.typed import InputError
from tests.support import soildaq
from tests.support.journals import departures_in, journal_of, pdf_pages
from tests.support.lab import HOUR
from tests.support.sheets import WORKED

LEFT = "series = (SELECT id FROM series WHERE channel = 'left')"
COPY = "INSERT INTO fresh SELECT NULL, series, {seq}, time_ms, tick_ms + 1, 9, 9, quality FROM fresh"


async def written(bench, name, finish=False):
    await bench.play(HOUR, 60, left=5.2, right=-0.0)
    await bench.play(120, 60, left=5.2, right=None)
    if finish:
        await bench.do("finish", rig="oed1")
    await bench.settle()
    write_journal(journal_of(bench.path, bench.test), file := bench.path.with_name(name), "en")
    return file


def change(folder, statement):
    with contextlib.closing(sqlite3.connect(folder / DATABASE)) as sql, sql:
        assert sql.execute(statement).rowcount == 1


@pytest.mark.parametrize("name", ["j.pdf", "j.xlsx"])
async def test_a_running_tests_journal_holds_through_later_readings_sealing_and_a_restore(
    bench, tmp_path, name
):
    file = await written(bench, name)
    bench.feed(left=5.3)  # in the very millisecond of the journal's last reading
    await written(bench, "later.xlsx", finish=True)
    await bench.store.seal()
    (tmp_path / "other").mkdir()
    other = shutil.copy(bench.path, tmp_path / "other")
    assert soildaq("backup", tmp_path / "copy.sqlite", "--config", bench.path).returncode == 0
    assert soildaq("restore", tmp_path / "copy.sqlite", "--config", other).returncode == 0
    done = soildaq("verify", file, "--config", other)
    assert done.returncode == 0, done.stderr
    assert "OK: the 126 readings" in done.stdout and "still running" in done.stdout


@pytest.mark.parametrize("finish", [False, True])
async def test_any_change_to_a_reading_fails_it(bench, tmp_path, finish):
    seal = read_seal(await written(bench, "j.xlsx", finish))
    changes = {
        **{
            f"UPDATE fresh SET {edit} WHERE {LEFT} AND seq = 30": "left: .* 1 to 63 are altered"
            for edit in (
                "raw = raw + 1e-9",
                "value = NULL",
                "quality = 'timeout'",
                "time_ms = 0",
                "tick_ms = tick_ms + 1",
            )
        },
        **{f"DELETE FROM fresh WHERE {LEFT} AND seq = {seq}": "left: .* 1 removed" for seq in (1, 30, 63)},
        **{f"{COPY.format(seq=seq)} WHERE {LEFT} AND seq = 30": "left: .* 1 added" for seq in (30, 999)},
        "UPDATE series SET unit = 'um' WHERE channel = 'right'": "right: .* altered",
    }
    for number, (statement, told) in enumerate(changes.items()):
        (folder := tmp_path / str(number)).mkdir()
        with Reader(bench.store.folder) as reader:
            reader.copy_to(folder / DATABASE)
        with Reader(folder) as reader:
            check_seal(reader, seal)
        change(folder, statement)
        with Reader(folder) as reader, pytest.raises(InputError, match=told):
            check_seal(reader, seal)


async def test_a_paper_journal_is_checked_by_its_printed_digest(bench):
    file = await written(bench, "j.pdf", finish=True)
    printed = " ".join(pdf_pages(file)).split("(SHA-256): ")[1][:71]
    assert all(printed[:17] in page for page in pdf_pages(file))
    verify = ("verify", bench.test, "--config", bench.path)
    assert json.loads(soildaq(*verify, "--digest", printed.upper(), "--json").stdout)["compared"]
    assert "from 16 to 64" in soildaq(*verify, "--digest", printed[:8]).stderr
    assert bench.events("test_finished")[0].evidence["digest"] == printed.replace(" ", "")
    assert "not the one given" in soildaq(*verify, "--digest", "0" * 16).stderr
    change(bench.store.folder, f"UPDATE fresh SET raw = 5.21 WHERE {LEFT} AND seq = 30")
    for done in (soildaq(*verify), soildaq("verify", file, "--config", bench.path)):
        assert (done.returncode, done.stdout, done.stderr[:7]) == (1, "", "FAILED:")
    assert "READINGS HAVE CHANGED" in departures_in(journal_of(bench.path, bench.test))


async def test_a_reading_in_the_millisecond_of_the_finish_is_no_change(bench):
    await written(bench, "j.xlsx", finish=True)
    bench.feed(left=5.2)
    await bench.settle()
    assert "CHANGED" not in departures_in(journal_of(bench.path, bench.test))
    assert soildaq("verify", bench.test, "--config", bench.path).stdout.startswith("OK")


async def test_a_running_tests_id_alone_is_never_called_verified(bench):
    await written(bench, "j.xlsx")
    verify = ("verify", bench.test, "--config", bench.path)
    assert "No journal was compared" in soildaq(*verify).stdout
    change(bench.store.folder, f"DELETE FROM fresh WHERE {LEFT} AND seq = 30")
    assert "not whole" in soildaq(*verify).stderr


async def test_the_seal_outlives_saving_by_another_program(bench, tmp_path):
    book, pdf = await written(bench, "j.xlsx"), await written(bench, "j.pdf")
    openpyxl.load_workbook(book).save(tmp_path / "again.xlsx")
    pypdf.PdfWriter(clone_from=pdf).write(tmp_path / "again.pdf")
    assert read_seal(tmp_path / "again.xlsx") == read_seal(book)
    assert read_seal(tmp_path / "again.pdf") == read_seal(pdf)


def test_files_with_no_digest_are_refused_plainly(tmp_path):
    typed = tmp_path / "typed.pdf"
    assert soildaq("report", WORKED / "moisture.toml", "--output", typed).returncode == 0
    with pytest.raises(InputError, match="carries no digest"):
        read_seal(typed)
    for data in (b"", b"PK\3\4 and no more", b"words", typed.read_bytes()[:2000]):
        typed.write_bytes(data)
        with pytest.raises(InputError, match="not a readable journal"):
            read_seal(typed)
    with pytest.raises(InputError, match="No such file"):
        read_seal(tmp_path / "absent.pdf")


async def test_the_digest_is_as_the_manual_defines_it(bench):
    await written(bench, "j.xlsx", finish=True)
    lines = ""
    with Reader(bench.store.folder) as reader:
        for name in ("left", "right"):
            data = b""
            for r in reader.readings(name):
                numbers = (math.inf if number is None else number + 0.0 for number in (r.value, r.raw))
                data += struct.pack(
                    "<3q2d8s24s", r.seq, r.time_ms, r.tick_ms, *numbers, b"mm", r.quality.encode()
                )
            lines += f"{name} {hashlib.sha256(data).hexdigest()}\n"
    assert (
        journal_of(bench.path, bench.test).digest.replace(" ", "")
        == hashlib.sha256(lines.encode()).hexdigest()
    )
