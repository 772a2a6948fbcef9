import csv
import io
import json
import re
import sqlite3

import pytest
from pydantic import BaseModel

from daq.lab.bench.record import bench_method_ids, guide_of
from daq.methods import get_method, method_ids, parse_sheet
from daq.web.catalog import STATIC, form_of
from daq.web.replies import dumps
from daq.web.results import outcome_view
from tests.support.sheets import worked
from tests.web.served import START, get, post, served


@pytest.fixture
async def bench(tmp_path):
    async with served(tmp_path) as bench:
        yield bench


async def test_a_command_is_carried_out_once_and_a_refusal_is_a_400(bench):
    await post(bench, {"command": "start", **START})
    twice = [await post(bench, {"id": "a1", "command": "next", "rig": "oed1"}) for _ in range(2)]
    assert [(reply["id"], reply["ok"], reply["stage"]) for reply in twice] == [("a1", True, 2)] * 2
    assert (await get(bench, "/api/status"))["rigs"][0]["stage"] == 2
    assert "oed1" in (await post(bench, {"command": "next", "rig": "oed2"}, 400))["error"]
    assert "not valid JSON" in (await post(bench, b"{", 400))["error"]


async def test_readings_are_paged_by_seq_and_shaped_as_on_mqtt(bench):
    for value in (1.0, 1.234, None, 4.0):
        bench.advance(1)
        bench.feed(left=value)
    await bench.settle()
    assert await get(bench, "/api/channels/left/readings?after=1&limit=2") == [
        {"seq": 2, "time": "2026-01-05T08:00:02.000Z", "value": 1.234, "unit": "mm", "quality": "good"},
        {"seq": 3, "time": "2026-01-05T08:00:03.000Z", "value": None, "unit": "mm", "quality": "timeout"},
    ]
    assert await get(bench, "/api/channels/right/readings") == []
    assert "'left'" in (await get(bench, "/api/channels/lefy/readings", 404))["error"]
    rows = list(csv.reader(io.StringIO(await get(bench, "/api/channels/left/readings.csv"))))
    assert [row[2] for row in rows] == ["value", "1.0", "1.234", "", "4.0"]
    assert ";1,234;" in await get(bench, "/api/channels/left/readings.csv?excel=true")


async def test_events_are_paged_filtered_and_translated(bench):
    test = (await bench.do("start", **START))["test"]
    events = await get(bench, "/api/events")
    assert [event["seq"] for event in events] == [1, 2, 3]
    assert await get(bench, "/api/events?after=1&limit=1") == events[1:2]
    newest, _ = await get(bench, f"/api/events?test={test}&order=newest&language=uk")
    assert newest["kind"] == "stage_started"
    assert "ступінь 1" in newest["message"]


@pytest.mark.parametrize(
    "query", ["after=-1", "after=x", "limit=0", "limit=10001", "after=" + "9" * 30, "language=de"]
)
async def test_a_bad_parameter_is_named(bench, query):
    assert (await get(bench, f"/api/events?{query}", 400))["error"].startswith(query.partition("=")[0])


async def test_metrics_follow_the_text_format_and_leave_out_old_values(bench):
    await bench.do("start", **START)
    await bench.play(3, 1, left=1.5, right=2.5)
    text = await get(bench, "/metrics")
    samples = dict(line.rsplit(" ", 1) for line in text.splitlines() if not line.startswith("#"))
    assert all(re.fullmatch(r'[a-z_]+(\{([a-z]+="[^"]*",?)+\})?', name) for name in samples)
    assert float(samples['soildaq_channel_value{channel="left",unit="mm"}']) == 1.5
    assert float(samples['soildaq_bus_late_polls_total{bus="bus"}']) == 2
    assert 'soildaq_rig_verdict{rig="oed1",verdict="moving"}' in samples
    assert "# TYPE soildaq_bus_polls_total counter" in text
    bench.advance(600)
    assert not re.search(r"^soildaq_(channel_value|rig_deformation)", await get(bench, "/metrics"), re.M)


