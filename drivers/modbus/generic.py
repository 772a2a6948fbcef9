"""The `modbus` driver: any register of any device."""

from typing import Self

from pydantic import Field, model_validator

from drivers.api import Options
from drivers.driver import Driver
from drivers.modbus.registers import MAX_REGISTERS, Order, Registers, Table, Type, width
from drivers.scaling import Scale, as_typed

TIMEOUT_S = 0.5


class AddressOptions(Options):
    address: int = Field(1, ge=0, le=255, strict=True)


class ModbusOptions(AddressOptions):
    # pydantic's models have a `register` method, from their metaclass.
    first: int = Field(alias="register", ge=0, le=0xFFFF, strict=True)
    table: Table = "holding"
    type: Type
    order: Order = "ABCD"
    scale: Scale = 1
    max_registers: int = Field(MAX_REGISTERS, ge=1, le=MAX_REGISTERS, strict=True)

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.first + width(self.type) > 0x10000:
            raise ValueError(f"{self.type} takes two registers, and 65535 is the last")
        return self


def numbering_warnings(register: int) -> tuple[str, ...]:
    for base, table in ((40001, "holding"), (30001, "input")):
        if base <= register < base + 9999:
            return (
                f"register = {register} is sent as wire address {register} (0x{register:04X}). If the manual "
                f"uses {base // 10000}xxxx numbering, write register = {register - base} "
                f'with table = "{table}".',
            )
    return ()


def _source(options: ModbusOptions) -> Registers:
    return Registers(
        address=options.address,
        register=options.first,
        type=options.type,
        table=options.table,
        order=options.order,
        scale=as_typed(options.scale),
        max_registers=options.max_registers,
        warnings=numbering_warnings(options.first),
    )


DRIVER = Driver(
    id="modbus",
    evidence="open specification",
    options=ModbusOptions,
    source=_source,
    timeout_s=TIMEOUT_S,
    fastest_s=0.05,
)
