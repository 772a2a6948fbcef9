"""The lab's running tests, and the commands that start them, step them on and finish them."""

import asyncio
from typing import Any

from daq.clock import Moment
from daq.lab import results, starting
from daq.lab.commands import FieldError, Finish, Next, Start
from daq.lab.core import Core
from daq.lab.live import Onset
from daq.lab.model import OPEN_TEST, TEST, Run, Test, Values
from daq.lab.record import load_test
from daq.lab.runner import Runner
from daq.lab.series import latest
from daq.store import Reader
from daq.text import Text
from daq.typed import InputError, suggestion

Reply = dict[str, Any]

_READY_S = 30
_JUST_STARTED_MS = 120_000
_STARTED = Text(
    "Test {test} of sample {sample} is started on {rig}.",
    "Испытание {test} образца {sample} начато на {rig}.",
    "Випробування {test} зразка {sample} розпочато на {rig}.",
)
_AT_STAGE = Text("{rig} is at stage {stage}.", "{rig}: ступень {stage}.", "{rig}: ступінь {stage}.")
_EARLY = Text(
    "The stage before it ended early, which is recorded as a deviation.",
    "Предыдущая ступень завершена досрочно, это записано как отклонение.",
    "Попередній ступінь завершено достроково, це записано як відхилення.",
)
_RUN_OVER = Text(
    "Specimen {n} of {count} is finished.",
    "Образец {n} из {count} завершён.",
    "Зразок {n} із {count} завершено.",
)
_MORE = Text(
    "Start the next specimen: soildaq start RIG --test {test}",
    "Начните следующий образец: soildaq start ПРИБОР --test {test}",
    "Почніть наступний зразок: soildaq start ПРИЛАД --test {test}",
)


