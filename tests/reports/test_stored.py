import json

import pytest

from daq.reports.files import write_journal
from daq.reports.journal import SIMULATED, TYPED
from daq.reports.stored import RUNNING
from tests.reports.conftest import LAB, OEDOMETER
from tests.support import soildaq
from tests.support.bench_lab import Desk
from tests.support.journals import departures_in, journal_of, pdf_pages, table_in, worksheets
from tests.support.lab import HOUR, LabBench, channel

SIGNED = {"by": "engineer", "reason": "=1+1 #panic() {x} *bold*"}
STILL = {"left": 5.2, "right": 7.2}


async def journal(bench):
    await bench.settle()
    return journal_of(bench.path, bench.test)


async def test_each_stage_shows_its_evidence_or_that_it_had_none(bench):
    await bench.play(HOUR, 60, **STILL)
    await bench.play(1200, 60, left=5.2, right=None)
    await bench.play(3 * HOUR, 60, left=5.2, right=7.208)
    await bench.do("next", rig="oed1")
    await bench.play(HOUR, 60, left=5.2, right=7.21)
    await bench.do("next", rig="oed1")
    await bench.play(600, 60, left=5.2, right=7.21)
    await bench.do("override", rig="oed1", **SIGNED)
    await bench.do("next", rig="oed1")
    found = await journal(bench)
    evidence = table_in(found, "Evidence of stabilization")
    assert evidence[0] == {
        "Stage": "1",
        "Criterion": "0.01 mm per 3 h",
        "Window from": "2026-01-05 10:01:00",
        "Window to": "2026-01-05 13:01:00",
        "Span": "0.0040",
        "Readings": "161",
        "Longest gap": "21 min",
        "Verdict": "stable",
    }
    assert [row["Verdict"] for row in evidence[1:]] == ["EARLY", "OVERRIDDEN", "still going"]
    assert "before the condition was met: stage 2." in departures_in(found)
    assert "not by the criterion: stage 3." in departures_in(found)
    (gap,) = table_in(found, "Gaps in the readings")
    assert list(gap.values()) == ["right", "1", "2026-01-05 11:00:00", "2026-01-05 11:21:00", "21 min"]
    assert [(row["Readings"], row["Of them good"]) for row in table_in(found, "Channels")] == [
        ("331", "331"),
        ("331", "311"),
    ]


async def test_a_gauge_that_is_silent_now_has_a_gap_to_the_present(bench):
    await bench.play(HOUR, 60, **STILL)
    await bench.play(HOUR, 60, left=5.2)
    (gap,) = table_in(await journal(bench), "Gaps in the readings")
    assert (gap["Channel"], gap["Duration"]) == ("right", "1 h")


async def test_every_intervention_is_printed_as_text_with_its_name_and_reason(bench, tmp_path):
    await bench.play(4 * HOUR, 60, **STILL)
    await bench.do("next", rig="oed1")
    await bench.play(HOUR, 60, **STILL)
    await bench.do("exclude", rig="oed1", start="11:00", end="11:10", **SIGNED)
    await bench.do("offset", channel="left", amount=0.004, **SIGNED)
    await bench.do("criterion", rig="oed1", criterion="0.02 mm per 2 h", **SIGNED)
    await bench.do("zero", channel="right", force=True, **SIGNED)
    await bench.do("drop", channel="right", **SIGNED)
    await bench.restart(after_s=HOUR)
    await bench.play(600, 60, **STILL)
    await bench.do("finish", rig="oed1")
    await bench.settle()
    await bench.do("amend", test=bench.test, setup={"sample": "S-2"}, **SIGNED)
    found = await journal(bench)
    rows = table_in(found, "Operators’ changes")
    told = [
        "are excluded",
        "+0.004 mm is added",
        "now 0.02 mm per 2 h",
        "zeroed.",
        "without right.",
        "S-1 → S-2.",
    ]
    for row, words in zip(rows, told, strict=True):
        assert words in row["Record"] and "engineer" not in row["Record"]
        assert (row["Name"], row["Reason"]) == tuple(SIGNED.values())
    assert "excluded afterwards: stage 1." in departures_in(found)
    assert "the user’s criterion, 0.02 mm per 2 h, replaced" in departures_in(found)
    criteria = [row["Criterion"] for row in table_in(found, "Evidence of stabilization")]
    assert criteria == ["0.01 mm per 3 h", "0.02 mm per 2 h (the user’s)"]
    assert any("1 h" in row["Record"] for row in table_in(found, "Incidents"))
    for suffix in ("pdf", "xlsx"):
        write_journal(found, tmp_path / f"j.{suffix}", "en")
    assert " ".join(pdf_pages(tmp_path / "j.pdf")).count(SIGNED["reason"]) == 6
    cells = [cell for rows in worksheets(tmp_path / "j.xlsx").values() for row in rows for cell in row]
    assert [cell.data_type for cell in cells if cell.value == SIGNED["reason"]] == ["s"] * 6


