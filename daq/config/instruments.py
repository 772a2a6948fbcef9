"""Channels joined to their drivers, and buses to their channels."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from daq.config.tables import BusTable, ChannelTable
from drivers.api import BusSettings, LineSettings, Options, Poll
from drivers.registry import DRIVERS, Driver, plan_polls

DEFAULT_PERIOD_S = 1.0
_SILENT_CHARACTERS = 2 * 3.5  # before the request and before the reply


@dataclass(frozen=True)
class Channel:
    name: str
    table: ChannelTable
    options: Options | None  # None for a hand-read gauge

    @property
    def manual(self) -> bool:
        return self.options is None

    @property
    def period_s(self) -> float:
        return self.table.every or DEFAULT_PERIOD_S

    @property
    def instrument(self) -> tuple[Driver, Options]:
        assert self.options is not None
        return DRIVERS[self.table.driver], self.options

    @property
    def source(self) -> str:
        """Where the value comes from, down to its address on the wire."""
        return "read by hand" if self.options is None else DRIVERS[self.table.driver].describe(self.options)


@dataclass(frozen=True)
class Bus:
    name: str
    settings: BusSettings
    channels: Mapping[str, Channel]

    def polls(self) -> list[tuple[float, Poll]]:
        """Each exchange on the bus with its period in seconds."""
        by_period: dict[float, dict[str, tuple[Driver, Options]]] = {}
        for channel in self.channels.values():
            by_period.setdefault(channel.period_s, {})[channel.name] = channel.instrument
        return [
            (period, poll) for period, group in by_period.items() for poll in plan_polls(group, self.settings)
        ]

    def wire_s(self, poll: Poll) -> float:
        """The least time that an exchange holds the line; 0 on a socket."""
        if self.settings.is_network:
            return 0
        return (poll.wire_bytes + _SILENT_CHARACTERS) * self.settings.line.character_s

    def occupancy(self) -> float:
        """The share of the line's time that the polls need."""
        return sum(self.wire_s(poll) / period_s for period_s, poll in self.polls())


def join_bus(name: str, table: BusTable, channels: Mapping[str, Channel], problems: list[str]) -> Bus:
    """Line settings that the table leaves out come from the drivers, which must then agree."""
    drivers = {channel.name: channel.instrument[0] for channel in channels.values()}
    line: dict[str, Any] = {}
    for key in (field.name for field in dataclasses.fields(LineSettings)):
        defaults = {getattr(driver.line, key): channel for channel, driver in drivers.items()}
        stated = getattr(table, key)
        line[key] = next(iter(defaults)) if stated is None else stated
        if stated is None and len(defaults) > 1:
            wishes = ", ".join(f"{channel} defaults to {value}" for value, channel in defaults.items())
            if "://" not in table.port:
                problems.append(
                    f"buses.{name}.{key}: the line settings clash: {wishes}. "
                    f"Set the instruments alike and state `{key}` here."
                )
    timeout_s = table.timeout or max(driver.timeout_s for driver in drivers.values())
    return Bus(
        name, BusSettings(table.port, LineSettings(**line), timeout_s, table.echo, table.framing), channels
    )