class Tests:
    __test__ = False

    def __init__(self, core: Core) -> None:
        self.open: dict[str, Test] = {}
        self.runners: dict[str, Runner] = {}  # by rig
        self._core = core

    @property
    def busy(self) -> bool:
        return bool(self.runners)

    def load(self, reader: Reader) -> list[str]:
        """Take up the open tests, and return the ids of any whose records are gone."""
        lost = []
        for test_id, _ in list(reader.documents(OPEN_TEST)):
            if reader.document(TEST, test_id) is None:
                lost.append(test_id)
                self._core.store.put(OPEN_TEST, test_id, None)
                continue
            test = self.open[test_id] = load_test(reader, test_id)
            for run in (run for run in test.runs if not run.finished):
                runner = self.runners[run.rig] = Runner(self._core, test, run)
                runner.attach()
                runner.resume()
            if test.state == "closing":
                self._core.spawn(self._conclude(test, None))
        return lost

    def using(self, channel: str) -> list[Runner]:
        return [runner for runner in self.runners.values() if channel in runner.probes]

    async def ready(self, rig: str, stage: int | None = None, test: str | None = None) -> Runner:
        """The rig's runner once it is judging, if it is where the operator believes it to be."""
        if runner := self.runners.get(rig):
            try:
                await asyncio.wait_for(runner.reloader.wait(), _READY_S)
            except TimeoutError:
                raise InputError(
                    f"{rig} is still reading its stage back from the store. Try again."
                ) from None
        runner = self.runners.get(rig)
        if runner is None:
            if rig in self._core.config.rigs:
                raise InputError(f"No test is running on {rig}.")
            raise InputError(f"There is no rig {rig!r}.{suggestion(rig, self._core.config.rigs)}")
        if test not in (None, runner.test.id):
            raise InputError(f"{rig} is running test {runner.test.id}, not {test}. Nothing was changed.")
        if stage not in (None, runner.stage.number):
            raise InputError(f"{rig} is at stage {runner.stage.number}, not {stage}. Nothing was changed.")
        return runner

    async def start(self, command: Start) -> Reply:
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
        await core.store.flush()
        stored = await core.store.read(lambda reader: [_prepare(reader, run, at) for run in runs])
        # Another command may have come in meanwhile.
        self._check_free(rigs)
        if command.test is not None and (test := self.open.get(test.id, test)).state == "closing":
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
        test.state, test.finished_ms, self.open[test.id] = "running", None, test
        core.store.put(OPEN_TEST, test.id, "{}")
        for runner, step, values in zip(runners, steps, stored, strict=True):
            assert step is not None, "every procedure has a first step"
            runner.values = values if command.time else values | starting.present_values(core, runner.run)
            test.runs.append(runner.run)
            self.runners[runner.run.rig] = runner
            runner.attach()
            runner.begin(step, Onset(at, at.tick_ms - 1, runner.values), "operator", command.by)
        message = _STARTED.format(test=test.id, sample=test.sample, rig=", ".join(rigs))
        actions = [
            r.present_action() if len(rigs) == 1 else Text.same(f"{r.run.rig}:").join(r.present_action())
            for r in runners
        ]
        return {"test": test.id, "stage": 1, "message": message, "action": Text.join(*actions, between="\n")}

    async def next(self, command: Next) -> Reply:
        runner = await self.ready(command.rig, command.stage, command.test)
        stage, now = runner.stage, self._core.clock.tick_ms()
        if (
            command.stage is None
            and stage.started_by != "operator"
            and stage.number > 1
            and stage.ended_by is None
            and not stage.hands_on
            and now - stage.tick_ms < stage.patience_ms(_JUST_STARTED_MS)
        ):
            raise InputError(
                f"Stage {stage.number} on {command.rig} has only just begun by itself. "
                f"To end it all the same, name it: --stage {stage.number}."
            )
        entries = _entries(runner, command.entries, required=True)
        at = await self._earlier(runner, command.time) if command.time else runner.now()
        step = runner.step_after(runner.judge.peaks, entries)
        if step is None:
            return self._end_run(runner, at, entries, command.by)
        runner.close(at, entries, command.by)
        runner.begin(step, at, "operator", command.by)
        message = _AT_STAGE.format(rig=command.rig, stage=runner.stage.number)
        return {
            "test": runner.test.id,
            "stage": runner.stage.number,
            "message": message if stage.ended_by else message.join(_EARLY),
            "action": runner.present_action(),
        }

    async def finish(self, command: Finish) -> Reply:
        if command.rig is not None:
            runner = await self.ready(command.rig, command.stage, command.test)
            return self._end_run(
                runner, runner.now(), _entries(runner, command.entries, required=False), command.by
            )
        if command.test is None or command.entries:
            raise FieldError({"rig": "this key is required."})
        for rig in [rig for rig, runner in self.runners.items() if runner.test.id == command.test]:
            await self.ready(rig)
        test = self.open.get(command.test)
        if test is None or test.state != "running":
            raise InputError(f"No test {command.test!r} is running.{suggestion(command.test, self.open)}")
        for runner in [runner for runner in self.runners.values() if runner.test is test]:
            self._end_run(runner, runner.now(), {}, command.by)
        if test.state == "running":
            self._close(test, command.by)
        return {"test": test.id, "finished": True, "message": results.finished_text(test)}

    def _end_run(self, runner: Runner, at: Onset, entries: dict[str, Any], by: str | None) -> Reply:
        test, run = runner.test, runner.run
        entered = bool(entries) or not runner.needs_entries()
        run.complete = entered and runner.step_after(runner.judge.peaks, entries) is None
        runner.close(at, entries, by, final=True)
        run.finished = True
        runner.detach()
        del self.runners[run.rig]
        runner.save()
        over = all(other.finished for other in test.runs) and not (run.complete and test.unstarted())
        reply: Reply = {"test": test.id, "stage": run.stage.number, "finished": over}
        if over:
            self._close(test, by)
            return reply | {"message": results.finished_text(test), "action": results.journal_text(test)}
        text = _RUN_OVER.format(n=run.specimen + 1, count=test.specimens)
        advice = _MORE.format(test=test.id) if test.unstarted() else None
        runner.tell("run_finished", text, advice=advice, by=by, evidence={"specimen": run.specimen + 1})
        return reply | {"message": text, "action": advice}

    def _close(self, test: Test, by: str | None) -> None:
        test.state, test.finished_ms = "closing", self._core.clock.now().time_ms
        self._core.store.put(TEST, test.id, test.model_dump_json())
        self._core.spawn(self._conclude(test, by))

    async def _conclude(self, test: Test, by: str | None) -> None:
        await results.conclude(self._core, test, by)
        del self.open[test.id]

    async def _series(self, command: Start) -> Test:
        assert command.test is not None
        if command.setup or command.sample:
            raise InputError("A further specimen takes its test's form. To change that, use `soildaq amend`.")
        await self._core.store.flush()
        stored = await self._core.store.read(lambda reader: load_test(reader, command.test or ""))
        return self.open.get(stored.id, stored)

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

    def _check_free(self, rigs: list[str]) -> None:
        for rig in rigs:
            if runner := self.runners.get(rig):
                raise InputError(
                    f"{rig} is running test {runner.test.id} ({runner.test.sample}). Finish that first."
                )
            if rigs.count(rig) > 1:
                raise InputError(f"{rig} is named twice.")

    async def _earlier(self, runner: Runner, typed: str) -> Onset:
        stage, at = runner.stage, self._core.parse_time(typed)
        if at.tick_ms <= stage.tick_ms:
            raise InputError(f"{typed!r} is not after the start of stage {stage.number}.")
        await self._core.store.flush()
        found = await self._core.store.read(
            lambda reader: latest(reader, runner.run, stage.first_tick, at.tick_ms)
        )
        await self.ready(runner.run.rig, stage.number, runner.test.id)
        return Onset(at, at.tick_ms, stage.baseline | {name: last.value for name, last in found.items()})


def _prepare(reader: Reader, run: Run, at: Moment) -> Values:
    """Give the run its rig's calibration, and return the readings that were fresh at its start."""
    starting.add_apparatus(reader, run)
    fresh = {probe.channel: at.tick_ms - probe.fresh_ms for probe in run.probes}
    found = latest(reader, run, min(fresh.values(), default=0), at.tick_ms)
    return {name: last.value for name, last in found.items() if last.tick_ms >= fresh[name]}


def _entries(runner: Runner, keys: dict[str, Any], required: bool) -> dict[str, Any]:
    form = runner.procedure.entries.get(runner.stage.step.tag)
    if form is None:
        if keys:
            raise InputError(f"Stage {runner.stage.number} on {runner.run.rig} takes no entries.")
        return {}
    return starting.checked(form, keys).model_dump(mode="json") if keys or required else {}
