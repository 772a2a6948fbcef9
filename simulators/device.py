"""The base of every virtual instrument: requests in, replies out, and faults on demand."""

import math
import re
import time
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

from simulators.damage import Damage
from simulators.sensor import Sensor

MAX_REQUEST_BYTES = 512
_SETTLING_CHECK_S = 0.02


class Reply(NamedTuple):
    frame: bytes
    delay_s: float
    damage: Damage | None

    def as_sent(self) -> bytes:
        return self.damage(self.frame) if self.damage else self.frame


@dataclass(eq=False, kw_only=True)
class Device:
    """A wire's thread calls `receive` and `unprompted`. Any thread may set the faults."""

    REQUEST: ClassVar[re.Pattern[bytes]] = re.compile(rb"\n?([^\r]*)\r")
    ERRORS: ClassVar[Mapping[str, bytes]] = {}

    silent: bool = False
    delay_s: float = 0.0
    damage: Damage | None = None
    stream_every_s: float | None = None
    error: str | None = field(default=None, init=False)
    heard: deque[bytes] = field(default_factory=lambda: deque(maxlen=1000), init=False, repr=False)
    wake_wire: Callable[[], None] = field(default_factory=lambda: lambda: None, init=False, repr=False)
    _buffer: bytes = field(default=b"", init=False, repr=False)
    _next_delays: deque[float] = field(default_factory=deque, init=False, repr=False)
    _next_damages: deque[Damage] = field(default_factory=deque, init=False, repr=False)
    _outbox: deque[bytes] = field(default_factory=deque, init=False, repr=False)
    _stream_due: float = field(default=0.0, init=False, repr=False)

    def answer(self, request: bytes) -> bytes:
        """The reply to one whole request, or nothing."""
        raise NotImplementedError

    def frame(self) -> bytes:
        """What the instrument streams or prints. Most send nothing unasked."""
        return b""

    def take_request(self, buffer: bytes) -> tuple[bytes, int] | None:
        """The first whole request in the buffer, and where it ends."""
        match = self.REQUEST.search(buffer)
        return (match[1], match.end()) if match else None

    def is_for_me(self, request: bytes) -> bool:
        return True

    @property
    def errors(self) -> tuple[str, ...]:
        """The names that `fail` takes."""
        return tuple(self.ERRORS)

    def fail(self, error: str) -> None:
        """Answer with this error in place of a value, until `recover`."""
        if error not in self.errors:
            raise ValueError(f"{type(self).__name__} has no error {error!r}, only: {', '.join(self.errors)}.")
        self.error = error

    def recover(self) -> None:
        self.error = None

    def error_frame(self) -> bytes:
        return self.ERRORS.get(self.error or "", b"")

    def delay_next(self, seconds: float) -> None:
        self._next_delays.append(seconds)

    def damage_next(self, damage: Damage) -> None:
        self._next_damages.append(damage)

    def stream(self, every_s: float | None) -> None:
        """Send `frame` unasked at this period. None stops it."""
        self.stream_every_s, self._stream_due = every_s, 0.0
        self.wake_wire()

    def send(self, data: bytes) -> None:
        """Put bytes on the wire unasked."""
        self._outbox.append(data)
        self.wake_wire()

    def press_print(self) -> None:
        self.send(self.frame())

    def ask(self, data: bytes) -> bytes:
        """An exchange with no wire, and so with no delays."""
        return b"".join(reply.as_sent() for reply in self.receive(data))

    def receive(self, data: bytes) -> list[Reply]:
        replies: list[Reply] = []
        self._buffer += data
        while self._buffer and (found := self.take_request(self._buffer)):
            request, self._buffer = found[0], self._buffer[found[1] :]
            if self.is_for_me(request):
                self.heard.append(request)
                if not self.silent:
                    replies += self._replies(self.answer(request))
        self._buffer = self._buffer[-MAX_REQUEST_BYTES:]
        return replies

    def due(self, now: float) -> float:
        """When `unprompted` next has something to do, on the monotonic clock."""
        return now if self._outbox else self._stream_due if self.stream_every_s else math.inf

    def unprompted(self, now: float) -> list[Reply]:
        frames = [self._outbox.popleft() for _ in range(len(self._outbox))]
        if (period := self.stream_every_s) and now >= self._stream_due:
            late = now - self._stream_due >= period
            self._stream_due = (now if late else self._stream_due) + period
            frames.append(self.frame())
        return [] if self.silent else [reply for frame in frames for reply in self._replies(frame)]

    def _replies(self, frame: bytes) -> list[Reply]:
        if not frame:
            return []
        delay_s = self._next_delays.popleft() if self._next_delays else self.delay_s
        return [Reply(frame, delay_s, self._next_damages.popleft() if self._next_damages else self.damage)]


@dataclass(eq=False)
class Instrument(Sensor, Device):
    """A device that measures one quantity."""

    patience_s: float = field(default=3.0, kw_only=True)  # how long a command waits for a settled value
    _waiting: tuple[float, Callable[[], bytes], bytes] | None = field(default=None, init=False, repr=False)

    def value_frame(self) -> bytes:
        raise NotImplementedError

    def frame(self) -> bytes:
        return self.error_frame() or self.value_frame()

    def power_cut(self) -> None:
        """The instrument comes back with its present position as zero."""
        self.zero()

    def once_settled(self, act: Callable[[], bytes], gave_up: bytes = b"") -> bytes:
        """Reply with `act()` now or when the value settles, or with `gave_up` after `patience_s`."""
        if self.settled:
            return act()
        self._waiting = (time.monotonic() + self.patience_s, act, gave_up)
        return b""

    def cancel(self) -> None:
        """End a stream, and a command that waits."""
        self.stream_every_s = self._waiting = None

    def due(self, now: float) -> float:
        return min(super().due(now), now + _SETTLING_CHECK_S if self._waiting else math.inf)

    def unprompted(self, now: float) -> list[Reply]:
        if self._waiting:
            deadline, act, gave_up = self._waiting
            if (settled := self.settled) or now >= deadline:
                self._waiting = None
                self._outbox.append(act() if settled else gave_up)
        return super().unprompted(now)


def line(text: str) -> bytes:
    return text.encode("ascii") + b"\r\n"
