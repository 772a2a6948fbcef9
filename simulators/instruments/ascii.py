"""An instrument that is described, not programmed."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field

from simulators.device import Instrument


@dataclass(eq=False)
class Ascii(Instrument):
    """Commands include their terminators. `reply` is a format with `value` (a float), `digits` (it as text,
    at the resolution), `unit` and `flag`."""

    _: KW_ONLY
    request: bytes = b"?\r"
    reply: str = "{digits} {unit}\r\n"
    flags: tuple[str, str] = ("S", "U")  # settled, unsettled
    zero_command: bytes = b""
    tare_command: bytes = b""
    error_frames: Mapping[str, bytes] = field(default_factory=dict)

    @property
    def errors(self) -> tuple[str, ...]:
        return tuple(self.error_frames)

    def error_frame(self) -> bytes:
        return self.error_frames.get(self.error or "", b"")

    def take_request(self, buffer: bytes) -> tuple[bytes, int] | None:
        commands = (self.request, self.zero_command, self.tare_command)
        found = [(buffer.find(command), command) for command in commands if command and command in buffer]
        if not found:
            return None
        start, command = min(found)
        return command, start + len(command)

    def answer(self, request: bytes) -> bytes:
        if request == self.request:
            return self.frame()
        if request == self.zero_command:
            self.zero()
        else:
            self.tare()
        return b""

    def value_frame(self) -> bytes:
        flag, value = self.flags[not self.settled], self.net()
        text = self.reply.format(value=value, digits=self.digits(value), unit=self.shown_unit, flag=flag)
        return text.encode("latin-1")
