"""A link over a non-blocking file descriptor, which serves ports and sockets alike."""

import asyncio
import contextlib
import os
from pathlib import Path
from typing import Protocol

from drivers.api import BusSettings, LinkError, Trace
from drivers.links.threads import in_thread

MAX_BUFFER_BYTES = 4096
_LOST_BYTES = b"\xff"  # stands where bytes were dropped, so that what is left of their line cannot parse
_READ_BYTES = 65536
_READS_TO_CATCH_UP = 64


class Handle(Protocol):
    def fileno(self) -> int: ...

    def close(self) -> None: ...


class DescriptorLink:
    def __init__(self, handle: Handle, settings: BusSettings, trace: Trace | None) -> None:
        self.settings = settings
        self.session: object = None
        self._handle: Handle | None = handle
        self._descriptor = handle.fileno()
        self._trace = trace
        self._loop = asyncio.get_running_loop()
        self._buffer = b""
        self._received_at = 0.0
        self._failure: str | None = None
        self._waiter: asyncio.Future[None] | None = None
        self._deadline = 0.0
        self._timer: asyncio.TimerHandle | None = None
        self._loop.add_reader(self._descriptor, self._read)

    def take(self) -> bytes:
        # Bytes that the kernel holds while the loop is busy are old too.
        for _ in range(_READS_TO_CATCH_UP):
            if not self._read():
                break
        return self._hand_over()

    async def receive(self, deadline: float) -> bytes:
        if not self._buffer:
            await self._wait(deadline)
        data = self._hand_over() or self.take()
        if not data and self._loop.time() - self._received_at >= self.settings.timeout_s and self._renamed():
            self._fail("no longer leads to the device that was opened")
            raise LinkError(self._failure)
        return data

    async def send(self, data: bytes, gap_s: float = 0) -> bool:
        if (pause := self._received_at + gap_s - self._loop.time()) > 0:
            await asyncio.sleep(pause)
        deadline = self._loop.time() + self.settings.timeout_s
        if self._trace:
            self._trace("sent", data)
        unsent = data
        while unsent := unsent[self._write(unsent) :]:
            await self._wait_for_room(deadline)
        return not self.settings.echo or await self._remove_echo(data, deadline)

    async def close(self) -> None:
        handle, self._handle = self._handle, None
        if handle:
            self._fail("was closed")
            with contextlib.suppress(OSError):
                await in_thread(handle.close)

    def _renamed(self) -> bool:
        """udev, socat and ser2net can point a port's name elsewhere while the old device stays open."""
        try:
            return not (
                self.settings.is_network
                or os.path.samestat(Path(self.settings.port).stat(), os.fstat(self._descriptor))
            )
        except OSError:
            return True

    def _read(self) -> bool:
        if self._failure:
            return False
        try:
            data = os.read(self._descriptor, _READ_BYTES)
        except BlockingIOError:
            return False
        except OSError:
            data = b""
        if not data:
            self._lost()
            return False
        if self._trace:
            self._trace("received", data)
        self._received_at = self._loop.time()
        self._buffer += data
        if len(self._buffer) > MAX_BUFFER_BYTES:
            self._buffer = _LOST_BYTES + self._buffer[-MAX_BUFFER_BYTES // 2 :]
        self._wake()
        return True

    def _write(self, data: bytes) -> int:
        if not self._failure:
            try:
                return os.write(self._descriptor, data)
            except BlockingIOError:
                return 0
            except OSError:
                self._lost()
        raise LinkError(self._failure)

    async def _wait_for_room(self, deadline: float) -> None:
        if self._loop.time() >= deadline:
            self._fail("takes no more data: the adapter or the far end is stuck")
            return
        self._loop.add_writer(self._descriptor, self._wake)
        try:
            await self._wait(deadline)
        finally:
            if not self._failure:
                self._loop.remove_writer(self._descriptor)

    async def _remove_echo(self, sent: bytes, deadline: float) -> bool:
        while sent not in self._buffer:
            if self._loop.time() >= deadline:
                return False
            await self._wait(deadline)
            self._read()
        self._buffer = self._buffer.replace(sent, b"", 1)
        return True

    def _hand_over(self) -> bytes:
        data, self._buffer = self._buffer, b""
        if self._failure and not data:
            raise LinkError(self._failure)
        return data

    async def _wait(self, deadline: float) -> None:
        if self._failure:
            raise LinkError(self._failure)
        self._waiter, self._deadline = self._loop.create_future(), deadline
        # A reply nearly always comes first, so the timer of an earlier wait is left to serve this one.
        if self._timer is None or self._timer.when() > deadline:
            self._set_timer()
        await self._waiter

    def _set_timer(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = self._loop.call_at(self._deadline, self._ring, self._deadline)

    def _ring(self, set_for: float) -> None:
        self._timer = None
        if set_for >= self._deadline:
            self._wake()
        elif self._waiter and not self._waiter.done():
            self._set_timer()

    def _wake(self) -> None:
        if self._waiter and not self._waiter.done():
            self._waiter.set_result(None)

    def _lost(self) -> None:
        network = self.settings.is_network
        self._fail("closed the connection" if network else "is gone. Was the adapter unplugged?")

    def _fail(self, what: str) -> None:
        if not self._failure:
            self._failure = f"{self.settings.port} {what}" + ("" if what.endswith("?") else ".")
            # A dead descriptor is always ready, and would spin the loop.
            self._loop.remove_reader(self._descriptor)
            self._loop.remove_writer(self._descriptor)
            if self._timer:
                self._timer.cancel()
            self._wake()
