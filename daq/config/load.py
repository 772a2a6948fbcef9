"""Reading the configuration file. Every problem in it is reported at once."""

import contextlib
import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from daq import units
from daq.config.alerts import AlertsConfig
from daq.config.instruments import Bus, Channel, join_bus
from daq.config.keys import as_meant, hint_for_key, hint_for_kind, with_choices
from daq.config.mqtt import MqttConfig
from daq.config.tables import MANUAL, BusTable, ChannelTable, LabTable, RigTable
from daq.config.values import check_name
from daq.config.web import WebConfig
from daq.methods.base.steps import ROLE_UNITS
from daq.typed import MAX_FILE_BYTES, InputError, decode, read_toml, sentences, suggestion
from drivers.registry import DRIVERS, clashes

MAX_ENTRIES = 5000
_TABLES = ("lab", "mqtt", "web", "alerts", "buses", "channels", "rigs")
_ROLE_KINDS: dict[str, str | None] = {role: units.kind_of(unit) for role, unit in ROLE_UNITS.items()}
_OUTLETS: dict[str, type[BaseModel]] = {"mqtt": MqttConfig, "web": WebConfig, "alerts": AlertsConfig}
_TABLE_START = re.compile(r"(?m)^(?=[ \t]*\[[ \t]*[^\W\d])")

ModelT = TypeVar("ModelT", bound=BaseModel)


@dataclass(frozen=True)
class Config:
    path: Path
    lab: LabTable
    mqtt: MqttConfig
    web: WebConfig
    alerts: AlertsConfig
    buses: Mapping[str, Bus]  # those that have channels
    channels: Mapping[str, Channel]
    rigs: Mapping[str, RigTable]


def load_config(path: Path) -> Config:
    """Raises InputError with all the problems."""
    return _Loader(path.absolute(), _read(path)).load()


def load_lab(path: Path) -> LabTable:
    """The [lab] table alone, for work on the store that a slip elsewhere in the file must not stop."""
    return _load_only(path, "lab").lab


def load_contact(path: Path) -> Config:
    """[lab] and [web] alone: a daemon that refused a bad edit runs on, and must stay within reach."""
    return _load_only(path, "lab", "web")


def sound_outlets(path: Path) -> dict[str, BaseModel]:
    """Those of [mqtt], [web] and [alerts] that are valid, whatever the rest of the file is."""
    try:
        return _Loader(path.absolute(), _read(path)).outlets()
    except InputError:
        return {}


def _load_only(path: Path, *tables: str) -> Config:
    try:
        document = _read(path)
    except InputError:
        if "lab" not in (document := _read_only(path, tables)):
            raise
    return _Loader(path.absolute(), {name: document.get(name, {}) for name in tables}).load()


def _read_only(path: Path, tables: tuple[str, ...]) -> dict[str, Any]:
    """Some tables of a file that is not valid TOML as a whole. Nothing if they are at fault too."""
    wanted = re.compile(rf"\s*\[\s*({'|'.join(tables)})\b")
    with contextlib.suppress(OSError, ValueError, RecursionError):
        if path.is_file() and path.stat().st_size <= MAX_FILE_BYTES:
            top, *parts = _TABLE_START.split(decode(path.read_bytes()))
            return tomllib.loads(top + "".join(filter(wanted.match, parts)))
    return {}


def _read(path: Path) -> dict[str, Any]:
    if not os.path.lexists(path):
        raise InputError(
            f"There is no file {path}. Name one with --config, or write one with `soildaq init`."
        )
    return read_toml(path)


