"""One connection to the broker, from claiming the lab id to saying `offline`."""

import asyncio
import contextlib
from typing import NoReturn

from daq.lab.lab import Lab
from daq.mqtt.claim import Claim, LabIdTaken
from daq.mqtt.commands import Commands
from daq.mqtt.cursors import Cursors
from daq.mqtt.link import Link, LinkError, Message
from daq.mqtt.payloads import Instance
from daq.mqtt.sender import Sender
from daq.mqtt.states import States
from daq.mqtt.topics import OFFLINE, Topics
from daq.mqtt.troubles import Troubles
from daq.store import Group

_SAVE_EVERY_S = 1.0
_SETTLE_S = 0.5
_LAST_RECORDS_S = 0.6
_GOODBYE_S = 0.3


class Session:
    def __init__(
        self, lab: Lab, topics: Topics, link: Link, own: Instance, cursors: Cursors, troubles: Troubles
    ) -> None:
        self._lab = lab
        self._topics = topics
        self._link = link
        self._cursors = cursors
        self._troubles = troubles
        self._sender = Sender(lab, topics, link, cursors)
        self._claim = Claim(own, topics, self._sender)
        self._states = States(lab, topics, self._sender)
        self._commands = Commands(lab, topics, link, self._sender)
        self._chores: list[asyncio.Task[None]] = []
        self.established = False
        link.on_message = self._receive

    async def run(self) -> NoReturn:
        """Raises LinkError when the connection ends. Call it as soon as the session is made."""
        self._lab.store.followers.append(self._follow)
        try:
            await self._link.open()
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._link.watch())
                await self._link.listen(self._topics.instance, self._topics.status, self._topics.command)
                await self._claim.stake()
                self._begin(tasks)
        except ExceptionGroup as group:
            errors = [error for error in group.exceptions if isinstance(error, LinkError)]
            if len(errors) < len(group.exceptions):
                raise
            if isinstance(errors[0], LabIdTaken):
                self._sender.end()
                await self._leave()  # the will would mark the other daemon offline
            raise errors[0] from None
        finally:
            self.established = False
            self._lab.store.followers.remove(self._follow)
            self._sender.end()
            self._link.close()
            self._cursors.save()
        raise AssertionError

    async def finish(self) -> None:
        """Send what is in memory if there is time, then `offline`. If that fails, the will says it."""
        if not self.established:
            return
        for chore in self._chores:
            chore.cancel()
        sender = self._sender
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_LAST_RECORDS_S):
                await sender.send_states([])
                while not sender.idle:
                    await sender.progress()
        sender.end()
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_GOODBYE_S):
                await sender.send_first(Message(self._topics.status, OFFLINE, True))
                self.established = False
                await self._link.leave()

    def _begin(self, tasks: asyncio.TaskGroup) -> None:
        self.established = True
        self._sender.begin()
        for feed in (self._sender.events, self._sender.readings):
            tasks.create_task(feed.catch_up(self._sender.pump, self._troubles.unreadable))
        self._chores = [
            tasks.create_task(chore)
            for chore in (
                self._states.keep_reporting_health(),
                self._states.keep_publishing(),
                self._commands.keep_answering(),
                self._claim.keep_defending(self._troubles.rival_seen),
                self._report_recovery(),
                self._check_echo(),
                self._keep_saving(),
            )
        ]

    async def _leave(self) -> None:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_GOODBYE_S):
                await self._link.leave()

    async def _report_recovery(self) -> None:
        """A broker that lets the daemon in and then takes none of its records is still away."""
        await asyncio.sleep(_SETTLE_S)
        while not (self._sender.delivered or self._sender.idle):
            await self._sender.progress()
        self._troubles.connected()

    async def _check_echo(self) -> None:
        self._troubles.echo_checked(await self._claim.is_echoed())

    async def _keep_saving(self) -> None:
        while True:
            await asyncio.sleep(_SAVE_EVERY_S)
            self._cursors.save()

    def _follow(self, group: Group) -> None:
        self._states.follow(group)
        self._sender.follow(group)

    def _receive(self, message: Message) -> None:
        if message.topic == self._topics.command:
            self._commands.receive(message)
        elif message.topic in (self._topics.instance, self._topics.status):
            self._claim.receive(message)
