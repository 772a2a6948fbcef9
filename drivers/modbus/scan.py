"""Looking for Modbus devices. Only functions 3 and 4, which read, are ever sent."""

import asyncio
from collections.abc import Callable, Sequence
from typing import NamedTuple

from drivers.api import BAD_FRAME, ECHO, REJECTED, TIMEOUT, BusSettings, Link, LinkError, Measurement
from drivers.links import open_link
from drivers.modbus.client import read_registers
from drivers.modbus.registers import Table

_LISTEN_S = 0.3
_MORE_THAN_NOISE_BYTES = 6


class Found(NamedTuple):
    address: int
    table: Table
    data: bytes  # of the register and the next; of the register alone if there is no next; or none
    detail: str = ""  # why there is none


class Scan(NamedTuple):
    devices: list[Found]
    garbled: bool  # something answered, but not validly


async def scan(
    bus: BusSettings,
    addresses: Sequence[int],
    tables: Sequence[Table],
    register: int,
    progress: Callable[[int], None],
) -> Scan:
    """Raises LinkError, also when the line is not fit to be scanned."""
    link = await open_link(bus)
    try:
        await asyncio.sleep(_LISTEN_S)
        if len(heard := link.take()) >= _MORE_THAN_NOISE_BYTES:
            raise LinkError(
                f"Something on {bus.port} is sending by itself ({heard[-40:]!r}), so the scan has stopped. "
                "It is a streaming instrument, or another Modbus master."
            )
        devices, garbled = [], False
        for address in addresses:
            progress(address)
            outcome = await _look(link, address, tables, register)
            if isinstance(outcome, Found):
                devices.append(outcome)
            elif outcome.quality == ECHO:
                advice = "Leave --echo out." if bus.echo else "Add --echo, and set echo = true on the bus."
                verb = "does not send" if bus.echo else "sends"
                raise LinkError(f"The adapter on {bus.port} {verb} requests back. {advice}")
            else:
                garbled |= outcome.quality == BAD_FRAME
        return Scan(devices, garbled)
    finally:
        await link.close()


async def _look(link: Link, address: int, tables: Sequence[Table], register: int) -> Found | Measurement:
    refusal = None
    for table in tables:
        for count in (2, 1) if register < 0xFFFF else (1,):
            reply = await read_registers(link, address, table, range(register, register + count))
            if isinstance(reply, bytes):
                return Found(address, table, reply)
            if reply.quality in (TIMEOUT, BAD_FRAME, ECHO):
                return refusal or reply
            refusal = refusal or Found(address, table, b"", reply.detail)
            if reply.quality != REJECTED:
                return refusal
    assert refusal
    return refusal
