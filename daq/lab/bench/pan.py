"""When a balance's readings amount to a weighing, or to a timed outflow. Pure: it is handed its times."""

from dataclasses import dataclass
from typing import Literal

from daq.methods.base.guide import WEIGHING_ERROR_G, Prompt
from daq.text import Text

_STEADY_S = 1.0
# Lighter loads are not told from a drifting zero. Any container weighs more than the second.
_LEAST_NET_G, _LEAST_GROSS_G = 0.1, 1.0
# Shares of the outflow's mass: the rise that shows water flowing, and a step that is not water.
_FLOWING, _JOLT = 0.05, 0.5

Waiting = Literal[
    "clear", "zero", "load", "settle", "print", "implausible", "same", "flow", "outflow", "fault"
]
NOTICES: dict[Waiting, Text] = {
    "clear": Text("Clear the pan.", "Освободите чашу весов.", "Звільніть шальку ваг."),
    "zero": Text(
        "The empty pan does not read zero. Zero the balance.",
        "Пустые весы не показывают ноль. Обнулите весы.",
        "Порожні ваги не показують нуль. Обнуліть ваги.",
    ),
    "load": Text("Put it on the pan.", "Поставьте на весы.", "Поставте на ваги."),
    "settle": Text("The balance is settling.", "Весы успокаиваются.", "Ваги заспокоюються."),
    "print": Text("Press PRINT on the balance.", "Нажмите PRINT на весах.", "Натисніть PRINT на вагах."),
    "implausible": Text(
        "This mass is impossible here. Is the right thing on the pan?",
        "Такая масса здесь невозможна. То ли стоит на весах?",
        "Така маса тут неможлива. Чи те стоїть на вагах?",
    ),
    "same": Text(
        "This is the last weighing's mass again. If it is right, press PRINT or ask to weigh again.",
        "Масса та же, что в прошлом взвешивании. Если всё верно, нажмите PRINT или повторите запрос.",
        "Маса та сама, що в минулому зважуванні. Якщо все гаразд, натисніть PRINT або повторіть запит.",
    ),
    "flow": Text(
        "Let the water run into a beaker on the pan.",
        "Направьте воду в стакан на весах.",
        "Спрямуйте воду в стакан на вагах.",
    ),
    "outflow": Text("The outflow is being timed.", "Идёт замер расхода.", "Триває замір витрати."),
    "fault": Text("The balance gives no mass.", "Весы не выдают массу.", "Ваги не видають масу."),
}


@dataclass(frozen=True)
class Shown:
    """One reading of a balance."""

    grams: float | None  # None for a fault
    settled: bool
    printed: bool
    lab_s: float
    real_s: float  # people and balances are no faster on a simulated lab's clock


def _near(a: float, b: float) -> bool:
    return round(abs(a - b), 6) <= WEIGHING_ERROR_G


class Weighing:
    """Takes nothing until it has itself seen the pan empty: what lay there before is somebody else's."""

    def __init__(self, prompt: Prompt, print_only: bool, last_g: float | None = None) -> None:
        self.waiting: Waiting = "clear"
        self.print_only = print_only
        self.last_g = last_g  # of the weighing before, whose tin may have been put back by mistake
        self._prompt = prompt
        self._cleared = False
        self._steady: tuple[float, float] | None = None  # grams, and since when

    def see(self, shown: Shown) -> float | None:
        grams, net = shown.grams, self._prompt.net
        least = _LEAST_NET_G if net else _LEAST_GROSS_G
        if grams is None:
            self.waiting, self._steady = "fault", None
        elif not shown.settled:
            self.waiting, self._steady = "settle" if self._cleared else "clear", None
        elif _near(grams, 0) or (net and grams < 0):
            # A PRINT may have been pressed long before it is collected, and so proves nothing.
            if not shown.printed:
                self.waiting, self._cleared, self._steady = "load", True, None
        elif grams < least and not net:
            # A zero that is off, or a tare left on the balance, would go into the mass.
            self.waiting, self._cleared, self._steady = "zero", False, None
        elif not self._cleared:
            self.waiting = "clear"
        elif not self._prompt.low <= grams <= self._prompt.high:
            self.waiting, self._steady = "implausible", None
        elif shown.printed:
            return grams
        elif self.print_only or grams < least:
            self.waiting = "print"
        elif self.last_g is not None and _near(grams, self.last_g):
            self.waiting = "same"
        elif self._steady is None or not _near(grams, self._steady[0]):
            # Some balances have no flag for motion, and call every reading good.
            self.waiting, self._steady = "settle", (grams, shown.real_s)
        elif shown.real_s - self._steady[1] >= _STEADY_S:
            return grams
        return None


class Outflow:
    """The seconds in which a beaker on the pan gains a mass. Any disturbance starts the timing anew."""

    def __init__(self, gain_g: float) -> None:
        self.waiting: Waiting = "flow"
        self._gain_g = gain_g
        self._last: tuple[float, float] | None = None  # grams and time
        self._from_g = 0.0
        self._began_s: float | None = None

    def see(self, shown: Shown) -> float | None:
        if shown.printed:
            return None
        last, self._last = self._last, None if shown.grams is None else (shown.grams, shown.lab_s)
        if shown.grams is None:
            self.waiting, self._began_s = "fault", None
        elif last is None or not -_FLOWING <= (shown.grams - last[0]) / self._gain_g <= _JOLT:
            self.waiting, self._began_s = "flow", None
            self._from_g = shown.grams + _FLOWING * self._gain_g
        elif self._began_s is None:
            if shown.grams >= self._from_g:
                # Not interpolated: the water may have begun to run at any time since the last reading.
                self.waiting, self._from_g, self._began_s = "outflow", shown.grams, shown.lab_s
        elif shown.grams >= (goal_g := self._from_g + self._gain_g):
            ended_s = last[1] + (shown.lab_s - last[1]) * (goal_g - last[0]) / (shown.grams - last[0])
            began_s, self._began_s, self._last = self._began_s, None, None
            return round(ended_s - began_s, 2)
        return None
