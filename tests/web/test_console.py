"""The console in Chromium, against the simulated lab."""

import asyncio
import re

import pytest
from playwright.async_api import expect

from simulators.soils import Soil
from tests.support.browser import PHONE, Console, button, confirm, pdf_text, until

MONITOR = {"rig": "oed3", "sample": "s1", "criterion": "0.01 mm per 16 h"}


async def test_a_compression_test_from_the_form_to_the_pdf(tmp_path):
    async with Console(tmp_path, speed=40_000) as lab:
        rig = lab.world.oedometers["oed3"]
        rig.apparatus_at_1_mpa_mm = 0
        rig.mount(Soil(void_ratio=0.8))
        lab.world.pan.put(85.5)
        page = await lab.open()
        await page.get_by_role("link", name="oed3").click()
        await page.get_by_role("button", name="Compression test").click()
        await expect(page.get_by_label("Specimen height")).to_have_value("25")
        await page.get_by_label("Specimen height").fill("0,5")
        await page.get_by_label("Initial void ratio").fill("0,8x")
        await button(page, "Start the test").click()
        await expect(page.locator("[name=sample]")).to_have_accessible_description("Fill this in.")
        await expect(page.get_by_label("Initial void ratio")).to_have_accessible_description(
            re.compile("not a number")
        )
        await page.locator("[name=sample]").fill("Скв. 4")
        await page.get_by_label("Initial void ratio").fill("0,8")
        await page.get_by_label("Own load steps").fill("0,1; 0,2")
        await button(page, "Start the test").click()
        await expect(page.get_by_label("Specimen height")).to_have_accessible_description("mm At least 1.")
        await page.get_by_label("Specimen height").fill("25,0")
        await page.locator(".field:has([name=ring_mass_g]) .take").click()
        await expect(page.get_by_label("Ring mass")).to_have_value(re.compile(r"85\.(49|5|51)$"))
        await button(page, "Start the test").click()

        settled_mm = []
        for stage, pressure in enumerate((0.1, 0.2), 1):
            await until(lambda stage=stage: lab.rig("oed3").stage == stage)
            rig.load(pressure)
            await expect(page.locator(".present h2")).to_have_text(f"Stage {stage} · {pressure} MPa")
            await expect(page.locator("h1 .badge")).to_have_text("Stable")
            await expect(page.locator(".curve .legend")).to_contain_text("Limit 0.01 mm")
            settled_mm.append(rig.settlement_mm())
            await button(page, f"Start stage {stage + 1}").click()
            await confirm(page)
        await expect(page.locator("h1 .badge")).to_have_text("Awaits an entry")
        await button(page.locator(".present"), "Finish the test").click()
        await confirm(page, final_mass_g="370,2")
        await expect(page.locator("h1 .badge")).to_have_text("Finished")
        await expect(page.get_by_role("heading", name="Results", exact=True)).to_be_visible()

        row = page.locator(".lists div", has_text=re.compile("^Void ratio")).locator("strong")
        shown = await row.all_text_contents()
        assert [float(text) for text in shown] == pytest.approx(
            [0.8 - 1.8 * s / 25 for s in settled_mm], abs=0.002
        )
        for view in ("Stage 1", "log t", "√t", "Whole test"):
            await button(page, view).first.click()
        assert not lab.events("deviation")

        await page.get_by_role("link", name="Archive").click()
        await page.get_by_label("Sample or test number").fill("absent")
        await expect(page.get_by_text("Nothing was found.")).to_be_visible()
        await page.get_by_label("Sample or test number").fill("скв")
        journal = await pdf_text(page, page.locator("tbody tr"))
        assert all(words in journal for words in ("Скв. 4", *shown))


async def test_neither_a_double_click_nor_a_second_browser_nor_a_lost_reply_skips_a_stage(tmp_path):
    async with Console(tmp_path) as lab:
        await lab.do("start", **MONITOR)
        first, second = await lab.open("rig/oed3"), await lab.open("rig/oed3")
        await button(second, "Start stage 2").click()
        await button(first, "Start stage 2").dblclick()
        await expect(first.locator("dialog")).to_contain_text("recorded as a deviation")
        assert lab.rig("oed3").stage == 1
        await button(first, "Confirm").dblclick()
        await expect(button(second, "Start stage 3")).to_be_attached()
        await button(second, "Confirm").click()
        await expect(second.locator("dialog [role=alert]")).to_contain_text("stage 2")
        assert lab.rig("oed3").stage == 2

        async def lose_the_reply(route):
            await route.fetch()
            await route.abort()

        await first.route("**/api/commands*", lose_the_reply, times=1)
        await button(first, "Start stage 3").click()
        await button(first, "Confirm").click()
        await expect(first.locator("dialog [role=alert]")).to_contain_text("may have been carried out")
        await confirm(first)
        assert lab.rig("oed3").stage == 3


