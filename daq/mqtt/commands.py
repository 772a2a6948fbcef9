"""Commands from the `command` topic, answered on `reply`."""

import asyncio
from typing import Any, NoReturn

import structlog

from daq.lab.commands import MAX_COMMAND_BYTES, parse_json
from daq.lab.lab import Lab
from daq.mqtt.link import Link, Message
from daq.mqtt.payloads import encode
from daq.mqtt.sender import Sender
from daq.mqtt.topics import Topics
from daq.typed import InputError

MAX_WAITING = 200

_OFF = "Commands over MQTT are off. To turn them on, set commands = true under [mqtt] in the configuration."
_RETAINED = (
    "The broker retains this command, so it is ignored: it would come again at every reconnection. "
    "Publish it without the retain flag and with a new id."
)

log = structlog.get_logger()


class Commands:
    def __init__(self, lab: Lab, topics: Topics, link: Link, sender: Sender) -> None:
        self._lab = lab
        self._topics = topics
        self._link = link
        self._sender = sender
        self._waiting: list[bytes] = []
        self._arrived = asyncio.Event()
        self._retained: bytes | None = None
        self._dropped = 0

    def receive(self, message: Message) -> None:
        payload = message.payload[: MAX_COMMAND_BYTES + 1]  # enough to be refused for its size
        if message.retain:
            self._retained = payload
        elif len(self._waiting) >= MAX_WAITING:
            self._dropped += 1
        elif payload:  # an empty one only clears a retained command
            self._waiting.append(payload)
            self._arrived.set()

    async def keep_answering(self) -> NoReturn:
        if self._retained:
            log.warning("a retained MQTT command is ignored", topic=self._topics.command)
        while True:
            await self._arrived.wait()
            self._arrived.clear()
            batch, self._waiting = self._waiting, []
            # MQTT 3.1.1 strips the retain flag for a present subscriber. Subscribing again shows it.
            self._retained = None
            await self._link.listen(self._topics.command)
            retained = self._retained
            for payload in batch:
                reply = await self._answer(payload, retained=payload == retained)
                await self._sender.send_first(Message(self._topics.reply, encode(reply)))
            if self._dropped:
                log.warning("MQTT commands came too fast and were dropped", count=self._dropped)
                error = f"{self._dropped} commands were dropped: more than {MAX_WAITING} were waiting."
                self._dropped = 0
                await self._sender.send_first(Message(self._topics.reply, encode(_refusal(b"", error))))

    async def _answer(self, payload: bytes, retained: bool) -> dict[str, Any]:
        if not self._lab.config.mqtt.commands:
            return _refusal(payload, _OFF)
        if retained:
            return _refusal(payload, _RETAINED)
        return await self._lab.handle(payload, source="mqtt")


def _refusal(payload: bytes, error: str) -> dict[str, Any]:
    try:
        command_id = parse_json(payload).get("id")
    except InputError:
        command_id = None
    return {"id": command_id if type(command_id) in (str, int, float) else None, "ok": False, "error": error}