async def test_calibrations_are_those_that_the_test_ran_with(bench):
    await bench.play(600, 60, **STILL)
    await bench.do("finish", rig="oed1")
    bench.path.write_text(OEDOMETER.replace("1.002", "1.5").replace("2026-01-04", "2027-01-04"))
    found = await journal(bench)
    left, right = table_in(found, "Calibration of the channels")
    assert list(left.values()) == ["left", "× 1.002", "K-17", "2025-01-04", "2026-01-04", "yes"]
    assert right["Correction applied"] == "none on record"
    assert "The calibration of left ran out on 2026-01-04" in departures_in(found)


async def test_an_old_apparatus_calibration_is_named(tmp_path):
    async with LabBench(tmp_path, OEDOMETER) as bench:
        bench.feed(**STILL)
        setup = {"max_pressure_mpa": 0.1}
        first = (
            await bench.do("start", rig="oed1", method="apparatus-calibration", sample="d", setup=setup)
        )["test"]
        while bench.lab.tests.busy:
            await bench.play(180, 60, **STILL)
            await bench.do("next", rig="oed1")
        await bench.settle()
        bench.advance(400 * 24 * HOUR)
        bench.feed(**STILL)
        bench.test = (await bench.do("start", rig="oed1", method="compression", sample="S"))["test"]
        found = await journal(bench)
    assert list(table_in(found, "Rigs")[0].values())[-3:] == [first, "2026-01-05", "400"]
    assert "more than a year old (days: 400)" in departures_in(found)


async def test_hand_read_values_are_marked_and_listed(tmp_path):
    dial = LAB + '[channels.dial]\ndriver = "manual"\nunit = "mm"\n[rigs.oed1]\ngauges = ["dial"]\n'
    async with LabBench(tmp_path, dial) as bench:
        bench.test = (await bench.do("start", rig="oed1", sample="S", criterion="swelling"))["test"]
        bench.advance(HOUR)
        await bench.do("enter", channel="dial", value="4,25", time="10:30", by="technician")
        found = await journal(bench)
    assert found.marks == [SIMULATED, RUNNING, TYPED]
    (row,) = table_in(found, "Readings taken by hand")
    assert list(row.values()) == [
        "2026-01-05 10:30:00",
        "1",
        "dial",
        "4.25",
        "2026-01-05 11:00:00",
        "technician",
    ]


async def test_the_command_takes_the_labs_name_and_language_and_marks_every_page(bench, tmp_path):
    await bench.play(30 * HOUR, 60, **STILL)
    await bench.settle()
    for name in ("j.pdf", "j.xlsx"):
        done = soildaq("report", bench.test, "--config", bench.path, "--output", tmp_path / name)
        assert done.returncode == 0, done.stderr
    pages = pdf_pages(tmp_path / "j.pdf")
    assert len(pages) > 1 and "Soil lab 2" in pages[0] and "Журнал перевірив" in pages[-1]
    assert all(RUNNING.uk in page and SIMULATED.uk in page for page in pages)
    for rows in worksheets(tmp_path / "j.xlsx").values():
        assert [row[0].value for row in rows[:2]] == [SIMULATED.uk, RUNNING.uk]
    await bench.do("finish", rig="oed1")
    assert (await journal(bench)).marks == [SIMULATED]
    done = soildaq("report", bench.test + "0", "--config", bench.path, "--output", tmp_path / "k.pdf")
    assert done.returncode == 1 and f"Did you mean '{bench.test}'?" in done.stderr


