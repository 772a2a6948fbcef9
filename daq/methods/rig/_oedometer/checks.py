"""Warnings and reasons that several oedometer methods give."""

from collections.abc import Iterable

from daq.methods.base.fields import Sheet
from daq.methods.base.likely import unlikely
from daq.methods.base.outcome import Result, Value
from daq.methods.rig._oedometer.fields import HEIGHT
from daq.text import Text

LIKELY_HEIGHT_MM = (10, 100)

NO_READINGS = Text("there are no readings", "нет отсчётов", "немає відліків")
NO_UNLOADING = Text("there is no unloading branch", "нет ветви разгрузки", "немає гілки розвантаження")
NO_PORES = Text(
    "the densities and moisture leave no pores: check them",
    "при таких плотностях и влажности пор нет: проверьте их",
    "за таких щільностей і вологості пор немає: перевірте їх",
)
UNCALIBRATED = Text(
    "Apparatus deformation is not subtracted at {at} MPa: the calibration is missing or too short.",
    "Деформация прибора не вычтена при {at} МПа: тарировки нет или она не охватывает это давление.",
    "Деформацію приладу не віднято за {at} МПа: тарування немає або воно не охоплює цього тиску.",
)
UNSTABLE = Text(
    "Stabilization was not reached at {at} MPa: the deformation there is not final.",
    "Условная стабилизация не достигнута при {at} МПа: деформация не является конечной.",
    "Умовної стабілізації не досягнуто за {at} МПа: деформація не є кінцевою.",
)
UNREAD = Text(
    "There is no gauge reading at {at} MPa.",
    "Нет показаний индикаторов при {at} МПа.",
    "Немає показів індикаторів за {at} МПа.",
)
BACKWARDS = Text(
    "The specimen moved against the load at {at} MPa: check for swelling, and the gauges' direction.",
    "Образец деформировался против нагрузки при {at} МПа: проверьте набухание и направление отсчёта.",
    "Зразок деформувався проти навантаження за {at} МПа: перевірте набухання та напрям відліку.",
)
TOO_LARGE = Text(
    "The deformation at {at} MPa is more than the specimen can undergo: check the readings and units.",
    "Деформация при {at} МПа больше возможной для образца: проверьте отсчёты и единицы.",
    "Деформація за {at} МПа більша за можливу для зразка: перевірте відліки та одиниці.",
)
_PROPORTIONS = Text(
    "The specimen's height to diameter is 1:{ratio:.1f}, not the 1:3.5 of clause 5.1.6.",
    "Отношение высоты образца к диаметру равно 1:{ratio:.1f}, а не 1:3,5 по п. 5.1.6.",
    "Відношення висоти зразка до діаметра дорівнює 1:{ratio:.1f}, а не 1:3,5 за п. 5.1.6.",
)
_BAD_OVERRIDE = Text(
    "The override {key} = {value} is not applied: the value is out of range.",
    "Поправка {key} = {value} не применена: значение вне допустимых пределов.",
    "Поправку {key} = {value} не застосовано: значення поза допустимими межами.",
)


def at_pressures(message: Text, pressures: Iterable[float]) -> list[Text]:
    """One warning that lists the pressures, or none."""
    numbers = [Text.same("{p}").format(p=float(p)) for p in dict.fromkeys(pressures)]
    return [message.format(at=numbers[0].join(*numbers[1:], between="; "))] if numbers else []


def proportions(height_mm: float | None, diameter_mm: float | None) -> list[Text]:
    if height_mm is None or diameter_mm is None or abs(diameter_mm / height_mm - 3.5) <= 0.1:
        return unlikely(HEIGHT, height_mm, *LIKELY_HEIGHT_MM)
    return [_PROPORTIONS.format(ratio=diameter_mm / height_mm)]


def overrides(sheet: Sheet, keys: Iterable[str], warnings: list[Text]) -> dict[str, float]:
    """The engineer's times and pressures. One that no logarithmic axis could hold is refused aloud."""
    accepted = {}
    for key in keys:
        if (value := sheet.override(key)) is None:
            continue
        if 1e-6 <= value <= 1e7:
            accepted[key] = value
        else:
            warnings.append(_BAD_OVERRIDE.format(key=key, value=value))
    return accepted


def result(key: str, label: Text, found: Value | Text, unit: str = "", places: int | None = None) -> Result:
    """`found` is the value, or the reason that there is none. Without `places`, three figures."""
    figures = 3 if places is None else None
    if isinstance(found, Text):
        return Result(key, label, None, unit, places, figures, reason=found)
    return Result(key, label, found, unit, places, figures)


def listed(values: list[float | None], reason: Text = NO_READINGS) -> list[float | None] | Text:
    """A list by stage, or the reason if it holds nothing."""
    return values if any(value is not None for value in values) else reason


def known(found: float | Text) -> float | None:
    return None if isinstance(found, Text) else found
