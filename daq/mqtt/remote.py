"""The link to an external broker: aiomqtt, with publishes sent in batches.

aiomqtt's own `publish` waits for each message and scans all that are pending. The batches go through
private names of aiomqtt and paho-mqtt, which is why both are pinned to a minor version.
"""

import asyncio
import math
import socket
import ssl
import struct
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

import aiomqtt
from paho.mqtt import client as paho
from paho.mqtt.enums import MQTTErrorCode

from daq.config.mqtt import MqttConfig
from daq.mqtt.link import Credentials, LinkError, Message
from drivers.links.threads import in_thread

_CONNECT_S = 10
_AT_ONCE_S = 1
_CLOSED = "the connection was closed"
_PUBLISH_AT_QOS_1 = 0x32
_WORD = struct.Struct("!H")
_PUBACK, _PUBACK_HEAD = struct.Struct("!HH"), b"\x40\x02"


class _BufferedSocket:
    """paho reads a byte at a time. This serves it from one large read."""

    def __init__(self, sock: socket.socket) -> None:
        self._sock = sock
        self._data = b""
        self._at = 0
        self.opened = self.heard = time.monotonic()
        self.send, self.close = sock.send, sock.close
        self.fileno, self.setblocking = sock.fileno, sock.setblocking

    def recv(self, size: int) -> bytes:
        if self._at >= len(self._data):
            # More than a TLS record, so that none is left half read where select cannot see it.
            self._data, self._at = self._sock.recv(65_536), 0
            self.heard = time.monotonic()
            # Mosquitto by default holds its next acknowledgements until TCP confirms this one.
            self._sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
        self._at += size
        return self._data[self._at - size : self._at]

    def take_pubacks(self) -> list[int]:
        """The packet ids of the whole PUBACKs that come next. Call it only between packets."""
        data, start = self._data, self._at
        while data.startswith(_PUBACK_HEAD, self._at) and self._at + 4 <= len(data):
            self._at += 4
        return [packet_id for _, packet_id in _PUBACK.iter_unpack(data[start : self._at])]

    def pending(self) -> int:
        return max(0, len(self._data) - self._at)


