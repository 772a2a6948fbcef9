"""MQTT 3.1.1 packets written from the standard, for clients and brokers that misbehave."""

import asyncio
import contextlib
import socket
import socketserver
import threading

ACCEPTED = b"\x20\x02\x00\x00"


def packet(first, body):
    head, length = bytes([first]), len(body)
    while length > 127:
        head += bytes([length % 128 + 128])
        length //= 128
    return head + bytes([length]) + body


def string(text):
    return len(text.encode()).to_bytes(2) + text.encode()


def connect(client_id, clean=True, keepalive=60, will=None, login=None):
    flags = 2 * clean + 4 * bool(will) + 0xC0 * bool(login)
    fields = [client_id, *(will or ()), *(login or ())]
    return packet(
        0x10, string("MQTT") + bytes([4, flags]) + keepalive.to_bytes(2) + b"".join(map(string, fields))
    )


def subscribe(topic):
    return packet(0x82, b"\x00\x01" + string(topic) + b"\x01")


def publish(topic, payload, retain=False):
    return packet(0x30 + retain, string(topic) + payload)


@contextlib.asynccontextmanager
async def raw_client(port, *packets):
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    try:
        writer.write(b"".join(packets))
        yield reader, writer
    finally:
        writer.transport.abort()


async def until_closed(reader):
    """All that comes before the other side closes."""
    received = b""
    with contextlib.suppress(ConnectionError):
        async with asyncio.timeout(30):
            while data := await reader.read(65_536):
                received += data
    return received


class StingyBroker(socketserver.ThreadingTCPServer):
    """Answers all but publishes. It acknowledges those whose topics `acknowledges` returns true for."""

    def __init__(self, acknowledges=lambda topic: False):
        super().__init__(("127.0.0.1", 0), _StingyHandler)
        self.port = self.server_address[1]
        self.acknowledges = acknowledges
        self.connections = []  # each a list of the topics and payloads published
        self.sockets = []

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *error):
        self.shutdown()
        for end in self.sockets:
            with contextlib.suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
        self.server_close()


class _StingyHandler(socketserver.StreamRequestHandler):
    def handle(self):
        self.server.sockets.append(self.connection)
        self.server.connections.append(published := [])
        with contextlib.suppress(OSError, IndexError):
            while True:
                kind, length, shift = self.rfile.read(1)[0] >> 4, 0, 0
                while (byte := self.rfile.read(1)[0]) > 127:
                    length, shift = length + (byte - 128 << shift), shift + 7
                body = self.rfile.read(length + (byte << shift))
                if kind == 3:
                    end = 2 + int.from_bytes(body[:2])
                    published.append((topic := body[2:end].decode(), body[end + 2 :]))
                    if self.server.acknowledges(topic):
                        self.wfile.write(packet(0x40, body[end : end + 2]))
                answers = {1: ACCEPTED, 8: packet(0x90, body[:2] + b"\1"), 10: packet(0xB0, body[:2])}
                self.wfile.write((answers | {12: b"\xd0\0"}).get(kind, b""))
