"""The console's rarer actions, and the bench, in Chromium."""

import re

from playwright.async_api import expect

from tests.support.browser import Console, button, confirm, pdf_text, until

MONITOR = {"rig": "oed3", "sample": "s1", "criterion": "0.01 mm per 16 h"}


async def test_corrections_go_on_the_record_with_a_name_and_a_reason(tmp_path):
    async def sign(action, **fields):
        await button(page, action).first.click()
        await confirm(page, "Record", reason=action, **fields)

    async with Console(tmp_path, tables={"rigs.oed3": {"jump": "0.5 mm"}}) as lab:
        await lab.do("start", **MONITOR)
        page = await lab.open("rig/oed3", timezone_id="America/New_York")
        await sign("Change the criterion", criterion="0,02 mm per 3 h", by="engineer")
        await expect(page.locator(".span")).to_contain_text("limit 0.02 mm")
        await sign("Declare the stage complete")
        await expect(page.locator("h1 .badge")).to_have_text("Ended by operator")
        await sign("Withdraw the verdict")
        await sign("Correct the form", site="Bridge")
        await expect(page.locator(".heading")).to_contain_text("Bridge")

        lab.world.sensors["oed3-left"].zero()
        await expect(page.locator("h1 .badge")).to_have_text("Check the rig")
        await sign("Record an offset")
        await expect(page.locator("h1 .badge")).to_have_text("Moving")
        await sign("Go on without a gauge")
        began = lab.lab.tests.runners["oed3"].stage.time_ms // 1000 * 1000
        start = f"{lab.lab.local(began):%Y-%m-%dT%H:%M:%S}".removesuffix(":00")
        await sign("Exclude readings", start=start)
        (exclusion,) = lab.lab.tests.runners["oed3"].run.exclusions
        assert 0 <= lab.lab.clock.time_at(exclusion.from_tick) - began < 600_000  # in the lab's zone

        kinds = ["criterion_changed", "test_amended", "offset_recorded", "gauge_dropped", "readings_excluded"]
        assert [event.by for kind in kinds for event in lab.events(kind)] == ["engineer"] * 5
        assert lab.events("test_amended")[0].evidence["changes"] == {"site": ["", "Bridge"]}
        await button(page, "Finish the test").click()
        await confirm(page, "Finish the test")
        await expect(page.locator("h1 .badge")).to_have_text("Finished")
        await sign("Exclude readings", start=start)
        assert len(lab.events("readings_excluded")) == 2
        (reading,) = await (await page.request.get(f"{lab.url}/api/channels/balance/readings?limit=1")).json()
        assert reading["simulated"]


async def test_a_series_is_joined_and_its_entries_are_amended(tmp_path):
    async with Console(tmp_path) as lab:
        await lab.do("start", rig="oed2", method="swell-under-load", sample="s1")
        await lab.do("start", rig="oed1", method="shrinkage", sample="s2", setup={"glass_mass_g": 20})
        page = await lab.open()
        await page.locator(".tile", has_text="s1").click()
        await button(page, "Start the next specimen").click()
        await page.locator("dialog [name=rig]").select_option("oed3")
        await confirm(page, "Start")
        await expect(page.locator("h1")).to_contain_text("oed3")
        assert (lab.rig("oed3").test, lab.rig("oed3").specimen) == (lab.rig("oed2").test, 2)
        await button(page, "End the series").click()
        await confirm(page, "End the series")
        assert lab.rig("oed2").test is None

        await page.goto(f"{lab.url}/#/rig/oed1")
        await button(page, "Enter the measurements").click()
        await confirm(page, mass_g="170,5", height_mm="20", diameters_mm="70, 70,1 70.2")
        await button(page, "Entries").click()
        await expect(page.locator("dialog [name=diameters_mm]")).to_have_value("70; 70.1; 70.2")
        await confirm(page, "Record", mass_g="171,5", by="engineer", reason="A slip of the pen")
        assert list(lab.events("test_amended")[0].evidence["changes"].values()) == [[170.5, 171.5]]


