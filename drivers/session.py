"""Requests and replies on one open link: which frame answers which request.

Most protocols do not number their replies, so the session counts the replies that each device still
owes. A silent device costs one timeout a poll. When a device that owes a reply speaks again, what it says
may be the old reply: the session waits for the rest of the debt, or for silence, and then asks afresh.
"""

import asyncio
from collections import Counter, deque
from collections.abc import AsyncGenerator, Callable, Hashable
from typing import NamedTuple

from drivers.api import ECHO, TIMEOUT, Link, LinkError, Measurement
from drivers.frames import Frame, Framer, damaged, failure, unchanged

QUIET_TIMEOUTS = 2  # of silence, after which a device is taken to have dropped what it owed
MAX_PRINTED = 64
_OPENING_S = 0.1
_MAX_WAIT_TIMEOUTS = 6
_MISSES_TO_REOPEN = 3
_MISSES_TO_REOPEN_REGARDLESS = 10
_KEPT_BYTES = 512
_LINE_CHARACTERS = 32
_ADAPTER_LATENCY_S = 0.02

_ECHOED = failure(ECHO, "The adapter sends each request back. Set echo = true on this bus.")
_NO_ECHO = failure(ECHO, "The request did not come back. Check the adapter, or remove echo = true.")
_TOO_LATE = failure(TIMEOUT, "The instrument answers after the timeout. Raise the bus's timeout.")


class Question(NamedTuple):
    request: bytes
    sender: Hashable = None  # of the frame that answers it
    reply_bytes: int = 0
    follow_up: bytes = b""  # sent when the instrument says that it is ready
    gap_s: float = 0  # of silence before the request
    linger_s: float = 0  # of listening for a second answer after the first
    may_repeat_request: bool = False  # a true reply may begin with the request's own bytes
    recognise: Callable[[Frame], Frame] = unchanged


