"""The daemon's link to its embedded broker: calls in place of a socket, at a fraction of the cost."""

import asyncio
from collections.abc import Callable, Sequence
from typing import NoReturn

from daq.mqtt.embedded.broker import BoundedBroker
from daq.mqtt.link import Message

_PACE_S = 0.25  # the longest that a slow subscriber holds up each batch of a backlog
_LAST_DELIVERIES_S = 0.25


class LocalLink:
    on_acknowledged: Callable[[int], None]
    on_message: Callable[[Message], None]

    def __init__(self, broker: BoundedBroker) -> None:
        self._broker = broker
        self._unacknowledged = 0
        self._sent = asyncio.Event()

    async def open(self) -> None:
        """The broker is already there."""

    def send(self, messages: Sequence[Message]) -> None:
        for message in messages:
            self._broker.publish(message)
        self._unacknowledged += len(messages)
        self._sent.set()

    async def listen(self, *topics: str) -> None:
        for topic in topics:
            self._broker.local[topic] = self.on_message
            if retained := self._broker.retained_messages.get(topic):
                self.on_message(Message(topic, bytes(retained.data), True))

    async def watch(self) -> NoReturn:
        while True:
            await self._sent.wait()
            self._sent.clear()
            await asyncio.sleep(0)  # polling gets a turn between the batches of a backlog
            await self._broker.settle(_PACE_S)
            count, self._unacknowledged = self._unacknowledged, 0
            self.on_acknowledged(count)

    async def leave(self) -> None:
        await self._broker.drain(_LAST_DELIVERIES_S)

    def close(self) -> None:
        self._broker.local.clear()
