"""Every driver by its id, and how channels become polls."""

from collections.abc import Mapping

from drivers.api import BusSettings, Options, Poll
from drivers.codec import Codec
from drivers.driver import Driver
from drivers.instruments import (
    and_,
    cas,
    digimatic,
    dyn200,
    generic_ascii,
    kern,
    mark10,
    massa_k,
    mt_sics,
    ohaus,
    radwag,
    sartorius_sbi,
    sylvac,
    tenso_m,
)
from drivers.modbus import generic, profiles
from drivers.modbus.registers import Registers
from drivers.polls import CodecPoll

__all__ = ["DRIVERS", "Driver", "clashes", "plan_polls"]

DRIVERS: dict[str, Driver] = {
    driver.id: driver
    for driver in (
        generic.DRIVER,
        *profiles.DRIVERS,
        digimatic.DRIVER,
        sylvac.DRIVER,
        mark10.DRIVER,
        dyn200.DRIVER,
        tenso_m.DRIVER,
        mt_sics.DRIVER,
        sartorius_sbi.DRIVER,
        and_.DRIVER,
        ohaus.DRIVER,
        kern.DRIVER,
        radwag.DRIVER,
        massa_k.DRIVER,
        cas.DRIVER,
        generic_ascii.DRIVER,
    )
}

Channels = Mapping[str, tuple[Driver, Options]]


def plan_polls(channels: Channels, bus: BusSettings) -> list[Poll]:
    """The polls for channels that share a bus and a period. Keep them: they remember earlier frames."""
    sources = _sources(channels)
    polls: list[Poll] = [CodecPoll(name, one) for name, one in sources.items() if isinstance(one, Codec)]
    if registers := {name: one for name, one in sources.items() if isinstance(one, Registers)}:
        from drivers.modbus.client import merged_polls  # pymodbus is loaded only where it is used

        polls += merged_polls(registers, bus)
    return polls


def clashes(channels: Channels, bus: BusSettings) -> list[str]:
    """A sentence for each channel that cannot be on this bus with the ones before it."""
    problems = []
    earlier: dict[str, Codec | Registers] = {}
    for name, source in _sources(channels).items():
        if unfit := _unfit(source, bus):
            problems.append(f"{name} {unfit}.")
        for other_name, other in earlier.items():
            if reason := _clash(other, source):
                problems.append(f"{other_name} and {name} cannot share {bus.port}: {reason}.")
                break
        earlier[name] = source
    return problems


def _sources(channels: Channels) -> dict[str, Codec | Registers]:
    return {name: driver.source(options) for name, (driver, options) in channels.items()}


def _unfit(source: Codec | Registers, bus: BusSettings) -> str:
    if isinstance(source, Codec):
        return ""
    if bus.is_modbus_tcp:
        return "" if bus.is_network else 'is on a serial port, where framing = "tcp" does not exist'
    return "has address 0, the broadcast address, which no device answers" if source.address == 0 else ""


def _clash(first: Codec | Registers, second: Codec | Registers) -> str:
    if isinstance(first, Registers) and isinstance(second, Registers):
        zeroes = {source.commands["zero"].register for source in (first, second) if source.sign_byte}
        if first.address == second.address and len(zeroes) == 2 and 0x0800 in zeroes:
            return "every gauge on a hub needs its `input`, or zeroing one would zero them all"
        return ""
    if isinstance(first, Registers) or isinstance(second, Registers) or first.protocol != second.protocol:
        return "their protocols or framing differ, and one maker's request may be another's command"
    if first.stream != second.stream:
        return "a streaming instrument needs a port of its own"
    if not (first.place and second.place):
        return "their replies do not say which instrument sent them, so each needs a port of its own"
    if (first.place, first.request, first.remark) == (second.place, second.request, second.remark):
        return f"both read {first.place}"
    return ""
