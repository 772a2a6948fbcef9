import asyncio
import subprocess
import sys

import pytest
from pytest import approx

from daq.lab.bench.model import SHEET
from daq.lab.bench.record import bench_method_ids, find_sheet, guide_of, sheet_of
from daq.store import Reader
from tests.support.bench import REQUIRED_SETUP
from tests.support.bench_lab import SIGNED, Desk
from tests.support.lab import channel


async def tares(desk):
    return {one["name"]: one["mass_g"] for one in (await desk.do("bench_tares"))["tares"]}


def test_an_idle_bench_imports_no_method():
    code = "import sys, daq.lab.bench; sys.exit(any(m.startswith('daq.methods.bench.') for m in sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], timeout=120).returncode == 0


@pytest.mark.parametrize("method", bench_method_ids())
async def test_every_method_runs_to_its_end_through_a_restart(desk, method):
    fields = guide_of(method).setup.model_fields
    sheet = await desk.open(method, **{key: value for key, value in REQUIRED_SETUP.items() if key in fields})
    for step in range(100):
        state = await desk.state(sheet)
        if step == 2:
            await desk.restart()
            assert (await desk.state(sheet))["entries"] == state["entries"]
        if (prompt := state["prompt"]) is None:
            break
        await desk.type(
            sheet, None if prompt["kind"] == "action" else min(prompt["low"] + 20, prompt["high"])
        )
    (event,) = desk.events("test_finished")
    with Reader(desk.store.folder) as reader:
        (stored,) = [find_sheet(reader, key) for key, _ in reader.documents(SHEET)]
    found, filled = sheet_of(stored)
    assert (found.id, filled.origin) == (method, "typed")
    assert found.calculate(filled).values() == event.evidence["results"] == stored.results


@pytest.mark.parametrize(
    ("command", "keys", "words"),
    [
        ("bench_open", {"method": "moistrue", "sample": "x"}, "Did you mean 'moisture'"),
        ("bench_open", {"method": "compression", "sample": "x"}, "not a bench method"),
        ("bench_open", {"method": "moisture", "sample": "x"}, "tin_numbers: this key is required"),
        ("bench_enter", {"sheet": "none", "key": "k"}, "no bench sheet 'none'"),
        ("bench_enter", {"key": "tins.1.wet_g"}, "a number is needed"),
        ("bench_enter", {"key": "tins.1.wet_g", "value": 19}, "from 21 to"),
        ("bench_enter", {"key": "tins.1.wet_g", "value": "nan"}, "value:"),
        ("bench_correct", {"key": "tins.1.tare_g", "value": 21}, "reason: this key is required"),
        ("bench_correct", {"key": "tins.1.tare_g", **SIGNED}, "A correction has"),
        ("bench_correct", {"key": "tins.1.tare_g", "value": 20, **SIGNED}, "already 20"),
        ("bench_correct", {"key": "tins.1.tare", "value": 21, **SIGNED}, "Did you mean"),
        ("bench_correct", {"setup": {"soil": "rock"}, **SIGNED}, "soil:"),
    ],
)
async def test_bad_input_is_named_and_changes_nothing(desk, command, keys, words):
    sheet = await desk.open()
    await desk.type(sheet, 20)
    before, told = await desk.state(sheet), len(desk.heard)
    assert words in await desk.refused(
        command, **({} if command == "bench_open" else {"sheet": sheet}) | keys
    )
    assert (await desk.state(sheet), len(desk.heard)) == (before, told)


async def test_a_correction_that_would_make_the_sheet_impossible_is_refused(desk):
    sheet = await desk.open("sieve", dish="D")
    await desk.type(sheet, 50, 550, 55)
    assert "retained_g" in await desk.refused(
        "bench_correct", sheet=sheet, key="tare.dish.D", value=60, **SIGNED
    )
    assert await tares(desk) == {"D": 50}


async def test_a_finished_sheet_is_corrected_on_the_record(desk):
    sheet = await desk.moisture()
    await desk.restart()
    both = [desk.do("bench_correct", sheet=sheet, key=f"tins.{n}.wet_g", value=55, **SIGNED) for n in (1, 2)]
    await asyncio.gather(*both)
    assert desk.events("test_amended")[-1].evidence["results"]["moisture_pct"] == approx(40)
    with Reader(desk.store.folder) as reader:
        stored = find_sheet(reader, sheet)
    assert [(one.old, one.new, one.by, one.reason) for one in stored.corrections] == [
        (50, 55, "technician", "checked")
    ] * 2
    # A mass that is no longer constant sends the tin back to the oven.
    await desk.do("bench_correct", sheet=sheet, key="tins.2.dry_g.2", value=44.9, **SIGNED)
    assert "tins (B) in the oven" in (await desk.state(sheet))["prompt"]["text"]
    assert desk.plugged.carried("s1") == {}


async def test_a_sheet_closed_early_says_so_and_hands_nothing_on(desk):
    sheet = await desk.open()
    await desk.type(sheet, 20, 50, None, 45)
    await desk.do("bench_finish", sheet=sheet, **SIGNED)
    evidence = desk.events("test_finished")[0].evidence
    assert evidence["results"]["constant_mass"] is False and "before its end" in evidence["warnings"][-1]
    assert desk.plugged.carried("s1") == {}
    assert "finished" in await desk.refused("bench_enter", sheet=sheet, key="oven.2.1")


