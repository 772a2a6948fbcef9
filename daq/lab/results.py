"""A test's results, worked out off the event loop and put on the record."""

import asyncio
import json
from typing import Any

from daq.lab.core import Core
from daq.lab.digest import TALLIES, digest_of, tally_test, to_record
from daq.lab.doubts import doubt_text
from daq.lab.model import APPARATUS, OPEN_TEST, Test
from daq.lab.record import sheet_of
from daq.store import Reader, StoreError
from daq.text import Text
from daq.typed import InputError

CALIBRATION_METHOD = "apparatus-calibration"
APPARATUS_VALID_DAYS = 365

_RETRY_S = 2.0
_FINISHED = Text(
    "Test {test} of sample {sample} is finished.",
    "Испытание {test} образца {sample} завершено.",
    "Випробування {test} зразка {sample} завершено.",
)
_JOURNAL = Text(
    "Write its journal: soildaq report {test} --output {test}.pdf",
    "Сформируйте журнал: soildaq report {test} --output {test}.pdf",
    "Сформуйте журнал: soildaq report {test} --output {test}.pdf",
)
_OWN_CRITERION = Text(
    "Stages were judged by {used}, in place of the standard's criterion.",
    "Ступени оценивались по критерию {used} вместо стандартного.",
    "Ступені оцінювалися за критерієм {used} замість стандартного.",
)
_REVISED = Text(
    "{rig}, stage {n}: its verdict rested on readings that were corrected afterwards.",
    "{rig}, ступень {n}: решение основано на отсчётах, которые позже были исправлены.",
    "{rig}, ступінь {n}: рішення ґрунтувалося на відліках, які згодом було виправлено.",
)
_NOT_KEPT = Text(
    "The calibration was cut short, so later tests do not use it.",
    "Тарировка выполнена не полностью, поэтому в испытаниях она не используется.",
    "Тарування виконано не повністю, тому у випробуваннях воно не використовується.",
)
_NO_RESULTS = Text("There are no results: {cause}", "Результатов нет: {cause}", "Результатів немає: {cause}")


def calculate(core: Core, reader: Reader, test: Test) -> tuple[dict[str, Any], list[Text]]:
    """Results and warnings. Raises InputError when the record makes no sheet."""
    method, sheet = sheet_of(reader, test, core.config.lab.zone)
    try:
        outcome = method.calculate(sheet)
        results: dict[str, Any] = json.loads(json.dumps(outcome.values(), allow_nan=False))
    except (ArithmeticError, ValueError):
        raise InputError("The numbers are too large or too small to calculate with.") from None
    own = [doubt_text(run, doubt) for run in test.runs for doubt in run.doubts if doubt.holds]
    own += [_REVISED.format(rig=run.rig, n=s.number) for run in test.runs for s in run.stages if s.revised]
    if test.method != "monitor":
        own += [_OWN_CRITERION.format(used=run.criterion.text) for run in test.runs if run.criterion]
    if test.method == CALIBRATION_METHOD and not _is_whole(test):
        own.append(_NOT_KEPT)
    return results, [*outcome.all_warnings(), *dict.fromkeys(own)]


def finished_text(test: Test) -> Text:
    return _FINISHED.format(test=test.id, sample=test.sample)


def journal_text(test: Test) -> Text:
    return _JOURNAL.format(test=test.id)


def evidence_of(core: Core, test: Test) -> dict[str, Any]:
    warnings = [warning[core.language] for warning in test.warnings]
    return {"method": test.method, "results": test.results, "warnings": warnings}


async def conclude(core: Core, test: Test, by: str | None) -> None:
    """Finish a test that is closing. After a restart this is simply done again."""
    while not await _is_stored(core):  # noqa: ASYNC110
        await asyncio.sleep(_RETRY_S)
    try:
        test.results, test.warnings = await core.store.read(lambda reader: calculate(core, reader, test))
    except Exception as error:
        if not isinstance(error, InputError):
            core.report_bug(error)
        test.results, test.warnings = {}, [_NO_RESULTS.format(cause=" ".join(str(error).split()))]
    digest = await _keep_digest(core, test)
    await keep_calibration(core, test)
    test.state = "finished"
    core.save(test)
    core.store.put(OPEN_TEST, test.id, None)
    last = test.runs[-1]
    core.emit(
        "test_finished",
        finished_text(test),
        advice=journal_text(test),
        rig=last.rig,
        test=test.id,
        sample=test.sample,
        stage=last.stage.number,
        by=by,
        simulated=test.simulated,
        evidence=evidence_of(core, test) | {"digest": digest},
    )


async def _keep_digest(core: Core, test: Test) -> str | None:
    """None if the readings are damaged, which must not keep the test from finishing."""
    try:
        tallies = await core.store.read(lambda reader: tally_test(reader, test))
    except StoreError:
        core.store.put(TALLIES, test.id, None)
        return None
    core.store.put(TALLIES, test.id, to_record(tallies))
    return digest_of(tallies)


async def keep_calibration(core: Core, test: Test) -> None:
    """A rig keeps the newest complete calibration of each kind: of its frame, and of its filters."""
    if test.method != CALIBRATION_METHOD or not _is_whole(test):
        return
    rig = test.runs[0].rig
    results = {key: value for key, value in test.results.items() if value not in (None, [])}
    kept = json.loads(await core.store.read(lambda reader: reader.document(APPARATUS, rig) or "{}"))
    newer = [
        other for other in kept if _number(other) > _number(test.id) and kept[other].keys() & results.keys()
    ]
    if results and not newer:
        kept = {other: values for other, values in kept.items() if not values.keys() & results.keys()}
        core.store.put(APPARATUS, rig, json.dumps(kept | {test.id: results}))


def _is_whole(test: Test) -> bool:
    return all(run.complete and all(stage.ended_by for stage in run.stages) for run in test.runs)


def _number(test_id: str) -> int:
    return int(test_id.rpartition("-")[2])


async def _is_stored(core: Core) -> bool:
    try:
        await core.store.flush()
    except StoreError:
        return False
    return True
