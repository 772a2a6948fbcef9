"""Exclusions and offsets, which lie beside the readings of a running or a finished test."""

import functools
from typing import Any

import numpy as np

from daq.lab import doubts, revising
from daq.lab.commands import AddOffset, Exclude, Reply
from daq.lab.core import Core
from daq.lab.model import JUMPS, Exclusion, Offset, Run, Test
from daq.lab.series import FOREVER
from daq.lab.tests import Tests
from daq.records import iso_time
from daq.store import Reader
from daq.text import Text
from daq.typed import InputError, suggestion
from daq.units import symbol

MAX_ADJUSTMENTS = 500  # of each kind in a run
_MAX_AMOUNT = 1e6
_SAME_JUMP_MS = 120_000

_EXCLUDED = Text(
    "The readings of {name} from {start} to {end} are excluded: {count} in all.",
    "Отсчёты {name} с {start} по {end} исключены, всего {count}.",
    "Відліки {name} з {start} до {end} виключено, усього {count}.",
)
_OFFSET = Text(
    "{amount:+.6g} {unit} is added to {name} from {start}. The window starts again there.",
    "К {name} с {start} прибавляется {amount:+.6g} {unit}. Окно отсчитывается от этого момента.",
    "До {name} з {start} додається {amount:+.6g} {unit}. Вікно відлічується від цієї миті.",
)


class Adjustments:
    def __init__(self, core: Core, tests: Tests) -> None:
        self._core, self._tests = core, tests

    async def exclude(self, command: Exclude) -> Reply:
        core = self._core
        start, end = core.parse_time(command.start).time_ms, core.parse_time(command.end).time_ms
        test_id = command.test or (await self._tests.ready(command.rig)).test.id
        runs = [run for run in (await revising.stored(core, test_id)).runs if run.rig == command.rig]
        if not runs:
            raise InputError(f"Test {test_id} did not run on {command.rig}.")
        names = [probe.channel for probe in runs[-1].probes]
        if command.channel not in (None, *names):
            raise InputError(
                f"{command.rig} has no channel {command.channel!r}.{suggestion(command.channel or '', names)}"
            )
        names = [command.channel] if command.channel else names
        found = await core.store.read(
            lambda r: {run.specimen: _timed(r, run, names, start, end) for run in runs}
        )
        chosen = {specimen: exclusion for specimen, exclusion in found.items() if exclusion}
        if not chosen:
            raise InputError(f"The test has no readings from {core.shown(start)} to {core.shown(end)}.")
        count = sum(last - first + 1 for one in chosen.values() for first, last in one.seqs.values())

        def change(test: Test) -> tuple[Text, dict[str, Any]]:
            for run in (run for run in test.runs if run.specimen in chosen):
                _check_room(run.exclusions)
                run.exclusions.append(exclusion := chosen[run.specimen])
                run.unsettle(exclusion.from_tick, exclusion.to_tick)
                changed = run
            name = command.channel or command.rig
            text = _EXCLUDED.format(name=name, start=core.shown(start), end=core.shown(end), count=count)
            evidence = {"start": iso_time(start), "end": iso_time(end), "readings": count}
            return text, _about(changed, chosen[changed.specimen].from_tick, command.channel, evidence)

        reply = await revising.revise(core, self._tests, test_id, "readings_excluded", command, change)
        runner = self._tests.runners.get(command.rig)
        if runner and runner.test.id == test_id and (exclusion := chosen.get(runner.run.specimen)):
            # The stage's zero may be among them, too.
            (runner.judge_anew if exclusion.to_tick >= runner.stage.first_tick else runner.reload)()
        return reply

    async def offset(self, command: AddOffset) -> Reply:
        core, name = self._core, command.channel
        if command.amount is not None and abs(command.amount) > _MAX_AMOUNT:
            raise InputError(f"The amount is more than the limit of {_MAX_AMOUNT:g}.")
        test_id = command.test or (await self._tests.user_of(name)).test.id
        runs = [
            run
            for run in (await revising.stored(core, test_id)).runs
            if name in [p.channel for p in run.probes]
        ]
        if not runs:
            raise InputError(f"Test {test_id} has no channel {name!r}.")
        run, start = next((run for run in runs if run.doubted(name, *JUMPS)), runs[-1]), None
        if command.time:
            time_ms = core.parse_time(command.time).time_ms
            run = next((run for run in reversed(runs) if run.stages[0].time_ms <= time_ms), runs[0])
            later = await core.store.read(lambda reader: _timed(reader, run, [name], time_ms, FOREVER))
            if time_ms < run.stages[0].time_ms or (later is None and run.finished):
                raise InputError(f"The test was not running at {core.shown(time_ms)}.")
            start = later.from_tick if later else core.clock.tick_ms()
        change = functools.partial(self._add_offsets, command, run.specimen, start)
        reply = await revising.revise(core, self._tests, test_id, "offset_recorded", command, change)
        runner = self._tests.runners.get(run.rig)
        if runner and (runner.test.id, runner.run.specimen) == (test_id, run.specimen):
            doubts.settle_alerts(runner, name)
            runner.gauges.forget_rests()
            if runner.load and runner.load.channel == name:
                added = sum(offset.amount for offset in runner.run.offsets[len(run.offsets) :])
                runner.load.shift(added * run.probe(name).factor)
            runner.judge_anew()
        return reply

    def _add_offsets(
        self, command: AddOffset, specimen: int, start: int | None, test: Test
    ) -> tuple[Text, dict[str, Any]]:
        run, name = next(run for run in test.runs if run.specimen == specimen), command.channel
        jumps = run.doubted(name, *JUMPS)
        if command.amount is None and (command.time or not jumps):
            raise InputError(f"No jump of {name} is waiting to be cancelled there. State an amount.")
        if start is None and not jumps and run.finished:
            raise InputError("The run is over: state the time from which the offset counts.")
        if command.amount is None:
            offsets = [
                Offset(channel=name, from_tick=jump.tick_ms, amount=round(-jump.size, 9)) for jump in jumps
            ]
        else:
            start = start or (jumps[0].tick_ms if jumps else self._core.clock.tick_ms())
            offsets = [Offset(channel=name, from_tick=start, amount=command.amount)]
        _check_room(run.offsets)
        run.add_offsets(offsets)
        # An offset with a time of its own answers only for a jump at about that time.
        settled = [
            j for j in jumps if not command.time or abs(j.tick_ms - offsets[0].from_tick) <= _SAME_JUMP_MS
        ]
        run.doubts = [doubt for doubt in run.doubts if doubt not in settled]
        run.near_end = [other for other in run.near_end if other != name]
        amount, unit, first = (
            sum(offset.amount for offset in offsets),
            run.probe(name).unit,
            offsets[0].from_tick,
        )
        start_ms = run.stage_at(first).time_at(first)
        text = _OFFSET.format(amount=amount, unit=symbol(unit), name=name, start=self._core.shown(start_ms))
        return text, _about(
            run, first, name, {"amount": round(amount, 9), "unit": unit, "start": iso_time(start_ms)}
        )


