"""Models that carry their own labels and units, so that forms and journals can draw them."""

from dataclasses import dataclass, field
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field
from pydantic.fields import FieldInfo

from daq.text import Text
from daq.typed import Date, Number

MAX_TEXT = 200


class Model(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        allow_inf_nan=False,
        defer_build=True,
        str_strip_whitespace=True,
        coerce_numbers_to_str=True,
    )


@dataclass(frozen=True, eq=False)
class Label:
    text: Text
    unit: str = ""
    places: int | None = None  # decimals in a journal
    choices: dict[str, Text] = field(default_factory=dict)  # the words for a Literal's values


def entry(
    text: Text,
    unit: str = "",
    *,
    places: int | None = None,
    choices: dict[str, Text] | None = None,
    **settings: Any,
) -> Any:
    """A labelled field. `settings` are pydantic's: default, gt, min_length and so on."""
    info: Any = Field(**settings)
    info.metadata.append(Label(text, unit, places, choices or {}))
    return info


def label_of(info: FieldInfo) -> Label | None:
    return next((item for item in info.metadata if isinstance(item, Label)), None)


Structure = Literal["natural", "disturbed"]


def structure_entry() -> Any:
    choices = {
        "natural": Text("Undisturbed", "Ненарушенное", "Непорушена"),
        "disturbed": Text("Remoulded", "Нарушенное", "Порушена"),
    }
    return entry(Text("Structure", "Сложение грунта", "Будова ґрунту"), choices=choices, default=None)


class Sample(Model):
    """What identifies a sample, at the head of every form and journal."""

    sample: str = entry(Text("Sample", "Образец", "Зразок"), min_length=1, max_length=MAX_TEXT)
    site: str = entry(Text("Site", "Объект", "Об’єкт"), default="", max_length=MAX_TEXT)
    building: str = entry(Text("Building", "Сооружение", "Споруда"), default="", max_length=MAX_TEXT)
    borehole: str = entry(Text("Borehole or pit", "Выработка", "Виробка"), default="", max_length=MAX_TEXT)
    depth_m: Number | None = entry(Text("Depth", "Глубина", "Глибина"), "m", places=2, default=None, ge=0)
    sampled_on: Date | None = entry(Text("Date of sampling", "Дата отбора", "Дата відбору"), default=None)
    description: str = entry(
        Text("Soil description", "Описание грунта", "Опис ґрунту"), default="", max_length=5 * MAX_TEXT
    )
    equipment: str = entry(
        Text("Type and no. of apparatus", "Тип и номер прибора", "Тип і номер приладу"),
        default="",
        max_length=MAX_TEXT,
    )


class Override(Model):
    """An engineer's value in place of an automatic construction."""

    key: str = entry(Text("Result", "Результат", "Результат"))
    value: Number = entry(Text("Value", "Значение", "Значення"))
    by: str = entry(Text("Name", "Фамилия", "Прізвище"), min_length=1, max_length=MAX_TEXT)
    reason: str = entry(Text("Reason", "Причина", "Причина"), min_length=1, max_length=5 * MAX_TEXT)


class Sheet(Sample):
    """A journal's raw entries, whether typed from paper or filled by a live test."""

    method: str
    origin: Literal["typed", "measured", "simulated"] = "typed"
    date: Date | None = entry(Text("Date of the test", "Дата испытания", "Дата випробування"), default=None)
    operator: str = entry(Text("Technician", "Лаборант", "Лаборант"), default="", max_length=MAX_TEXT)
    overrides: list[Override] = entry(
        Text("Engineer's overrides", "Поправки инженера", "Поправки інженера"), default_factory=list
    )

    def override(self, key: str) -> float | None:
        """The engineer's latest value for a result, if any."""
        return next((item.value for item in reversed(self.overrides) if item.key == key), None)
