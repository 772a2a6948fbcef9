"""amqtt's broker, with bounds on all that a subscriber can make it keep."""

import asyncio
import contextlib
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from amqtt.broker import Broker, RetainedApplicationMessage
from amqtt.errors import AMQTTError, ProtocolHandlerError
from amqtt.session import Session

from daq.mqtt.link import Message

LISTENER = "default"
MAX_ABSENT_SESSIONS = 32
MAX_QUEUED = 10_000  # for one subscriber; past this its oldest messages go
SESSION_EXPIRY_S = 3600
_BATCH = 256
_BATCH_S = 10


@dataclass
class _Outbox:
    """A subscriber's messages, each with its QoS."""

    queue: deque[tuple[Message, int]] = field(default_factory=lambda: deque(maxlen=MAX_QUEUED))
    task: asyncio.Task[None] | None = None


class BoundedBroker(Broker):  # type: ignore[misc]
    """amqtt starts a task for every message and subscriber, with no limit. Here each has one queue."""

    def __init__(self) -> None:
        listeners = {LISTENER: {"type": "external"}}
        super().__init__({"listeners": listeners, "plugins": {}, "session_expiry_interval": SESSION_EXPIRY_S})
        self.local: dict[str, Callable[[Message], None]] = {}  # the daemon's own subscriptions
        self.hang_up: Callable[[str], None] = lambda client_id: None
        self._outboxes: dict[str, _Outbox] = {}

    def publish(self, message: Message) -> None:
        topic = message.topic
        if message.retain and message.payload:
            self._retained_messages[topic] = RetainedApplicationMessage(None, topic, message.payload, 1)
        elif message.retain:
            self._retained_messages.pop(topic, None)
        self._route(Message(topic, message.payload) if message.retain else message)

    def is_crowded_by(self, client_id: str) -> bool:
        """Whether a client publishes faster than its messages are handled."""
        session, _ = self._sessions.get(client_id, (None, None))
        return session is not None and session.delivered_message_queue.qsize() > _BATCH

    async def settle(self, seconds: float) -> None:
        """Wait, but no longer than this, for subscribers that have much to take."""
        busy = [
            outbox.task for outbox in self._outboxes.values() if outbox.task and len(outbox.queue) > _BATCH
        ]
        if busy:
            await asyncio.wait(busy, timeout=seconds)

    async def drain(self, seconds: float) -> None:
        if busy := [outbox.task for outbox in self._outboxes.values() if outbox.task]:
            await asyncio.wait(busy, timeout=seconds)

    async def tidy(self, client_id: str) -> None:
        """After a client has gone."""
        session, _ = self._sessions.get(client_id, (None, None))
        if session is not None:
            session.transitions.disconnect()
            if session.clean_session:
                await self._cleanup_session(client_id)
            else:
                self._sessions[client_id] = self._sessions.pop(client_id)  # the longest absent stay first
        absent = [name for name, (s, _) in self._sessions.items() if s.transitions.state == "disconnected"]
        for name in absent[:-MAX_ABSENT_SESSIONS]:
            await self._cleanup_session(name)

    def _route(self, message: Message) -> None:
        if receive := self.local.get(message.topic):
            receive(message)
        receivers: dict[str, int] = {}
        for topic_filter, subscriptions in self._subscriptions.items():
            if self._matches(message.topic, topic_filter):
                for session, qos in subscriptions:
                    receivers[session.client_id] = max(qos, receivers.get(session.client_id, 0))
        for client_id, qos in receivers.items():
            self._enqueue(client_id, message, qos)

    def _enqueue(self, client_id: str, message: Message, qos: int) -> None:
        outbox = self._outboxes.get(client_id) or self._outboxes.setdefault(client_id, _Outbox())
        outbox.queue.append((message, min(qos, 1)))
        self._wake(client_id)

    def _wake(self, client_id: str) -> None:
        outbox = self._outboxes.get(client_id)
        session, handler = self._sessions.get(client_id, (None, None))
        if outbox and not outbox.task and session and session.attributes.get("listening"):
            outbox.task = asyncio.create_task(self._deliver(client_id, outbox, handler))

    async def _deliver(self, client_id: str, outbox: _Outbox, handler: Any) -> None:
        batch: list[tuple[Message, int]] = []
        try:
            while outbox.queue:
                batch = [outbox.queue.popleft() for _ in range(min(_BATCH, len(outbox.queue)))]
                sends = [handler.mqtt_publish(m.topic, m.payload, qos, m.retain) for m, qos in batch]
                async with asyncio.timeout(_BATCH_S):
                    results = await asyncio.gather(*sends, return_exceptions=True)
                if any(isinstance(result, BaseException) for result in results):
                    break
                batch = []
        except TimeoutError:
            pass
        finally:
            outbox.task = None
            if batch:
                outbox.queue.extendleft(reversed(batch))  # a persistent session gets them again
                handler.session.attributes["listening"] = False
                self.hang_up(client_id)

    async def _stop_delivering(self, client_id: str) -> None:
        if (outbox := self._outboxes.get(client_id)) and (task := outbox.task):
            task.cancel()
            await asyncio.wait([task])
            outbox.task = None

    # amqtt's own methods.

    async def _authenticate(self, session: Session, listener: object) -> bool:
        return True  # the listener has done it, before amqtt could drop another's session for this id

    async def _broadcast_message(
        self, session: Session | None, topic: str, data: bytes, force_qos: int | None = None
    ) -> None:
        self._route(Message(topic, bytes(data or b"")))

    async def _publish_retained_messages_for_subscription(
        self, subscription: tuple[str, int], session: Session
    ) -> None:
        # amqtt also calls this for a new connection, with every other client's filters.
        if session.attributes.get("listening"):
            topic_filter, qos = subscription
            for topic, retained in self._retained_messages.items():
                if self._matches(topic, topic_filter):
                    self._enqueue(session.client_id, Message(topic, retained.data, True), qos)

    async def _client_message_loop(self, session: Session, handler: Any) -> None:
        session.attributes["listening"] = True
        self._wake(session.client_id)
        try:
            await super()._client_message_loop(session, handler)
        finally:
            session.attributes["listening"] = False
            await self._stop_delivering(session.client_id)
            await handler.stop()
        # amqtt would drop what it had acknowledged just before the client left.
        while not session.delivered_message_queue.empty():
            received = asyncio.ensure_future(session.delivered_message_queue.get())
            await received
            with contextlib.suppress(AMQTTError, ProtocolHandlerError):
                await self._handle_message_delivery(session, handler, received)

    async def _del_all_subscriptions(self, session: Session) -> None:
        self._outboxes.pop(session.client_id, None)
        await super()._del_all_subscriptions(session)
