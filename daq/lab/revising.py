"""Changing a test's record, running or finished. A finished one gets its results again."""

from collections.abc import Callable
from typing import Any

from daq.lab import results
from daq.lab.commands import Reply, Signed
from daq.lab.core import Core
from daq.lab.model import Test
from daq.lab.record import load_test
from daq.lab.tests import Tests
from daq.text import Text
from daq.typed import InputError

Change = Callable[[Test], tuple[Text, dict[str, Any]]]
"""Alters the test or raises InputError. Returns its event's words and fields. Tried on a copy first."""


def signed(text: Text, command: Signed) -> Text:
    return text.join(Text.same(f"({command.by}: {command.reason})"))


async def stored(core: Core, test_id: str) -> Test:
    await core.store.flush()
    return await core.store.read(lambda reader: load_test(reader, test_id))


async def revise(
    core: Core, tests: Tests, test_id: str, kind: str, command: Signed, change: Change, checked: bool = False
) -> Reply:
    """`checked` asks that a running test, too, still makes a sheet."""
    async with tests.revising:
        draft = await stored(core, test_id)
        text, fields = change(draft)
        finished = draft.state == "finished"
        if finished or checked:
            draft.results, draft.warnings = await core.store.read(lambda r: results.calculate(core, r, draft))
        live = tests.open.get(test_id)
        if (live.state if live else "finished") != draft.state or draft.state == "closing":
            raise InputError(f"Test {test_id} has just changed. Try again.")
        if live is not None:
            text, fields = change(live)
    test, text = live or draft, signed(text, command)
    core.save(test)
    fields["evidence"] |= {"reason": command.reason} | (results.evidence_of(core, test) if finished else {})
    core.emit(kind, text, test=test.id, sample=test.sample, by=command.by, simulated=test.simulated, **fields)
    if finished:
        core.spawn(results.keep_calibration(core, test))
    return {"test": test.id, "message": text}
