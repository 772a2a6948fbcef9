"""A loopback server: a serial-to-Ethernet converter, or a Modbus TCP gateway."""

import contextlib
import socket
from collections.abc import Callable
from functools import partial

from simulators.checksums import with_modbus_crc
from simulators.device import Device
from simulators.wires.wire import Wire

_HOST = "127.0.0.1"


class TcpWire(Wire):
    """Bytes pass as they are, unless `modbus_tcp` is set. The port number is kept across `replug`."""

    def __init__(
        self,
        *devices: Device,
        modbus_tcp: bool = False,
        baud: int | None = None,
        bits_per_character: int = 10,
    ) -> None:
        super().__init__(*devices, baud=baud, bits_per_character=bits_per_character)
        self.address = (_HOST, 0)
        self.accepted = 0
        self._modbus_tcp = modbus_tcp
        self._listener: socket.socket | None = None
        self._clients: dict[socket.socket, bytes] = {}  # each with its unfinished Modbus TCP request

    @property
    def port(self) -> str:
        return f"tcp://{_HOST}:{self.address[1]}"

    @property
    def connections(self) -> int:
        return len(self._clients)

    def drop_connections(self) -> None:
        self._call(self._drop_all)

    def _connect(self) -> None:
        self._listener = socket.create_server(self.address)
        self._listener.setblocking(False)
        self.address = self._listener.getsockname()

    def _disconnect(self) -> None:
        self._drop_all()
        if self._listener:
            self._listener.close()
        self._listener, self._stalled = None, False

    def _drop_all(self) -> None:
        for client in list(self._clients):
            self._drop(client)
        self._last_reply_at.clear()

    def _drop(self, client: socket.socket) -> None:
        del self._clients[client]
        client.close()

    def _readers(self) -> dict[int, Callable[[], None]]:
        listening = {self._listener.fileno(): self._accept} if self._listener else {}
        return listening | {client.fileno(): partial(self._read, client) for client in self._clients}

    def _accept(self) -> None:
        assert self._listener
        with contextlib.suppress(BlockingIOError, ConnectionError):
            client, _ = self._listener.accept()
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._clients[client] = b""
            self.accepted += 1

    def _read(self, client: socket.socket) -> None:
        try:
            data = client.recv(4096)
        except ConnectionError:
            data = b""
        if not data:
            self._drop(client)
        elif self._modbus_tcp:
            self._unwrap(client, self._clients[client] + data)
        else:
            self._hear(data, partial(_write, client))

    def _unwrap(self, client: socket.socket, data: bytes) -> None:
        """The devices speak RTU, so each request loses its header and gains a CRC."""
        while len(data) >= 6 and len(data) >= (end := 6 + int.from_bytes(data[4:6])):
            if data[2:4] == b"\0\0":
                self._hear(with_modbus_crc(data[6:end]), partial(_write, client), partial(_wrap, data[:4]))
            data = data[end:]
        self._clients[client] = data

    def _broadcast(self, data: bytes) -> None:
        for client in self._clients:
            _write(client, data)


def _wrap(transaction_and_protocol: bytes, rtu_frame: bytes) -> bytes:
    return transaction_and_protocol + (len(rtu_frame) - 2).to_bytes(2) + rtu_frame[:-2]


def _write(client: socket.socket, data: bytes) -> None:
    with contextlib.suppress(OSError):  # the host has gone, or does not read
        client.send(data)