async def test_the_archive_is_searched_by_sample_site_and_date(bench):
    async def found(**query):
        return [test["sample"] for test in (await get(bench, "/api/console/archive", params=query))["tests"]]

    await bench.do("start", **START | {"sample": "Скв. 4–1", "setup": {"site": "Об’єкт Міст"}})
    bench.advance(86400)
    await bench.do("bench_open", method="moisture", setup={"sample": "100%", "tin_numbers": "1"})
    assert await found() == ["100%", "Скв. 4–1"]
    assert await found(sample="скв 4-1") == await found(site="міст об'єкт") == ["Скв. 4–1"]
    assert await found(sample="%") == await found(from_ms=1_767_600_000_001) == ["100%"]
    assert await found(before_ms=1_767_600_000_001) == ["Скв. 4–1"]


async def test_a_journal_is_built_only_for_an_id_in_the_store(bench):
    assert "no test" in (await get(bench, "/api/tests/lab.toml/journal.pdf", 404))["error"]
    test = (await bench.do("start", **START))["test"]
    await bench.play(5, 1, left=1.5, right=2.5)
    await bench.settle()
    async with bench.http.get(f"/api/tests/{test}/journal.xlsx") as response:
        assert (await response.read()).startswith(b"PK"), await response.text()
    assert len((await get(bench, f"/api/tests/{test}/readings.csv")).splitlines()) == 1 + 5


async def test_a_journal_that_fails_says_why(bench):
    test = (await bench.do("start", **START))["test"]
    bench.path.write_text("[lab")
    assert "not valid TOML" in (await get(bench, f"/api/tests/{test}/journal.pdf", 400))["error"]


async def test_the_console_is_told_of_a_command_at_once(bench):
    assert (await get(bench, "/api/console/live"))["rigs"][0]["stage"] is None
    await bench.do("start", **START)
    state = await get(bench, "/api/console/live?channels=true")
    assert (state["rigs"][0]["stage"], len(state["channels"]), state["store_failure"]) == (1, 2, None)


def test_every_form_has_only_fields_that_the_page_can_draw():
    procedures = [method.procedure for method in map(get_method, method_ids()) if method.procedure]
    models: list[type[BaseModel]] = [guide_of(name).setup for name in bench_method_ids()]
    models += [model for one in procedures for model in (one.setup, *one.entries.values())]
    for model in models:
        keys = form_of(model, "en")
        assert {key["type"] for key in keys} <= {"text", "number", "integer", "boolean", "choice", "date"}
        required = {name for name, field in model.model_fields.items() if field.is_required()}
        assert required <= {key["key"] for key in keys}, model


def test_the_pages_need_no_internet_and_parse_no_markup():
    for path in STATIC.rglob("*.*"):
        if "vendor" not in path.parts:
            text = path.read_text().replace("http://www.w3.org/2000/svg", "")
            assert not re.search(r"https?://|innerHTML|insertAdjacentHTML", text), path


async def test_while_the_disk_fails_the_console_is_still_served_and_told_why(bench, monkeypatch):
    def full(group):
        raise sqlite3.OperationalError("database or disk is full")

    with monkeypatch.context() as patch:
        patch.setattr(bench.store, "_write", full)
        bench.feed(left=1)
        assert (await get(bench, "/api/console/live"))["store_failure"] == "database or disk is full"
        assert "soildaq_store_failing 1.0" in await get(bench, "/metrics")


@pytest.mark.parametrize("name", ["compression", "hydrometer", "sieve", "ring-shear", "shrinkage"])
def test_worked_sheets_are_shown_with_each_result_once(name):
    view = outcome_view(*parse_sheet(worked(name)), "ru")
    labels = [(result["label"], result["unit"]) for result in json.loads(dumps(view))["results"]]
    assert labels
    assert len(labels) == len(set(labels))
    assert not any(re.search(r"\d\.\d", text) for result in view["results"] for text in result["texts"])
