"""Commands to one channel: read it now, enter a hand-read value, zero or tare it."""

from daq.lab.commands import Enter, FieldError, Read, Reply, Zero
from daq.lab.core import Core
from daq.lab.model import Offset
from daq.lab.runner import Runner
from daq.lab.tests import Tests
from daq.records import GOOD, Reading, iso_time
from daq.store import Reader
from daq.text import Text
from daq.typed import InputError
from daq.units import parse_number, parse_quantity, symbol

_ENTERED = Text(
    "{name}: {value:.10g} {unit} at {time}, read by hand.",
    "{name}: {value:.10g} {unit} в {time}, отсчёт вручную.",
    "{name}: {value:.10g} {unit} о {time}, відлік уручну.",
)
_BEFORE_STAGE = Text(
    "That is before stage {stage} on {rig} began, so it is not in that stage's window.",
    "Это раньше начала ступени {stage} на {rig}, поэтому в её окно отсчёт не входит.",
    "Це раніше за початок ступеня {stage} на {rig}, тому до його вікна відлік не входить.",
)
_CARRIED = Text(
    "The test adds its last reading, {value:.10g} {unit}, to the later ones.",
    "В испытании к следующим отсчётам прибавляется последний: {value:.10g} {unit}.",
    "У випробуванні до наступних відліків додається останній: {value:.10g} {unit}.",
)
_DONE = {
    "zero": Text("{name} is zeroed.", "{name}: установлен ноль.", "{name}: встановлено нуль."),
    "tare": Text("{name} is tared.", "{name}: тара учтена.", "{name}: тару враховано."),
}


class InstrumentCommands:
    def __init__(self, core: Core, tests: Tests) -> None:
        self._core, self._tests = core, tests

    def load(self, reader: Reader) -> None:
        """A hand-read gauge's last reading is its state until the next, however far off that is."""
        for name, health in self._core.channels.items():
            if health.channel.manual:
                health.newest = _last_reading(reader, name, self._core.store.committed.channels.get(name, 0))

    async def read(self, command: Read) -> Reply:
        health = self._core.channel(command.channel)
        trace = [] if health.channel.manual else await self._core.instruments.read_now(command.channel)
        if health.newest is None:
            raise InputError(f"{command.channel} is read by hand, and has no reading yet.")
        reply: Reply = {"reading": health.newest.payload(), "detail": health.detail}
        return reply | ({"trace": [[way, data.hex()] for way, data in trace]} if command.trace else {})

    async def enter(self, command: Enter) -> Reply:
        core, name = self._core, command.channel
        health, moment = core.channel(name), core.parse_time(command.time)
        if not health.channel.manual:
            raise InputError(f'{name} is polled. Only a channel with driver = "manual" takes typed readings.')
        value = _value_in(health.unit, command.value)
        observation = core.instruments.judge(name, value)
        if observation.quality != GOOD:
            raise FieldError({"value": observation.detail})
        if health.newest is not None and moment.tick_ms < health.newest.tick_ms:
            last = core.shown(health.newest.time_ms)
            raise FieldError({"time": f"{name} has a later reading already, at {last}. Enter them in order."})
        if command.time and health.newest and moment.tick_ms == health.newest.tick_ms:
            gaps = [
                gap.seqs.get(name, (0, 0)) for user in self._tests.using(name) for gap in user.run.exclusions
            ]
            if not any(first <= health.newest.seq <= last for first, last in gaps):
                raise FieldError(
                    {"time": f"{name} has a reading at that time already. Exclude that one first."}
                )
        if (closed := self._tests.last_used.get(name)) and moment.tick_ms <= closed[1]:
            raise FieldError({"time": f"{name} was then in test {closed[0]}, whose run is closed."})
        core.take(name, moment, observation)
        assert health.newest is not None
        shown = core.shown(moment.time_ms)
        text = _ENTERED.format(name=name, value=value, unit=symbol(health.unit), time=shown)
        users = self._tests.using(name)
        evidence = {"seq": health.newest.seq, "raw": value, "time": iso_time(moment.time_ms)}
        core.emit(
            "reading_entered",
            text,
            channel=name,
            by=command.by,
            evidence=evidence,
            **(users[0].about() if users else {}),
        )
        for user in users:
            if moment.tick_ms < user.stage.first_tick:
                text = text.join(_BEFORE_STAGE.format(stage=user.stage.number, rig=user.run.rig))
        return {"reading": health.newest.payload(), "message": text}

    async def zero(self, command: Zero) -> Reply:
        core, name, action = self._core, command.channel, command.command
        health, users = core.channel(name), self._tests.using(name)
        if health.channel.manual:
            raise InputError(f"{name} is read by hand, and takes no commands.")
        if users and not command.force:
            raise InputError(
                f"{name} is in stage {users[0].stage.number} of the test on {users[0].run.rig}. "
                f"To {action} it all the same, add --force, a name and a reason."
            )
        if users and not (command.by and command.reason):
            raise FieldError(
                {
                    key: "this is required during a test."
                    for key in ("by", "reason")
                    if not getattr(command, key)
                }
            )
        for user in users:
            await self._tests.ready(user.run.rig, None, user.test.id)
        if users:
            await core.instruments.read_now(name)
        before = health.newest
        if users and (before is None or before.quality != GOOD):
            raise InputError(
                f"{name} gives no good reading now, so the test would lose its place. Nothing was done."
            )
        await core.instruments.act(name, action)
        text = _DONE[action].format(name=name)
        if users and before is not None and before.raw is not None:
            for user in users:
                _carry_over_zero(user, name, before.raw, max(core.clock.tick_ms(), before.tick_ms + 1))
            text = text.join(_CARRIED.format(value=before.value, unit=symbol(health.unit)))
        text = text.join(Text.same(f"({command.by or ''}: {command.reason})")) if command.reason else text
        evidence = {
            "action": action,
            "before": before and before.value,
            "reason": command.reason,
            "forced": bool(users),
        }
        for about in [user.about() for user in users] or [{}]:
            core.emit("channel_zeroed", text, channel=name, by=command.by, evidence=evidence, **about)
        return {"message": text}


def _value_in(unit: str, typed: float | str) -> float:
    if not isinstance(typed, str):
        return typed
    try:
        named = typed[-1].isalpha() and not typed[0].isalpha()
        return round(parse_quantity(typed, unit), 12) if named else parse_number(typed)
    except ValueError as error:
        raise FieldError({"value": f"{error}."}) from None


def _carry_over_zero(runner: Runner, channel: str, raw: float, tick_ms: int) -> None:
    """The step is known exactly, so it is cancelled at once."""
    run, probe = runner.run, runner.probes[channel]
    amount = round(probe.calibrated(raw) - probe.calibrated(0), 9)
    run.offsets.append(Offset(channel=channel, from_tick=tick_ms, amount=amount))
    run.lost_zero[channel], run.watched_to[channel] = run.lost_zero.get(channel, 0) + amount, tick_ms
    runner.jumps.stand_at(probe, tick_ms, 0)
    runner.save()


def _last_reading(reader: Reader, channel: str, head: int) -> Reading | None:
    found = reader.readings(channel, after_seq=head - 1) or reader.readings(channel, limit=10**9)
    return found[-1] if found else None
