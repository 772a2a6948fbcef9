"""What `check` and the daemon say of a configuration that loads."""

import os
from collections.abc import Iterator, Mapping

from pydantic import BaseModel

from daq.config.load import Config
from daq.config.values import Secret
from daq.typed import InputError

# Instruments take time to answer, and a faulty poll needs room to be tried again.
_FULL_BUS = 0.85


def warnings(config: Config) -> list[str]:
    found = []
    for channel in config.channels.values():
        if not channel.manual:
            driver, options = channel.instrument
            found += [f"channels.{channel.name}: {warning}" for warning in driver.warnings(options)]
            if channel.period_s < driver.fastest_s:
                found.append(
                    f"channels.{channel.name}.every: this instrument may not answer more often than "
                    f"every {driver.fastest_s:g} s."
                )
    for bus in config.buses.values():
        if (share := bus.occupancy()) > _FULL_BUS:
            found.append(
                f"buses.{bus.name}: the polls need {share:.0%} of the line's time at "
                f"{bus.settings.line.baud} baud, so the bus cannot carry these rates. "
                "Poll less often or raise the baud rate."
            )
        readers: dict[str, str] = {}
        found += [
            f"channels.{name}: it reads the same as {first}. Is the address right?"
            for name, channel in bus.channels.items()
            if (first := readers.setdefault(f"{channel.table.driver} {channel.options!r}", name)) != name
        ]
    gauges: dict[str, str] = {}
    found += [
        f"rigs.{name}.gauges: rig {first} has gauge {gauge!r} too. Is the name right?"
        for name, rig in config.rigs.items()
        for gauge in rig.gauges
        if (first := gauges.setdefault(gauge, name)) != name
    ]
    found += [
        f"channels.{name}.range: not set, so a gauge at the end of its travel would look stable."
        for name in gauges
        if config.channels[name].table.range is None
    ]
    found += [
        f'{place}: the secret is in the configuration file. Prefer {{ file = "…" }} or {{ env = "…" }}.'
        for place, secret in _secrets(_outlets(config))
        if secret.text is not None and ("password" in place or place.startswith("web.users."))
    ]
    return found


def missing_ports(config: Config) -> list[str]:
    return [
        f"buses.{bus.name}.port: there is no {bus.settings.port} now. `soildaq ports` lists those plugged in."
        for bus in config.buses.values()
        if not bus.settings.is_network and not os.access(bus.settings.port, os.F_OK)
    ]


def check_secrets(config: Config) -> None:
    """Raises InputError for all the secrets that cannot be read."""
    if problems := secret_problems(_outlets(config)):
        raise InputError(*problems)


def secret_problems(tables: Mapping[str, BaseModel]) -> list[str]:
    problems = []
    for place, secret in _secrets(tables):
        try:
            secret.reveal()
        except InputError as error:
            problems.append(f"{place}: {error}")
    return problems


def _outlets(config: Config) -> dict[str, BaseModel]:
    return {"mqtt": config.mqtt, "web": config.web, "alerts": config.alerts}


def _secrets(tables: Mapping[str, BaseModel]) -> Iterator[tuple[str, Secret]]:
    for name, table in tables.items():
        yield from _secrets_in(name, table)


def _secrets_in(place: str, value: object) -> Iterator[tuple[str, Secret]]:
    if isinstance(value, Secret):
        yield place, value
    elif isinstance(value, BaseModel | dict):
        for key, inner in dict(value).items():
            yield from _secrets_in(f"{place}.{key}", inner)
    elif isinstance(value, tuple):
        for number, inner in enumerate(value, 1):
            yield from _secrets_in(f"{place}[{number}]", inner)
