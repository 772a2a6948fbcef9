"""The MQTT outlet: it keeps a session going for as long as the daemon runs."""

import asyncio
import contextlib
import random
import time

from daq.lab.lab import Lab
from daq.mqtt.claim import this_instance
from daq.mqtt.cursors import Cursors
from daq.mqtt.link import Credentials, Link, LinkError, Message
from daq.mqtt.session import Session
from daq.mqtt.topics import OFFLINE, Topics
from daq.mqtt.troubles import Troubles
from daq.store import StoreError
from daq.typed import InputError

FIRST_PAUSE_S = 1.0
LONGEST_PAUSE_S = 3.0
LONGEST_PAUSE_IF_LASTING_S = 15.0


class MqttOutlet:
    def __init__(self, lab: Lab) -> None:
        self._lab = lab
        self._config = lab.config.mqtt
        self._topics = Topics(lab.config.lab.id)
        self._task: asyncio.Task[None] | None = None
        self._session: Session | None = None
        self._stopping = False

    async def start(self) -> None:
        """Does not wait for the broker. Raises InputError for an unreadable secret or certificate."""
        self._credentials = Credentials.load(self._config)
        self._cursors = await Cursors.load(self._lab.store)
        self._instance = await this_instance(self._lab)
        self._troubles = Troubles(self._lab)

    async def run(self) -> None:
        self._task = asyncio.create_task(self._keep_connected(), name="mqtt")
        # The connection outlives this call, so that `stop` can send the store's last group.
        await asyncio.shield(self._task)

    async def stop(self) -> None:
        if self._task is None or self._stopping:
            return
        self._stopping = True
        if self._session:
            await self._session.finish()
        self._task.cancel()
        await asyncio.wait([self._task])
        with contextlib.suppress(StoreError):
            await self._lab.store.flush()  # the cursors

    async def _keep_connected(self) -> None:
        pause_s = FIRST_PAUSE_S
        while not self._stopping:
            began = time.monotonic()
            try:
                async with contextlib.AsyncExitStack() as stack:
                    link = await self._link(stack)
                    self._session = Session(
                        self._lab, self._topics, link, self._instance, self._cursors, self._troubles
                    )
                    await self._session.run()
            except LinkError as error:
                if self._stopping:
                    return
                self._troubles.failed(error)
                longest_s = LONGEST_PAUSE_IF_LASTING_S if error.lasting else LONGEST_PAUSE_S
            self._session = None
            pause_s = FIRST_PAUSE_S if time.monotonic() - began > longest_s else min(pause_s, longest_s)
            # Spread out, so that many labs do not all return at one instant.
            await asyncio.sleep(pause_s * random.uniform(1, 1.2))
            pause_s *= 1.5
            with contextlib.suppress(InputError):
                # A password or a certificate may have been renewed.
                self._credentials = await asyncio.to_thread(Credentials.load, self._config)

    async def _link(self, stack: contextlib.AsyncExitStack) -> Link:
        # Each kind is imported only when it is used: the libraries cost memory.
        if self._config.host is None:
            from daq.mqtt.embedded.link import LocalLink
            from daq.mqtt.embedded.listener import serve

            return LocalLink(await stack.enter_async_context(serve(self._config, self._credentials)))
        from daq.mqtt.remote import RemoteLink

        will = Message(self._topics.status, OFFLINE, True)
        return RemoteLink(self._config, self._credentials, self._instance.id, will)
