"""Channels going offline: an event for each, and one alert for a whole hub or a flapping gauge."""

import json
from collections.abc import Callable
from typing import Any

from daq.clock import Moment
from daq.lab.core import Core
from daq.store import Reader
from daq.text import Text

SUBJECT = "instrument_offline"

_GATHER_MS = 2000
_STRAGGLERS_MS = 30_000
_APART_MS = 120_000
# A channel that fails again this soon is flapping, and is alerted again only if it stays away this long.
_FLAP_MS = 600_000
_NAMED = 12

_OFFLINE = Text("{name} is offline: {cause}", "{name}: нет связи. {cause}", "{name}: немає зв’язку. {cause}")
_ONLINE = Text("{name} is online again.", "{name}: связь восстановлена.", "{name}: зв’язок відновлено.")
_ALERT = Text(
    "No readings from {names}. {cause}",
    "Нет отсчётов от {names}. {cause}",
    "Немає відліків від {names}. {cause}",
)
_AFFECTED = Text(
    "Tests affected: {tests}.", "Затронуты испытания: {tests}.", "Це стосується випробувань: {tests}."
)
_ADVICE = Text(
    "Check the instrument's power and cable. Polling resumes by itself.",
    "Проверьте питание и кабель прибора. Опрос возобновится сам.",
    "Перевірте живлення та кабель приладу. Опитування відновиться саме.",
)


class Outages:
    def __init__(self, core: Core, users: Callable[[str], list[dict[str, Any]]]) -> None:
        """`users` gives the rig, test, sample and stage of each running test that has a channel."""
        self._core = core
        self._users = users
        self._outages: dict[str, int | None] = {}  # when each is to be alerted; None once it has been
        self._back_at: dict[str, int] = {}  # channels that were alerted, or flapping since
        self._alerted_at = -_APART_MS

    def load(self, reader: Reader) -> None:
        for name, alerted in json.loads(reader.document("lab", "offline") or "{}").items():
            self._outages[name] = None if alerted else self._core.clock.tick_ms() + _GATHER_MS

    def tick(self, now: Moment) -> None:
        channels, outages = self._core.channels, self._outages
        gone = [name for name, health in channels.items() if health.offline and name not in outages]
        back = [name for name in outages if name not in channels or channels[name].online]
        for name in gone:
            outages[name] = now.tick_ms + (_FLAP_MS if self._flaps(name, now.tick_ms) else _GATHER_MS)
            self._tell("channel_offline", name, _OFFLINE.format(name=name, cause=self._cause(name)))
        for name in back:
            if outages.pop(name) is None or self._flaps(name, now.tick_ms):
                self._back_at[name] = now.tick_ms
            if name in channels:
                self._tell("channel_online", name, _ONLINE.format(name=name))
        due = self._is_due(now.tick_ms)
        if due:
            self._alert(now)
        if back and not outages:
            self._core.alerts.resolve(SUBJECT)
        if gone or back or due:
            alerted = {name: alert_at is None for name, alert_at in outages.items()}
            self._core.store.put("lab", "offline", json.dumps(alerted))

    def _flaps(self, name: str, now_ms: int) -> bool:
        return now_ms - self._back_at.get(name, -_FLAP_MS) < _FLAP_MS

    def _is_due(self, now_ms: int) -> bool:
        """An alert waits a little for others that are going the same way, and for the one before it."""
        first = min((alert_at for alert_at in self._outages.values() if alert_at is not None), default=None)
        if first is None or now_ms < first:
            return False
        if now_ms < first + _STRAGGLERS_MS and any(health.failing for health in self._core.channels.values()):
            return False
        return not self._core.alerts.is_open(SUBJECT) or now_ms - self._alerted_at >= _APART_MS

    def _alert(self, now: Moment) -> None:
        # Those that were not alerted before come first: they are the news.
        names = sorted(self._outages, key=lambda name: self._outages[name] is None)
        self._outages.update(dict.fromkeys(names))
        self._alerted_at = now.tick_ms
        users = {user["rig"]: user for name in names for user in self._users(name)}
        text = _ALERT.format(names=_listed(names), cause=self._cause(names[0]))
        if users:
            tests = _listed([f"{rig} ({user['sample']})" for rig, user in users.items()])
            text = text.join(_AFFECTED.format(tests=tests))
        self._core.emit(
            SUBJECT,
            text,
            advice=_ADVICE,
            alert="urgent" if users else "normal",
            subject=SUBJECT,
            channel=names[0] if len(names) == 1 else None,
            evidence={"channels": names, "rigs": list(users)},
            **(next(iter(users.values())) if len(users) == 1 else {}),
        )

    def _tell(self, kind: str, name: str, text: Text) -> None:
        newest = self._core.channels[name].newest
        evidence = {"quality": newest.quality} if newest else {}
        about = next(iter(self._users(name)), {})
        self._core.emit(kind, text, channel=name, evidence=evidence, **about)

    def _cause(self, name: str) -> str:
        fault = self._core.channels[name].last_fault
        return fault[1] if fault else ""


def _listed(names: list[str]) -> str:
    return ", ".join(names[:_NAMED]) + (f" (+{len(names) - _NAMED})" if len(names) > _NAMED else "")
