import asyncio
import random

import pytest
from pytest import approx

from daq.store import Reader
from tests.support.bench_lab import SIGNED, Desk, unsettled
from tests.support.lab import channel


async def test_a_series_is_weighed_with_the_pan_cleared_between(desk):
    sheet = await desk.open(tin_numbers="14, 15")
    await desk.claim(sheet, by="technician")
    desk.pan(0, unsettled(11), unsettled(18.4), 18.55, 40.14)
    assert await desk.values(sheet) == {"tins.1.tare_g": 18.55}
    assert await desk.waiting(sheet) == "clear"
    desk.pan(0, 21.59, 0, 50)
    # The series has ended, and the next thing on the pan may be anybody's.
    assert await desk.values(sheet) == {"tins.1.tare_g": 18.55, "tins.2.tare_g": 21.59}
    entry = (await desk.state(sheet))["entries"][0]
    assert (entry["origin"], entry["source"], entry["by"]) == ("instrument", "balance", "technician")
    with Reader(desk.store.folder) as reader:
        assert reader.readings("balance", entry["seq"] - 1, 1)[0].value == 18.55


@pytest.mark.parametrize(
    ("loads", "waiting"),
    [
        ([20], "clear"),  # it lay there before
        ([unsettled(0), 20], "clear"),
        ([0, unsettled(20)], "settle"),
        ([0.3], "zero"),
        ([0.3, 20.3], "clear"),
        ([0, -50, 20], "clear"),  # a tare was left on the balance
        ([0, None], "fault"),
    ],
)
async def test_what_is_not_a_weighing(desk, loads, waiting):
    sheet = await desk.open()
    await desk.claim(sheet)
    desk.pan(*loads)
    assert (await desk.values(sheet), await desk.waiting(sheet)) == ({}, waiting)


async def test_a_balance_with_no_flag_for_motion_must_stand_still(desk):
    sheet = await desk.open()
    await desk.claim(sheet)
    desk.pan(0)
    for grams in (5, 12, 17, 19, 19.8, 19.95):
        desk.advance(1)
        desk.feed(balance=grams)
    desk.pan(20)
    assert await desk.values(sheet) == {"tins.1.tare_g": 20}


async def test_the_same_tin_twice_and_an_impossible_mass_wait_for_a_person(desk):
    sheet = await desk.open(tin_numbers="1 2")
    await desk.type(sheet, 20, 21)
    await desk.claim(sheet)
    desk.pan(0, 20)
    assert await desk.waiting(sheet) == "implausible"
    desk.pan(0, 50, 0, 50.01)
    assert await desk.waiting(sheet) == "same"
    await desk.claim(sheet)
    desk.pan(50.01)
    assert list((await desk.values(sheet)).values()) == [20, 21, 50, 50.01]


async def test_the_print_key(desk):
    sheet = await desk.open(tin_numbers="1 2")
    await desk.claim(sheet, print_only=True)
    desk.press_print(0)
    desk.press_print(33)  # both were pressed before the claim
    desk.pan(0, 19, 20)
    assert (await desk.values(sheet), await desk.waiting(sheet)) == ({}, "print")
    desk.press_print(20)
    desk.press_print(20)
    assert await desk.values(sheet) == {"tins.1.tare_g": 20}


async def test_a_dish_tared_on_the_balance(desk):
    sheet = await desk.open("sieve")
    await desk.type(sheet, 500)
    await desk.claim(sheet)
    await desk.type(sheet, 0)
    desk.pan(0, 0.05)
    assert await desk.waiting(sheet) == "print"
    desk.press_print(0.05)
    desk.pan(-80, 21, -80, 49, -80, 250, -80, 179.95)
    assert (await desk.results(sheet))["fractions_pct"] == approx([0, 0.01, 4.2, 9.8, 50, 35.99])


async def test_a_second_sheet_must_take_the_balance_over_and_never_gets_the_first_one_s_tin(desk):
    first, second = await desk.open(), await desk.open(sample="s2", tin_numbers="2")
    await desk.claim(first)
    desk.pan(0, unsettled(20))
    assert first in await desk.refused("bench_weigh", sheet=second, key="tins.1.tare_g")
    await desk.claim(second, take_over=True)
    desk.pan(20)
    desk.press_print(20)
    desk.pan(0, 22)
    assert (await desk.values(first), await desk.values(second)) == ({}, {"tins.1.tare_g": 22})


@pytest.mark.parametrize("end", ["restart", "lapse", "sleep", "release", "correction", "finish"])
async def test_a_claim_ends(desk, end):
    sheet = await desk.open(tin_numbers="1 2")
    await desk.type(sheet, 20)
    await desk.claim(sheet)
    desk.pan(0)
    if end == "restart":
        await desk.restart()
    elif end == "lapse":
        desk.advance(301)
    elif end == "sleep":
        desk.machine.wait(301)
        desk.press_print(22)
    elif end == "release":
        await desk.do("bench_release", sheet=sheet)
    elif end == "correction":
        await desk.do("bench_correct", sheet=sheet, setup={"site": "north"}, **SIGNED)
    else:
        await desk.do("bench_finish", sheet=sheet, **SIGNED)
    desk.pan(0, 22)
    assert await desk.values(sheet) == {"tins.1.tare_g": 20}


