"""What a stage owes the operator with time: a reading due, a stall, a wrong rate."""

from daq.clock import Moment
from daq.lab.live import LiveRun
from daq.methods.base.steps import ROLE_UNITS, Role
from daq.text import Text
from daq.units import duration_text, symbol

_STALL_MS = 60_000
_RATE_BLOCK_MS = 15_000
_RATE_SLACK = 0.1

_ENTRY_DUE = Text("the time has come to go on.", "пора продолжать.", "час продовжувати.")
_READING_DUE = Text(
    "a reading of {names} is due.", "пора снять отсчёт: {names}.", "час зняти відлік: {names}."
)
_ENTER = Text(
    "Enter it in the console, or with: soildaq enter {name} VALUE",
    "Введите его в консоли или командой: soildaq enter {name} ЗНАЧЕНИЕ",
    "Введіть його в консолі або командою: soildaq enter {name} ЗНАЧЕННЯ",
)
_STALLED = Text(
    "no usable reading of {names} for {time}. {cause}",
    "нет пригодных отсчётов {names} уже {time}. {cause}",
    "немає придатних відліків {names} уже {time}. {cause}",
)
_ON_STALL = Text(
    "Look at the instrument, and at its range and unit in the configuration.",
    "Проверьте прибор, а также его диапазон и единицу в настройках.",
    "Перевірте прилад, а також його діапазон і одиницю в налаштуваннях.",
)
_RATE = Text(
    "the rate is {rate:.3g} {unit}/min, and should be {low:.3g} to {high:.3g}.",
    "скорость {rate:.3g} {unit}/мин, а должна быть от {low:.3g} до {high:.3g}.",
    "швидкість {rate:.3g} {unit}/хв, а має бути від {low:.3g} до {high:.3g}.",
)
_FASTER = Text("Go faster.", "Увеличьте скорость.", "Збільште швидкість.")
_SLOWER = Text("Go slower.", "Уменьшите скорость.", "Зменште швидкість.")


