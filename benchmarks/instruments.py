"""Modbus instruments by the thousand, in a process of their own.

Each simulator in `simulators` hears every byte of its bus, which would cost more than the daemon does.
"""

import contextlib
import heapq
import multiprocessing
import os
import select
import socket
import struct
import time
import tty
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

from simulators.checksums import with_modbus_crc

BAUD = 19_200
TURNAROUND_S = 0.003  # a device's own time to answer
# A request, its gap and a reply of one int32, at ten bits a character.
_EXCHANGE_S = (8 + 3.5 + 9) * 10 / BAUD + TURNAROUND_S


@contextlib.contextmanager
def _in_process(serve: Callable[[], None]) -> Iterator[None]:
    process = multiprocessing.get_context("fork").Process(target=serve, daemon=True)
    process.start()
    try:
        yield
    finally:
        process.kill()
        process.join()


@contextlib.contextmanager
def serial_buses(ports: list[Path], count_of: Callable[[int, int], int]) -> Iterator[None]:
    """Modbus RTU on ptys. `count_of(bus, address)` is a device's int32, sent when a real wire would end."""
    ends = [os.openpty() for _ in ports]
    for port, (_, hosts) in zip(ports, ends, strict=True):
        tty.setraw(hosts)
        port.symlink_to(os.ttyname(hosts))

    def serve() -> None:
        buses, poller = {ours: bus for bus, (ours, _) in enumerate(ends)}, select.epoll()
        for ours in buses:
            poller.register(ours, select.EPOLLIN)
        replies: list[tuple[float, int, bytes]] = []
        while True:
            for ours, _ in poller.poll(max(0, replies[0][0] - time.monotonic()) if replies else None):
                address = os.read(ours, 8)[0]
                reply = struct.pack(">BBBi", address, 3, 4, count_of(buses[ours], address))
                heapq.heappush(replies, (time.monotonic() + _EXCHANGE_S, ours, with_modbus_crc(reply)))
            while replies and replies[0][0] <= time.monotonic():
                os.write(*heapq.heappop(replies)[1:])

    try:
        with _in_process(serve):
            yield
    finally:
        for pair in ends:
            for end in pair:
                os.close(end)


@contextlib.contextmanager
def counting_gateway() -> Iterator[int]:
    """Modbus TCP, on the port given. Each int32 counts its own reads, so that a lost one leaves a hole."""

    def serve() -> None:
        reads: Counter[int] = Counter()
        while True:
            with server.accept()[0] as link, link.makefile("rb") as requests, contextlib.suppress(OSError):
                while len(request := requests.read(12)) == 12:
                    transaction, _, _, unit, function, _, registers = struct.unpack(">HHHBBHH", request)
                    reads[unit] += 1
                    data = reads[unit].to_bytes(4) * (registers // 2)
                    head = struct.pack(">HHHBBB", transaction, 0, len(data) + 3, unit, function, len(data))
                    link.sendall(head + data)

    with socket.create_server(("127.0.0.1", 0)) as server, _in_process(serve):
        yield server.getsockname()[1]


def modbus_channel(name: str, bus: str, address: int, **keys: object) -> str:
    """A channel's table in the configuration."""
    keys = {"bus": bus, "driver": "modbus", "address": address, "register": 0, "type": "int32"} | keys
    return f"[channels.{name}]\n" + "".join(f"{key} = {value!r}\n" for key, value in keys.items())
