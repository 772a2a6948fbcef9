"""`soildaq check`: what the daemon would make of the configuration. No port is opened."""

import asyncio
from pathlib import Path
from typing import Any

from daq.alerts.destinations import check_urls
from daq.cli.common import DEFAULT_CONFIG, AsJson, ConfigFile, print_json
from daq.config import Config, load_config, review
from daq.config.alerts import AlertsConfig
from daq.config.instruments import Bus, Channel
from daq.config.load import sound_outlets
from daq.typed import InputError
from daq.units import duration_text


def check(config: ConfigFile = DEFAULT_CONFIG, as_json: AsJson = False) -> None:
    """List every error in the configuration, or show what it would poll."""
    try:
        loaded = _load(config)
    except InputError as error:
        if as_json:
            print_json({"ok": False, "errors": error.problems, "warnings": []})
        raise
    warnings = review.warnings(loaded) + review.missing_ports(loaded)
    if as_json:
        print_json({"ok": True, "errors": [], "warnings": warnings, **_payload(loaded)})
        return
    _show(loaded)
    for warning in warnings:
        print(f"Warning: {warning}")
    print(f"{config} is valid{_counted(len(warnings))}.")


def _load(path: Path) -> Config:
    """Raises InputError with the file's problems, its secrets' and its alert URLs' together."""
    outlets = sound_outlets(path)
    problems = review.secret_problems(outlets)
    alerts = outlets.get("alerts")
    if isinstance(alerts, AlertsConfig) and not review.secret_problems({"alerts": alerts}):
        try:
            asyncio.run(check_urls(alerts))
        except InputError as error:
            problems += error.problems
    try:
        loaded = load_config(path)
    except InputError as error:
        raise InputError(*error.problems, *problems) from None
    if problems:
        raise InputError(*problems)
    return loaded


def _counted(warnings: int) -> str:
    return f", with {warnings} warning{'s' * (warnings > 1)}" if warnings else ""


def _payload(config: Config) -> dict[str, Any]:
    return {
        "lab": config.lab.id,
        "data_dir": str(config.lab.data_dir),
        "buses": [
            {
                "name": bus.name,
                "port": bus.settings.port,
                "line": None if bus.settings.is_network else str(bus.settings.line),
                "timeout_s": bus.settings.timeout_s,
                "polls": len(bus.polls()),
                "occupancy": None if bus.settings.is_network else bus.occupancy(),
            }
            for bus in config.buses.values()
        ],
        "channels": [
            {
                "name": channel.name,
                "bus": channel.table.bus,
                "driver": channel.table.driver,
                "source": channel.source,
                "unit": channel.table.unit,
                "range": channel.table.range,
                "every_s": channel.table.every if channel.manual else channel.period_s,
            }
            for channel in config.channels.values()
        ],
        "rigs": [
            {"name": name, "channels": {channel: role for role, channel in rig.channels()}}
            for name, rig in config.rigs.items()
        ],
    }


def _show(config: Config) -> None:
    print(f"Lab {config.lab.id}{' (simulated)' * config.lab.simulated}, data in {config.lab.data_dir}\n")
    manual = [channel for channel in config.channels.values() if channel.manual]
    groups = [(_bus_line(bus), list(bus.channels.values())) for bus in config.buses.values()]
    for heading, channels in [*groups, ("Read by hand", manual)]:
        if channels:
            print(heading, *map(_channel_lines, channels), "", sep="\n")
    for name, rig in config.rigs.items():
        print(f"Rig {name}: {', '.join(f'{channel} ({role})' for role, channel in rig.channels())}")


def _bus_line(bus: Bus) -> str:
    settings = bus.settings
    line = "" if settings.is_network else f", {settings.line}, {bus.occupancy():.0%} busy"
    return f"Bus {bus.name}: {settings.port}{line}, timeout {settings.timeout_s:g} s"


def _channel_lines(channel: Channel) -> str:
    table = channel.table
    facts = [f"{table.range[0]:g} to {table.range[1]:g} {table.unit}" if table.range else table.unit]
    if table.every or not channel.manual:
        facts.append(f"every {duration_text(channel.period_s)}")
    if calibration := table.calibration:
        facts.append(f"calibrated, due {calibration.due}" if calibration.due else "calibrated")
    return f"  {channel.name}: {', '.join(facts)}" + ("" if channel.manual else f"\n      {channel.source}")
