"""The changes that people make to a sheet. Each works on a draft, which is kept only if all goes well."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from daq.clock import Moment
from daq.lab.bench.commands import BenchCorrect
from daq.lab.bench.model import BenchSheet, Correction, Entry, Origin
from daq.lab.bench.record import guide_of, progress_of
from daq.lab.bench.registers import tare_key
from daq.lab.commands import FieldError
from daq.methods.base.fields import label_of
from daq.methods.base.guide import Prompt
from daq.text import Text
from daq.typed import InputError, field_problems, suggestion

MAX_CORRECTIONS = 500
_TYPED_TIME_MS = 60_000  # "09:30" may stand for any second of its minute
_IDENTITY = {"sample", "site", "borehole", "depth_m"}


def checked_setup(method: str, keys: Mapping[str, Any]) -> dict[str, Any]:
    form = guide_of(method).setup
    try:
        setup: dict[str, Any] = form.model_validate(keys).model_dump(mode="json")
    except ValidationError as error:
        raise FieldError(field_problems(error, form)) from None
    return setup


def asked(sheet: BenchSheet, key: str) -> Prompt:
    """The sheet's prompt, if it is the one that the sender had before their eyes."""
    prompt = progress_of(sheet).prompt
    if sheet.state != "open" or prompt is None:
        raise InputError(f"Sheet {sheet.id} is {sheet.state}. Nothing was entered.")
    if prompt.key != key:
        cause = f"{key} is already entered" if key in sheet.entries else f"{key!r} is not asked for"
        raise InputError(f"{cause}: sheet {sheet.id} asks for {prompt.key} ({prompt.text}). Nothing changed.")
    return prompt


def new_entry(prompt: Prompt, value: float | None, origin: Origin, at: Moment, **details: Any) -> Entry:
    if (value is None) != (prompt.kind == "action"):
        raise FieldError({"value": f"{'a number is' if value is None else 'none is'} needed: {prompt.text}."})
    if value is not None and not prompt.low <= value <= prompt.high:
        bounds = f"{prompt.low:g} to {prompt.high:g} {prompt.unit}".strip()
        raise FieldError({"value": f"{value:g} is impossible: it must be from {bounds} ({prompt.text})."})
    return Entry(
        key=prompt.key,
        text=prompt.text,
        value=value,
        unit=prompt.unit,
        origin=origin,
        **at._asdict(),
        **details,
    )


def in_order(sheet: BenchSheet, at: Moment) -> Moment:
    """A stated time, which cannot lie before the sheet's last action."""
    answered = [sheet.entries[prompt.key] for prompt in progress_of(sheet).answered]
    last = next((entry for entry in reversed(answered) if entry.value is None), None)
    if last is None or at.tick_ms >= last.tick_ms:
        return at
    if last.tick_ms - at.tick_ms >= _TYPED_TIME_MS:
        raise FieldError({"time": f"this is before the step that it follows: {last.text}."})
    return Moment(last.time_ms, last.tick_ms)


def correct(draft: BenchSheet, command: BenchCorrect, now: Moment) -> None:
    ways = [command.value is not None, command.withdraw, bool(command.setup)]
    if sum(ways) != 1 or bool(command.key) == bool(command.setup):
        raise InputError("A correction has a `key` with a `value`, a `key` with `withdraw`, or a `setup`.")
    if draft.state == "abandoned":
        raise InputError(f"Sheet {draft.id} is abandoned.")
    if len(draft.corrections) >= MAX_CORRECTIONS:
        raise InputError(f"Sheet {draft.id} has reached the limit of {MAX_CORRECTIONS} corrections.")
    if command.key is None:
        _correct_setup(draft, command, now)
        return
    entry = draft.entries.get(command.key)
    if entry is None:
        raise InputError(
            f"Sheet {draft.id} has no entry {command.key!r}.{suggestion(command.key, draft.entries)}"
        )
    if command.withdraw:
        _withdraw(draft, entry, command, now)
        return
    prompt = next((prompt for prompt in progress_of(draft).answered if prompt.key == entry.key), None)
    if prompt is None:
        raise InputError(f"{entry.key} is not in use. Answer what the sheet asks for first, or withdraw it.")
    if command.value == entry.value:
        raise InputError(f"{entry.key} is already {entry.value:g}.")
    # The time stays: it is that of the observation, which was only written down wrongly.
    kept = None if entry.origin == "carried" else entry.deviation
    at = Moment(entry.time_ms, entry.tick_ms)
    draft.entries[entry.key] = new_entry(prompt, command.value, "typed", at, by=command.by, deviation=kept)
    _note(draft, entry, command.value, command, now)


def _withdraw(draft: BenchSheet, entry: Entry, command: BenchCorrect, now: Moment) -> None:
    keys = [entry.key]
    if entry.value is None:
        # What was read after a stirring or a drying does not belong to the next one.
        order = [prompt.key for prompt in progress_of(draft).answered]
        if entry.key not in order:
            raise InputError(f"{entry.key} is not in use. Answer what the sheet asks for first.")
        keys = order[order.index(entry.key) :]
        keys += [key for key in draft.entries if key not in order]
    draft.withdrawn.append(entry.key)
    draft.cut_short = None
    for key in keys:
        _note(draft, draft.entries.pop(key), None, command, now)


def _correct_setup(draft: BenchSheet, command: BenchCorrect, now: Moment) -> None:
    old, before = draft.setup, {prompt.key: prompt for prompt in progress_of(draft).answered}
    draft.setup = checked_setup(draft.method, old | command.setup)
    draft.sample = draft.setup["sample"]
    changed = [key for key, value in draft.setup.items() if value != old.get(key)]
    if not changed:
        raise InputError("The setup has these values already.")
    fields = guide_of(draft.method).setup.model_fields
    for key in changed:
        label = label_of(fields[key])
        was, becomes = ("" if value is None else str(value) for value in (old.get(key), draft.setup[key]))
        text = label.text if label else Text.same(key)
        draft.corrections.append(
            Correction(key=f"setup.{key}", text=text, old=was, new=becomes, **_signed(command, now))
        )
    # What was looked up for another tin or another sample is looked up again.
    after = {prompt.key: prompt for prompt in progress_of(draft).answered}
    for key, entry in list(draft.entries.items()):
        prompt = after.get(key)
        if entry.origin == "register":
            holds = prompt and prompt.tare_of and tare_key(prompt.tare_of) == entry.source
        elif entry.origin == "carried":
            holds = prompt and key in before and prompt.carry == before[key].carry
            holds = holds and not _IDENTITY.intersection(changed)
        else:
            holds = True
        if not holds:
            _note(draft, draft.entries.pop(key), None, command, now)


def _signed(command: BenchCorrect, now: Moment) -> dict[str, Any]:
    return {"by": command.by, "reason": command.reason, "time_ms": now.time_ms}


def _note(draft: BenchSheet, entry: Entry, new: float | None, command: BenchCorrect, now: Moment) -> None:
    draft.corrections.append(
        Correction(
            key=entry.key, text=entry.text, old=entry.value, new=new, replaced=entry, **_signed(command, now)
        )
    )
