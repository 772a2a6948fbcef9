"""One lab id, one publisher. Two daemons under one id would mix their `seq` and both obey each command."""

import asyncio
import contextlib
import hashlib
import socket
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from pydantic import ValidationError

from daq.lab.lab import Lab
from daq.mqtt.cursors import KIND
from daq.mqtt.link import LinkError, Message
from daq.mqtt.payloads import Instance
from daq.mqtt.sender import Sender
from daq.mqtt.topics import OFFLINE, ONLINE, Topics
from daq.records import iso_time

_OBJECTION_S = 2.0  # for the daemon that was here before to say that it still is
ECHO_S = 30.0
_PAUSE_S = 0.5


class LabIdTaken(LinkError):
    def __init__(self, rival: Instance) -> None:
        super().__init__(f"another daemon, on {rival.host}, has the same lab id", lasting=True)
        self.rival = rival


async def this_instance(lab: Lab) -> Instance:
    """The same across restarts. A copy of the data folder, here or on another PC, is another instance."""
    since = await lab.store.read(lambda reader: reader.document(KIND, "since"))
    if since is None:
        since = str(lab.clock.now().time_ms)
        lab.store.put(KIND, "since", since)
    host = socket.gethostname()
    mark = hashlib.sha256(f"{_machine_id()} {host} {lab.store.folder} {since}".encode()).hexdigest()
    return Instance(id=f"soildaq-{lab.config.lab.id}-{mark[:8]}", host=host, since=iso_time(int(since)))


def _machine_id() -> str:
    try:
        return Path("/etc/machine-id").read_text()
    except OSError:
        return ""


class Claim:
    """Each daemon announces itself on `instance`. The older one answers, and the newer one backs off."""

    def __init__(self, own: Instance, topics: Topics, sender: Sender) -> None:
        self._own = own
        self._topics = topics
        self._sender = sender
        self._contested = False  # the last to have this lab id was another
        self._vacated = False
        self._rival: Instance | None = None
        self._status: bytes = ONLINE
        self._disturbed = asyncio.Event()
        self._echoed = asyncio.Event()

    def receive(self, message: Message) -> None:
        if message.topic == self._topics.status:
            if message.retain:
                self._vacated = message.payload == OFFLINE
            elif message.payload != ONLINE:
                # The will of an earlier connection, or of a rival, may come after this one's `online`.
                self._status = message.payload
                self._disturbed.set()
            return
        try:
            other = Instance.model_validate_json(message.payload)
        except ValidationError:
            return
        if message.retain:
            self._contested = other.id != self._own.id
        elif other.id == self._own.id:
            self._echoed.set()
        elif self._rival is None or not self._outranks(self._rival):
            self._rival = other
            self._disturbed.set()

    async def stake(self) -> None:
        """Raises LabIdTaken before anything else has been published."""
        await self._announce()
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_OBJECTION_S if self._contested and not self._vacated else 0):
                while self._rival is None or not self._outranks(self._rival):
                    await self._disturbed.wait()
                    self._disturbed.clear()
        self._yield_to_the_older()
        self._disturbed.set()
        await self._sender.send_first(Message(self._topics.status, ONLINE, True))

    async def keep_defending(self, on_rival: Callable[[Instance], None]) -> NoReturn:
        while True:
            await self._disturbed.wait()
            self._disturbed.clear()
            self._yield_to_the_older()
            if rival := self._rival:
                self._rival = None
                on_rival(rival)
                await self._announce()
            if self._status != ONLINE:
                self._status = ONLINE
                await self._sender.send_first(Message(self._topics.status, ONLINE, True))
            await asyncio.sleep(_PAUSE_S)

    async def is_echoed(self) -> bool:
        """An MQTT 3.1.1 broker acknowledges even what its access rules discard. Only the echo tells."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(ECHO_S):
                await self._echoed.wait()
        return self._echoed.is_set()

    async def _announce(self) -> None:
        await self._sender.send_first(
            Message(self._topics.instance, self._own.model_dump_json().encode(), True)
        )

    def _outranks(self, other: Instance) -> bool:
        return (other.since, other.id) < (self._own.since, self._own.id)

    def _yield_to_the_older(self) -> None:
        if self._rival and self._outranks(self._rival):
            raise LabIdTaken(self._rival)