async def test_a_tests_sheet_reads_back_to_its_results(bench, tmp_path):
    await bench.play(HOUR, 60, left=5.1, right=7.2)
    await bench.do("amend", test=bench.test, setup={"description": 'глина "А"\\\n#1\x7f'}, **SIGNED)
    await bench.settle()
    file, config = tmp_path / "sheet.toml", ("--config", bench.path)
    assert soildaq("sheet", "--test", bench.test, "--output", file, *config).returncode == 0
    from_file, from_store = (
        json.loads(soildaq("calc", s, "--json", *config).stdout) for s in (file, bench.test)
    )
    assert from_file == from_store
    assert from_file["results"]["deformation_mm"] == pytest.approx((0.1 * 1.002 + 0.2) / 2)
    assert RUNNING.uk in file.read_text() and RUNNING.uk in soildaq("calc", bench.test, *config).stdout


async def test_a_bench_sheet_shows_each_values_origin_and_the_corrections(tmp_path):
    async with Desk(tmp_path) as desk:
        await desk.do("bench_tare", kind="tin", name="1", mass_g=20)
        desk.test = await desk.open()
        key = await desk.key(desk.test)
        await desk.claim(desk.test, by="technician")
        desk.pan(0, 50.12)
        await desk.type(desk.test, None, 45)
        found = await journal(desk)
        sources = [(row["Value"], row["Source"]) for row in table_in(found, "Origin of the values")]
        assert [value for value, _ in sources] == ["20", "50.12", "—", "45"]
        assert [source.split(":")[0] for _, source in sources] == [
            "register of tares",
            "instrument",
            "—",
            "typed",
        ]
        assert RUNNING in found.marks and found.digest
        await desk.do("bench_correct", sheet=desk.test, key=key, value=50.21, **SIGNED)
        await desk.do("bench_finish", sheet=desk.test, abandon=True, **SIGNED)
        later = await journal(desk)
    (fix,) = table_in(later, "Corrections")
    assert (fix["Was"], fix["Became"], fix["Name"], fix["Reason"]) == ("50.12", "50.21", *SIGNED.values())
    assert fix["Its source"].startswith("instrument: balance, reading ")
    assert later.marks[0].en.startswith("ABANDONED") and later.digest == found.digest
    assert "Results" not in [part.title.en for part in later.summary]
    assert "was abandoned" in soildaq("calc", desk.test, "--config", desk.path).stderr


async def test_rows_stand_at_the_standards_times(tmp_path):
    async with LabBench(tmp_path, OEDOMETER) as bench:
        bench.feed(left=5, right=7)
        bench.test = (await bench.do("start", rig="oed1", method="free-swell", sample="S"))["test"]
        await bench.play(5 * HOUR, 60, left=5, right=lambda: round(7 - bench.now() / 60_000, 3))
        rows = table_in(await journal(bench), "Readings at the scheduled times")
    # GOST 24143-80, 4.3: at 5, 10, 30 and 60 min, then every 2 h.
    assert [float(row["Time in the stage"]) for row in rows] == [0, 5, 10, 30, 60, 180, 300]
    assert list(rows[4].values())[-7:-2] == ["2026-01-05 11:00:00", "60.00", "5.010", "6.940", "−0.030"]
    # 0.03 mm on the default 10 mm.
    assert (rows[4]["Specimen deformation"], rows[4]["Relative swell δ"]) == ("0.030", "0.003")


async def test_a_value_carried_from_the_bench_is_named(tmp_path):
    rig = channel("balance", "g") + channel("left") + '[rigs.oed1]\ngauges = ["left"]\n'
    async with Desk(tmp_path, rig) as desk:
        desk.lab.carried = desk.plugged.carried  # as the daemon joins them
        await desk.moisture()
        desk.test = (await desk.do("start", rig="oed1", method="compression", sample="s1"))["test"]
        found = await journal(desk)
    (carried,) = (part for part in found.summary if part.title.en.startswith("Taken from"))
    assert [fact.values for fact in carried.facts] == [[pytest.approx(100 * 5 / 25)]]


async def test_an_unanswered_doubt_about_a_gauge_is_told(bench):
    await bench.play(HOUR, 60, **STILL)
    await bench.play(HOUR, 60, left=5.2, right=0)
    assert "right" in departures_in(await journal(bench)).splitlines()[0]
    answer = json.loads(soildaq("calc", bench.test, "--json", "--config", bench.path).stdout)
    assert any("right" in warning for warning in answer["warnings"])