class RemoteLink(aiomqtt.Client):
    on_acknowledged: Callable[[int], None]
    on_message: Callable[[Message], None]

    def __init__(self, config: MqttConfig, credentials: Credentials, client_id: str, will: Message) -> None:
        super().__init__(
            config.host or "",
            config.port,
            username=config.user,
            password=credentials.password,
            identifier=client_id,
            will=aiomqtt.Will(will.topic, will.payload, 1, will.retain),
            keepalive=math.ceil(config.keepalive),
            timeout=math.inf,  # `watch` notices a dead broker
        )
        self._tls = credentials.tls
        self._unacknowledged: deque[int] = deque()
        self._acknowledged: set[int] = set()
        self._progress = time.monotonic()
        self._lost: asyncio.Future[LinkError] = self._loop.create_future()
        self._client.disable_logger()
        self._client._handle_pubackcomp = self._note_puback  # type: ignore[method-assign]

    async def open(self) -> None:
        try:
            sock = await in_thread(self._dial, abandon=socket.socket.close)
        except ssl.SSLCertVerificationError as error:
            raise LinkError(f"its certificate is not trusted: {error.verify_message}", lasting=True) from None
        except OSError as error:
            raise LinkError(error.strerror or str(error)) from None
        self._socket = _BufferedSocket(sock)
        self._client._create_socket = lambda: self._socket  # type: ignore[method-assign]
        self._client.connect(self._hostname, self._port, self._keepalive)
        answers: list[asyncio.Future[Any]] = [self._connected, self._lost]
        await asyncio.wait(
            answers, timeout=min(_CONNECT_S, 2 * self._keepalive), return_when=asyncio.FIRST_COMPLETED
        )
        if not self._connected.done():
            raise LinkError("it does not answer as an MQTT broker; check the port and tls")
        if isinstance(refusal := self._connected.exception(), aiomqtt.MqttCodeError):
            reason = str(refusal.rc).lower()
            raise LinkError(f"it refuses the login: {reason}", lasting=reason != "server unavailable")

    def send(self, messages: Sequence[Message]) -> None:
        if not self._unacknowledged:
            self._progress = time.monotonic()
        batch = bytearray()
        for message in messages:
            topic, packet_id = message.topic.encode(), self._client._mid_generate()
            self._unacknowledged.append(packet_id)
            batch.append(_PUBLISH_AT_QOS_1 | message.retain)
            length = len(topic) + len(message.payload) + 4
            while length > 127:
                batch.append(length & 127 | 128)
                length >>= 7
            batch.append(length)
            batch += b"".join((_WORD.pack(len(topic)), topic, _WORD.pack(packet_id), message.payload))
        self._client._packet_queue(paho.PUBLISH, batch, 0, 1)

    async def listen(self, *topics: str) -> None:
        try:
            await self.subscribe([(topic, 1) for topic in topics])
            # Retained messages follow the SUBACK, so it takes one more round trip to be past them.
            await self.unsubscribe(f"{topics[0]}/none")
        except aiomqtt.MqttError:
            raise LinkError(_CLOSED) from None

    async def watch(self) -> NoReturn:
        patience = 1.5 * self._keepalive
        while not self._lost.done():
            await asyncio.wait([self._lost], timeout=self._keepalive / 5)
            now = time.monotonic()
            if now - self._socket.heard > patience:
                self._fail("it has stopped answering")
            elif self._unacknowledged and now - self._progress > patience:
                self._fail("it does not acknowledge messages")
            elif now - min(self._socket.heard, self._client._last_msg_out) > self._keepalive / 2:
                self._client._send_pingreq()
        raise self._lost.result()

    async def leave(self) -> None:
        self._client.disconnect()
        await asyncio.wait([self._lost])

    def close(self) -> None:
        self._client._sock_close()
        if self._connected.done():
            self._connected.exception()  # or asyncio would log a refusal that came too late to be read

    def _dial(self) -> socket.socket:
        sock = socket.create_connection((self._hostname, self._port), _CONNECT_S)
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return self._tls.wrap_socket(sock, server_hostname=self._hostname) if self._tls else sock

    def _fail(self, cause: str) -> None:
        if not self._lost.done():
            self._lost.set_result(LinkError(cause))

    def _note_puback(self, cmd: str) -> MQTTErrorCode:
        self._acknowledged.add(int.from_bytes(self._client._in_packet["packet"][:2]))
        return paho.MQTT_ERR_SUCCESS

    def _read(self) -> None:
        try:
            while self._client.loop_read() == paho.MQTT_ERR_SUCCESS and self._socket.pending():
                if not self._client._in_packet["command"]:
                    self._acknowledged.update(self._socket.take_pubacks())
                    if not self._socket.pending():
                        break
        except (ValueError, LookupError, struct.error):
            self._client._sock_close()
            self._fail("it sent a malformed packet")
        count = 0
        while self._unacknowledged and self._unacknowledged[0] in self._acknowledged:
            self._acknowledged.remove(self._unacknowledged.popleft())
            count += 1
        if not self._unacknowledged:
            self._acknowledged.clear()
        if count:
            self._progress = time.monotonic()
            self.on_acknowledged(count)

    # paho's callbacks. Unlike aiomqtt's, these are all called on the event loop.

    def _on_socket_open(self, client: paho.Client, userdata: Any, sock: Any) -> None:
        self._loop.add_reader(sock.fileno(), self._read)

    def _on_socket_register_write(self, client: paho.Client, userdata: Any, sock: Any) -> None:
        self._loop.add_writer(sock.fileno(), client.loop_write)

    def _on_disconnect(self, *details: Any, **named: Any) -> None:
        # Some brokers hang up on a publish that they forbid, and give no reason.
        at_once = time.monotonic() - self._socket.opened < _AT_ONCE_S
        self._fail("it hung up just after the login; check its access rules" if at_once else _CLOSED)

    def _on_message(self, client: paho.Client, userdata: Any, message: paho.MQTTMessage) -> None:
        self.on_message(Message(message.topic, bytes(message.payload), bool(message.retain)))
