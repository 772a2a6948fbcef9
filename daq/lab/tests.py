"""The lab's running tests, and the commands that step them on and finish them."""

import asyncio
import json
from typing import Any

from daq.lab import results, starting
from daq.lab.commands import FieldError, Finish, Next, Reply
from daq.lab.core import Core
from daq.lab.live import Onset
from daq.lab.model import OPEN_TEST, TEST, Test
from daq.lab.record import load_test
from daq.lab.runner import Runner
from daq.lab.series import by_labels, latest
from daq.store import Reader
from daq.text import Text
from daq.typed import InputError, no_such, suggestion

_LAST_USED = "channels-used-until"
_READY_S = 30
_JUST_STARTED_MS = 120_000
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
        self.last_used: dict[str, tuple[str, int]] = {}  # by channel: its last closed run's test and end
        self.revising = asyncio.Lock()  # held from reading a test's record to writing it
        self._core = core

    @property
    def busy(self) -> bool:
        return bool(self.runners)

    def load(self, reader: Reader) -> list[str]:
        """Take up the open tests, and return the ids of any whose records are gone."""
        lost = []
        self.last_used = json.loads(reader.document("lab", _LAST_USED) or "{}")
        for test_id, _ in list(reader.documents(OPEN_TEST)):
            if reader.document(TEST, test_id) is None:
                lost.append(test_id)
                self._core.store.put(OPEN_TEST, test_id, None)
                continue
            try:
                self._take_up(load_test(reader, test_id))
            except Exception as error:
                self._core.report_bug(error)  # one test that cannot be taken up must not stop the rest
        return lost

    def _take_up(self, test: Test) -> None:
        self.open[test.id] = test
        for run in (run for run in test.runs if not run.finished):
            runner = self.runners[run.rig] = Runner(self._core, test, run)
            runner.resume()
            runner.attach()
        if test.state == "closing":
            self._core.spawn(self._conclude(test, None))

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
            raise InputError(no_such("rig", rig, self._core.config.rigs))
        if test not in (None, runner.test.id):
            raise InputError(f"{rig} is running test {runner.test.id}, not {test}. Nothing was changed.")
        if stage not in (None, runner.stage.number):
            raise InputError(f"{rig} is at stage {runner.stage.number}, not {stage}. Nothing was changed.")
        return runner

    async def user_of(self, channel: str) -> Runner:
        """The run that a channel is in: of several, the one that doubts it."""
        users = self.using(channel)
        if not users:
            self._core.channel(channel)
            raise InputError(f"No running test uses {channel}.")
        doubting = [user for user in users if any(doubt.channel == channel for doubt in user.run.doubts)]
        if len(users) > 1 and not doubting:
            raise InputError(f"{channel} is in tests on several rigs: {', '.join(u.run.rig for u in users)}.")
        user = (doubting or users)[0]
        return await self.ready(user.run.rig, None, user.test.id)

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
        runner.standing.close(at, entries, command.by)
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
            entries = _entries(runner, command.entries, required=False)
            at = await self._earlier(runner, command.time) if command.time else runner.now()
            return self._end_run(runner, at, entries, command.by)
        if command.test is None or command.entries or command.time:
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
        runner.standing.close(at, entries, by, final=True)
        run.finished = True
        self.last_used |= {probe.channel: (test.id, run.stage.end_tick or 0) for probe in run.probes}
        self._core.store.put("lab", _LAST_USED, json.dumps(self.last_used))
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
        self._core.save(test)
        self._core.spawn(self._conclude(test, by))

    async def _conclude(self, test: Test, by: str | None) -> None:
        await results.conclude(self._core, test, by)
        del self.open[test.id]

    async def _earlier(self, runner: Runner, typed: str) -> Onset:
        stage, at = runner.stage, self._core.parse_time(typed)
        await self._core.store.flush()
        if stage.time_at(at.tick_ms) != at.time_ms:
            # The clock was set during the stage, or a stop was not counted.
            now = self._core.clock.tick_ms()
            at = await self._core.store.read(lambda reader: by_labels(reader, runner.run, at, now))
        if at.tick_ms <= stage.tick_ms:
            raise InputError(f"{typed!r} is not after the start of stage {stage.number}.")
        found = await self._core.store.read(
            lambda reader: latest(reader, runner.run, stage.first_tick, at.tick_ms)
        )
        await self.ready(runner.run.rig, stage.number, runner.test.id)
        stage.as_at(at.tick_ms, at.tick_ms)
        return Onset(at, at.tick_ms, stage.baseline | {name: last.value for name, last in found.items()})


def _entries(runner: Runner, keys: dict[str, Any], required: bool) -> dict[str, Any]:
    form = runner.procedure.entries.get(runner.stage.step.tag)
    if form is None:
        if keys:
            raise InputError(f"Stage {runner.stage.number} on {runner.run.rig} takes no entries.")
        return {}
    return starting.checked(form, keys).model_dump(mode="json") if keys or required else {}