async def test_stale_and_doubled_commands_change_nothing(desk):
    sheet = await desk.open()
    twice = [desk.ask("bench_enter", sheet=sheet, key="tins.1.tare_g", value=25) for _ in range(2)]
    assert [reply["ok"] for reply in await asyncio.gather(*twice)] == [True, False]
    assert "already entered" in await desk.refused("bench_weigh", sheet=sheet, key="tins.1.tare_g")
    assert "changed" in await desk.refused("bench_weigh", sheet=sheet, key="tins.1.wet_g", revision=1)
    assert sheet in await desk.refused(
        "bench_open", method="moisture", sample="s1", setup={"tin_numbers": "1"}
    )
    await desk.claim(sheet)
    desk.pan(0)
    await desk.claim(sheet)
    desk.pan(50)
    assert await desk.values(sheet) == {"tins.1.tare_g": 25, "tins.1.wet_g": 50}


async def test_in_any_order_of_claims_and_restarts_each_tin_lands_on_its_own_sheet(desk):
    """Sheet n owns the masses 100 n + 1, 2, ...; hands put on the pan only what the screen asks for."""
    dice = random.Random(7)
    names = [" ".join(f"{n}-{tin}" for tin in range(10)) for n in range(4)]
    sheets = [await desk.open(sample=f"s{n}", tin_numbers=names[n]) for n in range(4)]
    load = 0
    for _ in range(400):
        held = (await desk.do("bench_state"))["bench"]["balances"][0]
        move = dice.random()
        if move < 0.25:
            key = f"tins.{dice.randint(1, 4)}.tare_g"
            await desk.ask("bench_weigh", sheet=dice.choice(sheets), key=key, take_over=dice.random() < 0.7)
        elif move < 0.26:
            await desk.restart()
        elif move < 0.4:
            desk.press_print(load)
        elif load and move < 0.7:
            load = 0
        elif not load and held["sheet"]:
            load = 100 * sheets.index(held["sheet"]) + int(held["key"].split(".")[1])
        for _ in range(dice.randint(1, 2)):
            desk.advance(0.4)
            desk.feed(balance=load)
    taken = [list((await desk.values(sheet)).values()) for sheet in sheets]
    assert taken == [[100 * n + tin + 1 for tin in range(len(taken[n]))] for n in range(4)]
    assert sum(map(len, taken)) >= 8


async def test_the_balance_is_named_where_there_are_several_and_its_unit_is_converted(tmp_path):
    async with Desk(tmp_path, channel("fine", "g") + channel("coarse", "kg") + channel("dial")) as desk:
        sheet = await desk.open()
        for keys in ({}, {"channel": "dial"}):
            assert "fine, coarse" in await desk.refused(
                "bench_weigh", sheet=sheet, key="tins.1.tare_g", **keys
            )
        await desk.claim(sheet, channel="coarse")
        desk.pan(0, 33, channel="fine")
        desk.pan(0, 0.021, channel="coarse")
        assert await desk.values(sheet) == {"tins.1.tare_g": 21}


async def test_with_no_balance_values_are_typed(tmp_path):
    async with Desk(tmp_path, channel("dial")) as desk:
        sheet = await desk.open()
        assert "Type the value" in await desk.refused("bench_weigh", sheet=sheet, key="tins.1.tare_g")


async def test_outflow_is_timed_by_the_balance(desk):
    sheet = await desk.open("permeability-constant-head", area_cm2=25)
    await desk.type(sheet, None, 0.5, 10)
    await desk.claim(sheet)
    desk.pan(0, 80, 80, 80)  # the beaker stands there before the water runs
    # 10 cm³ in 40 s at 10 °C, where water weighs 0.9997 g/cm³. The beaker is emptied once.
    for second in range(260):
        desk.advance(1)
        desk.feed(balance=unsettled(round(80 + 0.9997 * (second if second < 70 else second - 70) / 4, 2)))
    state = await desk.state(sheet)
    assert [one["value"] for one in state["entries"][3:]] == approx([40] * 4, abs=0.05)
    assert (await desk.results(sheet))["k10_m_day"] == approx(864 * 10 / (40 * 25 * 0.5), rel=0.002)


async def test_a_mass_that_would_make_the_sheet_impossible_is_refused_aloud(desk):
    sheet = await desk.open("sieve", dish="D")
    await desk.type(sheet, 50, 550, 55)
    await desk.do("bench_correct", sheet=sheet, key="tare.dish.D", withdraw=True, **SIGNED)
    await desk.claim(sheet)
    desk.pan(0, 60)
    assert desk.open_alerts() == ["weighing_refused"]
    assert (await desk.key(sheet), await desk.waiting(sheet)) == ("tare.dish.D", None)
