"""The embedded broker's port: logins, limits and keep-alives, which amqtt leaves out or checks too late."""

import asyncio
import contextlib
import hmac
import logging
import os
import time
import uuid
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass

import structlog
from amqtt.adapters import BufferReader, ReaderAdapter, StreamWriterAdapter
from amqtt.mqtt.connect import ConnectPacket

from daq.config.mqtt import MqttConfig
from daq.mqtt.embedded.broker import LISTENER, BoundedBroker
from daq.mqtt.link import Credentials, LinkError

MAX_CLIENTS = 100
MAX_PACKET_BYTES = 1_000_000
_LOGIN_S = 10
_CLOSING_S = 0.3
_CONNECT = b"\x10"
_WRONG_VERSION = b"\x20\x02\x00\x01"
_NOT_AUTHORIZED = b"\x20\x02\x00\x05"
_MQTT_3_1_1 = b"\x00\x04MQTT\x04"

log = structlog.get_logger()


class _Packets(ReaderAdapter):  # type: ignore[misc]
    """Hands amqtt whole packets of a bounded size, and notes when the last one came."""

    def __init__(self, reader: asyncio.StreamReader) -> None:
        self._reader = reader
        self._at = 0
        self.packet = b""
        self.crowded: Callable[[], bool] = lambda: False
        self.heard = time.monotonic()

    async def read_packet(self) -> bytes:
        head, length = await self._reader.readexactly(1), 0
        for shift in (0, 7, 14, 21):
            head += await self._reader.readexactly(1)
            length |= (head[-1] & 127) << shift
            if head[-1] < 128:
                break
        if length > MAX_PACKET_BYTES:
            raise ConnectionAbortedError(f"a packet is larger than the limit of {MAX_PACKET_BYTES} bytes")
        packet = head + await self._reader.readexactly(length)
        self.heard = time.monotonic()
        return packet

    async def read(self, n: int = -1) -> bytes:
        if n and self._at >= len(self.packet):
            await asyncio.sleep(0)  # amqtt has yet to handle the last one, and polling needs its turn
            while self.crowded():  # noqa: ASYNC110
                await asyncio.sleep(0.005)
            self.packet, self._at = await self.read_packet(), 0
        self._at += n
        return self.packet[self._at - n : self._at]

    def feed_eof(self) -> None:
        self._reader.feed_eof()


class _Writer(StreamWriterAdapter):  # type: ignore[misc]
    async def close(self) -> None:
        # amqtt's waits for ever on a client that has stopped reading.
        self.is_closed = True
        self._writer.transport.abort()


@dataclass
class _Client:
    writer: asyncio.StreamWriter
    packets: _Packets
    patience_s: float = _LOGIN_S
    id: str = ""


class _Listener:
    def __init__(self, broker: BoundedBroker, user: str | None, password: str | None) -> None:
        self._broker = broker
        self._login = (user or "", password) if password else None
        self.clients: dict[asyncio.Task[None], _Client] = {}
        broker.hang_up = self.hang_up

    def accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        if len(self.clients) >= MAX_CLIENTS:
            writer.transport.abort()
            return
        client = _Client(writer, _Packets(reader))
        task = asyncio.create_task(self._serve(client))
        self.clients[task] = client
        task.add_done_callback(self.clients.pop)

    def hang_up(self, client_id: str) -> None:
        for client in self.clients.values():
            if client.id == client_id:
                client.writer.transport.abort()

    async def keep_dropping_the_silent(self) -> None:
        while True:
            await asyncio.sleep(1)
            for client in self.clients.values():
                if 0 < client.patience_s < time.monotonic() - client.packets.heard:
                    client.writer.transport.abort()

    async def _serve(self, client: _Client) -> None:
        try:
            if await self._admit(client):
                await self._broker.external_connected(client.packets, _Writer(client.writer), LISTENER)
        except Exception as error:  # amqtt meets a malformed packet with any kind
            log.debug("an MQTT client was dropped", cause=type(error).__name__)
        finally:
            client.writer.close()
            if client.id:
                await self._broker.tidy(client.id)

    async def _admit(self, client: _Client) -> bool:
        packet = await client.packets.read_packet()
        if not packet.startswith(_CONNECT):
            return False
        if _MQTT_3_1_1 not in packet[:12]:
            client.writer.write(_WRONG_VERSION)
            return False
        connect = await ConnectPacket.from_stream(BufferReader(packet))
        given = (connect.username or "", connect.password or "")
        if self._login and not all(
            [hmac.compare_digest(a.encode(), b.encode()) for a, b in zip(given, self._login, strict=True)]  # noqa: C419
        ):
            client.writer.write(_NOT_AUTHORIZED)
            return False
        if connect.payload.client_id_is_random or not connect.client_id:
            connect.client_id, connect.clean_session_flag = uuid.uuid4().hex, True
        while earlier := [task for task, other in self.clients.items() if other.id == connect.client_id]:
            self.hang_up(connect.client_id)
            await asyncio.wait(earlier)
        client.id, client.patience_s = connect.client_id, 1.5 * connect.keep_alive
        client.packets.crowded = lambda: self._broker.is_crowded_by(client.id)
        # amqtt's keep-alive disconnects nobody, and may cut a packet in two.
        connect.keep_alive = 0
        client.packets.packet = bytes(connect.to_bytes())
        return True


@contextlib.asynccontextmanager
async def serve(config: MqttConfig, credentials: Credentials) -> AsyncIterator[BoundedBroker]:
    """Raises LinkError when the port cannot be had."""
    # They log each connection, and at debug level its password.
    for name in ("amqtt", "transitions"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    broker = BoundedBroker()
    listener = _Listener(broker, config.user, credentials.password)
    try:
        server = await asyncio.start_server(listener.accept, config.listen, config.port, ssl=credentials.tls)
    except OSError as error:
        raise LinkError(os.strerror(error.errno or 0).lower(), lasting=True) from None
    sweeper = asyncio.create_task(listener.keep_dropping_the_silent())
    try:
        await broker.start()
        yield broker
    finally:
        server.close()
        sweeper.cancel()
        for client in listener.clients.values():
            client.writer.transport.abort()
        await asyncio.wait([sweeper, *listener.clients], timeout=_CLOSING_S)
        for task in listener.clients:
            task.cancel()
        if broker.transitions.is_started():
            await broker.shutdown()
