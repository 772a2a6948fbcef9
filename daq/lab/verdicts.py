"""The words of a stage's verdicts."""

from typing import Any

from daq.methods.base.steps import ROLE_UNITS, UntilPeak, UntilTravel
from daq.text import Text
from daq.units import duration_text, symbol

_STABLE = Text(
    "stable. The readings span {span:.4f} mm in {window}, against a limit of {limit} mm "
    "({readings} readings, longest gap {gap}).",
    "стабилизация достигнута. Размах отсчётов {span:.4f} мм за {window} при допуске {limit} мм "
    "(отсчётов: {readings}, наибольший перерыв {gap}).",
    "стабілізацію досягнуто. Розмах відліків {span:.4f} мм за {window} за допуску {limit} мм "
    "(відліків: {readings}, найбільша перерва {gap}).",
)
_MOVING = Text(
    "moving again. The readings span {span:.4f} mm in {window}, against a limit of {limit} mm.",
    "деформация возобновилась. Размах отсчётов {span:.4f} мм за {window} при допуске {limit} мм.",
    "деформація відновилася. Розмах відліків {span:.4f} мм за {window} за допуску {limit} мм.",
)
_TIME = Text("its time of {time} is up.", "выдержка {time} закончена.", "витримку {time} завершено.")
_PEAK = Text(
    "the load has fallen from its peak of {peak:.4g} {unit}.",
    "нагрузка снизилась после максимума {peak:.4g} {unit}.",
    "навантаження знизилося після максимуму {peak:.4g} {unit}.",
)
_TRAVEL = Text(
    "the travel of {amount:.4g} {unit} is reached.",
    "достигнуто перемещение {amount:.4g} {unit}.",
    "досягнуто переміщення {amount:.4g} {unit}.",
)
_NEXT = Text(
    "Begin the next stage (soildaq next {rig}): {action}",
    "Начните следующую ступень (soildaq next {rig}): {action}",
    "Почніть наступний ступінь (soildaq next {rig}): {action}",
)
_FINISH = Text(
    "This was the last stage. Finish the test (soildaq finish {rig}).",
    "Это была последняя ступень. Завершите испытание (soildaq finish {rig}).",
    "Це був останній ступінь. Завершіть випробування (soildaq finish {rig}).",
)
WAIT = Text(
    "Do not go on to the next stage yet.",
    "Пока не переходите к следующей ступени.",
    "Поки не переходьте до наступного ступеня.",
)
EARLY = Text(
    "ended before its condition was met.",
    "завершена до выполнения условия окончания.",
    "завершено до виконання умови закінчення.",
)
WITHDRAWN = Text("the verdict is withdrawn.", "решение отменено.", "рішення скасовано.")
UNSETTLED = Text(
    "the run ended with a doubt unsettled.",
    "испытание завершено при неустранённом сомнении.",
    "випробування завершено з неусунутим сумнівом.",
)
REOPENED = Text(
    "the verdict is withdrawn, and the stage is judged anew.",
    "решение отменено, ступень оценивается заново.",
    "рішення скасовано, ступінь оцінюється заново.",
)
SET_UP_ANEW = Text(
    "the settings of {name} were changed in mid-test, so its readings may be on another scale.",
    "настройки {name} изменены во время испытания, масштаб отсчётов мог измениться.",
    "налаштування {name} змінено під час випробування, масштаб відліків міг змінитися.",
)
CHECK_SETTINGS = Text(
    "Put them back, or check the reading and record an offset.",
    "Верните прежние настройки или проверьте отсчёт и запишите поправку.",
    "Поверніть попередні налаштування або перевірте відлік і запишіть поправку.",
)
STARTED = Text("started.", "начата.", "розпочато.")
LOADED = Text(
    "started by the load cell.", "начата по датчику нагрузки.", "розпочато за датчиком навантаження."
)
RETIMED = Text(
    "the load has arrived, and the stage is timed from it.",
    "нагрузка приложена, время ступени считается от этого момента.",
    "навантаження прикладено, час ступеня рахується від цієї миті.",
)


def verdict_text(change: str, evidence: dict[str, Any]) -> Text:
    return (_STABLE if change == "stable" else _MOVING).format(
        span=evidence["span_mm"],
        window=duration_text(evidence["window_s"]),
        limit=evidence["limit_mm"],
        readings=evidence["readings"],
        gap=duration_text(evidence["longest_gap_s"]),
    )


def time_text(seconds: float) -> Text:
    return _TIME.format(time=duration_text(seconds))


def limit_text(until: UntilPeak | UntilTravel, peak: float) -> Text:
    unit = symbol(ROLE_UNITS[until.role])
    if isinstance(until, UntilPeak):
        return _PEAK.format(peak=peak, unit=unit)
    return _TRAVEL.format(amount=until.amount, unit=unit)


def advice_after(rig: str, action: Text | None) -> Text:
    return _NEXT.format(rig=rig, action=action) if action else _FINISH.format(rig=rig)
