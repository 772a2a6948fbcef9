"""Reading, zeroing and taring an instrument through its codec."""

import contextlib

from drivers.api import ECHO, GOOD, REJECTED, TIMEOUT, Action, ActionError, Link, LinkError, Measurement
from drivers.codec import Codec
from drivers.frames import Frame, failure
from drivers.session import Question, Session

ACTION_TIMEOUT_S = 5.0  # a balance waits for the pan to settle first
_LINGER_S = 0.01  # a key's line and the true reply may look alike, and come one after the other
_READ_BACK_PAUSE_S = 0.1
_LEFT_AFTER_ZERO = 0.02  # of the value before
_NOISE_DIGITS = 5


class CodecPoll:
    def __init__(self, name: str, codec: Codec) -> None:
        self.channels = (name,)
        self.device = codec.place or codec.protocol
        self.wire_bytes = 0 if codec.stream else len(codec.request + codec.follow_up) + codec.reply_bytes
        self._codec = codec
        self._interpret = codec.interpreter()
        self._question = Question(
            codec.request,
            codec.sender,
            codec.reply_bytes,
            codec.follow_up,
            may_repeat_request=codec.may_repeat_request,
            recognise=codec.recognise,
            linger_s=_LINGER_S,
        )
        self._session: Session | None = None

    async def read(self, link: Link) -> list[Measurement]:
        session = await self._join(link)
        if self._codec.stream:
            frame = await self._next_in_stream(session)
        else:
            frame = await session.ask(self._question)
            if frame.measurement.quality in self._codec.ask_again:
                frame = await session.ask(self._question)
        await session.note(self.device, self.channels, frame)
        return [self._interpret(frame).measurement]

    def printed(self) -> list[Measurement]:
        if not (self._session and self._codec.prints) or self._codec.stream:
            return []
        with contextlib.suppress(LinkError):
            self._session.collect()
        weights = [weight._replace(printed=True) for weight in self._session.printed]
        self._session.printed.clear()
        return weights

    async def act(self, link: Link, action: Action) -> None:
        if (command := self._codec.commands.get(action)) is None:
            raise ActionError(f"With these settings the instrument has no {action} command.")
        (before,) = await self.read(link)
        if before.quality in (TIMEOUT, ECHO):
            raise ActionError(f"The instrument did not {action}. {before.detail}")
        session = await self._join(link)
        await session.clear()
        await link.send(command)
        session.streaming = False  # a command ends some instruments' streams
        if not self._codec.acknowledges:
            await self._read_back(session, action, before.value or 0)
        elif not await self._confirmed(session, action, ACTION_TIMEOUT_S):
            raise ActionError(f"The instrument did not confirm the {action} in {ACTION_TIMEOUT_S:g} s.")

    async def _join(self, link: Link) -> Session:
        session = Session.of(link, self._codec.protocol, self._codec.framer)
        if self._session and self._session is not session:
            session.printed.extend(self._session.printed)
        self._session = session
        await session.settle()
        return session

    async def _next_in_stream(self, session: Session) -> Frame:
        """Only a frame that begins after the poll does is fresh for certain."""
        await session.clear()
        if self._codec.request and not session.streaming:
            await session.link.send(self._codec.request)
        timeout_s = session.link.settings.timeout_s
        outcome = failure(
            TIMEOUT,
            f"Nothing was streamed for {timeout_s:g} s. Check the power, the cable, the line settings "
            "and that continuous output is on.",
        )
        session.streaming = False
        async with contextlib.aclosing(session.listen(timeout_s)) as batches:
            async for frames in batches:
                for frame in map(self._codec.recognise, reversed(frames)):
                    if frame.role == "answer" and frame.sender == self._codec.sender:
                        session.streaming = frame.measurement.quality != REJECTED
                        return frame
                    if frame.role == "damaged":
                        outcome = frame
        return outcome

    async def _confirmed(self, session: Session, action: Action, seconds: float) -> bool:
        async with contextlib.aclosing(session.listen(seconds)) as batches:
            async for frames in batches:
                for frame in frames:
                    if frame.sender != self._codec.sender:
                        continue
                    if frame.role == "refused" or frame.measurement.quality == REJECTED:
                        raise ActionError(f"The instrument did not {action}. {frame.measurement.detail}")
                    if frame.role == "done":
                        return True
        return False

    async def _read_back(self, session: Session, action: Action, before: float) -> None:
        deadline = session.now() + ACTION_TIMEOUT_S
        while True:
            await self._confirmed(session, action, _READ_BACK_PAUSE_S)
            (after,) = await self.read(session.link)
            if after.quality == GOOD and _is_zero(after.value or 0, before):
                return
            if session.now() >= deadline:
                shown = after.detail or f"It still shows {after.value:g} {after.unit or ''}".strip() + "."
                raise ActionError(f"The instrument did not {action}. {shown}")


def _is_zero(after: float, before: float) -> bool:
    """Nearly all of the value is gone, or what is left is a flicker of the last of several decimals."""
    places = len(f"{after:.9f}".rstrip("0").partition(".")[2])
    flicker = _NOISE_DIGITS * 10.0**-places if places >= 2 else 0
    return abs(after) <= max(abs(before) * _LEFT_AFTER_ZERO, flicker)
