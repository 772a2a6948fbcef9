"""What a benchmark reports."""

from dataclasses import KW_ONLY, dataclass


class BenchmarkError(Exception):
    """The run says nothing about speed. The message says why."""


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str = ""
    _: KW_ONLY
    places: int = 1
    at_most: float | None = None
    at_least: float | None = None

    @property
    def missed(self) -> bool:
        too_high = self.at_most is not None and not self.value <= self.at_most
        return too_high or (self.at_least is not None and not self.value >= self.at_least)

    def __str__(self) -> str:
        limits = {"at most": self.at_most, "at least": self.at_least}
        target = ", ".join(f"{words} {limit:g}" for words, limit in limits.items() if limit is not None)
        verdict = f"{'MISSED' if self.missed else 'met'}: {target}" if target else ""
        return f"{self.name:<58}{self.value:>14,.{self.places}f} {self.unit:<12}{verdict}".rstrip()
