"""What turns a true quantity into the number that an instrument shows."""

import math
import random
import time
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field

Source = Callable[[], float]
Clock = Callable[[], float]

# Units as instruments spell them, with their sizes. One table holds one kind.
_KEYPAD_UNITS: tuple[dict[str, float], ...] = (
    {"mm": 1, "in": 25.4},
    {"g": 1, "mg": 0.001, "kg": 1000, "ct": 0.2, "oz": 28.349523125, "lb": 453.59237},
    {"N": 1, "kN": 1000, "kgF": 9.80665, "lbF": 4.4482216152605},
    {"Nm": 1, "Ncm": 0.01, "Nmm": 0.001, "lbFin": 0.1129848290276167},
)


class Pan:
    """A balance's pan, in grams. It is a source, and a balance that reads it knows when it has settled."""

    def __init__(self, now: Clock = time.monotonic, settling_s: float = 0.5) -> None:
        self._now = now
        self._settling_s = settling_s
        self._change = (-math.inf, 0.0, 0.0)  # when, from, to: one tuple, as a wire's thread reads it

    def put(self, grams: float) -> None:
        """Add to what lies on the pan."""
        self._change = (self._now(), self(), self._change[2] + grams)

    def clear(self) -> None:
        self._change = (self._now(), self(), 0.0)

    @property
    def settled(self) -> bool:
        return self._now() - self._change[0] >= self._settling_s

    def __call__(self) -> float:
        since, start, target = self._change
        elapsed = self._now() - since
        if elapsed >= self._settling_s:
            return target
        return target + (start - target) * (1 - elapsed / self._settling_s) ** 3


@dataclass(eq=False)
class Sensor:
    """`noise` (a standard deviation), `resolution` and `travel` are in `unit`, as the source is."""

    source: Source
    _: KW_ONLY
    unit: str = ""
    resolution: float = 0.001
    noise: float = 0.0
    seed: int = 0
    travel: tuple[float, float] = (-math.inf, math.inf)
    stuck: bool = False
    moving: bool = False
    zero_at: float = field(default=0.0, init=False)
    tare_weight: float = field(default=0.0, init=False)

    def __post_init__(self) -> None:
        self.shown_unit = self.unit
        self._shown_size = 1.0
        self._random = random.Random(self.seed)
        self._last: float | None = None

    @property
    def settled(self) -> bool:
        return not self.moving and (not isinstance(self.source, Pan) or self.source.settled)

    @property
    def step(self) -> float:
        """The display's resolution, in the shown unit."""
        if self.shown_unit == self.unit:
            return self.resolution
        return 10.0 ** math.floor(math.log10(self.resolution / self._shown_size) + 1e-9)

    @property
    def decimals(self) -> int:
        return len(f"{self.step:.10f}".rstrip("0").partition(".")[2])

    def gross(self) -> float:
        if self._last is None or not self.stuck:
            self._last = self._within_travel(self.source() + self._random.gauss(0, self.noise))
        return self.rounded(self._last - self.zero_at)

    def net(self) -> float:
        return self.gross() - self.rounded(self.tare_weight)

    def rounded(self, value: float) -> float:
        """A value in `unit` as the display shows it."""
        return round(value / self._shown_size / self.step) * self.step if math.isfinite(value) else value

    def digits(self, value: float) -> str:
        """A shown value as text, with a minus but no plus."""
        return f"{value:z.{self.decimals}f}"

    def count(self, value: float) -> int:
        """A shown value with its decimal point left out."""
        return round(value * 10.0**self.decimals)

    def zero(self) -> None:
        self.zero_at, self.tare_weight = self._position(), 0.0

    def tare(self) -> None:
        self.tare_weight = self._position() - self.zero_at

    def change_unit(self, unit: str) -> None:
        """As from the keypad: the source stays in `self.unit`."""
        sizes = next((kind for kind in _KEYPAD_UNITS if self.unit in kind and unit in kind), None)
        if sizes is None:
            raise ValueError(f"An instrument that measures in {self.unit!r} cannot show {unit!r}.")
        self.shown_unit, self._shown_size = unit, sizes[unit] / sizes[self.unit]

    def _position(self) -> float:
        return self._last if self.stuck and self._last is not None else self._within_travel(self.source())

    def _within_travel(self, value: float) -> float:
        return min(max(value, self.travel[0]), self.travel[1])
