"""Events, and the alerts among them that still want a person."""

import json
from collections.abc import Callable
from typing import Any

import structlog

from daq.clock import Clock
from daq.records import Event, Urgency
from daq.store import Reader, Store
from daq.text import Text

_OPEN_ALERT = "open-alert"

log = structlog.get_logger()


class Events:
    def __init__(self, store: Store, clock: Clock, simulated: bool) -> None:
        self.open: dict[int, Event] = {}
        self.listeners: list[Callable[[Event], None]] = []  # told at once, before the commit
        self._store = store
        self._clock = clock
        self._simulated = simulated
        self._subjects: dict[str, int] = {}

    def load(self, reader: Reader) -> None:
        for subject, body in reader.documents(_OPEN_ALERT):
            event = Event.model_validate(json.loads(body))
            self.open[event.seq], self._subjects[subject] = event, event.seq

    def emit(
        self,
        kind: str,
        text: Text,
        *,
        advice: Text | None = None,
        alert: Urgency | None = None,
        subject: str | None = None,
        **fields: Any,
    ) -> Event:
        """An alert takes the place of the open one with its subject, so that they cannot pile up."""
        time_ms, tick_ms = self._clock.now()
        fields.setdefault("simulated", self._simulated)
        event = Event(
            seq=0,
            time_ms=time_ms,
            tick_ms=tick_ms,
            kind=kind,
            text=text,
            advice=advice,
            alert=alert,
            **fields,
        )
        self._store.add_event(event)
        if alert:
            subject = subject or "/".join(filter(None, [kind, event.rig, event.test, event.channel]))
            self.resolve(subject)
            self.open[event.seq], self._subjects[subject] = event, event.seq
            self._store.put(_OPEN_ALERT, subject, event.model_dump_json())
        (log.warning if alert else log.info)(text.en, kind=kind, seq=event.seq)
        for listener in self.listeners:
            listener(event)
        return event

    def is_open(self, subject: str) -> bool:
        return subject in self._subjects

    def resolve(self, subject: str) -> None:
        """Close an alert whose cause has gone."""
        if (seq := self._subjects.pop(subject, None)) is not None:
            del self.open[seq]
            self._store.put(_OPEN_ALERT, subject, None)

    def resolve_all(self, prefix: str) -> None:
        for subject in [subject for subject in self._subjects if subject.startswith(prefix)]:
            self.resolve(subject)

    def acknowledge(self, seq: int, by: str | None) -> None:
        alert = self.open[seq]
        self.resolve(next(subject for subject, its_seq in self._subjects.items() if its_seq == seq))
        text = Text(
            "Alert {seq} is acknowledged.", "Оповещение {seq} подтверждено.", "Сповіщення {seq} підтверджено."
        )
        self.emit(
            "alert_acknowledged",
            text.format(seq=seq),
            by=by,
            evidence={"alert": seq},
            **alert.model_dump(include={"rig", "test", "sample", "stage", "channel"}),
        )