async def test_a_dead_gauge_and_a_lost_connection_are_unmistakable(tmp_path):
    async with Console(tmp_path) as lab:
        await lab.do("start", **MONITOR)
        await lab.do("start", **MONITOR | {"rig": "oed1"})
        page = await lab.open()
        card = page.locator(".card[data-key=oed3]")
        await expect(card.locator(".badge")).to_have_text("Moving")
        await expect(card.locator(".big")).to_have_css("text-decoration-line", "none")
        lab.world.devices["oed3-left"].silent = True
        await expect(card.locator(".badge")).to_have_text("No fresh readings")
        await expect(card.locator(".big")).to_have_css("text-decoration-line", "line-through")
        await expect(page.locator(".card").first).to_have_attribute("data-key", "oed3")
        await expect(page.locator(".agenda .now")).to_contain_text("oed3")
        lab.world.devices["oed3-left"].silent = False

        await lab.stop_daemon()
        await expect(page.get_by_role("alert")).to_contain_text("No connection")
        await expect(page.locator(".card .badge")).to_have_text(["Unknown"] * 2)
        await expect(page.locator(".card .big").last).to_have_css("text-decoration-line", "line-through")
        await lab.start_daemon()
        await expect(card.locator(".badge")).to_have_text("Moving")
        await expect(page.get_by_role("alert")).not_to_contain_text("No connection")

        await page.route("**/api/console/live*", lambda _: None)  # a daemon that hangs
        await expect(page).to_have_title(re.compile("NO CONNECTION"))


async def test_markup_stays_text_and_every_page_fits_a_phone_in_each_language(tmp_path):
    markup = '<img src=x onerror="document.title=1"><b>' + "W" * 60
    async with Console(tmp_path, tables={"lab": {"name": markup}}) as lab:
        await lab.do("start", **MONITOR | {"sample": markup, "criterion": "1 mm per 1 s", "by": markup})
        opened = await lab.do(
            "bench_open", method="moisture", setup={"sample": markup, "tin_numbers": "<b>1"}
        )
        await until(lambda: lab.lab.alerts.open)
        places = ["lab", "rig/oed3", "alerts", "archive", "bench", f"sheet/{opened['sheet']['id']}"]

        async def visit(language, tab):
            page = await lab.open(language=language, viewport=PHONE)
            await expect(page.locator("nav a").first).to_have_text(tab)
            for place in places:
                await page.goto(f"{lab.url}/#/{place}")
                await expect(page.locator("main")).to_contain_text(markup)
                assert await page.locator("main img, main b:not(.count)").count() == 0
                assert await page.evaluate("document.documentElement.scrollWidth") == PHONE["width"], place

        await asyncio.gather(visit("en", "Lab"), visit("ru", "Лаборатория"), visit("uk", "Лабораторія"))


async def test_by_keyboard_alone_from_the_login_to_the_next_stage(tmp_path, monkeypatch):
    async def reach(name):
        for _ in range(60):
            await page.keyboard.press("Tab")
            if await page.locator(":focus", has_text=name).count():
                return
        raise AssertionError(f"{name} cannot be reached with Tab")

    async def press(name):
        await expect(page.get_by_text(name).first).to_be_visible()
        await reach(name)
        await page.keyboard.press("Enter")

    monkeypatch.setenv("LAB_PASSWORD", "secret")
    async with Console(tmp_path, tables={"web.users.technician": {"env": "LAB_PASSWORD"}}) as lab:
        page = await lab.open()
        await expect(page.get_by_label("Name")).to_be_focused()
        await page.keyboard.type("technician")
        await page.keyboard.press("Tab")
        await page.keyboard.type("secre\n")
        await expect(page.get_by_role("alert")).to_contain_text("wrong")
        await page.keyboard.type("t\n")
        await press("oed3")
        await press("Deformation monitoring")
        await page.keyboard.type("s1\n")
        await expect(page.locator("[name=criterion]")).to_be_focused()
        await page.keyboard.type("0,01 мм за 16 ч\n")
        await press("Start stage 2")
        await expect(button(page, "Cancel")).to_be_focused()
        await page.keyboard.press("Escape")
        clock = page.locator(".corner time")
        await expect(clock).not_to_have_text(await clock.text_content())
        await expect(button(page, "Start stage 2")).to_be_focused()
        await page.keyboard.press("Enter")
        await press("Confirm")
        await expect(button(page, "Start stage 3")).to_be_visible()
        assert [event.by for event in lab.events("stage_started")] == ["technician"] * 2
        await press("technician")
        await press("Log out")
        await expect(page.get_by_label("Password")).to_be_visible()
