"""The events that tell of a change to a sheet."""

from collections.abc import Sequence
from typing import Any

from daq.lab.bench.model import ORIGINS, BenchSheet, Correction, Entry
from daq.lab.core import Core
from daq.methods import get_method
from daq.text import Text
from daq.units import symbol

_OPENED = Text(
    "{title}, sample {sample}: sheet {id} is opened.",
    "{title}, образец {sample}: открыт журнал {id}.",
    "{title}, зразок {sample}: відкрито журнал {id}.",
)
_FINISHED = Text(
    "{title}, sample {sample}: sheet {id} is finished.",
    "{title}, образец {sample}: журнал {id} завершён.",
    "{title}, зразок {sample}: журнал {id} завершено.",
)
_AMENDED = Text(
    "{title}, sample {sample}: the results of sheet {id} are calculated anew.",
    "{title}, образец {sample}: результаты журнала {id} пересчитаны.",
    "{title}, зразок {sample}: результати журналу {id} перераховано.",
)
_ABANDONED = Text(
    "{title}, sample {sample}: sheet {id} is abandoned.",
    "{title}, образец {sample}: журнал {id} отменён.",
    "{title}, зразок {sample}: журнал {id} скасовано.",
)
_VALUE = Text.same("{what}: {value:.10g}{gap}{unit} ({origin}).")
_DONE = Text("Done: {what}.", "Выполнено: {what}.", "Виконано: {what}.")
_CORRECTED = Text(
    "Corrected: {what}: {old} → {new} ({reason}).",
    "Исправлено: {what}: {old} → {new} ({reason}).",
    "Виправлено: {what}: {old} → {new} ({reason}).",
)
_OUTDATED = Text(
    "Sample {sample}: a value on sheet {id} has changed, and these journals took the old one: {takers}.",
    "Образец {sample}: значение в журнале {id} изменилось, а прежнее перенесено в журналы: {takers}.",
    "Зразок {sample}: значення в журналі {id} змінилося, а попереднє перенесено до журналів: {takers}.",
)
_WITHDRAW = Text(
    "On the bench sheets ({ids}), withdraw that entry, and it takes the new value.",
    "В журналах ({ids}) отзовите эту запись, и она получит новое значение.",
    "У журналах ({ids}) відкличте цей запис, і він отримає нове значення.",
)
_AMEND = Text(
    "In the tests on rigs ({ids}), set the new value with soildaq amend.",
    "В испытаниях на приборах ({ids}) задайте новое значение командой soildaq amend.",
    "У випробуваннях на приладах ({ids}) задайте нове значення командою soildaq amend.",
)


def changes(lab: Core, old: BenchSheet | None, new: BenchSheet, by: str | None) -> None:
    def emit(kind: str, text: Text, evidence: dict[str, Any], by: str | None = by) -> None:
        lab.emit(kind, text, by=by, evidence={"method": new.method} | evidence, **new.event_fields())

    words = {"title": get_method(new.method).title, "sample": new.sample, "id": new.id}
    if old is None:
        emit("test_started", _OPENED.format(**words), {"setup": new.setup})
    corrections = new.corrections[len(old.corrections) if old else 0 :]
    for one in corrections:
        emit("sheet_corrected", _corrected(one), one.model_dump(include={"key", "old", "new", "reason"}))
    retyped = {one.key for one in corrections if one.new is not None}
    for key, entry in new.entries.items():
        if key not in retyped and (old is None or old.entries.get(key) != entry):
            facts = entry.model_dump(include={"key", "value", "unit", "origin", "source", "seq"})
            emit("sheet_entry", _entered(entry), facts, entry.by or None)
            if entry.deviation:
                emit("deviation", entry.deviation, {"key": key}, entry.by or None)
    outcome = {"results": new.results, "warnings": [text[lab.language] for text in new.warnings]}
    if new.state == "abandoned":
        emit("sheet_abandoned", _ABANDONED.format(**words), outcome)
    elif old and old.state == "finished":
        emit("test_amended", _AMENDED.format(**words), outcome)
    elif new.state == "finished":
        emit("test_finished", _FINISHED.format(**words), outcome)


def outdated(
    lab: Core, sheet: BenchSheet, name: str, old: float, sheets: Sequence[str], tests: Sequence[str] = ()
) -> None:
    advice = [text.format(ids=", ".join(ids)) for text, ids in ((_WITHDRAW, sheets), (_AMEND, tests)) if ids]
    if not advice:
        return
    lab.emit(
        "carried_changed",
        _OUTDATED.format(sample=sheet.sample, id=sheet.id, takers=", ".join([*sheets, *tests])),
        advice=Text.join(*advice),
        alert="normal",
        subject=f"bench/{sheet.id}/changed/{name}",
        evidence={"name": name, "old": old, "sheets": list(sheets), "tests": list(tests)},
        **sheet.event_fields(),
    )


def _entered(entry: Entry) -> Text:
    if entry.value is None:
        return _DONE.format(what=entry.text)
    return _VALUE.format(
        what=entry.text,
        value=entry.value,
        gap=" " if entry.unit else "",
        unit=symbol(entry.unit),
        origin=ORIGINS[entry.origin],
    )


def _corrected(one: Correction) -> Text:
    old, new = (
        Text.same("{n:.10g}").format(n=value) if isinstance(value, float) else value or "—"
        for value in (one.old, one.new)
    )
    return _CORRECTED.format(what=one.text, old=old, new=new, reason=one.reason)
