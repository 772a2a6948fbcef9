"""The retained topics that follow the lab: channel and rig states, health, and discovery."""

import asyncio
import contextlib
import itertools
import json
from typing import NoReturn

from daq.config.load import Config
from daq.lab.lab import Lab
from daq.mqtt import discovery
from daq.mqtt.cursors import KIND
from daq.mqtt.link import Message
from daq.mqtt.payloads import Health
from daq.mqtt.sender import Sender
from daq.mqtt.topics import Topics
from daq.records import iso_time
from daq.store import Group, StoreError

EVERY_S = 1.0
_ALL_EVERY = 5  # rounds: a state may also change with nothing stored, as when it goes stale
_BETWEEN_BREATHS = 100  # states built before polling gets a turn
_CLOCKS = {"time", "stage_time_s"}  # these alone are no change


class States:
    """Lasts for one connection, so that a broker which came back empty gets everything again."""

    def __init__(self, lab: Lab, topics: Topics, sender: Sender) -> None:
        self._lab = lab
        self._topics = topics
        self._sender = sender
        self._config: Config | None = None
        self._rig_channels: dict[str, set[str]] = {}
        self._published: dict[str, object] = {}
        self._touched_channels: set[str] = set()
        self._touched_rigs: set[str] = set()

    def follow(self, group: Group) -> None:
        self._touched_channels.update([reading.channel for reading in group.readings])
        self._touched_channels.update(event.channel for event in group.events if event.channel)
        self._touched_rigs.update(event.rig for event in group.events if event.rig)

    async def keep_publishing(self) -> NoReturn:
        for number in itertools.count():
            if self._config is not self._lab.config:
                await self._reconfigure()
            else:
                await self._sender.send_states(await self._changes(everything=number % _ALL_EVERY == 0))
            await asyncio.sleep(EVERY_S)
        raise AssertionError

    async def keep_reporting_health(self) -> NoReturn:
        """From memory alone, so that it is heard when nothing can be stored."""
        store, reported = self._lab.store, None
        while True:
            if reported != (store.failure, store.dropped):
                reported = (store.failure, store.dropped)
                health = Health(
                    time=iso_time(self._lab.clock.now().time_ms),
                    store_failure=store.failure,
                    readings_dropped=store.dropped,
                    simulated=self._lab.config.lab.simulated,
                )
                await self._sender.send_first(
                    Message(self._topics.health, health.model_dump_json().encode(), True)
                )
            await asyncio.sleep(EVERY_S)

    async def _reconfigure(self) -> None:
        """Publish everything, and clear the topics of what the configuration no longer has."""
        config = self._config = self._lab.config
        self._rig_channels = {name: {c for _, c in rig.channels()} for name, rig in config.rigs.items()}
        found = discovery.messages(config, self._topics) if config.mqtt.home_assistant else []
        wanted = {message.topic for message in found}
        wanted.update(map(self._topics.channel_state, config.channels))
        wanted.update(map(self._topics.rig_state, config.rigs))
        store, key = self._lab.store, f"retained/{self._topics.lab}"
        known: set[str] = set()
        with contextlib.suppress(StoreError):
            saved = await store.read(lambda reader: reader.document(KIND, key))
            known.update(json.loads(saved or "[]"))
        if wanted - known:
            store.put(KIND, key, json.dumps(sorted(known | wanted)))
        self._published = {topic: state for topic, state in self._published.items() if topic in wanted}
        cleared = [Message(topic, b"", True) for topic in sorted(known - wanted)]
        await self._sender.send_states([*found, *await self._changes(everything=True), *cleared])
        if cleared:
            store.put(KIND, key, json.dumps(sorted(wanted)))

    async def _changes(self, everything: bool) -> list[Message]:
        lab, config = self._lab, self._config
        if config is None or lab.store.failure:
            return []
        channels, self._touched_channels = self._touched_channels, set()
        rigs, self._touched_rigs = self._touched_rigs, set()
        jobs = [(self._channel, name) for name in config.channels if everything or name in channels]
        jobs += [
            (self._rig, name)
            for name, own in self._rig_channels.items()
            if everything or name in rigs or not own.isdisjoint(channels)
        ]
        changed: list[tuple[Message, object]] = []
        for number, (build, name) in enumerate(jobs, 1):
            if lab.config is not config:
                break
            if change := build(name):
                changed.append(change)
            if number % _BETWEEN_BREATHS == 0:
                await asyncio.sleep(0)
        if changed:
            try:
                await lab.store.flush()  # nothing is announced before it is on disk
            except StoreError:
                return []
        self._published.update((message.topic, gist) for message, gist in changed)
        return [message for message, _ in changed]

    def _channel(self, name: str) -> tuple[Message, object] | None:
        topic = self._topics.channel_state(name)
        payload = self._lab.channel_state(name).model_dump_json().encode()
        return None if self._published.get(topic) == payload else (Message(topic, payload, True), payload)

    def _rig(self, name: str) -> tuple[Message, object] | None:
        topic = self._topics.rig_state(name)
        state = self._lab.rig_state(name, self._lab.language)
        gist = state.model_dump_json(exclude=_CLOCKS)
        if self._published.get(topic) == gist:
            return None
        return Message(topic, state.model_dump_json().encode(), True), gist
