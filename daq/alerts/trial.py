"""A test message to each destination, sent the way an alert is."""

import asyncio
from typing import NamedTuple

from daq.alerts import heartbeat, sending
from daq.alerts.destinations import Destination, heartbeat_url, read_destinations, url_problem
from daq.alerts.messages import Composer
from daq.config import Config
from daq.typed import InputError, no_such

_HEARTBEAT = "heartbeat"


class Trial(NamedTuple):
    destination: str
    place: str
    error: str | None


async def try_destinations(config: Config, only: str | None = None) -> list[Trial]:
    destinations = read_destinations(config.alerts)
    beat = heartbeat_url(config.alerts)
    names = [each.name for each in destinations] + [_HEARTBEAT] * bool(beat)
    if not names:
        raise InputError(f'{config.path} names no destination. Add one under [alerts], as urls = ["…"].')
    if only is not None and only not in names:
        raise InputError(no_such("destination", only, names))
    trials = [_try(config, each) for each in destinations if only in (None, each.name)]
    if beat and only in (None, _HEARTBEAT):
        trials.append(_try_heartbeat(beat))
    return await asyncio.gather(*trials)


async def _try(config: Config, to: Destination) -> Trial:
    error = url_problem(to.url, valid=True)
    if error is None and (cause := await sending.send(to.url, Composer(config.lab, to).test())):
        error = url_problem(to.url, valid=cause != sending.CAUSES["url"]) or f"{cause.en}."
    return Trial(to.name, to.place, error)


async def _try_heartbeat(url: str) -> Trial:
    cause = await heartbeat.fetch(url)
    return Trial(_HEARTBEAT, "alerts.heartbeat", cause and f"{cause}.")
