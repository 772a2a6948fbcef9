"""What ptys and sockets share: the thread, the timing of bytes, and the faults of a line."""

import contextlib
import heapq
import itertools
import math
import os
import random
import select
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Literal, Self

from simulators.device import Device, Reply

_GAP_CHARACTERS = 3.5
_PACED_CHUNK_BYTES = 8
_MAX_BACKLOG_S = 1.0
_SPLIT_ECHO_PAUSE_S = 0.005
_HEARD_BYTES = 65536

Write = Callable[[bytes], None]


class Wire:
    """Every descriptor is opened, used and closed on the wire's own thread."""

    def __init__(self, *devices: Device, baud: int | None = None, bits_per_character: int = 10) -> None:
        self.devices = devices
        self.echo: Literal["whole", "split"] | None = None
        self.mute = False
        self.heard = b""
        self.busy_s = 0.0
        self._character_s = bits_per_character / baud if baud else 0.0
        self._line_free_at = 0.0
        self._last_reply_at: dict[Device, float] = {}
        self._stalled = False
        self._junk: tuple[float, Callable[[], bytes]] | None = None
        self._junk_due = 0.0
        self._timers: list[tuple[float, int, Callable[[], None]]] = []
        self._timer_order = itertools.count()
        self._calls: deque[tuple[Callable[[], None], Future[None]]] = deque()
        self._wake_lock = threading.Lock()
        self._wake_pipe: tuple[int, int] | None = None
        self._running = False
        self._failure: Exception | None = None

    @property
    def port(self) -> str:
        """What a bus's `port` key takes."""
        raise NotImplementedError

    def __enter__(self) -> Self:
        self._wake_pipe = os.pipe()
        os.set_blocking(self._wake_pipe[1], False)
        self._running = True
        self._thread = threading.Thread(target=self._run, args=self._wake_pipe[:1], name="wire", daemon=True)
        self._thread.start()
        for device in self.devices:
            device.wake_wire = self._wake
        try:
            self.replug()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        """Raises what a source or an instrument raised on the wire's thread."""
        self._call(self._stop)
        self._thread.join()
        with self._wake_lock:
            for end in self._wake_pipe or ():
                os.close(end)
            self._wake_pipe = None
        if self._failure:
            raise self._failure

    def unplug(self) -> None:
        self._call(self._disconnect)

    def replug(self) -> None:
        """Come back at the same `port`, unplugging first if need be."""
        self.unplug()
        self._call(self._connect)

    def stall(self) -> None:
        """Stop reading what the host sends, until `resume`."""
        self._call(partial(self._set_stalled, True))

    def resume(self) -> None:
        self._call(partial(self._set_stalled, False))

    def start_junk(self, every_s: float = 0.01, data: bytes | None = None) -> None:
        """Send `data`, or eight seeded random bytes, at this period until `stop_junk`."""
        self._junk = (every_s, (lambda: data) if data else partial(random.Random(0).randbytes, 8))
        self._wake()

    def stop_junk(self) -> None:
        self._call(partial(setattr, self, "_junk", None))

    def _connect(self) -> None:
        raise NotImplementedError

    def _disconnect(self) -> None:
        raise NotImplementedError

    def _readers(self) -> dict[int, Callable[[], None]]:
        raise NotImplementedError

    def _broadcast(self, data: bytes) -> None:
        raise NotImplementedError

    def _set_stalled(self, stalled: bool) -> None:
        self._stalled = stalled

    def _stop(self) -> None:
        self._running = False
        self._disconnect()

    def _wake(self) -> None:
        with self._wake_lock, contextlib.suppress(BlockingIOError):
            if self._wake_pipe:
                os.write(self._wake_pipe[1], b".")

    def _call(self, action: Callable[[], None]) -> None:
        if not self._running:
            raise RuntimeError("The wire is not open: use it in a `with` statement.")
        done: Future[None] = Future()
        self._calls.append((action, done))
        self._wake()
        done.result()

    def _run(self, wake_end: int) -> None:
        while self._running:
            try:
                self._wait_and_read(wake_end)
                self._send_what_is_due()
            except Exception as error:
                self._failure = self._failure or error
            while self._calls:
                action, done = self._calls.popleft()
                try:
                    action()
                    done.set_result(None)
                except Exception as error:
                    done.set_exception(error)

    def _wait_and_read(self, wake_end: int) -> None:
        now = time.monotonic()
        due = min(
            self._timers[0][0] if self._timers else math.inf,
            self._junk_due if self._junk else math.inf,
            *(device.due(now) for device in self.devices),
        )
        wait_s = min(max(due - now, 0), 3600)
        if 0 < wait_s < 0.001:  # poll counts in whole milliseconds, which is a byte at 9600 baud
            time.sleep(wait_s)
        readers = {} if self._stalled else self._readers()
        poller = select.poll()
        for descriptor in (*readers, wake_end):
            poller.register(descriptor, select.POLLIN)
        for descriptor, _ in poller.poll(int(wait_s * 1000)):
            if descriptor == wake_end:
                os.read(wake_end, 4096)
            else:
                readers[descriptor]()

    def _send_what_is_due(self) -> None:
        now = time.monotonic()
        if self._junk and now >= self._junk_due:
            self._junk_due = now + self._junk[0]
            self._broadcast(self._junk[1]())
        for device in self.devices:
            for reply in device.unprompted(now):
                self._queue(device, reply, now, self._broadcast)
        while self._timers and self._timers[0][0] <= now:
            heapq.heappop(self._timers)[2]()

    def _at(self, when: float, action: Callable[[], None]) -> None:
        heapq.heappush(self._timers, (when, next(self._timer_order), action))

    def _hear(self, data: bytes, write: Write, wrap: Callable[[bytes], bytes] = bytes) -> None:
        """Hand the host's bytes to every device. `wrap` frames a reply before any damage is done to it."""
        self.heard = (self.heard + data)[-_HEARD_BYTES:]
        now = time.monotonic()
        self._occupy(now, len(data))
        ready = max(now, self._line_free_at)
        if self.echo == "split":
            write(data[: len(data) // 2])
            ready += _SPLIT_ECHO_PAUSE_S
            self._at(ready, partial(write, data[len(data) // 2 :]))
        elif self.echo:
            write(data)
        if not self.mute:
            for device in self.devices:
                for reply in device.receive(data):
                    self._queue(device, reply._replace(frame=wrap(reply.frame)), ready, write)

    def _queue(self, device: Device, reply: Reply, ready: float, write: Write) -> None:
        # A device answers in order, so a late reply holds back those after it.
        when = self._last_reply_at[device] = max(ready + reply.delay_s, self._last_reply_at.get(device, 0))
        if not self.mute:
            self._at(when, partial(self._transmit, when, reply.as_sent(), write))

    def _transmit(self, when: float, data: bytes, write: Write) -> None:
        if not self._character_s:
            write(data)
        elif self._line_free_at - when < _MAX_BACKLOG_S:  # a stream that outruns the baud rate loses frames
            start = self._occupy(when, len(data))
            for offset in range(0, len(data), _PACED_CHUNK_BYTES):
                chunk = data[offset : offset + _PACED_CHUNK_BYTES]
                self._at(start + (offset + len(chunk)) * self._character_s, partial(write, chunk))

    def _occupy(self, when: float, characters: int) -> float:
        """Book the line for a frame and the gap after it. Returns when the frame starts."""
        start = max(when, self._line_free_at)
        duration = (characters + _GAP_CHARACTERS) * self._character_s
        self._line_free_at = start + duration
        self.busy_s += duration
        return start
