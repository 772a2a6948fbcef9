"""The `start` command: a new test, or a series' next specimen."""

import contextlib
import datetime
from typing import Any

from daq.clock import Moment
from daq.lab import revising, starting
from daq.lab.commands import FieldError, Reply, Start
from daq.lab.core import Core
from daq.lab.live import Onset
from daq.lab.model import OPEN_TEST, Run, Test, Values
from daq.lab.results import APPARATUS_VALID_DAYS, CALIBRATION_METHOD
from daq.lab.runner import Runner
from daq.lab.series import latest
from daq.lab.tests import Tests
from daq.store import Reader
from daq.text import Text
from daq.typed import InputError

_FRESH_MS = 1000

_UNCALIBRATED = Text(
    "{rig} has no apparatus calibration, so its own deformation is not subtracted.",
    "У {rig} нет тарировки, поэтому деформация прибора не вычитается.",
    "У {rig} немає тарування, тому деформація приладу не віднімається.",
)
_OLD = Text(
    "The apparatus calibration of {rig} is {days} days old.",
    "С тарировки {rig} прошло дней: {days}.",
    "Від тарування {rig} минуло днів: {days}.",
)
_OVERDUE = Text(
    "The calibration of {name} was due on {date}.",
    "Срок поверки {name} истёк {date}.",
    "Термін повірки {name} сплив {date}.",
)
_STARTED = Text(
    "Test {test} of sample {sample} is started on {rig}.",
    "Испытание {test} образца {sample} начато на {rig}.",
    "Випробування {test} зразка {sample} розпочато на {rig}.",
)


