"""How one channel of an instrument with a protocol of its own is read, zeroed and tared."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field

from drivers.api import Action, Options
from drivers.frames import Frame, Framer, unchanged

MASS = frozenset({"mass"})
LENGTH = frozenset({"length"})


class StreamOptions(Options):
    stream: bool = False


@dataclass(frozen=True, kw_only=True)
class Codec:
    protocol: str  # channels can share a bus only if this is equal
    framer: Callable[[], Framer]
    kinds: frozenset[str] | None
    request: bytes = b""  # of a stream: what starts it, if anything does
    stream: bool = False
    reply_bytes: int = 20
    follow_up: bytes = b""  # the second half of the request, sent when the instrument is ready
    may_repeat_request: bool = False
    ask_again: frozenset[str] = frozenset()  # faults that are worth one more request
    sender: Hashable = None
    place: str = ""  # "input 2" or "address 1". An instrument with no place needs the port to itself.
    commands: Mapping[Action, bytes] = field(default_factory=dict)
    acknowledges: bool = False  # if not, a zero or a tare is checked by reading the instrument
    prints: bool = False
    # Where channels share a framer: what one of its answers means to this channel.
    recognise: Callable[[Frame], Frame] = unchanged
    # Makes a function that turns each answer into the channel's own. It may remember earlier answers.
    interpreter: Callable[[], Callable[[Frame], Frame]] = lambda: unchanged
    remark: str = ""
    warnings: tuple[str, ...] = ()

    @property
    def summary(self) -> str:
        how = "streaming" if self.stream else "polled"
        return ", ".join(filter(None, [self.place, how, self.remark]))
