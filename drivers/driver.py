"""A driver: an instrument's defaults, its own keys, and the function from those keys to a source."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from drivers.api import Action, ActionError, LineSettings, Link, Options
from drivers.codec import Codec
from drivers.modbus.registers import Registers
from drivers.polls import CodecPoll

ZERO: frozenset[Action] = frozenset({"zero"})
TARE: frozenset[Action] = frozenset({"tare"})


@dataclass(frozen=True, kw_only=True)
class Driver:
    id: str
    evidence: str  # what the protocol is known from. No driver has been tried on hardware.
    options: type[Options]
    source: Callable[[Any], Codec | Registers]  # takes an instance of `options`
    line: LineSettings = field(default_factory=LineSettings)
    timeout_s: float = 1.0
    fastest_s: float = 0.1
    actions: frozenset[Action] = frozenset()

    def kinds(self, options: Options) -> frozenset[str] | None:
        """The kinds of quantity that the channel can measure. None means any."""
        return self.source(options).kinds

    def describe(self, options: Options) -> str:
        return f"{self.id}, {self.source(options).summary}"

    def warnings(self, options: Options) -> list[str]:
        return list(self.source(options).warnings)

    async def act(self, link: Link, options: Options, action: Action) -> None:
        """Raises ActionError, or LinkError."""
        if action not in self.actions:
            raise ActionError(f"The {self.id} driver has no {action} command. Use the instrument's own key.")
        source = self.source(options)
        if isinstance(source, Codec):
            await CodecPoll("", source).act(link, action)
        else:
            from drivers.modbus.client import act  # pymodbus is loaded only where it is used

            await act(link, source, action)
