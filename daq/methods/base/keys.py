"""The keys of a form or a sheet, read from its model."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from daq.methods.base.fields import Label, label_of
from daq.text import Language, Text

_TYPES: dict[object, str] = {float: "number", int: "integer", bool: "boolean", datetime.date: "date"}


@dataclass(frozen=True)
class Key:
    name: str
    label: Label
    type: str  # number, integer, boolean, date, text, choice or table
    is_list: bool
    required: bool
    default: Any
    choices: Mapping[Any, Text]
    keys: Sequence["Key"]  # of a table

    def described(self, language: Language) -> dict[str, Any]:
        return {
            "key": self.name,
            "label": self.label.text[language],
            "type": self.type,
            "list": self.is_list,
            "unit": self.label.unit,
            "required": self.required,
            "default": self.default,
            "choices": [{"value": value, "label": text[language]} for value, text in self.choices.items()],
            "keys": [key.described(language) for key in self.keys],
        }


def keys_of(model: type[BaseModel]) -> list[Key]:
    """The labelled fields: the others are not for people to fill in."""
    keys = []
    for name, info in model.model_fields.items():
        if (label := label_of(info)) is None:
            continue
        inner, is_list = _unwrap(info.annotation)
        values = get_args(inner) if get_origin(inner) is Literal else ()
        is_table = isinstance(inner, type) and issubclass(inner, BaseModel)
        required = info.is_required()
        default = None if required else info.get_default(call_default_factory=True, validated_data={})
        keys.append(
            Key(
                name=name,
                label=label,
                type="table" if is_table else "choice" if values else _TYPES.get(inner, "text"),
                is_list=is_list,
                required=required,
                default=to_jsonable_python(default),
                choices={value: label.choices.get(value) or Text.same(str(value)) for value in values},
                keys=keys_of(inner) if is_table else (),
            )
        )
    return keys


def _unwrap(annotation: Any) -> tuple[Any, bool]:
    """The type of one value, and whether the field is a list of them."""
    origin, inner = get_origin(annotation), get_args(annotation)
    if origin in (Annotated, Union, UnionType):
        return _unwrap(next(choice for choice in inner if choice is not NoneType))
    if origin in (list, tuple, Sequence):
        return _unwrap(inner[0])[0], True
    return annotation, False