class Session:
    def __init__(self, link: Link, protocol: Hashable, framer: Framer) -> None:
        self.link = link
        self.protocol = protocol
        self.framer = framer
        self.printed: deque[Measurement] = deque(maxlen=MAX_PRINTED)
        self._settled = False
        self.streaming = False
        self.now = asyncio.get_running_loop().time
        self._character_s = 0 if link.settings.is_network else link.settings.line.character_s
        self._owed: dict[Hashable, int] = {}
        self._answering: set[Hashable] = set()
        self._misses: Counter[tuple[Hashable, Hashable]] = Counter()

    @property
    def _timeout_s(self) -> float:
        return self.link.settings.timeout_s

    @classmethod
    def of(cls, link: Link, protocol: Hashable, framer: Callable[[], Framer]) -> "Session":
        if not (isinstance(link.session, cls) and link.session.protocol == protocol):
            link.session = cls(link, protocol, framer())
        return link.session

    async def settle(self) -> None:
        """A port may have opened in mid-line, and a converter first delivers what it had kept."""
        if not self._settled:
            await asyncio.sleep(_OPENING_S)
            self.framer.feed(self.link.take())
            self._settled = True

    async def ask(self, question: Question) -> Frame:
        """The answer to this very request, or a frame whose measurement is the fault."""
        await self.clear()
        in_debt = question.sender in self._owed
        answers = await self.exchange(question)
        if in_debt and isinstance(answers, list):
            if not await self._outwait_debt(question.sender):
                return _TOO_LATE
            await self.clear()
            answers = await self.exchange(question)
        if isinstance(answers, Frame):
            return answers
        return answers[0] if len(answers) == 1 else await self._tell_apart(question, answers)

    async def exchange(self, question: Question) -> list[Frame] | Frame:
        """Send once. The frames that could be the answer, or else the fault."""
        link, sender = self.link, question.sender
        self._owed[sender] = self._owed.get(sender, 0) + 1
        if not await link.send(question.request, question.gap_s):
            return _NO_ECHO
        wire_s = (len(question.request) + question.reply_bytes) * self._character_s
        wait_until = deadline = self.now() + self._timeout_s + wire_s
        watch_echo = not (link.settings.echo or question.may_repeat_request)
        heard, framed, follow_up = b"", False, question.follow_up
        answers: list[Frame] = []
        spoiled = None
        while True:
            data = await link.receive(wait_until)
            heard = (heard + data)[:_KEPT_BYTES]
            frames = self._feed(data)
            if watch_echo and heard.lstrip(b"\0\n").startswith(question.request.lstrip(b"\0\n")):
                self.framer.cut()
                return _ECHOED
            for frame in map(question.recognise, frames):
                framed = True
                if frame.role == "answer" and frame.sender == sender:
                    answers.append(frame)
                    self._pay(sender)
                elif frame.role == "damaged" and frame.sender in (sender, None):
                    spoiled = frame
                elif frame.role == "ready" and follow_up:
                    await link.send(follow_up)
                    follow_up = b""
                else:
                    self._unasked(frame)
            if answers and data:
                wait_until = min(
                    deadline, self._end_of_frame() if self.framer.in_frame else self.now() + question.linger_s
                )
            if self.now() >= wait_until:
                break
        if answers:
            return answers
        if spoiled or (heard and not framed and len(heard) == question.reply_bytes):
            self._pay(sender)
        if not link.settings.echo and question.request in heard and not question.may_repeat_request:
            return _ECHOED
        return spoiled or (damaged(heard) if heard and not framed else self.silence())

    async def listen(self, seconds: float) -> AsyncGenerator[list[Frame], None]:
        """Frames as they arrive, a batch at a time."""
        deadline = self.now() + seconds
        while self.now() < deadline:
            yield self._feed(await self.link.receive(deadline))

    async def clear(self) -> None:
        """Put aside all that was sent before now, so that none of it can pass for the next reply."""
        self.collect()
        if self.framer.in_frame:
            deadline = self._end_of_frame()
            while self.framer.in_frame and self.now() < deadline:
                for frame in self._feed(await self.link.receive(deadline)):
                    self._unasked(frame)
        self.framer.cut()

    def collect(self) -> None:
        for frame in self._feed(self.link.take()):
            self._unasked(frame)

    def forgive(self, sender: Hashable) -> None:
        self._owed.pop(sender, None)

    def silence(self) -> Frame:
        settings = self.link.settings
        line = "" if settings.is_network else f" and the line settings ({settings.line})"
        detail = f"No reply in {self._timeout_s:g} s. Check the power, the cable, the address{line}."
        return failure(TIMEOUT, detail)

    async def note(self, device: Hashable, poll: Hashable, frame: Frame) -> None:
        """Count a poll's outcome. A connection on which every device has gone quiet may be half dead."""
        if frame.measurement.quality != TIMEOUT:
            self._answering.add(device)
        elif self.link.settings.is_network:
            self._misses[device, poll] += 1
            all_quiet = self._answering <= {missed for missed, _ in self._misses}
            if self._misses[device, poll] >= (
                _MISSES_TO_REOPEN if all_quiet else _MISSES_TO_REOPEN_REGARDLESS
            ):
                if self._owed:
                    # A converter would deliver a late reply on the next connection, which knows no debts.
                    await asyncio.sleep(QUIET_TIMEOUTS * self._timeout_s)
                    self.collect()
                if self._misses:
                    raise LinkError(f"{self.link.settings.port} is connected, but nothing answers on it.")

    async def _outwait_debt(self, sender: Hashable) -> bool:
        quiet_s = QUIET_TIMEOUTS * self._timeout_s
        give_up = self.now() + _MAX_WAIT_TIMEOUTS * self._timeout_s
        quiet_at = self.now() + quiet_s
        while (owed := self._owed.get(sender)) and self.now() < quiet_at:
            if self.now() >= give_up:
                return False
            for frame in self._feed(await self.link.receive(min(quiet_at, give_up))):
                self._unasked(frame)
            if self._owed.get(sender) != owed:
                quiet_at = self.now() + quiet_s
        self.forgive(sender)
        return True

    async def _tell_apart(self, question: Question, answers: list[Frame]) -> Frame:
        """A key was pressed during the poll, and its line looks like a reply. A second poll shows which."""
        await self.clear()
        again = await self.exchange(question)
        if isinstance(again, Frame):
            return again
        now = again[-1].measurement.value or 0
        answers.remove(min(reversed(answers), key=lambda frame: abs((frame.measurement.value or 0) - now)))
        for frame in answers:
            self._unasked(frame)
        return again[-1]

    def _feed(self, data: bytes) -> list[Frame]:
        if not data:
            return []
        self._misses.clear()
        return self.framer.feed(data)

    def _unasked(self, frame: Frame) -> None:
        if frame.role == "answer" and frame.sender in self._owed:
            self._pay(frame.sender)
        elif frame.role in ("answer", "printed") and frame.measurement.value is not None:
            self.printed.append(frame.measurement)

    def _pay(self, sender: Hashable) -> None:
        if (left := self._owed.pop(sender, 0) - 1) > 0:
            self._owed[sender] = left

    def _end_of_frame(self) -> float:
        line_s = _LINE_CHARACTERS * self.link.settings.line.character_s
        return self.now() + min(line_s + _ADAPTER_LATENCY_S, self._timeout_s)
