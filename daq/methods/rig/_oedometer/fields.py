"""The words, bounds and fields that oedometer sheets and forms have in common."""

from typing import Annotated, Any, Literal

from pydantic import Field

from daq.methods.base.fields import entry
from daq.text import Text
from daq.typed import Number

MAX_STAGES = 500
MAX_READINGS = 20_000
MAX_GAUGES = 8
MAX_MPA = 100

Millimetres = Annotated[Number, Field(ge=-10_000, le=10_000)]
Minutes = Annotated[Number, Field(ge=0, le=10_000_000)]
Megapascals = Annotated[Number, Field(ge=0, le=MAX_MPA)]
Drainage = Literal["two-way", "one-way", "closed"]
Soil = Literal["sandy-loam", "loam", "clay", "organic"]

NUMBER = Text("No.", "№", "№")
STAGES = Text("Load steps", "Ступени нагрузки", "Ступені навантаження")
PRESSURE = Text("Pressure", "Давление", "Тиск")
TIME = Text("Time", "Время", "Час")
HEIGHT = Text("Specimen height", "Высота образца", "Висота зразка")
DIAMETER = Text("Specimen diameter", "Диаметр образца", "Діаметр зразка")
DEFORMATION = Text("Specimen deformation", "Деформация образца", "Деформація зразка")
STRAIN = Text("Strain λ", "Относительная деформация λ", "Відносна деформація λ")
APPARATUS = Text("Apparatus deformation", "Деформация прибора", "Деформація приладу")
MOISTURE = Text("Moisture", "Влажность", "Вологість")
DENSITY = Text("Density", "Плотность грунта", "Щільність ґрунту")
DRY_DENSITY = Text("Dry density", "Плотность сухого грунта", "Щільність сухого ґрунту")
VOID_RATIO = Text("Void ratio", "Коэффициент пористости", "Коефіцієнт пористості")
SATURATION = Text("Degree of saturation", "Коэффициент водонасыщения", "Коефіцієнт водонасичення")
PARTICLE_DENSITY = Text("Particle density", "Плотность частиц грунта", "Щільність часток ґрунту")
GREATEST = Text("Greatest pressure", "Наибольшее давление", "Найбільший тиск")
STABILIZED = Text("Stabilization reached", "Стабилизация достигнута", "Стабілізації досягнуто")
DRAINAGE = Text("Drainage", "Схема фильтрации", "Схема фільтрації")
MEASURED = Text("Measured", "Опытные точки", "Дослідні точки")
SECOND = Text("second specimen", "второй образец", "другий зразок")
SOIL = Text("Soil type", "Вид грунта", "Вид ґрунту")
SOILS = {
    "sandy-loam": Text("Sandy loam", "Супесь", "Супісок"),
    "loam": Text("Loam", "Суглинок", "Суглинок"),
    "clay": Text("Clay", "Глина", "Глина"),
    "organic": Text(
        "Organo-mineral or organic soil",
        "Органоминеральный или органический грунт",
        "Органомінеральний або органічний ґрунт",
    ),
}
_DRAINAGES = {
    "two-way": Text("Two-way", "Двусторонняя", "Двостороння"),
    "one-way": Text("One-way", "Односторонняя", "Одностороння"),
    "closed": Text("None (closed scheme)", "Нет (закрытая схема)", "Немає (закрита схема)"),
}


def of_twin(label: Text) -> Text:
    return label.join(SECOND, between=", ")


def size(label: Text, **settings: Any) -> Any:
    return entry(label, "mm", places=2, ge=1, le=1000, **settings)


def displacement(label: Text) -> Any:
    return entry(label, "mm", places=3, default=None)


def density(label: Text) -> Any:
    return entry(label, "g/cm3", places=2, default=None, ge=0.05, le=6)


def moisture(label: Text = MOISTURE) -> Any:
    return entry(label, "%", places=1, default=None, ge=0, le=5000)


def mass(label: Text) -> Any:
    return entry(label, "g", places=2, default=None, ge=0, le=100_000)


def drainage(label: Text = DRAINAGE, default: Drainage | None = "two-way") -> Any:
    return entry(label, choices=_DRAINAGES, default=default)


def readings(label: Text, unit: str) -> Any:
    return entry(label, unit, places=3, default_factory=list, max_length=MAX_READINGS)


def check_readings(time_min: list[float], values: list[float], prefix: str, key: str) -> None:
    if len(time_min) != len(values):
        raise ValueError(f"{prefix}time_min has {len(time_min)} values, but {prefix}{key} has {len(values)}")
    for n in range(1, len(time_min)):
        if time_min[n] < time_min[n - 1]:
            raise ValueError(f"{prefix}time_min goes back from {time_min[n - 1]:g} to {time_min[n]:g}")