async def test_instruments_and_alerts(tmp_path):
    tables = {
        "channels.dial": {"driver": "manual", "unit": "mm", "range": [0, 10]},
        "channels.dial.calibration": {"due": "2020-01-01"},
    }
    async with Console(tmp_path, tables=tables) as lab:
        lab.world.pan.put(50)
        page = await lab.open("instruments")
        balance, dial, gauge = (
            page.locator(f"tr[data-key={name}]") for name in ("balance", "dial", "oed3-left")
        )
        await expect(dial).to_contain_text("Overdue: 2020-01-01")
        await button(dial, "Enter a reading").click()
        await page.get_by_role("textbox", name="dial").fill("12")
        await button(page, "Record").click()
        await expect(page.get_by_role("textbox", name="dial")).to_have_accessible_description(
            re.compile("range")
        )
        await confirm(page, "Record", dial="1,25")
        await expect(dial.locator(".value")).to_have_text("1.250 mm")
        await expect(balance.locator(".badge")).to_have_text("Online")
        await expect(balance.locator(".value")).to_have_text(re.compile(r"^(49\.99|50\.0)"))
        await button(balance, "Tare").click()
        await confirm(page, "Tare")
        await expect(balance.locator(".value")).to_have_text(re.compile(r"^−?0\.0"))

        await page.add_init_script(
            "Object.assign(OscillatorNode.prototype, { start() { window.chimed = true }, stop() {} })"
        )
        lab.world.devices["oed3-left"].silent = True
        await expect(gauge.locator(".badge")).to_have_text("Offline")
        await expect(gauge.locator("[data-title=Errors]")).not_to_have_text("0")
        await page.get_by_role("link", name="Alerts").click()
        await page.reload()
        await button(page, "Sound is off").click()
        assert await page.evaluate("window.chimed")
        alert = page.locator(".alert", has_text="calibration")
        await button(alert, "Acknowledge").click()
        await expect(alert).to_have_count(0)
        await expect(page.locator(".events")).to_contain_text("calibration")


async def test_moisture_from_the_balance_to_the_journal(tmp_path):
    async def weigh(prompt, grams, early=False):
        await expect(page.locator(".prompt h2")).to_have_text(prompt)
        lab.world.pan.clear()
        await button(page, "Weigh").click()
        if early:
            await confirm(page, "Record", by="technician", reason="A trial")
        await expect(page.locator(".prompt")).to_contain_text("Put it on the pan.")
        lab.world.pan.put(grams)
        await expect(page.locator("tbody tr").first).to_contain_text(f"{grams:g} g")

    async with Console(tmp_path, speed=4) as lab:
        lab.world.sensors["balance"].noise = 0
        page = await lab.open("bench")
        await page.get_by_role("link", name="New sheet").click()
        await page.get_by_role("button", name=re.compile("^Moisture")).first.click()
        await page.locator("[name=sample]").fill("s1")
        await page.locator("[name=tin_numbers]").fill("14")
        await button(page, "Open the sheet").click()
        await weigh("Tin 14: empty", 20)
        await weigh("Tin 14: with wet soil", 45)
        await button(page, "Done").click()
        await expect(page.locator(".timers").first).to_contain_text("Timer runs")
        await weigh(re.compile("Tin 14"), 41, early=True)
        await button(page.locator("tbody tr").first, "Correct").click()
        await confirm(page, "Record", value="40", reason="A slip")
        await button(page, "Done").click()
        await page.get_by_label("Or type it").fill("40,00")
        await page.keyboard.press("Enter")
        await confirm(page, "Record", reason="A trial")
        await expect(page.locator("h1 .badge")).to_have_text("Finished")
        await expect(page.locator(".results").first).to_contain_text("25.0 %")  # (45 − 40) / (40 − 20)
        await expect(page.locator("tbody tr").last).to_contain_text("instrument")
        assert "25.0" in await pdf_text(page, page)

        await page.get_by_role("link", name="Bench").click()
        await button(page.locator("tr", has_text="Tin 14"), "Remove").click()
        await confirm(page, "Remove")
        await until(lambda: lab.events("tare_changed"))
        await page.get_by_role("link", name="Archive").click()
        await expect(page.locator("tbody tr")).to_contain_text("Moisture")