class StartCommand:
    def __init__(self, core: Core, tests: Tests) -> None:
        self._core, self._tests = core, tests

    async def start(self, command: Start) -> Reply:
        async with self._tests.revising if command.test else contextlib.nullcontext():
            return await self._start(command)

    async def _start(self, command: Start) -> Reply:
        core = self._core
        if command.test is None:
            test, criterion = starting.new_test(core, command)
        else:
            test = await self._series(command)
            criterion = starting.criterion_of(command.criterion) if command.criterion else None
            criterion = criterion or (None if test.runs[0].criterion_role else test.runs[0].criterion)
        rigs, at = [command.rig, *command.also], core.parse_time(command.time)
        specimens = self._specimens(test, command, len(rigs))
        runs = [
            starting.new_run(core, test, rig, n, criterion) for rig, n in zip(rigs, specimens, strict=False)
        ]
        self._check_free(rigs)
        if command.time:
            self._check_unused(runs, at)
        else:
            await self._refresh(runs)
        await core.store.flush()
        stored = await core.store.read(lambda reader: [_prepare(reader, run, at) for run in runs])
        # Another command may have come in meanwhile.
        self._check_free(rigs)
        if test.state == "closing":
            raise InputError(f"Test {test.id} is being finished. Try again.")
        if specimens != self._specimens(test, command, len(rigs)):
            raise InputError(f"Test {test.id} has just changed. Try again.")
        runners = [Runner(core, test, run) for run in runs]
        steps = [runner.step_after({}) for runner in runners]
        at = at if command.time else core.clock.now()
        if not test.id:
            test.id, test.started_ms = core.new_id(), at.time_ms
            about: dict[str, Any] = {"rig": command.rig, "test": test.id, "sample": test.sample}
            evidence = test.model_dump(include={"method", "setup", "carried"})
            evidence["criterion"] = criterion.name if criterion else None
            core.emit("test_started", _STARTED.format(**about), by=command.by, evidence=evidence, **about)
        test.state, test.finished_ms, self._tests.open[test.id] = "running", None, test
        core.store.put(OPEN_TEST, test.id, "{}")
        for runner, step, values in zip(runners, steps, stored, strict=True):
            assert step is not None, "every procedure has a first step"
            runner.values = values if command.time else values | starting.present_values(core, runner.run)
            test.runs.append(runner.run)
            self._tests.runners[runner.run.rig] = runner
            runner.attach()
            runner.begin(step, Onset(at, at.tick_ms - 1, runner.values), "operator", command.by)
        message = _STARTED.format(test=test.id, sample=test.sample, rig=", ".join(rigs))
        message = message.join(*(notice for runner in runners for notice in self._notices(runner)))
        actions = [
            r.present_action() if len(rigs) == 1 else Text.same(f"{r.run.rig}:").join(r.present_action())
            for r in runners
        ]
        return {"test": test.id, "stage": 1, "message": message, "action": Text.join(*actions, between="\n")}

    async def _refresh(self, runs: list[Run]) -> None:
        """A slowly polled gauge's last reading may be from before it was set."""
        core, now = self._core, self._core.clock.tick_ms()
        for probe in (probe for run in runs for probe in run.probes if not probe.manual):
            health = core.channels[probe.channel]
            if health.online and health.newest and now - health.newest.tick_ms > _FRESH_MS:
                await core.instruments.read_now(probe.channel)

    def _notices(self, runner: Runner) -> list[Text]:
        """What is better heard before the specimen is spent."""
        run, today = runner.run, self._core.local(runner.stage.time_ms).date()
        notices = [
            _OVERDUE.format(name=probe.channel, date=due.isoformat())
            for probe in run.probes
            if probe.calibration and (due := probe.calibration.due) and due < today
        ]
        if runner.stage.step.force_n is None or runner.test.method == CALIBRATION_METHOD:
            return notices
        ages = [(today - datetime.date.fromisoformat(test_id[:8])).days for test_id in run.apparatus_tests]
        if not ages:
            notices.append(_UNCALIBRATED.format(rig=run.rig))
        elif max(ages) > APPARATUS_VALID_DAYS:
            notices.append(_OLD.format(rig=run.rig, days=max(ages)))
        return notices

    async def _series(self, command: Start) -> Test:
        assert command.test is not None
        if command.setup or command.sample:
            raise InputError("A further specimen takes its test's form. To change that, use `soildaq amend`.")
        return self._tests.open.get(command.test) or await revising.stored(self._core, command.test)

    def _specimens(self, test: Test, command: Start, rigs: int) -> list[int]:
        left = test.unstarted()
        if command.specimen is not None:
            if command.specimen - 1 not in left:
                named = ", ".join(str(n + 1) for n in left) or "none"
                raise InputError(f"Specimen {command.specimen} cannot be started. These can: {named}.")
            left.sort(key=lambda n: n + 1 != command.specimen)
        if rigs > len(left):
            raise InputError(f"{rigs} rigs are named, but the test has {len(left)} specimens left.")
        return left[:rigs]

    def _check_unused(self, runs: list[Run], at: Moment) -> None:
        for probe in (probe for run in runs for probe in run.probes):
            closed = self._tests.last_used.get(probe.channel)
            if closed and at.tick_ms < closed[1]:
                raise FieldError({"time": f"{probe.channel} was then still in test {closed[0]}."})

    def _check_free(self, rigs: list[str]) -> None:
        for rig in rigs:
            if runner := self._tests.runners.get(rig):
                raise InputError(
                    f"{rig} is running test {runner.test.id} ({runner.test.sample}). Finish that first."
                )
            if rigs.count(rig) > 1:
                raise InputError(f"{rig} is named twice.")


def _prepare(reader: Reader, run: Run, at: Moment) -> Values:
    """Give the run its rig's calibration, and return the readings that were fresh at its start."""
    starting.add_apparatus(reader, run)
    fresh = {probe.channel: at.tick_ms - probe.fresh_ms for probe in run.probes}
    found = latest(reader, run, min(fresh.values(), default=0), at.tick_ms)
    return {name: last.value for name, last in found.items() if last.tick_ms >= fresh[name]}
