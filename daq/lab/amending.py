"""Correcting what was typed for a test, running or finished. The old values stay in the event."""

from typing import Any

from daq.lab import starting
from daq.lab.commands import Amend, Reply
from daq.lab.core import Core
from daq.lab.model import Stage, Test
from daq.lab.record import procedure_of
from daq.lab.revising import revise
from daq.lab.tests import Tests
from daq.methods.base.fields import Override
from daq.text import Text
from daq.typed import InputError

_AMENDED = Text(
    "Test {test} is amended: {changes}.",
    "В испытание {test} внесена поправка: {changes}.",
    "До випробування {test} внесено поправку: {changes}.",
)


async def amend(core: Core, tests: Tests, command: Amend) -> Reply:
    if not (command.setup or command.results or command.entries):
        raise InputError("Nothing is amended: give `setup`, `entries` or `results`.")

    def change(test: Test) -> tuple[Text, dict[str, Any]]:
        changes = _apply(test, command)
        shown = "; ".join(
            f"{key}: {'—' if old is None else old} → {new}" for key, (old, new) in changes.items()
        )
        return _AMENDED.format(test=test.id, changes=shown), {"evidence": {"changes": changes}}

    reply = await revise(
        core, tests, command.test, "test_amended", command, change, checked=bool(command.results)
    )
    for runner in tests.runners.values():
        if runner.test.id == command.test:
            runner.setup = runner.procedure.setup.model_validate(runner.test.setup)
    return reply


def _apply(test: Test, command: Amend) -> dict[str, list[Any]]:
    """Each changed key with its old and new value."""
    procedure = procedure_of(test.method)
    changes: dict[str, list[Any]] = {}
    if command.setup:
        if "criterion" in command.setup:
            raise InputError("criterion: a running test's is changed with `soildaq criterion`.")
        old = procedure.setup.model_validate(test.setup).model_dump(mode="json")
        setup: Any = starting.checked(procedure.setup, test.setup | command.setup)
        if procedure.specimens(setup) <= max(run.specimen for run in test.runs):
            raise InputError("The amended form has fewer specimens than have been started.")
        test.setup = setup.model_dump(mode="json", exclude_unset=True)
        test.sample, test.specimens = setup.sample, procedure.specimens(setup)
        changes |= {key: [old.get(key), test.setup.get(key)] for key in command.setup}
    if command.entries:
        stage = _entered_stage(test, command)
        entries = starting.checked(
            procedure.entries[stage.step.tag], stage.entries | command.entries
        ).model_dump(mode="json")
        changes |= {
            f"stage {stage.number}, {key}": [stage.entries.get(key), entries[key]] for key in command.entries
        }
        stage.entries = entries
    for key, value in command.results.items():
        changes[key] = [test.results.get(key), value]
        test.overrides.append(Override(key=key, value=value, by=command.by, reason=command.reason))
    return changes


def _entered_stage(test: Test, command: Amend) -> Stage:
    forms = procedure_of(test.method).entries
    stages = [
        stage
        for run in test.runs
        for stage in run.stages
        if run.specimen + 1 == command.specimen and stage.step.tag in forms and stage.end_tick is not None
    ]
    if chosen := [stage for stage in stages if command.stage in (None, stage.number)]:
        return chosen[-1]
    numbers = ", ".join(str(stage.number) for stage in stages) or "none"
    raise InputError(
        f"Specimen {command.specimen} has no such closed stage with entries. These have: {numbers}."
    )