class Reminders:
    """For one stage."""

    def __init__(self, live: LiveRun) -> None:
        self._live, self._stage = live, live.stage
        self.lead = live.run.lead_role(live.stage)
        self._probes = live.run.probes_of(live.stage, self.lead)
        self._hand_read = [probe.channel for probe in self._probes if probe.manual]
        self._period_ms = max((probe.period_ms for probe in self._probes), default=0)
        self.sampled: dict[Role, int] = {}  # each role's newest sample
        self._due: tuple[int, int] | None = None  # a sample's tick, and the reading due after it
        self._stall_ms = {
            probe.role: max(5 * probe.period_ms, live.stage.patience_ms(_STALL_MS, 1))
            for probe in sorted(live.run.probes, key=lambda probe: probe.period_ms)
            if not live.stage.hands_on
            and not any(one.manual for one in live.run.probes_of(live.stage, probe.role))
        }
        # Each role's first sample also settles a stall from before a restart.
        self._starved_since: dict[Role, int] = dict.fromkeys(self._stall_ms, live.core.clock.tick_ms())
        self._stalled: set[Role] = set()
        self._rate_from: tuple[int, float] | None = None
        self._rate_side = self._rate_told = 0
        self._under_way = False

    def add(self, role: Role, tick_ms: int, value: float) -> None:
        self.sampled[role] = tick_ms
        if self._starved_since.pop(role, None) is not None:
            self._stalled.discard(role)
            self._live.settle(f"stage/stall/{role}")
        if self._hand_read and role == self.lead and self.due_ms() != self._stage.reminded_tick:
            self._live.settle("stage/due")
        rate = self._stage.step.rate
        if rate is not None and rate.role == role and self._stage.ended_by is None:
            self._watch_rate(tick_ms, value)

    def stale(self, now_ms: int) -> bool:
        if self._hand_read or not self._probes:
            return False
        slack_ms = 3 * self._period_ms + 2000 * self._live.core.clock.speed
        return now_ms - self.sampled.get(self.lead, self._stage.tick_ms) > slack_ms

    def due_ms(self) -> int | None:
        """When the operator is next needed for an entry or a hand-read gauge."""
        stage, entry = self._stage, self._stage.until_entry
        if entry is not None and entry.due_s is not None:
            return stage.tick_ms + round(entry.due_s * 1000)
        if not self._hand_read or stage.hands_on or stage.ended_by:
            return None
        last = self.sampled.get(self.lead, stage.tick_ms)
        if self._due is None or self._due[0] != last:
            self._due = last, self._reading_after(last)
        return self._due[1]

    def tick(self, now: Moment) -> None:
        live, stage, due = self._live, self._stage, self.due_ms()
        if due is not None and due <= now.tick_ms and stage.reminded_tick != due:
            stage.reminded_tick = due
            if stage.until_entry is not None:
                text, advice = _ENTRY_DUE, stage.step.action
            else:
                text = _READING_DUE.format(names=", ".join(self._hand_read))
                advice = _ENTER.format(name=self._hand_read[0])
            live.tell("reading_due", text, advice=advice, alert="normal", topic="stage/due")
        for role, limit_ms in self._stall_ms.items():
            if now.tick_ms - self.sampled.get(role, stage.tick_ms) >= limit_ms and role not in self._stalled:
                self._watch_stall(role, now.tick_ms)

    def _reading_after(self, last_ms: int) -> int:
        channels = self._live.core.config.channels
        periods = [channels[name].table.every for name in self._hand_read if name in channels]
        if stated := [period for period in periods if period]:
            return last_ms + round(min(stated) * 1000)
        # A reading taken a little early answers for its time.
        age_s = (last_ms - self._stage.tick_ms) / 1000
        due_s = next(s for s in self._stage.step.rows.times() if s > age_s + min(age_s / 10, 300))
        return self._stage.tick_ms + round(due_s * 1000)

    def _watch_stall(self, role: Role, now_ms: int) -> None:
        live, probes = self._live, self._live.run.probes_of(self._stage, role)
        silent_ms = now_ms - self.sampled.get(role, self._stage.tick_ms)
        healths = [live.core.channels.get(probe.channel) for probe in probes]
        # After a sleep, a restart or an outage, the instruments get their turn first.
        if role not in self._starved_since or any(health and health.offline for health in healths):
            self._starved_since[role] = now_ms
        elif (
            now_ms - self._starved_since[role]
            >= 3 * max(p.period_ms for p in probes) + 3000 * live.core.clock.speed
        ):
            self._stalled.add(role)
            faulty = [health for health in healths if health and health.detail]
            names = [health.channel.name for health in faulty] or [probe.channel for probe in probes]
            cause = " ".join(health.detail for health in faulty)
            text = _STALLED.format(names=", ".join(names), time=duration_text(silent_ms / 1000), cause=cause)
            topic = f"stage/stall/{role}"
            live.tell("test_stalled", text, advice=_ON_STALL, alert="urgent", topic=topic, channel=names[0])

    def _watch_rate(self, tick_ms: int, value: float) -> None:
        rate = self._stage.step.rate
        assert rate is not None
        since_ms, start = self._rate_from = self._rate_from or (tick_ms, value)
        if tick_ms - since_ms < _RATE_BLOCK_MS:
            return
        self._rate_from = tick_ms, value
        found = abs(value - start) * 1000 / (tick_ms - since_ms)
        side = (found > rate.high * (1 + _RATE_SLACK)) - (found < rate.low * (1 - _RATE_SLACK))
        self._under_way |= found > rate.low / 4
        twice, self._rate_side = self._under_way and side == self._rate_side, side if self._under_way else 0
        if not twice or side == self._rate_told:
            return
        self._rate_told = side
        if not side:
            self._live.settle("stage/rate")
            return
        unit = symbol(ROLE_UNITS[rate.role])
        self._live.tell(
            "rate_warning",
            _RATE.format(rate=found * 60, unit=unit, low=rate.low * 60, high=rate.high * 60),
            advice=_SLOWER if side > 0 else _FASTER,
            alert="normal",
            topic="stage/rate",
            evidence={"per_minute": found * 60, "low": rate.low * 60, "high": rate.high * 60},
        )
