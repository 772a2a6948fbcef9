"""What changes only with the configuration: rigs, channels, units, criteria, and the methods' forms."""

import asyncio
import os
import zlib
import zoneinfo
from collections.abc import Callable
from pathlib import Path
from typing import Any

from aiohttp import web
from pydantic import BaseModel

from daq import units
from daq.config.instruments import Channel
from daq.lab.lab import Lab
from daq.methods import get_method, method_ids
from daq.methods.base.fields import Sample
from daq.methods.base.keys import keys_of
from daq.methods.base.method import Method
from daq.stabilization import CRITERIA
from daq.text import Language
from daq.web.replies import language_of, reply

STATIC = Path(__file__).with_name("static")
_EDITION = zlib.crc32(b"".join(path.read_bytes() for path in sorted(STATIC.rglob("*.js"))))
_TAKEN_UNITS = ("g", "mm", "cm")  # of the fields that an instrument may fill in
_OTHER_UNITS = ("cm2", "g/cm3", "mm/m", "mm/min", "deg/s", "cm2/min", "m2/yr", "m/day", "1/MPa")
_PLACES = {"mm": 3, "g": 2}


def form_of(model: type[BaseModel], language: Language) -> list[dict[str, Any]]:
    described = [key.described(language) for key in keys_of(model)]
    for key in described:
        bounds = (
            getattr(one, name, -1) for one in model.model_fields[key["key"]].metadata for name in ("ge", "gt")
        )
        key["unsigned"] = any(bound >= 0 for bound in bounds)
    return described


class Catalog:
    def __init__(self, lab: Lab, revision: Callable[[], str]) -> None:
        self._lab = lab
        self._revision = revision

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/console/catalog", self._catalog),
            web.get("/api/console/methods", self._methods),
        ]

    async def _catalog(self, request: web.Request) -> web.Response:
        config, language = self._lab.config, language_of(request, self._lab.language)
        rig_of = {channel: name for name, rig in config.rigs.items() for _, channel in rig.channels()}
        known_units = [*(unit for kind in units.KINDS.values() for unit in kind), *_OTHER_UNITS]
        return reply(
            {
                "revision": self._revision(),
                "edition": _EDITION,
                "zone": config.lab.timezone or _own_zone(),
                "symbols": {unit: units.symbol(unit)[language] for unit in known_units},
                "criteria": [{"name": name, "text": one.text[language]} for name, one in CRITERIA.items()],
                "sample_keys": list(Sample.model_fields),
                "rigs": {
                    name: {"roles": [role for role, _ in rig.channels()]} for name, rig in config.rigs.items()
                },
                "channels": [
                    _channel(channel, rig_of.get(name)) for name, channel in config.channels.items()
                ],
            }
        )

    async def _methods(self, request: web.Request) -> web.Response:
        language = language_of(request, self._lab.language)
        # Importing every method takes long enough to make polls late.
        return reply(await asyncio.to_thread(_rig_methods, language))


def described(method: Method[Any], setup: type[BaseModel], language: Language) -> dict[str, Any]:
    return {
        "id": method.id,
        "title": method.title[language],
        "standard": method.standard[language],
        "setup": form_of(setup, language),
    }


def _rig_methods(language: Language) -> list[dict[str, Any]]:
    return [
        described(method, procedure.setup, language)
        | {"roles": list(procedure.roles(procedure.setup.model_construct()))}
        for method in map(get_method, method_ids())
        if (procedure := method.procedure)
    ]


def _channel(channel: Channel, rig: str | None) -> dict[str, Any]:
    unit = channel.table.unit
    return {
        "name": channel.name,
        "rig": rig,
        "unit": unit,
        "places": _PLACES.get(unit),
        "manual": channel.manual,
        "actions": [] if channel.manual else sorted(channel.instrument[0].actions, reverse=True),
        "factors": {
            to: units.factor(unit, to) for to in _TAKEN_UNITS if units.kind_of(to) == units.kind_of(unit)
        },
    }


def _own_zone() -> str | None:
    """The PC's time zone by name, so that a phone set to another shows the lab's times."""
    name = os.environ.get("TZ", "").lstrip(":") or str(Path("/etc/localtime").resolve())
    try:
        return zoneinfo.ZoneInfo(name.rpartition("zoneinfo/")[2]).key
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        return None
