"""The soak's witness and its operator. It knows the daemon by the published topics alone."""

import json
import threading
import time
from collections import defaultdict
from typing import Any, Self

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from daq.soak.broker import HOST
from daq.soak.instruments import CRITERION, LAB, RIGS
from daq.typed import InputError

EVENTS = ""  # the name of their stream, beside the channels'
_ROOT = f"soildaq/{LAB}"
_RESEND_S = 0.3
_CONNECT_S = 60


class Subscriber:
    def __init__(self, port: int) -> None:
        self._heard: dict[str, dict[int, bytes]] = defaultdict(dict)  # by stream and seq
        self.newest: dict[str, int] = defaultdict(int)
        self.messages = self.repeats = 0
        self.violations: list[str] = []
        self.verdicts: dict[str, int] = {}  # by rig: the last stage that was called stable
        self.stages: dict[str, int] = {}
        self.goes_on = True  # whether a verdict is answered with `next`
        self._commands = {
            f"{rig}-start": {"command": "start", "rig": rig, "sample": "simulated", "criterion": CRITERION}
            for rig in RIGS
        }
        self._sent_at = 0.0
        self._port = port
        self._subscribed = threading.Event()
        self._client = client = Client(CallbackAPIVersion.VERSION2)
        client.on_connect = self._subscribe
        client.on_subscribe = lambda *_: self._subscribed.set()
        client.on_message = lambda _, __, message: self._hear(message)

    def __enter__(self) -> Self:
        self._client.connect_async(HOST, self._port, keepalive=600)
        self._client.loop_start()
        if not self._subscribed.wait(_CONNECT_S):
            self.__exit__()
            raise InputError("The soak could not subscribe at its own broker.")
        return self

    def __exit__(self, *_: object) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    @property
    def answered(self) -> bool:
        return not self._commands

    def of(self, stream: str) -> dict[int, bytes]:
        return self._heard[stream].copy()

    def operate(self, at_once: bool = False) -> None:
        """Send each command until it is answered. Only its id keeps a repeat from skipping a stage."""
        if at_once or time.monotonic() - self._sent_at >= _RESEND_S:
            self._sent_at = time.monotonic()
            for command_id, keys in self._commands.copy().items():
                self._client.publish(f"{_ROOT}/command", json.dumps(keys | {"id": command_id}), 1)

    def _subscribe(self, *_: object) -> None:
        self._client.subscribe([(f"{_ROOT}/{topic}", 1) for topic in ("channel/+/reading", "event", "reply")])

    def _hear(self, message: MQTTMessage) -> None:
        keys, levels = json.loads(message.payload), message.topic.split("/")
        if levels[-1] == "reply":
            self._commands.pop(keys["id"], None)
            if not keys["ok"]:
                self.violations.append(f"The command {keys['id']} was refused: {keys['error']}")
            return
        stream, seq = EVENTS if levels[-1] == "event" else levels[-2], keys["seq"]
        self.messages += 1
        if (first := self._heard[stream].get(seq)) is not None:
            self.repeats += 1
            if json.loads(first) != keys:
                self.violations.append(f"{message.topic}: seq {seq} came again with other content.")
            return
        if seq < self.newest[stream]:
            self.violations.append(f"{message.topic}: seq {seq} first came after {self.newest[stream]}.")
        self._heard[stream][seq] = bytes(message.payload)
        self.newest[stream] = max(seq, self.newest[stream])
        if stream == EVENTS:
            self._follow(keys)

    def _follow(self, event: dict[str, Any]) -> None:
        rig, stage = event["rig"], event["stage"]
        if event["kind"] == "stage_started":
            self.stages[rig] = stage
        elif event["kind"] == "stage_stable":
            if self.goes_on:
                self._commands[f"{rig}-after-{stage}"] = {"command": "next", "rig": rig}
            self.verdicts[rig] = stage
