"""The bench as people and programs are shown it."""

import math
from typing import Any

from daq.lab.bench import timers
from daq.lab.bench.balances import Balances, Claim
from daq.lab.bench.model import BenchSheet, Correction, Entry, RunningTimer
from daq.lab.bench.pan import NOTICES
from daq.lab.bench.record import progress_of, sheet_of
from daq.lab.bench.sheets import Sheets
from daq.lab.core import Core
from daq.methods import get_method
from daq.methods.base.guide import Prompt
from daq.methods.base.outcome import Choice
from daq.records import iso_time
from daq.text import Language
from daq.units import symbol

_SLACK_MS = 2000


class View:
    """One moment of the bench, in one language."""

    def __init__(self, lab: Core, sheets: Sheets, balances: Balances, language: Language) -> None:
        self._lab = lab
        self._sheets = sheets
        self._balances = balances
        self._language = language
        self._now = lab.clock.now()

    def bench(self) -> dict[str, Any]:
        return {
            "time": iso_time(self._now.time_ms),
            "speed": self._lab.clock.speed,
            "sheets": [self.summary(sheet) for sheet in self._sheets.open.values()],
            "balances": [self._balance(name) for name in self._balances.names()],
        }

    def sheet(self, stored: BenchSheet) -> dict[str, Any]:
        language = self._language
        method, sheet = sheet_of(stored)
        outcome = method.calculate(sheet)
        used = [prompt.key for prompt in progress_of(stored).answered]
        keys = [*used, *(key for key in stored.entries if key not in used)]
        values = outcome.values()
        return self.summary(stored) | {
            "setup": stored.setup,
            "entries": [self._entry(stored.entries[key]) | {"used": key in used} for key in keys],
            "corrections": [self._correction(one) for one in stored.corrections],
            "results": [
                {
                    "key": result.key,
                    "label": result.label[language],
                    "value": values[result.key],
                    "text": result.value.text[language] if isinstance(result.value, Choice) else None,
                    "unit": symbol(result.unit)[language],
                    "places": result.places,
                    "figures": result.figures,
                    "reason": result.reason[language] if result.reason else None,
                    "printed": result.printed,
                }
                for result in (outcome.results if stored.state != "abandoned" else [])
            ],
            "warnings": [text[language] for text in (*outcome.warnings, *stored.deviations())],
        }

    def summary(self, sheet: BenchSheet) -> dict[str, Any]:
        prompt, claim = self._sheets.prompt(sheet), self._balances.of_sheet(sheet.id)
        return sheet.model_dump(
            include={"id", "method", "sample", "operator", "simulated", "state", "revision"}
        ) | {
            "title": get_method(sheet.method).title[self._language],
            "started": iso_time(sheet.started_ms),
            "finished": iso_time(sheet.finished_ms) if sheet.finished_ms else None,
            "prompt": self._prompt(sheet, prompt) if prompt else None,
            "timers": [self._timer(timer) for timer in sheet.timers],
            "balance": self._balance(claim.channel)
            if claim and claim.channel in self._lab.channels
            else None,
        }

    def _prompt(self, sheet: BenchSheet, prompt: Prompt) -> dict[str, Any]:
        timer, now = timers.awaiting(sheet, prompt.key), self._now.tick_ms
        others = (t for other in self._sheets.open.values() if other.id != sheet.id for t in other.timers)
        return {
            "key": prompt.key,
            "text": prompt.text[self._language],
            "kind": prompt.kind,
            "unit": symbol(prompt.unit)[self._language],
            "low": prompt.low if math.isfinite(prompt.low) else None,
            "high": prompt.high if math.isfinite(prompt.high) else None,
            "due_in_s": (timer.due_tick - now) / 1000 if timer else None,
            "early": timers.is_early(sheet, prompt.key, now),
            "start_in_s": (timers.free_start(prompt, others, now) - now) / 1000,
        }

    def _timer(self, timer: RunningTimer) -> dict[str, Any]:
        return {
            "text": timer.text[self._language],
            "due": iso_time(self._lab.clock.time_at(timer.due_tick)),
            "due_in_s": (timer.due_tick - self._now.tick_ms) / 1000,
            "phase": timer.phase(self._now.tick_ms),
        }

    def _balance(self, name: str) -> dict[str, Any]:
        health = self._lab.channels[name]
        claim: Claim | None = self._balances.claims.get(name)
        return {
            "channel": name,
            "online": health.online,
            "stale": health.state(self._now.tick_ms, _SLACK_MS * self._lab.clock.speed, False).stale,
            "value": health.newest.value if health.newest else None,
            "unit": symbol(health.unit)[self._language],
            "quality": health.newest.quality if health.newest else None,
            "sheet": claim.sheet if claim else None,
            "key": claim.prompt.key if claim else None,
            "waiting": claim.watch.waiting if claim else None,
            "notice": NOTICES[claim.watch.waiting][self._language] if claim else None,
        }

    def _entry(self, entry: Entry) -> dict[str, Any]:
        return entry.model_dump(include={"key", "value", "origin", "by", "source", "seq"}) | {
            "text": entry.text[self._language],
            "unit": symbol(entry.unit)[self._language],
            "time": iso_time(entry.time_ms),
            "deviation": entry.deviation[self._language] if entry.deviation else None,
        }

    def _correction(self, one: Correction) -> dict[str, Any]:
        return one.model_dump(include={"key", "old", "new", "by", "reason"}) | {
            "text": one.text[self._language],
            "time": iso_time(one.time_ms),
        }
