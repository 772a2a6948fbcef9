"""The operator's signed commands. They change how readings are judged, never the readings."""

from typing import Any

from daq.lab import doubts, starting
from daq.lab.commands import Accept, ChangeCriterion, DropGauge, OverrideVerdict, Reply, Signed
from daq.lab.core import Core
from daq.lab.model import JUMPS
from daq.lab.revising import signed
from daq.lab.runner import Runner
from daq.lab.tests import Tests
from daq.text import Text
from daq.typed import InputError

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
            runner.standing.withdraw()
            stage.distrust_before(now)
        reply = _record(runner, "stage_overridden", _OVERRIDDEN[command.verdict], command, evidence)
        return reply | ({"action": runner.standing.next_advice()} if stage.ended_by else {})

    async def criterion(self, command: ChangeCriterion) -> Reply:
        runner = await self._tests.ready(command.rig, command.stage, command.test)
        criterion, stage, run = starting.criterion_of(command.criterion), runner.stage, runner.run
        until = stage.until_stable
        if until is None:
            raise InputError(f"Stage {stage.number} on {command.rig} is not judged by a criterion.")
        run.criterion, run.criterion_role = criterion, until.role
        stage.step = runner.with_criterion(stage.step)
        runner.judge_anew()
        text = _CRITERION.format(new=criterion.text, old=until.criterion.text)
        return _record(
            runner, "criterion_changed", text, command, {"old": until.criterion.name, "new": criterion.name}
        )

    async def accept(self, command: Accept) -> Reply:
        runner, name = await self._tests.user_of(command.channel), command.channel
        kinds: list[str] = [doubt.kind for doubt in runner.run.doubts if doubt.channel == name]
        if runner.load and runner.probes[name].role == "load" and runner.load.in_doubt:
            runner.load.accept()
            kinds = ["load"]
        elif set(kinds) == {"at_end"} and runner.run.lost_zero.get(name):
            del runner.run.lost_zero[name]  # it was set back as well as zeroed
        elif set(kinds) == {"at_end"} and runner.run.is_unmoved(name, runner.values[name]):
            runner.run.free_at_end.append(name)
            runner.run.near_end = [other for other in runner.run.near_end if other != name]
            runner.run.forget(name, "at_end")
        elif set(kinds) == {"at_end"}:
            raise InputError(
                f"{name} is at the end of its range, where it cannot show movement. "
                "Set it back and record the offset, drop it, or override the verdict."
            )
        elif not kinds:
            raise InputError(f"Nothing is in doubt about {name}.")
        for doubt in runner.run.doubted(name, "zeroed"):
            runner.jumps.restore_zero(doubt)
        self._clear(runner, name, *JUMPS, "stuck")
        return _record(
            runner, "jump_accepted", _ACCEPTED.format(name=name), command, {"accepted": kinds}, name
        )

    async def drop(self, command: DropGauge) -> Reply:
        runner, name = await self._tests.user_of(command.channel), command.channel
        run, stage = runner.run, runner.stage
        if name not in stage.gauges or len(stage.gauges) < 2:
            raise InputError(f"{name} is not one of two or more gauges in use on {run.rig}.")
        before = run.value(stage, "gauges", stage.baseline)
        stage.gauges.remove(name)
        after = run.value(stage, "gauges", stage.baseline)
        if before is not None and after is not None:
            stage.bridge_mm += before - after
        self._clear(runner, name, *JUMPS, "stuck", "at_end")
        runner.judge_anew()
        return _record(
            runner, "gauge_dropped", _DROPPED.format(name=name), command, {"gauges": stage.gauges}, name
        )

    def _clear(self, runner: Runner, channel: str, *kinds: str) -> None:
        runner.run.forget(channel, *kinds)
        runner.gauges.forget_rests()
        doubts.settle_alerts(runner, channel)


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
        signed(text, command),
        by=command.by,
        channel=channel,
        evidence=evidence | {"reason": command.reason},
    )
    return {"test": runner.test.id, "stage": runner.stage.number, "message": event.text}
