"""The measurements of a drying specimen, and when each of its three phases is over (GOST 24143, 4.6)."""

import itertools
import statistics
from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import Field

from daq.methods.base.fields import Model, entry
from daq.methods.rig._swelling.soil import HEIGHT
from daq.text import Text
from daq.typed import Number

COVERED, IN_AIR, IN_OVEN = 1, 2, 3
MAX_READINGS = 500
CONSTANT_G = 0.02  # GOST 5180, to which clause 4.6 refers
_CALLIPER_MM = 0.05  # clause 2.3
_LEAST_IN_AIR = 5
_LONGEST_GAP_H = 18  # "twice a day", with room for a night after a working day
_SHORTEST_GAP_H = 1

PHASE = Text("Phase", "Этап", "Етап")
TIME = Text("Time from the start", "Время от начала", "Час від початку")
GLASS_MASS = Text("Mass of the glass", "Масса стекла", "Маса скла")
CRACKED = Text("The specimen has cracked", "На образце есть трещины", "На зразку є тріщини")
_MASS = Text("Mass with the glass", "Масса образца со стеклом", "Маса зразка зі склом")
_DIAMETERS = Text("Three diameters", "Диаметры по трём направлениям", "Діаметри за трьома напрямками")

_UNMET = {
    COVERED: Text(
        "Phase 1 did not end with two equal sets of dimensions (clause 4.6).",
        "Первый этап не завершён двумя измерениями с одинаковыми размерами (п. 4.6).",
        "Перший етап не завершено двома вимірюваннями з однаковими розмірами (п. 4.6).",
    ),
    IN_AIR: Text(
        "Phase 2 did not end with a constant mass after at least five measurements (clause 4.6).",
        "Второй этап не завершён постоянной массой после не менее чем пяти измерений (п. 4.6).",
        "Другий етап не завершено сталою масою після щонайменше п’яти вимірювань (п. 4.6).",
    ),
    IN_OVEN: Text(
        "Phase 3 did not end with a constant mass in the oven (clause 4.6).",
        "Третий этап не завершён высушиванием в термостате до постоянной массы (п. 4.6).",
        "Третій етап не завершено висушуванням у термостаті до сталої маси (п. 4.6).",
    ),
}
_HASTY = Text(
    "The two measurements that ended phase {phase} were less than an hour apart, too soon to show a change.",
    "Между двумя последними измерениями этапа {phase} прошло менее часа: изменение не успело бы проявиться.",
    "Між двома останніми вимірюваннями етапу {phase} минуло менше години: зміна не встигла б проявитися.",
)
_SELDOM = Text(
    "Up to {hours:.0f} h passed between measurements; they are due at least twice a day (clause 4.6).",
    "Перерыв между измерениями достигал {hours:.0f} ч; измерять следует не реже двух раз в сутки (п. 4.6).",
    "Перерва між вимірюваннями сягала {hours:.0f} год; вимірювати слід щонайменше двічі на добу (п. 4.6).",
)

Diameters = list[Annotated[Number, Field(ge=5, le=1000)]]


def mass_entry() -> Any:
    return entry(_MASS, "g", places=2, ge=1, le=1e5)


def height_entry(**settings: Any) -> Any:
    return entry(HEIGHT, "mm", places=2, ge=1, le=500, **settings)


def diameters_entry(**settings: Any) -> Any:
    return entry(_DIAMETERS, "mm", places=2, max_length=3, **settings)


class Reading(Model):
    mass_g: Number = mass_entry()
    height_mm: Number | None = height_entry(default=None)
    diameters_mm: Diameters = diameters_entry(default_factory=list)
    phase: int | None = entry(PHASE, default=None, ge=COVERED, le=IN_OVEN)
    time_h: Number | None = entry(TIME, "h", places=1, default=None, ge=0, le=1e6)

    @property
    def diameter_mm(self) -> float | None:
        return statistics.fmean(self.diameters_mm) if self.diameters_mm else None

    @property
    def measured(self) -> bool:
        return self.height_mm is not None and bool(self.diameters_mm)


def phase_over(phase: int, readings: Sequence[Reading]) -> bool:
    own = [reading for reading in readings if reading.phase == phase]
    if len(own) < (_LEAST_IN_AIR if phase == IN_AIR else 2):
        return False
    before, last = own[-2:]
    if phase != COVERED:
        return round(abs(last.mass_g - before.mass_g), 6) <= CONSTANT_G
    if before.height_mm is None or last.height_mm is None or not (before.measured and last.measured):
        return False
    pairs = zip([before.height_mm, *before.diameters_mm], [last.height_mm, *last.diameters_mm], strict=False)
    return all(round(abs(a - b), 6) < _CALLIPER_MM for a, b in pairs)


def phase_warnings(readings: Sequence[Reading], running: bool) -> list[Text]:
    """Nothing can be said of a typed journal that gives neither phases nor times."""
    warnings = []
    reached = max((reading.phase or 0 for reading in readings), default=0)
    for phase in range(COVERED, reached if running or not reached else IN_OVEN + 1):
        own = [reading for reading in readings if reading.phase == phase]
        # Not only the last pair: the control measurement follows the weighing that ended phase 3.
        ends = [own[n - 2 : n] for n in range(2, len(own) + 1) if phase_over(phase, own[:n])]
        if not ends:
            warnings.append(_UNMET[phase])
        elif all(any(gap < _SHORTEST_GAP_H for gap in _gaps_h(pair)) for pair in ends):
            warnings.append(_HASTY.format(phase=phase))
    longest = max(_gaps_h([reading for reading in readings if reading.phase != IN_OVEN]), default=0)
    return [*warnings, _SELDOM.format(hours=longest)] if longest > _LONGEST_GAP_H else warnings


def _gaps_h(readings: Sequence[Reading]) -> list[float]:
    times = [reading.time_h for reading in readings if reading.time_h is not None]
    return [later - earlier for earlier, later in itertools.pairwise(times)]
