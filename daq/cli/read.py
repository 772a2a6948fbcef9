"""`soildaq read`."""

import asyncio
import sys
from typing import Annotated, Any

import typer

from daq.acquisition.quality import judge
from daq.cli.client import DaemonDownError, send
from daq.cli.common import DEFAULT_CONFIG, AsJson, ConfigFile, print_json
from daq.clock import Clock
from daq.config import Config, load_config
from daq.config.load import load_contact
from daq.records import DISCONNECTED, GOOD, Observation, iso_time
from daq.typed import InputError, no_such
from drivers.api import LinkError
from drivers.links import open_link
from drivers.registry import plan_polls


def read(
    channel: Annotated[str, typer.Argument(metavar="CHANNEL")],
    trace: Annotated[bool, typer.Option("--trace", help="Show the bytes, on standard error.")] = False,
    config: ConfigFile = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Take one reading: through the daemon if it runs, and from the instrument if not."""
    settings = load_contact(config)
    try:
        reply = send(settings, {"command": "read", "channel": channel, "trace": trace})
    except DaemonDownError:
        settings = load_config(config)
        if channel not in settings.channels:
            raise InputError(no_such("channel", channel, settings.channels)) from None
        if settings.channels[channel].manual:
            raise
        reply = asyncio.run(_directly(settings, channel))
    reading, mark = reply["reading"], {"simulated": True} if settings.lab.simulated else {}
    for way, digits in reply["trace"] if trace else ():
        data = bytes.fromhex(digits)
        shown = "".join(chr(byte) if 32 <= byte < 127 else "." for byte in data)
        print(f"{way:<8}  {data.hex(' ').upper()}  |{shown}|", file=sys.stderr)
    if as_json:
        print_json(reading | mark)
    else:
        value = "no value" if reading["value"] is None else f"{reading['value']:.10g} {reading['unit']}"
        print(f"{channel}: {value} ({reading['quality']}{', simulated' if mark else ''})")
    if reading["quality"] != GOOD and reply["detail"]:
        print(reply["detail"], file=sys.stderr)


async def _directly(config: Config, name: str) -> dict[str, Any]:
    """A reading that is not stored, and so has no place in the count: its `seq` is 0."""
    channel, passed = config.channels[name], []
    bus = config.buses[channel.table.bus or ""]
    try:
        link = await open_link(bus.settings, lambda way, data: passed.append([way, data.hex()]))
        try:
            (poll,) = plan_polls({name: channel.instrument}, bus.settings)
            found = judge(channel.table, (await poll.read(link))[0])
        finally:
            await link.close()
    except LinkError as error:
        found = Observation(None, None, DISCONNECTED, str(error))
    reading = {
        "seq": 0,
        "time": iso_time(Clock().now().time_ms),
        "value": found.value,
        "unit": channel.table.unit,
    }
    return {"reading": reading | {"quality": found.quality}, "detail": found.detail, "trace": passed}
