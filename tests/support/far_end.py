"""The far end of a pty or a socket, scripted byte by byte, for testing drivers without a simulator."""

import contextlib
import os
import pty
import select
import socket
import struct
import threading
import time
import tty
from dataclasses import replace

from drivers.api import BusSettings
from drivers.links import open_link
from drivers.registry import DRIVERS, plan_polls

PATIENT_S = 10  # a timeout that a test never means to reach
HANG_UP = object()


def with_crc(body):
    """A Modbus RTU frame, its CRC worked bit by bit as in the specification."""
    body = bytes.fromhex(body) if isinstance(body, str) else body
    value = 0xFFFF
    for byte in body:
        value ^= byte
        for _ in range(8):
            value = (value >> 1) ^ 0xA001 if value & 1 else value >> 1
    return body + struct.pack("<H", value)


def rtu_reply(request, data):
    return with_crc(request[:2] + bytes([len(data)]) + data)


def tcp_reply(request, data):
    return request[:4] + struct.pack(">H", len(data) + 3) + request[6:8] + bytes([len(data)]) + data


class FarEnd:
    """`answer(request)` returns bytes to send back, or None. It runs on the far end's own thread."""

    def __init__(self, answer=lambda request: None, network=False, request_bytes=None):
        self.answer, self.requests = answer, []
        self._request_bytes = request_bytes
        self._stopped = threading.Event()
        self._timers = []
        self._server = self._slave = self.descriptor = None
        if network:
            self._server = socket.create_server(("127.0.0.1", 0))
            self.port = f"tcp://127.0.0.1:{self._server.getsockname()[1]}"
        else:
            self.descriptor, self._slave = pty.openpty()
            tty.setraw(self._slave)
            self.port = os.ttyname(self._slave)
        self._thread = threading.Thread(target=self._serve)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def write(self, data):
        with contextlib.suppress(OSError):
            os.write(self.descriptor, data)

    def write_later(self, seconds, data):
        self._timers.append(threading.Timer(seconds, self.write, [data]))
        self._timers[-1].start()

    def drip(self, data):
        for byte in data:
            self.write(bytes([byte]))
            time.sleep(0.001)

    def close(self):
        if self._stopped.is_set():
            return
        self._stopped.set()
        self._thread.join()
        for timer in self._timers:
            timer.cancel()
            timer.join()
        for descriptor in filter(None, (self.descriptor, self._slave)):
            os.close(descriptor)
        if self._server:
            self._server.close()

    def _serve(self):
        while not self._stopped.is_set():
            ready = select.select(list(filter(None, [self._server, self.descriptor])), [], [], 0.005)[0]
            if self.descriptor in ready:
                self._serve_request()
            elif ready:
                if self.descriptor:
                    os.close(self.descriptor)
                self.descriptor = self._server.accept()[0].detach()

    def _serve_request(self):
        try:
            request = os.read(self.descriptor, self._request_bytes or 4096)
        except OSError:
            request = b""
        reply = HANG_UP
        if request:
            self.requests.append(request)
            reply = self.answer(request)
        if reply is HANG_UP:
            os.close(self.descriptor)
            self.descriptor = None
        elif reply:
            self.write(reply)


def in_turn(*replies):
    """Answers with each reply once, and then with the last for ever."""
    left = list(replies)
    return lambda request: left.pop(0) if len(left) > 1 else left[0]


def channel(driver, **keys):
    return DRIVERS[driver], DRIVERS[driver].options.model_validate(keys)


class Bus:
    """An open link with one poll for each channel, unmerged."""

    def __init__(self, link, channels):
        self.link, self.channels = link, channels
        self.polls = [plan_polls({"channel": one}, link.settings)[0] for one in channels]

    async def read(self, index=0):
        (measurement,) = await self.polls[index].read(self.link)
        return measurement

    async def act(self, action, index=0):
        driver, options = self.channels[index]
        await driver.act(self.link, options, action)

    def timeout(self, seconds):
        """Short only while a test waits for it to run out, so that a busy machine cannot fail a good read."""
        self.link.settings = replace(self.link.settings, timeout_s=seconds)


@contextlib.asynccontextmanager
async def bus(port, *channels, timeout_s=PATIENT_S, trace=None, **settings):
    link = await open_link(BusSettings(str(port), channels[0][0].line, timeout_s, **settings), trace)
    try:
        yield Bus(link, channels)
    finally:
        await link.close()
