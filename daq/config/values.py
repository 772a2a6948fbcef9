"""Kinds of value that several tables of the configuration share."""

import ipaddress
import os
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SecretStr,
    ValidationInfo,
    model_validator,
)

from daq.typed import InputError, decode
from daq.units import parse_quantity


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, hide_input_in_errors=True)


def quantity(unit: str) -> BeforeValidator:
    """Text such as "0.3 s", as a number in `unit`."""

    def parse(typed: object) -> float:
        if not isinstance(typed, str):
            raise ValueError(f'write it in quotes with its unit, such as "1 {unit}"')
        return parse_quantity(typed, unit)

    return BeforeValidator(parse)


def check_name(name: str) -> str:
    """Names go into MQTT topics, URLs and file names as they are."""
    if not (0 < len(name) <= 64 and name[0].isalnum() and all(c.isalnum() or c in "-_." for c in name)):
        raise ValueError(
            "a name has 1 to 64 letters, digits, '-', '_' or '.', and starts with a letter or digit"
        )
    return name


def beside_the_file(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path.cwd())
    if "\0" in str(path):
        raise ValueError("a path cannot hold a zero byte")
    try:
        return folder / path.expanduser()
    except RuntimeError:
        raise ValueError(f"there is no home folder {path.parts[0]}") from None


def _not_true_or_false(typed: object) -> object:
    if isinstance(typed, bool):
        raise ValueError("a number is needed, not true or false")
    return typed


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


Seconds = Annotated[float, quantity("s"), Field(gt=0, le=366 * 86400)]
Name = Annotated[str, AfterValidator(check_name)]
Port = Annotated[int, Field(ge=1, le=65535), BeforeValidator(_not_true_or_false)]
LocalPath = Annotated[Path, AfterValidator(beside_the_file)]


class Secret(Table):
    """`{ file = "…" }`, `{ env = "NAME" }`, or the text itself. Read only by those who need it."""

    file: LocalPath | None = None
    env: str | None = None
    text: SecretStr | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, typed: Any) -> Any:
        return {"text": typed} if isinstance(typed, str) else typed

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(source is not None for source in (self.file, self.env, self.text)) != 1:
            raise ValueError('give one source: { file = "path" } or { env = "NAME" }')
        return self

    def reveal(self) -> str:
        if self.text is not None:
            secret, source = self.text.get_secret_value(), "the text"
        elif self.file is not None:
            try:
                secret, source = decode(self.file.read_bytes()).strip(), f"the file {self.file}"
            except OSError as error:
                raise InputError(f"cannot read {self.file}: {error.strerror}.") from None
            except UnicodeDecodeError:
                raise InputError(f"{self.file} is not text.") from None
        else:
            secret, source = os.environ.get(self.env or "", ""), f"the environment variable {self.env}"
        if not secret:
            raise InputError(f"{source} is empty or not set.")
        return secret