class _Loader:
    def __init__(self, path: Path, document: dict[str, Any]) -> None:
        self._path = path
        self._document = document
        self._problems = [
            f"{key}: unknown table.{suggestion(key, _TABLES)}" for key in document if key not in _TABLES
        ]
        self._buses = self._entries("buses")
        self._channels = self._entries("channels")
        # A channel with other faults still has a unit that its rig can be checked against.
        self._units = {name: units.canonical(str(keys.get("unit"))) for name, keys in self._channels.items()}

    def load(self) -> Config:
        lab = self._table(LabTable, "lab", self._document.get("lab", {}))
        mqtt = self._table(MqttConfig, "mqtt", self._document.get("mqtt", {}))
        web = self._table(WebConfig, "web", self._document.get("web", {}))
        alerts = self._table(AlertsConfig, "alerts", self._document.get("alerts", {}))
        channels = {name: c for name, keys in self._channels.items() if (c := self._channel(name, keys))}
        buses = self._join_buses(channels)
        rigs = {name: r for name, keys in self._entries("rigs").items() if (r := self._rig(name, keys))}
        if mqtt and web and mqtt.host is None and mqtt.port == web.port:
            self._problems.append(f"web.port: the embedded MQTT broker has port {web.port} too.")
        if self._problems or not (lab and mqtt and web and alerts):
            raise InputError(*self._problems)
        return Config(self._path, lab, mqtt, web, alerts, buses, channels, rigs)

    def outlets(self) -> dict[str, BaseModel]:
        return {
            name: table
            for name, model in _OUTLETS.items()
            if (table := self._table(model, name, self._document.get(name, {})))
        }

    def _table(self, model: type[ModelT], place: str, keys: object) -> ModelT | None:
        if not isinstance(keys, dict):
            self._problems.append(f"{place}: should be a table, written [{place}].")
            return None
        try:
            return model.model_validate(as_meant(keys, model), context={"folder": self._path.parent})
        except ValidationError as error:
            self._problems += [
                with_choices(problem, model, place) for problem in sentences(error, model, place)
            ]
            return None

    def _entries(self, group: str) -> dict[str, dict[str, Any]]:
        entries = self._document.get(group, {})
        if not isinstance(entries, dict) or len(entries) > MAX_ENTRIES:
            self._problems.append(
                f"{group}: should be up to {MAX_ENTRIES} tables, each written [{group}.NAME]."
            )
            return {}
        for name, keys in entries.items():
            try:
                check_name(name)
                if not isinstance(keys, dict):
                    raise ValueError(f"should be a table, written [{group}.{name}]")
            except ValueError as error:
                self._problems.append(f"{group}.{name}: {error}.")
        return {name: keys for name, keys in entries.items() if isinstance(keys, dict)}

    def _channel(self, name: str, keys: dict[str, Any]) -> Channel | None:
        place, common = f"channels.{name}", ChannelTable.model_fields
        table = self._table(ChannelTable, place, {key: keys[key] for key in keys if key in common})
        driver_id = str(keys.get("driver", "")).strip().lower()
        driver = DRIVERS.get(driver_id)
        self._check_bus(place, keys.get("bus"), manual=driver_id == MANUAL)
        if driver is None and driver_id != MANUAL:
            if "driver" in keys:
                hint = suggestion(driver_id, [*DRIVERS, MANUAL])
                self._problems.append(f"{place}.driver: there is no driver {driver_id!r}.{hint}")
            known = {key for other in DRIVERS.values() for key in other.options.model_fields}
            self._check_keys(place, keys, {*common, *known})
            return None
        own = {f.alias or key for key, f in driver.options.model_fields.items()} if driver else set()
        self._check_keys(place, keys, {*common, *own})
        if driver is None:
            return Channel(name, table.model_copy(update={"driver": MANUAL}), None) if table else None
        options = self._table(driver.options, place, {key: keys[key] for key in keys if key in own})
        unit = self._units[name]
        kinds = driver.kinds(options) if options is not None else None
        if unit and kinds is not None and not _can_measure(kinds, units.kind_of(unit)):
            hint = hint_for_kind(driver, options, units.kind_of(unit))
            self._problems.append(
                f"{place}.unit: {unit} is a unit of {units.kind_of(unit)}, "
                f"but this {driver_id} channel measures {' or '.join(sorted(kinds))}.{hint}"
            )
        if table is None or options is None:
            return None
        return Channel(name, table.model_copy(update={"driver": driver_id}), options)

    def _check_keys(self, place: str, keys: dict[str, Any], known: set[str]) -> None:
        self._problems += [
            f"{place}.{key}: unknown key.{hint_for_key(key, known)}" for key in keys if key not in known
        ]

    def _check_bus(self, place: str, bus: object, manual: bool) -> None:
        if manual and bus is not None:
            self._problems.append(f"{place}.bus: a hand-read gauge is on no bus.")
        elif not manual and bus is None:
            self._problems.append(f"{place}.bus: this key is required.")
        elif isinstance(bus, str) and bus not in self._buses:
            self._problems.append(f"{place}.bus: there is no bus {bus!r}.{suggestion(bus, self._buses)}")

    def _join_buses(self, channels: dict[str, Channel]) -> dict[str, Bus]:
        members: dict[str | None, dict[str, Channel]] = {}
        for channel in channels.values():
            if not channel.manual:
                members.setdefault(channel.table.bus, {})[channel.name] = channel
        buses: dict[str, Bus] = {}
        owners: dict[str, str] = {}
        for name, keys in self._buses.items():
            table = self._table(BusTable, f"buses.{name}", keys)
            if table is None or name not in members:
                continue
            buses[name] = bus = join_bus(name, table, members[name], self._problems)
            instruments = {channel.name: channel.instrument for channel in bus.channels.values()}
            self._problems += [f"buses.{name}: {clash}" for clash in clashes(instruments, bus.settings)]
            if (
                not bus.settings.is_network
                and owners.setdefault(device := os.path.realpath(table.port), name) != name
            ):
                self._problems.append(f"buses.{name}.port: bus {owners[device]} has this port too.")
        return buses

    def _rig(self, name: str, keys: dict[str, Any]) -> RigTable | None:
        place = f"rigs.{name}"
        used: list[str] = []
        for role, kind in _ROLE_KINDS.items():
            named = keys.get(role, [])
            for channel in (c for c in (named if isinstance(named, list) else [named]) if isinstance(c, str)):
                unit = self._units.get(channel)
                if channel not in self._channels:
                    hint = suggestion(channel, self._channels)
                    self._problems.append(f"{place}.{role}: there is no channel {channel!r}.{hint}")
                elif channel in used:
                    self._problems.append(f"{place}.{role}: the rig has channel {channel!r} twice.")
                elif unit and not _can_measure(frozenset([units.kind_of(unit) or ""]), kind):
                    self._problems.append(
                        f"{place}.{role}: channel {channel!r} is in {unit}, but a unit of {kind} is needed."
                    )
                used.append(channel)
        rig = self._table(RigTable, place, keys)
        if rig is not None:
            self._problems += [
                f"{place}.reversed: the rig has no channel {channel!r}.{suggestion(channel, used)}"
                for channel in rig.reversed
                if channel not in used
            ]
        return rig


def _can_measure(kinds: frozenset[str], kind: str | None) -> bool:
    return kind in kinds or (kind == "force" and "mass" in kinds)
