"""The tables that describe the lab itself: [lab], [buses], [channels] and [rigs]."""

import contextlib
import re
import zoneinfo
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import urlsplit

from pydantic import Field, ValidationInfo, field_validator

from daq import units
from daq.calibration import Calibration
from daq.config.values import LocalPath, Name, Seconds, Table, beside_the_file, quantity
from daq.text import Language
from daq.typed import Number, suggestion

MANUAL = "manual"
MIN_PERIOD_S = 0.001


class LabTable(Table):
    id: Name
    data_dir: LocalPath = Field(default=Path("data"), validate_default=True)
    name: str = Field(default="", max_length=200)
    language: Language = "en"
    timezone: str | None = None  # the PC's own by default
    simulated: bool = False
    fast_start: Annotated[float, quantity("s"), Field(ge=0, le=3600)] = 180
    disk_low_mb: int = Field(default=500, ge=0)

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            zoneinfo.ZoneInfo(name)
        except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
            known = zoneinfo.available_timezones()
            raise ValueError(f"{name!r} is not a time zone.{suggestion(name, known)}") from None
        return name

    @property
    def zone(self) -> zoneinfo.ZoneInfo | None:
        return zoneinfo.ZoneInfo(self.timezone) if self.timezone else None


class BusTable(Table):
    port: str
    baud: int | None = Field(default=None, ge=50, le=4_000_000)
    data_bits: Literal[7, 8] | None = None
    parity: Literal["N", "E", "O"] | None = None
    stop_bits: Literal[1, 2] | None = None
    dtr: bool | None = None
    rts: bool | None = None
    timeout: Annotated[Seconds, Field(le=60)] | None = None
    echo: bool = False
    framing: Literal["rtu", "tcp"] | None = None

    @field_validator("parity", mode="before")
    @classmethod
    def _parity_word(cls, typed: Any) -> Any:
        words = ("none", "even", "odd", "n", "e", "o")
        return typed[0].upper() if isinstance(typed, str) and typed.lower() in words else typed

    @field_validator("port")
    @classmethod
    def _device_or_socket(cls, port: str, info: ValidationInfo) -> str:
        port = port.strip()
        if not port:
            raise ValueError("name a port. `soildaq ports` lists them")
        if "://" not in port and not re.fullmatch(r"[\w.-]+:\d+", port):
            return str(beside_the_file(Path(port), info))
        with contextlib.suppress(ValueError):
            address = urlsplit(port)
            if address.scheme == "tcp" and address.hostname and address.port:
                return f"tcp://{address.netloc}"
        raise ValueError('a network port is written "tcp://host:502"')


class ChannelTable(Table):
    """The keys of every channel. The rest of its table belongs to its driver."""

    driver: str
    unit: str
    bus: str | None = None
    range: tuple[Number, Number] | None = None
    every: Annotated[Seconds, Field(ge=MIN_PERIOD_S)] | None = None
    fastest: Annotated[Seconds, Field(ge=MIN_PERIOD_S)] | None = None
    calibration: Calibration | None = None

    @field_validator("unit")
    @classmethod
    def _known_unit(cls, typed: str) -> str:
        unit = units.canonical(typed)
        if unit is None:
            known = [name for kind in units.KINDS.values() for name in kind]
            raise ValueError(f"{typed!r} is not a unit.{suggestion(typed, known)}")
        return unit

    @field_validator("range", mode="before")
    @classmethod
    def _two_ends(cls, typed: Any, info: ValidationInfo) -> Any:
        if not isinstance(typed, list | tuple) or len(typed) != 2:
            raise ValueError("two numbers are needed, with decimal points, such as [0, 12.5]")
        return [_in_unit(end, info.data.get("unit")) for end in typed]

    @field_validator("range")
    @classmethod
    def _low_first(cls, ends: tuple[float, float]) -> tuple[float, float]:
        if ends[0] >= ends[1]:
            raise ValueError("the low end comes first, such as [0, 25]")
        return ends


def _in_unit(typed: object, unit: str | None) -> object:
    """A number as it is, and a quantity such as "25 мм" in the channel's unit."""
    if not isinstance(typed, str) or unit is None:
        return typed
    try:
        return units.parse_number(typed)
    except ValueError:
        return units.parse_quantity(typed, unit)


class RigTable(Table):
    gauges: tuple[str, ...] = Field(default=(), max_length=8)
    load: str | None = None
    torque: str | None = None
    angle: str | None = None
    force: str | None = None
    shear: str | None = None
    reversed: tuple[str, ...] = ()  # channels that count down as the specimen settles or shears
    lever_ratio: Number = Field(default=1.0, gt=0)
    dead_load: Annotated[float, quantity("N"), Field(ge=0)] = 0  # on the specimen with no weights hung
    load_step: Annotated[float, quantity("N"), Field(gt=0)] = 5  # the least change that is a new load
    jump: Annotated[float, quantity("mm"), Field(gt=0)] = 0.5

    @field_validator("gauges", "reversed", mode="before")
    @classmethod
    def _one_is_a_list(cls, typed: Any) -> Any:
        return [typed] if isinstance(typed, str) else typed

    def channels(self) -> list[tuple[str, str]]:
        """Each channel's role and name."""
        single = [(role, getattr(self, role)) for role in ("load", "torque", "angle", "force", "shear")]
        return [("gauges", name) for name in self.gauges] + [(role, name) for role, name in single if name]
