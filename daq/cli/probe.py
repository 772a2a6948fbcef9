"""`soildaq probe`: find Modbus devices, and show a register in every type and byte order."""

import asyncio
import json
import math
import re
import sys
from collections.abc import Sequence
from typing import Annotated, Literal, NamedTuple, get_args

import typer
from rich.console import Console

from daq.cli.common import AsJson, print_json
from daq.typed import InputError
from daq.units import parse_number, parse_quantity
from drivers.api import BusSettings, LineSettings, LinkError
from drivers.modbus.generic import numbering_warnings
from drivers.modbus.registers import Order, Table, Type, unpack, width
from drivers.modbus.scan import Found, scan

BAUDS = (9600, 19200, 38400, 57600, 115200, 4800)
Parity = Literal["N", "E", "O"]
_MATCH_WITHIN = 0.002  # the display may flicker between the look and the read


class View(NamedTuple):
    type: Type
    order: Order
    value: float | None
    scale: float | None  # the power of ten that makes the value what the display shows


def probe(
    port: Annotated[str, typer.Argument(help="A serial port, or tcp://host:port.")],
    address: Annotated[str, typer.Option(help="Addresses to try, such as 5 or 1-247.")] = "1-16,128,247",
    baud: Annotated[
        list[int] | None, typer.Option(min=50, max=4_000_000, help="Default: the six common rates.")
    ] = None,
    parity: Annotated[Parity | None, typer.Option(case_sensitive=False, help="Default: N, then E.")] = None,
    stop_bits: Annotated[int, typer.Option(min=1, max=2)] = 1,
    register: Annotated[int, typer.Option(min=0, max=0xFFFF, help="The wire address to read.")] = 0,
    table: Annotated[Table | None, typer.Option(help="Default: holding, or input if refused.")] = None,
    shows: Annotated[
        str | None, typer.Option(help="The number on the display, to pick the type, order and scale.")
    ] = None,
    timeout: Annotated[str, typer.Option(help="How long to wait for each address.")] = "0.15 s",
    echo: Annotated[bool, typer.Option("--echo", help="The adapter sends each request back.")] = False,
    framing: Annotated[Literal["rtu", "tcp"] | None, typer.Option(help="rtu, for RTU over TCP.")] = None,
    as_json: AsJson = False,
) -> None:
    """Find Modbus devices on a port, with reads only. Not for balances and gauges with text protocols."""
    addresses = _addresses(address)
    try:
        timeout_s = parse_quantity(timeout, "s")
        shown = None if shows is None else parse_number(shows)
    except ValueError as error:
        raise InputError(f"{error}.") from None
    if not 0.01 <= timeout_s <= 60:
        raise InputError("--timeout must be between 0.01 s and 60 s.")
    parities: Sequence[Parity] = [parity] if parity else ["N", "E"]
    buses = [
        BusSettings(port, LineSettings(rate, 8, check, stop_bits), timeout_s, echo, framing)
        for check in parities
        for rate in baud or BAUDS
    ]
    tables: Sequence[Table] = [table] if table else get_args(Table)
    for warning in numbering_warnings(register):
        print(warning, file=sys.stderr)
    bus, devices = _search(buses[:1] if buses[0].is_network else buses, addresses, tables, register)
    if as_json:
        found = [_as_json(device, register, shown) for device in devices]
        print_json({"bus": _bus_keys(bus), "devices": found})
    else:
        _show(bus, devices, register, shown)


def _addresses(typed: str) -> list[int]:
    addresses: dict[int, None] = {}
    for part in typed.split(","):
        match = re.fullmatch(r" *(\d{1,3})(?: *[-–] *(\d{1,3}))? *", part)
        if not match or not 1 <= int(match[1]) <= int(match[2] or match[1]) <= 255:
            raise InputError(f"--address: {part!r} is not an address from 1 to 255, or a range such as 1-16.")
        addresses |= dict.fromkeys(range(int(match[1]), int(match[2] or match[1]) + 1))
    return list(addresses)


