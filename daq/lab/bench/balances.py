"""Which sheet each balance serves. A claim is for one prompt of one sheet, and dies with the process."""

from collections.abc import Callable
from dataclasses import dataclass

from daq import units
from daq.clock import Moment
from daq.lab.bench.commands import BenchWeigh
from daq.lab.bench.pan import Outflow, Shown, Weighing
from daq.lab.core import Core
from daq.methods.base.guide import Prompt
from daq.records import GOOD, UNSETTLED, Observation, Reading
from daq.typed import InputError

# In real seconds. Whoever asked has walked away by then, and the next thing on the pan is not theirs.
CLAIM_S = 300
_LONGEST_OUTFLOW_S = 6 * 3600
_HURRY_S = 3


@dataclass
class Claim:
    channel: str
    asked: BenchWeigh
    prompt: Prompt
    watch: Weighing | Outflow
    since_tick: int

    @property
    def sheet(self) -> str:
        return self.asked.sheet


class Balances:
    def __init__(self, lab: Core, taken: Callable[[Claim, float, Reading], None]) -> None:
        self.claims: dict[str, Claim] = {}  # by channel
        self._lab = lab
        self._taken = taken

    def names(self) -> list[str]:
        """The polled channels that measure a mass and belong to no rig."""
        config = self._lab.config
        on_rigs = {name for rig in config.rigs.values() for _, name in rig.channels()}
        return [
            name
            for name, channel in config.channels.items()
            if units.kind_of(channel.table.unit) == "mass" and not channel.manual and name not in on_rigs
        ]

    def of_sheet(self, sheet: str) -> Claim | None:
        return next((claim for claim in self.claims.values() if claim.sheet == sheet), None)

    def claim(self, asked: BenchWeigh, prompt: Prompt) -> None:
        self.tick(self._lab.clock.now())
        channel = self._choose(asked)
        held = self.claims.get(channel)
        if held and held.sheet != asked.sheet and not asked.take_over:
            raise InputError(
                f"{channel} is weighing for sheet {held.sheet} ({held.prompt.text}). Wait, or take it over."
            )
        if held and held.sheet == asked.sheet:
            # Asked again for the same prompt: what the pan has been seen to do still holds.
            held.asked, held.since_tick = asked, self._lab.clock.tick_ms()
            if isinstance(held.watch, Weighing):
                held.watch.print_only = asked.print_only
                if held.watch.waiting == "same":
                    held.watch.last_g = None
            return
        self.release(asked.sheet)
        if held:
            self.release(held.sheet)
        self._begin(channel, asked, prompt)

    def move_on(self, claim: Claim, prompt: Prompt, last_g: float | None) -> None:
        self.release(claim.sheet)
        self._begin(claim.channel, claim.asked, prompt, last_g)

    def release(self, sheet: str) -> None:
        if claim := self.of_sheet(sheet):
            del self.claims[claim.channel]
            self._lab.unlisten(claim.channel, self._see)

    def tick(self, now: Moment) -> None:
        for claim in list(self.claims.values()):
            if self._lapsed(claim, now.tick_ms) or claim.channel not in self.names():
                self.release(claim.sheet)
            elif claim.watch.waiting != "outflow":
                self._hurry(claim.channel)

    def _choose(self, asked: BenchWeigh) -> str:
        names, held = self.names(), self.of_sheet(asked.sheet)
        if not names:
            raise InputError("No balance is configured: no polled channel measures a mass. Type the value.")
        channel = asked.channel or (held.channel if held else names[0] if len(names) == 1 else None)
        if channel not in names:
            raise InputError(f"channel: name one of the balances: {', '.join(names)}.")
        return str(channel)

    def _begin(self, channel: str, asked: BenchWeigh, prompt: Prompt, last_g: float | None = None) -> None:
        watch = Outflow(prompt.outflow_g) if prompt.outflow_g else Weighing(prompt, asked.print_only, last_g)
        self.claims[channel] = Claim(channel, asked, prompt, watch, self._lab.clock.tick_ms())
        self._lab.listen(channel, self._see)
        self._hurry(channel)

    def _hurry(self, channel: str) -> None:
        clock = self._lab.clock
        self._lab.instruments.hurry([channel], clock.tick_ms() + round(_HURRY_S * 1000 * clock.speed))

    def _lapsed(self, claim: Claim, tick_ms: int) -> bool:
        limit_s = _LONGEST_OUTFLOW_S if claim.watch.waiting == "outflow" else CLAIM_S
        return self._lab.clock.real_s(tick_ms - claim.since_tick) > limit_s

    def _see(self, reading: Reading, observation: Observation) -> None:
        claim = self.claims.get(reading.channel)
        if claim is None or self._lapsed(claim, reading.tick_ms):
            return
        grams = None
        if reading.value is not None and reading.quality in (GOOD, UNSETTLED):
            grams = round(reading.value * units.factor(reading.unit, "g"), 6)
        times = reading.tick_ms / 1000, self._lab.clock.real_s(reading.tick_ms)
        value = claim.watch.see(Shown(grams, reading.quality == GOOD, observation.printed, *times))
        if value is not None:
            self._taken(claim, value, reading)
