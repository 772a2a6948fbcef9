"""The words of a message. They are plain text: Apprise escapes them for each service."""

import unicodedata

from daq.alerts.destinations import Destination
from daq.alerts.ledger import Batch
from daq.alerts.sending import Message
from daq.config.tables import LabTable
from daq.records import Event, local_time
from daq.text import Text

MAX_TITLE = 150
MAX_BODY_BYTES = 3800  # Telegram and ntfy stop at 4096
_MAX_NAME = 60
_MAX_TEXT = 900
_MAX_ADVICE = 400

_SIMULATED = Text("SIMULATED", "ИМИТАЦИЯ", "ІМІТАЦІЯ")
_URGENT = Text("URGENT", "СРОЧНО", "ТЕРМІНОВО")
_REMINDER = Text("Reminder", "Напоминание", "Нагадування")
_ESCALATED = Text("Nobody has acknowledged", "Никто не подтвердил", "Ніхто не підтвердив")
_OVER = Text("No longer current", "Уже неактуально", "Уже неактуально")
_COUNT = Text("alerts: {count}", "оповещений: {count}", "сповіщень: {count}")
_MORE = Text("… and {count} more.", "… и ещё {count}.", "… і ще {count}.")
_LAB = Text("Lab: {lab}", "Лаборатория: {lab}", "Лабораторія: {lab}")
_SIMULATED_DATA = Text(
    "Simulated data, not a measurement.",
    "Данные имитированы, это не измерение.",
    "Дані імітовано, це не вимірювання.",
)
_PLACES = {
    "rig": Text("rig", "прибор", "прилад"),
    "sample": Text("sample", "образец", "зразок"),
    "stage": Text("stage", "ступень", "ступінь"),
    "channel": Text("channel", "канал", "канал"),
}
_NEXT = Text("What to do: {advice}", "Что делать: {advice}", "Що робити: {advice}")
_ACKNOWLEDGE = Text(
    "To stop the reminders, acknowledge on the lab's page, or run: soildaq ack {id}",
    "Чтобы остановить напоминания, подтвердите на странице лаборатории или выполните: soildaq ack {id}",
    "Щоб зупинити нагадування, підтвердьте на сторінці лабораторії або виконайте: soildaq ack {id}",
)
_NUMBER = Text("NUMBER", "НОМЕР", "НОМЕР")
_SEE_ALL = Text(
    "All open alerts: soildaq alerts list",
    "Все открытые оповещения: soildaq alerts list",
    "Усі відкриті сповіщення: soildaq alerts list",
)
_TEST_TITLE = Text("test message", "проверочное сообщение", "перевірочне повідомлення")
_TEST_BODY = Text(
    "This is a test from soildaq. Alerts can reach the destination “{name}”. Nothing needs doing.",
    "Это проверка soildaq. Оповещения доходят до получателя «{name}». Ничего делать не нужно.",
    "Це перевірка soildaq. Сповіщення доходять до одержувача «{name}». Нічого робити не потрібно.",
)


class Composer:
    """Writes for one destination."""

    def __init__(self, lab: LabTable, to: Destination) -> None:
        self._lab = lab
        self._to = to
        self._language = to.language or lab.language
        self._lab_name = _line(lab.name, _MAX_NAME) or lab.id

    def test(self) -> Message:
        body = [_TEST_BODY.format(name=self._to.name)[self._language], self._signature(self._lab.simulated)]
        title = self._title([_SIMULATED] * self._lab.simulated, _TEST_TITLE[self._language])
        return Message(title, "\n".join(body))

    def message(self, batch: Batch) -> Message:
        events, live = batch.events, batch.new + batch.repeated
        count = len(events) + batch.forgotten
        urgent = any(event.alert == "urgent" for event in live)
        simulated = self._lab.simulated or any(event.simulated for event in events)
        marks = [_SIMULATED] * simulated + [_URGENT] * urgent
        if not live:
            marks.append(_OVER)
        elif self._to.escalation:
            marks.append(_ESCALATED)
        elif not batch.new:
            marks.append(_REMINDER)

        ending = [self._signature(simulated)]
        if live:
            number = live[0].seq if len(live) == 1 else _NUMBER
            ending.insert(0, _ACKNOWLEDGE.format(id=number)[self._language])
        if count == 1:
            subject = self._subject(events[0])
            entries = [self._entry(events[0], over=not live)]
        else:
            rigs = ", ".join(dict.fromkeys(event.rig for event in events if event.rig))
            subject = _COUNT.format(count=count)[self._language] + (f" ({rigs})" if rigs else "")
            ending.insert(0, _SEE_ALL[self._language])
            entries = self._digest(batch, MAX_BODY_BYTES - len("\n".join(ending).encode()))
        return Message(self._title(marks, subject), "\n\n".join([*entries, "\n".join(ending)]), urgent)

    def _digest(self, batch: Batch, room: int) -> list[str]:
        """As many entries as fit: the urgent first, and of those that are over, the latest."""
        live = sorted(batch.new + batch.repeated, key=lambda event: event.alert != "urgent")
        entries = [self._entry(event) for event in live]
        entries += [self._entry(event, over=True) for event in reversed(batch.over)]
        room -= 50  # for the count of the rest
        shown = []
        for entry in entries:
            room -= len(entry.encode()) + 2
            if room < 0:
                break
            shown.append(entry)
        rest = len(entries) - len(shown) + batch.forgotten
        return shown + [_MORE.format(count=rest)[self._language]] * (rest > 0)

    def _entry(self, event: Event, over: bool = False) -> str:
        language = self._language
        places = [
            f"{word[language]} {_line(str(value), _MAX_NAME)}"
            for key, word in _PLACES.items()
            if (value := getattr(event, key)) is not None
        ]
        mark = _OVER if over else _URGENT if event.alert == "urgent" else None
        head = [f"#{event.seq}", mark[language] if mark else "", self._time(event.time_ms), ", ".join(places)]
        lines = [" · ".join(filter(None, head)), _line(event.text[language], _MAX_TEXT)]
        if event.advice and not over:
            lines.append(_NEXT.format(advice=_line(event.advice[language], _MAX_ADVICE))[language])
        return "\n".join(lines)

    def _subject(self, event: Event) -> str:
        text = event.text[self._language]
        names = [name for name in (event.rig, event.sample) if name and name not in text[:_MAX_NAME]]
        return ": ".join(filter(None, [", ".join(_line(name, 30) for name in names), text]))

    def _title(self, marks: list[Text], subject: str) -> str:
        tags = "".join(f"[{mark[self._language]}] " for mark in marks)
        return _line(f"{tags}{self._lab_name}: {subject}", MAX_TITLE)

    def _signature(self, simulated: bool) -> str:
        lab = _LAB.format(lab=self._lab_name)
        return (lab.join(_SIMULATED_DATA, between="\n") if simulated else lab)[self._language]

    def _time(self, time_ms: int) -> str:
        pattern = "%Y-%m-%d %H:%M %Z" if self._language == "en" else "%d.%m.%Y %H:%M %Z"
        return local_time(time_ms, self._lab.zone).strftime(pattern)


def _line(text: str, limit: int) -> str:
    """One line with no control characters, so that a user's words cannot pass for a header or an entry."""
    visible = "".join(" " if unicodedata.category(c) in ("Cc", "Cf", "Cs") else c for c in text[: 4 * limit])
    line = " ".join(visible.split())
    return line if len(line) <= limit else line[: limit - 1] + "…"
