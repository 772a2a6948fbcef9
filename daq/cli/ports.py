"""`soildaq ports`: the serial ports, by names that survive a replug. No port is opened."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from serial.tools.list_ports import comports
from serial.tools.list_ports_common import ListPortInfo

from daq.cli.common import AsJson, print_json
from drivers.links.serial_port import permission_advice

LINKS = Path("/dev/serial")
_BY_SOCKET = "It has no serial number, so this name is that of its USB socket: keep it in the same one."


class Port(NamedTuple):
    port: str
    device: str
    description: str
    note: str | None
    problem: str | None


def stable_ports(found: Iterable[ListPortInfo], links: Path) -> list[Port]:
    by_id, by_path = (
        {os.path.realpath(link): str(link) for link in sorted((links / folder).glob("*"), reverse=True)}
        for folder in ("by-id", "by-path")
    )
    listed = []
    for info in found:
        device = info.device
        # Adapters without a serial number all claim one by-id name, and the last one plugged in gets it.
        by_socket = info.vid is not None and not info.serial_number and device in by_path
        name = by_path[device] if by_socket else by_id.get(device) or by_path.get(device) or device
        description = "" if info.description == "n/a" else info.description
        problem = None if os.access(device, os.R_OK | os.W_OK) else permission_advice(device)
        listed.append(Port(name, device, description, _BY_SOCKET if by_socket else None, problem))
    return sorted(listed, key=lambda port: (port.port == port.device, port.port))


def ports(as_json: AsJson = False) -> None:
    """List the serial ports by their stable names."""
    listed = stable_ports(comports(), LINKS)
    if as_json:
        print_json([port._asdict() for port in listed])
        return
    if not listed:
        print("No serial ports were found. Plug the adapter in; `sudo dmesg` shows whether Linux saw it.")
    for port in listed:
        print(f'port = "{port.port}"')
        for line in (f"{port.description or 'Serial port'}, now {port.device}", port.note, port.problem):
            if line:
                print(f"    {line}")
