"""Modbus instruments, as data over the generic driver.

A channel's own `scale` gives values in the channel's unit. Without one, the profile's scale and unit apply.
"""

from dataclasses import replace
from fractions import Fraction
from typing import Literal

from pydantic import Field

from drivers.api import DEVICE_ERROR, OVERLOAD, UNDERLOAD, Action, fault
from drivers.codec import LENGTH
from drivers.driver import TARE, ZERO, Driver
from drivers.modbus.generic import TIMEOUT_S, AddressOptions
from drivers.modbus.registers import Registers, Status, Write
from drivers.scaling import Scale, as_typed

_LOAD = frozenset({"force", "mass", "pressure", "torque"})
_OVERLOADED = fault(OVERLOAD, "The load is above the transmitter's maximum.")


class ProfileOptions(AddressOptions):
    scale: Scale | None = None


def with_scale(options: ProfileOptions, profile: Registers, if_missing: str = "") -> Registers:
    if options.scale is None:
        return replace(profile, warnings=(if_missing,) if if_missing else ())
    return replace(profile, scale=as_typed(options.scale), unit=None)


class DialOptions(ProfileOptions):
    input: int | None = Field(None, ge=1, le=64, strict=True)


def _dial(options: DialOptions) -> Registers:
    register = 2 * ((options.input or 1) - 1)
    profile = Registers(
        address=options.address,
        register=register,
        type="uint32",
        sign_byte=True,
        scale=Fraction(1, 1000),
        unit="mm",
        kinds=LENGTH,
        # On a hub, 0x0800 would zero every gauge.
        commands={"zero": Write(register if options.input else 0x0800, 0xAB56)},
    )
    return with_scale(options, profile, "One count is taken as 0.001 mm. Check the display, and set `scale`.")


_NO_POINT = "The transmitter sends no decimal point. Set `scale` to one count in the channel's unit."


class WeightOptions(ProfileOptions):
    quantity: Literal["gross", "net"] = "gross"


def _laumas(options: WeightOptions) -> Registers:
    register, overflow_bit, negative_bit = {"gross": (7, 4, 7), "net": (9, 5, 8)}[options.quantity]
    faults = {
        0: fault(DEVICE_ERROR, "The transmitter reports a load cell fault. Check the cell's cable."),
        1: fault(DEVICE_ERROR, "The transmitter reports a fault of its converter."),
        2: _OVERLOADED,
        3: _OVERLOADED,
        overflow_bit: _OVERLOADED,
    }
    profile = Registers(
        address=options.address,
        register=register,
        type="int32",
        status=Status(6, negative_bit, stable=11, faults=faults),
        block=range(6, 14),
        max_registers=32,
        kinds=_LOAD,
    )
    return with_scale(options, profile, _NO_POINT)


def _dini_argeo(options: WeightOptions) -> Registers:
    register, negative_bit = {"gross": (0, 1), "net": (2, 0)}[options.quantity]
    faults = {3: fault(UNDERLOAD, "The load is below the transmitter's minimum."), 4: _OVERLOADED}
    commands: dict[Action, Write] = {"zero": Write(0, 1)}
    if options.quantity == "net":
        commands["tare"] = Write(0, 2)
    profile = Registers(
        address=options.address,
        table="input",
        register=register,
        type="int32",
        status=Status(4, negative_bit, stable=2, faults=faults),
        block=range(5),
        commands=commands,
        kinds=_LOAD,
    )
    return with_scale(options, profile, _NO_POINT)


class BriterOptions(ProfileOptions):
    counts_per_turn: int | None = Field(None, ge=2, le=2**32, strict=True)
    multi_turn: bool = False


def _briter(options: BriterOptions) -> Registers:
    turn = options.counts_per_turn or 1024
    wide = turn > 0x10000 and not options.multi_turn
    known = options.counts_per_turn or options.scale is None
    profile = Registers(
        address=options.address,
        register=0x25 if wide else 0,
        type="uint32" if wide or options.multi_turn else "uint16",
        scale=Fraction(360, turn),
        unit="deg",
        counts=range(turn) if known and not options.multi_turn else None,
        commands={"zero": Write(8, 1)},
        kinds=frozenset({"angle"} if options.scale is None else {"angle", "length"}),
    )
    assumed = "A turn is taken as 1024 counts. Set `counts_per_turn` from the encoder's label."
    return with_scale(options, profile, "" if options.counts_per_turn else assumed)


class ClimateOptions(ProfileOptions):
    quantity: Literal["temperature", "humidity"] = "temperature"


def _xy_md02(options: ClimateOptions) -> Registers:
    register, unit, kind = {"temperature": (1, "C", "temperature"), "humidity": (2, "%", "percentage")}[
        options.quantity
    ]
    profile = Registers(
        address=options.address,
        table="input",
        register=register,
        type="int16",
        scale=Fraction(1, 10),
        unit=unit,
        # Some units count hundredths, and would read 305 °C for 30.5.
        counts=range(-400, 1001) if options.scale is None else None,
        kinds=frozenset({kind}),
    )
    return with_scale(options, profile)


DRIVERS = [
    Driver(
        id="modbus-dial",
        evidence="field driver",
        options=DialOptions,
        source=_dial,
        timeout_s=TIMEOUT_S,
        actions=ZERO,
    ),
    Driver(
        id="laumas",
        evidence="maker's manual, incomplete",
        options=WeightOptions,
        source=_laumas,
        timeout_s=TIMEOUT_S,
    ),
    Driver(
        id="dini-argeo",
        evidence="maker's manual",
        options=WeightOptions,
        source=_dini_argeo,
        timeout_s=TIMEOUT_S,
        actions=ZERO | TARE,
    ),
    Driver(
        id="briter",
        evidence="one source only",
        options=BriterOptions,
        source=_briter,
        timeout_s=TIMEOUT_S,
        actions=ZERO,
    ),
    Driver(
        id="xy-md02",
        evidence="maker's manual, field driver",
        options=ClimateOptions,
        source=_xy_md02,
        timeout_s=TIMEOUT_S,
        fastest_s=1.0,
    ),
]
