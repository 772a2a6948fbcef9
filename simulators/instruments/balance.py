"""What balances share."""

from dataclasses import KW_ONLY, dataclass

from simulators.device import Instrument

STREAM_EVERY_S = 0.1


@dataclass(eq=False)
class Balance(Instrument):
    """It flags a value as unsettled while its `Pan` swings, or while `moving` is set."""

    _: KW_ONLY
    unit: str = "g"
    resolution: float = 0.01

    def sign_and_digits(self) -> tuple[str, str]:
        """A minus or a space, and the magnitude."""
        digits = self.digits(self.net())
        return ("-", digits[1:]) if digits[0] == "-" else (" ", digits)

    def zeroed(self, reply: bytes = b"") -> bytes:
        self.zero()
        return reply

    def tared(self, reply: bytes = b"") -> bytes:
        self.tare()
        return reply

    def streaming(self, on: bool) -> bytes:
        self.cancel()
        self.stream(STREAM_EVERY_S if on else None)
        return b""
