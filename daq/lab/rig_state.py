"""A runner as the outlets show it."""

from weakref import WeakKeyDictionary

from daq.lab.doubts import doubt_text
from daq.lab.judge import Window
from daq.lab.runner import Runner
from daq.lab.state import Hold, RigState, Verdict
from daq.records import iso_time
from daq.text import Language, Text

_FORECAST_EVERY_S = 60
_SETTLED_BY = {
    "zeroed": ["offset", "accept"],
    "set_back": ["offset", "accept"],
    "jump": ["offset", "accept"],
    "stuck": ["drop", "accept"],
    "at_end": ["offset", "drop", "accept"],
}
_READING_BACK = Text(
    "The stage is being read back from the store.",
    "Ступень восстанавливается из хранилища.",
    "Ступінь відновлюється зі сховища.",
)

# Fitting a forecast is too dear to do every second: when it was made, and what it said.
_forecasts: WeakKeyDictionary[Window, tuple[int, int | None]] = WeakKeyDictionary()


def describe(runner: Runner, language: Language, forecast: bool) -> RigState:
    run, stage, test, clock = runner.run, runner.stage, runner.test, runner.core.clock
    now = clock.now()
    values = run.row(stage, runner.values, 0).values
    first = run.stages[0]
    step, due, holds = runner.upcoming(), runner.reminders.due_ms(), _holds(runner, language)
    verdict = _verdict(runner)
    awaited = verdict in ("stable", "done", "overridden") or (verdict == "waiting" and due is None)
    state = RigState(
        rig=run.rig,
        time=iso_time(now.time_ms),
        simulated=test.simulated,
        verdict=verdict,
        needs_operator=awaited
        or any(hold.commands for hold in holds)
        or (due is not None and due <= now.tick_ms),
        test=test.id,
        method=test.method,
        sample=test.sample,
        specimen=run.specimen + 1,
        specimens=test.specimens,
        stage=stage.number,
        stage_started=iso_time(stage.time_ms),
        stage_time_s=(now.tick_ms - stage.tick_ms) / 1000,
        action=runner.present_action()[language],
        next_action=runner.action(step, stage.step)[language] if step else None,
        last_stage=step is None,
        entries=stage.step.tag if stage.step.tag in runner.procedure.entries else None,
        pressure_mpa=stage.step.pressure_mpa,
        values={role: round(value, 9) for role, value in values.items()},
        role=runner.reminders.lead,
        deformation_mm=_since(values.get("gauges"), run.value(first, "gauges", first.baseline)),
        stage_deformation_mm=_since(values.get("gauges"), run.value(stage, "gauges", stage.baseline)),
        stale=runner.reloader.busy or runner.reminders.stale(now.tick_ms),
        reading_due=None if due is None else iso_time(clock.time_at(due)),
        holds=holds,
    )
    window, ends = runner.judge.window, [runner.judge.deadline_ms] * 2
    if window is not None:
        _add_window(state, runner, window, language)
        if stage.ended_by is None and runner.trusted() and not runner.reloader.busy:
            earliest = window.earliest_ms()
            likely = _forecast(runner, window, earliest, forecast)
            ends = [
                min(filter(None, pair), default=None) for pair in zip(ends, (earliest, likely), strict=True)
            ]
    if stage.ended_by is None:
        state.earliest, state.forecast = (
            None if end is None else iso_time(clock.time_at(end)) for end in ends
        )
    return state


def _verdict(runner: Runner) -> Verdict:
    stage = runner.stage
    if stage.ended_by is not None:
        return (
            "stable"
            if stage.ended_by == "stable"
            else "overridden"
            if stage.ended_by == "override"
            else "done"
        )
    return "moving" if stage.until_stable else "waiting" if stage.until_entry else "running"


def _add_window(state: RigState, runner: Runner, window: Window, language: Language) -> None:
    criterion, evidence = window.until.criterion, window.detector.evidence()
    state.criterion, state.criterion_text = criterion.name, criterion.text[language]
    state.limit_mm, state.window_s = criterion.limit_mm, criterion.window_s
    if evidence is not None:
        state.span_mm = evidence.span_mm
        state.window_start = iso_time(runner.stage.time_at(evidence.start_ms))
        state.window_low = evidence.low_mm / window.until.mm_per_unit
        state.window_high = evidence.high_mm / window.until.mm_per_unit


def _forecast(runner: Runner, window: Window, earliest: int, refresh: bool) -> int | None:
    clock, stage = runner.core.clock, runner.stage
    now = clock.tick_ms()
    made, likely = _forecasts.get(window, (None, None))
    every_ms = min(
        _FORECAST_EVERY_S * 1000 * clock.speed, max(1000 * clock.speed, (now - stage.tick_ms) / 20)
    )
    if refresh and (made is None or now - made >= every_ms):
        likely = window.forecaster.expected_ms(earliest)
        _forecasts[window] = now, likely
    return None if likely is None else max(likely, earliest)


def _holds(runner: Runner, language: Language) -> list[Hold]:
    stage = runner.stage
    holds = [
        Hold(
            kind=doubt.kind,
            channel=doubt.channel,
            message=doubt_text(runner.run, doubt)[language],
            commands=[name for name in _SETTLED_BY[doubt.kind] if name != "drop" or len(stage.gauges) > 1],
        )
        for doubt in runner.run.doubts
    ]
    if runner.load is not None and (text := runner.load.hold()):
        words = text[language]
        holds.append(
            Hold(
                kind="load",
                channel=runner.load.channel,
                message=words[0].upper() + words[1:],
                commands=["accept"],
            )
        )
    if runner.reloader.busy:
        holds.append(Hold(kind="reloading", message=_READING_BACK[language]))
    return holds


def _since(value: float | None, start: float | None) -> float | None:
    return None if value is None or start is None else round(value - start, 9) + 0.0
