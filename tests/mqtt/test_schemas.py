import json

import jsonschema
import pytest

from daq.cli.schemas import schemas
from daq.lab.bench import Bench
from tests.mqtt.labs import bench
from tests.support import ROOT

DOCS = ROOT / "docs"


def test_the_committed_documents_are_current(tmp_path):
    schemas(tmp_path)
    fresh = {path.relative_to(tmp_path): path.read_text() for path in tmp_path.rglob("*.json")}
    kept = {p.relative_to(DOCS): p.read_text() for p in [DOCS / "asyncapi.json", *DOCS.glob("schemas/*")]}
    stale = sorted(str(path) for path in {*fresh, *kept} if fresh.get(path) != kept.get(path))
    assert not stale, "run `soildaq schemas docs`"


def test_every_topic_refers_to_a_valid_schema():
    for name, topic in json.loads((DOCS / "asyncapi.json").read_text())["channels"].items():
        path = DOCS / topic["messages"][name]["payload"]["schema"]["$ref"]
        jsonschema.Draft7Validator.check_schema(json.loads(path.read_text()))


async def test_the_command_schema_has_every_command_that_the_lab_takes(tmp_path):
    async with bench(tmp_path, "") as b:
        await Bench(b.lab).start()
        taken = {model.__name__ for model in b.lab.dispatcher.models}
    assert {one["title"] for one in json.loads((DOCS / "schemas/command.json").read_text())["anyOf"]} == taken


@pytest.mark.parametrize(
    ("name", "payload"),
    [
        ("command", {"rig": "oed1"}),
        ("command", {"command": "next"}),
        ("command", {"command": "next", "rig": "oed1", "stge": 2}),
        ("reading", {"seq": 1, "time": "2026-01-05T09:00:00.123Z", "unit": "mm", "quality": "good"}),
        ("reply", {"id": "a1"}),
        ("status", "away"),
    ],
)
def test_a_wrong_message_does_not_fit(name, payload):
    schema = json.loads((DOCS / f"schemas/{name}.json").read_text())
    assert not jsonschema.Draft7Validator(schema).is_valid(payload)
