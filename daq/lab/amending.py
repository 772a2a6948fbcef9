"""Correcting what was typed for a test, running or finished. The old values stay in the event."""

from typing import Any

from daq.lab import results, starting
from daq.lab.commands import Amend
from daq.lab.core import Core
from daq.lab.model import TEST, Stage, Test
from daq.lab.record import load_test, procedure_of
from daq.lab.tests import Reply, Tests
from daq.methods.base.fields import Override
from daq.text import Text
from daq.typed import InputError

_AMENDED = Text(
    "Test {test} is amended: {changes}. ({by}: {reason})",
    "В испытание {test} внесена поправка: {changes}. ({by}: {reason})",
    "До випробування {test} внесено поправку: {changes}. ({by}: {reason})",
)


async def amend(core: Core, tests: Tests, command: Amend) -> Reply:
    if not (command.setup or command.results or command.entries):
        raise InputError("Nothing is amended: give `setup`, `entries` or `results`.")
    await core.store.flush()
    before = await core.store.read(lambda reader: load_test(reader, command.test))
    draft = before.model_copy(deep=True)
    _apply(draft, command)
    if draft.state == "finished" or command.results:
        found = await core.store.read(lambda reader: results.calculate(core, reader, draft))
        draft.results, draft.warnings = found if draft.state == "finished" else ({}, [])
    test = tests.open.get(before.id)
    if (test.state if test else "finished") != before.state or before.state == "closing":
        raise InputError(f"Test {before.id} has just changed. Try again.")
    changes = _apply(test or before, command)
    test = test or draft
    for runner in tests.runners.values():
        if runner.test is test:
            runner.setup = runner.procedure.setup.model_validate(test.setup)
    core.store.put(TEST, test.id, test.model_dump_json())
    shown = "; ".join(f"{key}: {'—' if old is None else old} → {new}" for key, (old, new) in changes.items())
    text = _AMENDED.format(test=test.id, changes=shown, by=command.by, reason=command.reason)
    evidence = {"changes": changes, "reason": command.reason}
    core.emit(
        "test_amended",
        text,
        test=test.id,
        sample=test.sample,
        by=command.by,
        simulated=test.simulated,
        evidence=evidence | (results.evidence_of(core, test) if test.state == "finished" else {}),
    )
    if test.state == "finished":
        core.spawn(results.keep_calibration(core, test))
    return {"test": test.id, "message": text}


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