def _search(
    buses: list[BusSettings], addresses: list[int], tables: Sequence[Table], register: int
) -> tuple[BusSettings, list[Found]]:
    """The devices at the first line settings at which any answers."""
    garbled = False
    with Console(stderr=True).status("") as status:
        for bus in buses:
            line = "" if bus.is_network else f"{bus.line}, "

            def progress(address: int, line: str = line) -> None:
                status.update(f"Trying {line}address {address}")

            try:
                outcome = asyncio.run(scan(bus, addresses, tables, register, progress))
            except LinkError as error:
                raise InputError(str(error)) from None
            if outcome.devices:
                return bus, outcome.devices
            garbled |= outcome.garbled
    if garbled:
        advice = "Bytes came back, but no valid reply: two devices may share an address, or it is not Modbus."
    elif buses[0].is_network:
        advice = "Try --address 1-255, --table input, a longer --timeout, or --framing rtu for a converter."
    else:
        advice = "Check the power, swap wires A and B, or try --address 1-247, --table input or --parity O."
    raise InputError(f"No Modbus device answered on {buses[0].port}. {advice}")


def _views(data: bytes, shown: float | None) -> list[View]:
    views = []
    for kind in get_args(Type):
        if len(data) >= (size := 2 * width(kind)):
            orders: Sequence[Order] = get_args(Order) if size == 4 else ("ABCD", "BADC")
            for order in orders:
                value = unpack(data[:size], kind, order)
                views.append(View(kind, order, value if math.isfinite(value) else None, _scale(value, shown)))
    return views


def _scale(value: float, shown: float | None) -> float | None:
    scales = (float(f"1e{power}") for power in range(-6, 4))
    return next((s for s in scales if shown and math.isclose(value * s, shown, rel_tol=_MATCH_WITHIN)), None)


def _bus_keys(bus: BusSettings) -> dict[str, object]:
    line = {"baud": bus.line.baud, "parity": bus.line.parity, "stop_bits": bus.line.stop_bits}
    keys = {"port": bus.port, **({} if bus.is_network else line), "echo": bus.echo, "framing": bus.framing}
    return {key: value for key, value in keys.items() if value}


def _as_json(device: Found, register: int, shown: float | None) -> dict[str, object]:
    return {
        "address": device.address,
        "table": device.table,
        "register": register,
        "bytes": device.data.hex(" ").upper(),
        "problem": device.detail or None,
        "values": [view._asdict() for view in _views(device.data, shown)],
    }


def _show(bus: BusSettings, devices: list[Found], register: int, shown: float | None) -> None:
    print(f"Found on {bus.port}" + ("" if bus.is_network else f" at {bus.line}") + ":")
    for device in devices:
        what = device.data.hex(" ").upper() or device.detail
        print(f"  address {device.address}, {device.table} register {register}: {what}")
    if not (first := next((device for device in devices if device.data), None)):
        return
    views = _views(first.data, shown)
    others = " (--address picks another)" if len(devices) > 1 else ""
    print(f"\nAddress {first.address}{others} reads as:")
    for view in views:
        value = "not a number" if view.value is None else f"{view.value:.10g}"
        matches = f"  matches with scale = {view.scale:g}" if view.scale else ""
        print(f"  {view.type:<8} {view.order} {value:>17}{matches}")
    # A 32-bit value that is small also matches as 16 bits, until it grows.
    best = max((view for view in views if view.scale), key=lambda view: width(view.type), default=None)
    if not best:
        print(
            "\nNone matches the display." if shown else "\nAdd --shows with a displayed number other than 0."
        )
        print("Until one matches, the type, order and scale below are only examples.")
    view = best or max(views, key=lambda view: width(view.type))
    channel = {"bus": "bus1", "driver": "modbus", "address": first.address, "table": first.table}
    channel |= {"register": register, "type": view.type, "order": view.order, "scale": view.scale or 1}
    for title, keys in (("buses.bus1", _bus_keys(bus)), (f"channels.device{first.address}", channel)):
        print(f"\n[{title}]")
        for key, setting in keys.items():
            print(f"{key} = {json.dumps(setting, ensure_ascii=False)}")
    print('unit = "mm"  # change to the unit of the display')
