"""The operator's signed commands. They change how readings are judged, never the readings."""

from typing import Any

from daq.lab import starting
from daq.lab.commands import Accept, AddOffset, ChangeCriterion, DropGauge, Exclude, OverrideVerdict, Signed
from daq.lab.core import Core
from daq.lab.model import Exclusion, Offset
from daq.lab.runner import Runner
from daq.lab.tests import Reply, Tests
from daq.records import iso_time
from daq.text import Text
from daq.typed import InputError, suggestion
from daq.units import symbol

MAX_CORRECTIONS = 500  # of each kind in a run
_MAX_AMOUNT = 1e6

_SIGNED = Text.same("({by}: {reason})")
_OVERRIDDEN = {
    "stable": Text(
        "declared complete by the operator, not by the criterion.",
        "признана законченной оператором, а не по критерию.",
        "визнано завершеним оператором, а не за критерієм.",
    ),
    "moving": Text(
        "the operator withdrew the verdict, and the window starts again.",
        "оператор отменил решение, окно отсчитывается заново.",
        "оператор скасував рішення, вікно відлічується заново.",
    ),
}
_CRITERION = Text(
    "the criterion is now {new}, in place of {old}.",
    "критерий теперь {new} вместо {old}.",
    "критерій тепер {new} замість {old}.",
)
_EXCLUDED = Text(
    "the readings of {name} from {start} to {end} are excluded.",
    "отсчёты {name} с {start} по {end} исключены.",
    "відліки {name} з {start} до {end} виключено.",
)
_OFFSET = Text(
    "{amount:+.6g} {unit} is added to {name} from {start}. The window starts again there.",
    "к {name} с {start} прибавляется {amount:+.6g} {unit}. Окно отсчитывается от этого момента.",
    "до {name} з {start} додається {amount:+.6g} {unit}. Вікно відлічується від цієї миті.",
)
_ACCEPTED = Text(
    "the readings of {name} are accepted as they are.",
    "показания {name} приняты как есть.",
    "покази {name} прийнято як є.",
)
_DROPPED = Text(
    "the test goes on without {name}.",
    "испытание продолжается без {name}.",
    "випробування триває без {name}.",
)


