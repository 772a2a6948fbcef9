"""The AsyncAPI document and the JSON Schemas, generated from the payload models."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema

from daq.lab.commands import Command
from daq.lab.state import ChannelState, RigState
from daq.mqtt.payloads import EventPayload, Health, Instance, ReadingPayload, Reply
from daq.mqtt.topics import OFFLINE, ONLINE, Topics

Schema = dict[str, Any]

INTERFACE_VERSION = "1.0.0"
_DRAFT = "http://json-schema.org/draft-07/schema#"  # the draft that AsyncAPI 3.0 builds on
_PARAMETERS = {"lab": "The lab's id.", "channel": "A channel's name.", "rig": "A rig's name."}
_ANY = Topics("{lab}")


class Topic(NamedTuple):
    address: str
    retained: bool
    summary: str
    model: type[BaseModel] | None = None


TOPICS = {
    "status": Topic(_ANY.status, True, "Whether the daemon is connected. `offline` is also its last will."),
    "reading": Topic(_ANY.reading("{channel}"), False, "Every reading, in order.", ReadingPayload),
    "channel-state": Topic(
        _ANY.channel_state("{channel}"), True, "The newest reading, at most once a second.", ChannelState
    ),
    "rig-state": Topic(_ANY.rig_state("{rig}"), True, "The test, its stage and the verdict.", RigState),
    "event": Topic(_ANY.event, False, "Every event, in order.", EventPayload),
    "command": Topic(_ANY.command, False, "Carried out when `commands` is on. Never retain one."),
    "reply": Topic(_ANY.reply, False, "The answer to each command.", Reply),
    "health": Topic(_ANY.health, True, "Whether the store can be written.", Health),
    "instance": Topic(_ANY.instance, True, "The installation that has this lab id.", Instance),
}


class _Untitled(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def payload_schemas(commands: Sequence[type[Command]]) -> dict[str, Schema]:
    """By the names in TOPICS. Each stands alone, with no references."""
    schemas = {name: _schema(topic.model) for name, topic in TOPICS.items() if topic.model}
    schemas["status"] = {"type": "string", "enum": [ONLINE.decode(), OFFLINE.decode()]}
    schemas["command"] = {"title": "Command", "anyOf": [_command_schema(model) for model in commands]}
    return schemas


def asyncapi() -> Schema:
    channels: Schema = {}
    operations: Schema = {}
    for name, topic in TOPICS.items():
        message = {
            "contentType": "text/plain" if name == "status" else "application/json",
            "payload": {
                "schemaFormat": "application/schema+json;version=draft-07",
                "schema": {"$ref": f"schemas/{name}.json"},
            },
        }
        channels[name] = {
            "address": topic.address,
            "parameters": {
                key: {"description": words}
                for key, words in _PARAMETERS.items()
                if f"{{{key}}}" in topic.address
            },
            "messages": {name: message},
        }
        operations[name] = {
            "action": "receive" if name == "command" else "send",
            "channel": {"$ref": f"#/channels/{name}"},
            "summary": topic.summary,
            "bindings": {"mqtt": {"qos": 1, "retain": topic.retained}},
        }
    operations["command"]["reply"] = {"channel": {"$ref": "#/channels/reply"}}
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "soildaq",
            "version": INTERFACE_VERSION,
            "description": "What the daemon sends and receives. An empty retained message clears its topic.",
        },
        "servers": {"embedded": {"host": "127.0.0.1:1883", "protocol": "mqtt", "protocolVersion": "3.1.1"}},
        "channels": channels,
        "operations": operations,
    }


def files(commands: Sequence[type[Command]]) -> dict[str, str]:
    """Each file's path and text."""
    documents = {"asyncapi.json": asyncapi()}
    for name, schema in payload_schemas(commands).items():
        documents[f"schemas/{name}.json"] = {"$schema": _DRAFT, **schema}
    return {path: json.dumps(body, indent=2, ensure_ascii=False) + "\n" for path, body in documents.items()}


def _schema(model: type[BaseModel]) -> Schema:
    schema = model.model_json_schema(schema_generator=_Untitled)
    definitions = schema.pop("$defs", {})

    def inlined(node: Any) -> Any:
        if isinstance(node, list):
            return [inlined(item) for item in node]
        if not isinstance(node, dict):
            return node
        referred = definitions[node["$ref"].rpartition("/")[2]] if "$ref" in node else {}
        return {key: inlined(value) for key, value in (referred | node).items() if key != "$ref"}

    return dict(inlined(schema))


def _command_schema(model: type[Command]) -> Schema:
    """The models give `command` a default, but a message has to name it."""
    schema = _schema(model)
    schema["properties"]["command"].pop("default", None)
    schema["required"] = sorted({"command", *schema.get("required", [])})
    return schema