async def test_a_tin_is_weighed_once_a_year(desk):
    await desk.type(await desk.open(tin_numbers="a1"), 20)
    await desk.restart()
    (entry,) = (await desk.state(await desk.open(sample="s2", tin_numbers="A1")))["entries"]
    assert (entry["value"], entry["origin"]) == (20, "register")
    keys = {"method": "moisture", "sample": "s3", "setup": {"tin_numbers": "a1"}, "fresh_tares": True}
    assert (await desk.do("bench_open", **keys))["sheet"]["prompt"]["key"] == "tins.1.tare_g"
    desk.advance(366 * 86400)
    assert await desk.values(await desk.open(sample="s4", tin_numbers="a1")) == {}
    await desk.do("bench_tare", kind="tin", name="A1", remove=True)
    assert await tares(desk) == {}


async def test_the_register_follows_corrections(desk):
    await desk.do("bench_tare", kind="tin", name="9", mass_g="23,5")
    first = await desk.open()
    await desk.type(first, 20)
    await desk.do("bench_correct", sheet=first, key="tins.1.tare_g", value=21, **SIGNED)
    assert await tares(desk) == {"1": 21, "9": 23.5}
    second = await desk.open(sample="s2")
    await desk.do("bench_correct", sheet=second, setup={"tin_numbers": "9"}, **SIGNED)
    assert await desk.values(second) == {"tins.1.tare_g": 23.5}
    await desk.do("bench_correct", sheet=second, key="tins.1.tare_g", withdraw=True, **SIGNED)
    await desk.type(second, 23.4)
    await desk.do("bench_correct", sheet=first, key="tins.1.tare_g", withdraw=True, **SIGNED)
    assert await tares(desk) == {"9": 23.4}


async def test_a_corrected_tare_names_the_sheets_that_took_it(desk):
    first = await desk.open()
    await desk.type(first, 20)
    second = await desk.open(sample="s2")
    await desk.do("bench_correct", sheet=first, key="tins.1.tare_g", value=21, **SIGNED)
    assert desk.events("carried_changed")[0].evidence["sheets"] == [second]
    await desk.do("bench_correct", sheet=second, key="tins.1.tare_g", withdraw=True, **SIGNED)
    assert await desk.values(second) == {"tins.1.tare_g": 21}


async def test_moisture_carries_to_a_sheet_that_waits_for_it_and_a_change_is_told(desk):
    limits = await desk.open("plasticity", liquid_tin_numbers="1", plastic_tin_numbers="2")
    await desk.type(limits, 20, 34, 20, 31, None, 30, 30, None, 30, 30)  # 40 % and 10 %
    assert await desk.key(limits) == "moisture_pct"
    await desk.moisture("another")
    moisture = await desk.moisture("S1")
    entry = (await desk.state(limits))["entries"][-1]
    assert (entry["value"], entry["origin"], entry["source"]) == (approx(20), "carried", moisture)
    await desk.restart()
    assert desk.plugged.carried("s1") == approx(
        {
            "natural_moisture_pct": 20,
            "liquidity_index": 1 / 3,
            "liquid_limit_pct": 40,
            "plastic_limit_pct": 10,
        }
    )
    await desk.do("bench_correct", sheet=moisture, key="tins.1.wet_g", value=50.25, **SIGNED)
    assert desk.events("carried_changed")[0].evidence["sheets"] == [limits]
    await desk.do("bench_correct", sheet=limits, key="moisture_pct", withdraw=True, **SIGNED)
    assert (await desk.results(limits))["liquidity_index"] == approx(0.35)
    await desk.do("bench_finish", sheet=moisture, abandon=True, **SIGNED)
    assert "natural_moisture_pct" not in (await desk.do("bench_sample", sample="s1"))["carried"]


async def test_a_corrected_result_names_the_rig_tests_that_took_it(tmp_path):
    rigs = "".join(channel(f"g{n}") + f'[rigs.oed{n}]\ngauges = ["g{n}"]\n' for n in (1, 2))
    async with Desk(tmp_path, rigs) as desk:
        desk.lab.carried = desk.plugged.carried  # as the daemon joins them
        moisture = await desk.moisture()
        desk.feed(g1=1, g2=1)
        taker = await desk.do("start", rig="oed1", method="compression", sample="S1")
        await desk.do("start", rig="oed2", method="compression", sample="s1", setup={"moisture_pct": 20})
        await desk.do("bench_correct", sheet=moisture, key="tins.1.wet_g", value=50.25, **SIGNED)
        (told,) = desk.events("carried_changed")
        assert (told.evidence["tests"], told.evidence["sheets"]) == ([taker["test"]], [])
        assert taker["test"] in told.text.ru


async def test_samples_of_one_name_from_two_places_are_kept_apart(desk):
    await desk.moisture("1", wet=50, site="North")
    await desk.moisture("1", wet=55, site="South")
    found = [desk.plugged.carried("1", {"site": site}) for site in ("north", "South", "East", "")]
    assert found == [{"natural_moisture_pct": approx(20)}, {"natural_moisture_pct": approx(40)}, {}, {}]


async def test_the_state_speaks_the_language_asked_for(desk):
    await desk.open(sample="{x}", tin_numbers="{y}")
    (sheet,) = (await desk.do("bench_state", language="uk"))["bench"]["sheets"]
    assert (sheet["sample"], sheet["prompt"]["text"]) == ("{x}", "Бюкс {y}: без ґрунту")