class Corrections:
    def __init__(self, core: Core, tests: Tests) -> None:
        self._core, self._tests = core, tests

    async def override(self, command: OverrideVerdict) -> Reply:
        runner = await self._tests.ready(command.rig, command.stage, command.test)
        stage, window, now = runner.stage, runner.judge.window, self._core.clock.tick_ms()
        evidence = (window.evidence() if window else {}) | {"verdict": command.verdict}
        if command.verdict == "stable":
            if stage.ended_by is not None:
                raise InputError(f"Stage {stage.number} on {command.rig} is complete already.")
            stage.ended_by, stage.done_tick, stage.evidence = "override", now, evidence
        else:
            if stage.ended_by in (None, "time"):
                raise InputError(f"Stage {stage.number} on {command.rig} has no verdict to withdraw.")
            runner.withdraw()
            stage.trusted_from = now
        reply = _record(runner, "stage_overridden", _OVERRIDDEN[command.verdict], command, evidence)
        return reply | ({"action": runner.next_advice()} if stage.ended_by else {})

    async def criterion(self, command: ChangeCriterion) -> Reply:
        runner = await self._tests.ready(command.rig, command.stage, command.test)
        criterion, stage, run = starting.criterion_of(command.criterion), runner.stage, runner.run
        until = stage.until_stable
        if until is None:
            raise InputError(f"Stage {stage.number} on {command.rig} is not judged by a criterion.")
        run.criterion, run.criterion_role = criterion, until.role
        stage.step = runner.with_criterion(stage.step)
        self._judge_anew(runner)
        text = _CRITERION.format(new=criterion.text, old=until.criterion.text)
        return _record(
            runner, "criterion_changed", text, command, {"old": until.criterion.name, "new": criterion.name}
        )

    async def exclude(self, command: Exclude) -> Reply:
        runner = await self._tests.ready(command.rig)
        run, name = runner.run, command.channel
        if name is not None and name not in runner.probes:
            raise InputError(f"{command.rig} has no channel {name!r}.{suggestion(name, runner.probes)}")
        start, end = self._core.parse_time(command.start), self._core.parse_time(command.end)
        if end.tick_ms < start.tick_ms:
            raise InputError("The end is before the start.")
        if end.tick_ms < run.stages[0].baseline_tick - max(probe.fresh_ms for probe in run.probes):
            raise InputError(f"The test on {command.rig} began after that.")
        _check_room(run.exclusions)
        run.exclusions.append(Exclusion(channel=name, from_tick=start.tick_ms, to_tick=end.tick_ms))
        if end.tick_ms >= runner.stage.baseline_tick:
            self._judge_anew(runner)
        text = _EXCLUDED.format(
            name=name or command.rig, start=self._shown(start.time_ms), end=self._shown(end.time_ms)
        )
        evidence = {"start": iso_time(start.time_ms), "end": iso_time(end.time_ms)}
        return _record(runner, "readings_excluded", text, command, evidence, name)

    async def offset(self, command: AddOffset) -> Reply:
        runner, name = await self._user(command.channel), command.channel
        run, stage = runner.run, runner.stage
        jumps = [doubt for doubt in run.doubts if doubt.channel == name and doubt.kind in ("jump", "zeroed")]
        if command.amount is None:
            if not jumps or command.time:
                raise InputError(f"No jump of {name} is waiting to be cancelled there. State an amount.")
            offsets = [
                Offset(channel=name, from_tick=jump.tick_ms, amount=round(-jump.size, 9)) for jump in jumps
            ]
        else:
            start = self._core.parse_time(command.time).tick_ms
            start = jumps[0].tick_ms if jumps and not command.time else start
            if abs(command.amount) > _MAX_AMOUNT:
                raise InputError(f"The amount is more than the limit of {_MAX_AMOUNT:g}.")
            if start < run.stages[0].tick_ms:
                raise InputError(f"The test on {run.rig} began after that.")
            offsets = [Offset(channel=name, from_tick=start, amount=command.amount)]
        _check_room(run.offsets)
        run.offsets += offsets
        # The soil's own movement at that moment is cancelled with the jump, so no window may span it.
        stage.trusted_from = max(stage.trusted_from, offsets[-1].from_tick)
        run.near_end = [other for other in run.near_end if other != name]
        self._clear(runner, name, "jump", "zeroed")
        self._judge_anew(runner)
        amount, start_ms = sum(offset.amount for offset in offsets), stage.time_at(offsets[0].from_tick)
        unit = runner.probes[name].unit
        text = _OFFSET.format(amount=amount, unit=symbol(unit), name=name, start=self._shown(start_ms))
        evidence = {"amount": round(amount, 9), "unit": unit, "start": iso_time(start_ms)}
        return _record(runner, "offset_recorded", text, command, evidence, name)

    async def accept(self, command: Accept) -> Reply:
        runner, name = await self._user(command.channel), command.channel
        kinds: list[str] = [doubt.kind for doubt in runner.run.doubts if doubt.channel == name]
        if (
            runner.load
            and runner.probes[name].role == "load"
            and (runner.stage.awaits_load or runner.stage.load_drift_n)
        ):
            runner.load.accept()
            kinds = ["load"]
        elif set(kinds) == {"at_end"}:
            raise InputError(
                f"{name} is at the end of its range, where it cannot show movement. "
                "Set it back and record the offset, drop it, or override the verdict."
            )
        elif not kinds:
            raise InputError(f"Nothing is in doubt about {name}.")
        self._clear(runner, name, "jump", "zeroed", "stuck")
        return _record(
            runner, "jump_accepted", _ACCEPTED.format(name=name), command, {"accepted": kinds}, name
        )

    async def drop(self, command: DropGauge) -> Reply:
        runner, name = await self._user(command.channel), command.channel
        run, stage = runner.run, runner.stage
        if name not in stage.gauges or len(stage.gauges) < 2:
            raise InputError(f"{name} is not one of two or more gauges in use on {run.rig}.")
        before = run.value(stage, "gauges", stage.baseline)
        stage.gauges.remove(name)
        after = run.value(stage, "gauges", stage.baseline)
        if before is not None and after is not None:
            stage.bridge_mm += before - after
        self._clear(runner, name, "jump", "zeroed", "stuck", "at_end")
        self._judge_anew(runner)
        return _record(
            runner, "gauge_dropped", _DROPPED.format(name=name), command, {"gauges": stage.gauges}, name
        )

    async def _user(self, channel: str) -> Runner:
        """The run that a channel is in: of several, the one that doubts it."""
        users = self._tests.using(channel)
        if not users:
            self._core.channel(channel)
            raise InputError(f"No running test uses {channel}.")
        doubting = [user for user in users if any(doubt.channel == channel for doubt in user.run.doubts)]
        if len(users) > 1 and not doubting:
            raise InputError(f"{channel} is in tests on several rigs: {', '.join(u.run.rig for u in users)}.")
        user = (doubting or users)[0]
        return await self._tests.ready(user.run.rig, None, user.test.id)

    def _judge_anew(self, runner: Runner) -> None:
        if runner.stage.ended_by != "override":
            runner.withdraw()
        runner.judge_anew()

    def _clear(self, runner: Runner, channel: str, *kinds: str) -> None:
        runner.run.doubts = [d for d in runner.run.doubts if d.channel != channel or d.kind not in kinds]
        runner.gauges.forget_rests()
        self._core.alerts.resolve_all(runner.subject(f"gauge/{channel}/"))

    def _shown(self, time_ms: int) -> str:
        return f"{self._core.local(time_ms):%Y-%m-%d %H:%M:%S}"


def _check_room(corrections: list[Any]) -> None:
    if len(corrections) >= MAX_CORRECTIONS:
        raise InputError(f"The run has reached the limit of {MAX_CORRECTIONS} such corrections.")


def _record(
    runner: Runner,
    kind: str,
    text: Text,
    command: Signed,
    evidence: dict[str, Any],
    channel: str | None = None,
) -> Reply:
    event = runner.tell(
        kind,
        text.join(_SIGNED.format(by=command.by, reason=command.reason)),
        by=command.by,
        channel=channel,
        evidence=evidence | {"reason": command.reason},
    )
    return {"test": runner.test.id, "stage": runner.stage.number, "message": event.text}
