"""Calculating bench sheets, and walking their guides with no daemon."""

import importlib

from daq.methods import parse_sheet
from daq.methods.base.guide import Answer

REQUIRED_SETUP = {
    "tin_numbers": "1 2",
    "liquid_tin_numbers": "1",
    "plastic_tin_numbers": "2",
    "pycnometer_numbers": "1 2",
    "beaker_numbers": "1 2 3 4",
    "dish": "D",
    "ring": "R",
    "area_cm2": 25,
    "height_mm": 25,
    "standpipe_area_cm2": 0.1,
    "initial_head_cm": 80,
}


def outcome_of(keys):
    method, sheet = parse_sheet({"sample": "s"} | keys)
    return method.calculate(sheet)


def calc(keys):
    """The results, and all the warnings as one English text."""
    outcome = outcome_of(keys)
    return outcome.values(), " ".join(map(str, outcome.all_warnings()))


def guide_of(method):
    return importlib.import_module(f"daq.methods.bench.{method.replace('-', '_')}").GUIDE


def walk(method, setup, values):
    """Answers in turn, each action at once and each timed entry on time. Every step must parse."""
    guide, answers, due, now = guide_of(method), {}, {}, 0
    form, values = guide.setup(sample="s", **setup), list(values)
    while True:
        progress = guide.follow(form, answers)
        outcome_of(progress.keys | {"method": method})
        prompt = progress.prompt
        if prompt is None or (prompt.kind != "action" and not values):
            assert not values
            progress.keys["method"] = method
            return progress
        value = 0 if prompt.kind == "action" else values.pop(0)
        assert prompt.low <= value <= prompt.high, prompt
        now = max(now, due.get(prompt.key, 0))
        answers[prompt.key] = Answer(value, now)
        due |= {key: now + timer.after_s for timer in prompt.timers for key in timer.keys}


def timers_s(progress):
    return [timer.after_s for prompt in progress.answered for timer in prompt.timers]
