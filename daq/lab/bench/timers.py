"""A sheet's timers: setting them, judging an entry's time by them, and telling people."""

from collections.abc import Iterable

from daq.clock import Moment
from daq.lab.bench.model import BenchSheet, Phase, RunningTimer
from daq.lab.core import Core
from daq.methods.base.guide import Progress, Prompt
from daq.text import Text
from daq.typed import InputError
from daq.units import duration_text

# One technician needs this long between two things that must each be done on time.
APART_MS = 120_000
_CLOCKS_AGREE_MS = 5000

_ALERTS: dict[Phase, Text] = {
    "soon": Text(
        "Sample {sample}, in {time}: {what}.",
        "Образец {sample}, через {time}: {what}.",
        "Зразок {sample}, через {time}: {what}.",
    ),
    "due": Text(
        "Sample {sample}, now: {what}.", "Образец {sample}, пора: {what}.", "Зразок {sample}, час: {what}."
    ),
    "missed": Text(
        "Sample {sample}, late by {time}: {what}.",
        "Образец {sample}, опоздание на {time}: {what}.",
        "Зразок {sample}, запізнення на {time}: {what}.",
    ),
}
_ADVICE = Text("Enter it on bench sheet {sheet}.", "Внесите в журнал {sheet}.", "Внесіть до журналу {sheet}.")
_EARLY = Text(
    "{what}: {time} early ({by}: {reason}).",
    "{what}: на {time} раньше срока ({by}: {reason}).",
    "{what}: на {time} раніше строку ({by}: {reason}).",
)
_LATE = Text("{what}: {time} late.", "{what}: на {time} позже срока.", "{what}: на {time} пізніше строку.")
_CLOCKS = Text(
    "{what}: its time may be wrong by {time}, because the computer was off or its clock was set.",
    "{what}: время может быть неверно на {time}: компьютер был выключен или его часы переведены.",
    "{what}: час може бути хибним на {time}: комп’ютер був вимкнений або його годинник переведено.",
)


def running(sheet: BenchSheet, progress: Progress) -> list[RunningTimer]:
    """The timers that still wait for an entry."""
    if progress.prompt is None or sheet.state != "open":
        return []
    timers = [
        RunningTimer(
            keys=timer.keys,
            text=timer.text,
            started_by=prompt.key,
            due_tick=sheet.entries[prompt.key].tick_ms + round(timer.after_s * 1000),
            warn_s=timer.warn_s,
            early_s=timer.early_s,
            late_s=timer.late_s,
        )
        for prompt in progress.answered
        for timer in prompt.timers
    ]
    if progress.prompt.key in sheet.withdrawn:
        # The script stops at the withdrawn entry, but the oven and the cylinder do not.
        reached = {prompt.key for prompt in progress.answered}
        timers += [old for old in sheet.timers if old.started_by in sheet.entries.keys() - reached]
    told = {(old.keys, old.due_tick): old.told for old in sheet.timers}
    for timer in timers:
        timer.told = told.get((timer.keys, timer.due_tick), "running")
    waiting = [timer for timer in timers if not all(key in sheet.entries for key in timer.keys)]
    return sorted(waiting, key=lambda timer: timer.due_tick)


def awaiting(sheet: BenchSheet, key: str) -> RunningTimer | None:
    return next((timer for timer in sheet.timers if key in timer.keys), None)


def is_early(sheet: BenchSheet, key: str, tick_ms: int) -> bool:
    timer = awaiting(sheet, key)
    return timer is not None and tick_ms < timer.due_tick - timer.early_s * 1000


def deviation(
    sheet: BenchSheet, prompt: Prompt, at: Moment, by: str | None, reason: str | None
) -> Text | None:
    """What the journal must say of an entry's time. An early one is refused unless it is signed."""
    timer = awaiting(sheet, prompt.key)
    if timer is None:
        return None
    off = duration_text(abs(at.tick_ms - timer.due_tick) / 1000)
    if is_early(sheet, prompt.key, at.tick_ms):
        if not (by and reason):
            raise InputError(f"{prompt.text}: this is due in {off}. Wait, or give your name and a reason.")
        return _EARLY.format(what=prompt.text, time=off, by=by, reason=reason)
    if timer.phase(at.tick_ms) == "missed":
        return _LATE.format(what=prompt.text, time=off)
    began = sheet.entries[timer.started_by]
    apart_ms = abs((at.time_ms - began.time_ms) - (at.tick_ms - began.tick_ms))
    # Lab time can only count too little, which does no harm to an entry that merely has to wait.
    if timer.early_s and apart_ms > max(_CLOCKS_AGREE_MS, (at.tick_ms - began.tick_ms) / 100):
        return _CLOCKS.format(what=prompt.text, time=duration_text(apart_ms / 1000))
    return None


def free_start(prompt: Prompt, others: Iterable[RunningTimer], now_tick: int) -> int:
    """The first tick at which an action, and what it makes due, keep clear of other sheets' exact times."""
    offsets = [round(timer.after_s * 1000) for timer in prompt.timers if timer.late_s is not None]
    taken = [timer.due_tick for timer in others if timer.late_s is not None]
    start = now_tick
    for middle in sorted(due - offset for due in taken for offset in [0, *offsets] if offsets):
        if abs(start - middle) < APART_MS:
            start = middle + APART_MS
    return start


def subject(sheet: BenchSheet, timer: RunningTimer) -> str:
    return f"bench/{sheet.id}/{timer.keys[0]}/{timer.due_tick}"


def tell(lab: Core, sheet: BenchSheet, now: Moment) -> bool:
    """Alert for each timer that has come to a new phase. Returns whether any has."""
    changed = [timer for timer in sheet.timers if timer.phase(now.tick_ms) not in ("running", timer.told)]
    for timer in changed:
        timer.told = timer.phase(now.tick_ms)
        left_s = round((timer.due_tick - now.tick_ms) / 1000)
        lab.emit(
            f"timer_{timer.told}",
            _ALERTS[timer.told].format(sample=sheet.sample, time=duration_text(abs(left_s)), what=timer.text),
            advice=_ADVICE.format(sheet=sheet.id),
            alert="normal" if timer.late_s is None else "urgent",
            subject=subject(sheet, timer),
            evidence={"keys": list(timer.keys), "due_in_s": left_s},
            **sheet.event_fields(),
        )
    return bool(changed)