def _timed(reader: Reader, run: Run, channels: list[str], start_ms: int, end_ms: int) -> Exclusion | None:
    """The run's readings whose own labels lie between two times, whatever the clock has done since."""
    seqs: dict[str, tuple[int, int]] = {}
    ticks: list[int] = []
    last = FOREVER if run.stage.end_tick is None else run.stage.end_tick
    for name in channels:
        for part in reader.columns(name, from_tick=run.began_tick(), to_tick=last):
            if len(inside := np.flatnonzero((part.time_ms >= start_ms) & (part.time_ms <= end_ms))):
                first, final = part.seq[inside[[0, -1]]].tolist()
                seqs[name] = seqs.get(name, (first,))[0], final
                ticks += part.tick_ms[inside[[0, -1]]].tolist()
    return Exclusion(seqs=seqs, from_tick=min(ticks), to_tick=max(ticks)) if seqs else None


def _about(run: Run, tick_ms: int, channel: str | None, evidence: dict[str, Any]) -> dict[str, Any]:
    return {"rig": run.rig, "stage": run.stage_at(tick_ms).number, "channel": channel, "evidence": evidence}


def _check_room(adjustments: list[Any]) -> None:
    if len(adjustments) >= MAX_ADJUSTMENTS:
        raise InputError(f"The run has reached the limit of {MAX_ADJUSTMENTS} such corrections.")
