"""Wide bounds of this program's own, which catch a slipped decimal point or unit."""

from daq.text import Text

_UNLIKELY = Text(
    "{what}: {value:.3g} is outside {low} to {high}, and so unlikely. Check the entries and units.",
    "{what}: {value:.3g} вне пределов от {low} до {high}, что маловероятно. Проверьте записи и единицы.",
    "{what}: {value:.3g} поза межами від {low} до {high}, що малоймовірно. Перевірте записи та одиниці.",
)


def unlikely(what: Text, value: float | None, low: float, high: float) -> list[Text]:
    if value is None or low <= value <= high:
        return []
    return [_UNLIKELY.format(what=what, value=value, low=low, high=high)]
