"""A bench sheet in a terminal: its lines, and the dialogue that walks a technician through it."""

import os
import select
import sys
import termios
from typing import Any

from daq.cli.client import send
from daq.config import Config
from daq.methods.base.outcome import Column
from daq.reports.display import item_text, printable
from daq.text import Language, Text
from daq.typed import InputError
from daq.units import duration_text

State = dict[str, Any]

_WEIGHING_POLL_S, _IDLE_POLL_S = 0.3, 1.0
_YES = ("y", "yes", "+", "д", "да", "т", "так")
_STATES = {
    "open": Text("open", "открыт", "відкритий"),
    "finished": Text("finished", "завершён", "завершений"),
    "abandoned": Text("abandoned", "отменён", "скасований"),
}
_SIMULATED = Text("SIMULATED", "ИМИТАЦИЯ", "ІМІТАЦІЯ")
_IN = Text("in {time}: {what}", "через {time}: {what}", "через {time}: {what}")
_AGO = Text("due {time} ago: {what}", "срок вышел {time} назад: {what}", "строк минув {time} тому: {what}")
_STAGGER = Text(
    "Do this in {time}, so that its readings do not clash with another sheet's.",
    "Выполните через {time}, чтобы отсчёты не совпали с отсчётами другого журнала.",
    "Виконайте через {time}, щоб відліки не збіглися з відліками іншого журналу.",
)
_FREED = Text(
    "  The balance no longer weighs for this sheet.",
    "  Весы больше не закреплены за этим журналом.",
    "  Ваги більше не закріплені за цим журналом.",
)
_HELP = Text(
    "Enter: use the balance. A number: type the value. +: done. < REASON: withdraw the last entry.\n"
    "Add ! REASON to act before the time. q: leave; the sheet and its timers go on.",
    "Enter: взвесить. Число: ввести значение. +: выполнено. < ПРИЧИНА: отозвать последнюю запись.\n"
    "Добавьте ! ПРИЧИНА, чтобы выполнить раньше срока. q: выйти; журнал и таймеры продолжат работу.",
    "Enter: зважити. Число: ввести значення. +: виконано. < ПРИЧИНА: відкликати останній запис.\n"
    "Додайте ! ПРИЧИНА, щоб виконати раніше строку. q: вийти; журнал і таймери працюватимуть далі.",
)


def put(lines: list[str]) -> None:
    """Users' own words must not steer the terminal."""
    print("\n".join(map(printable, lines)), flush=True)


def _number(value: object) -> str:
    return "—" if value in (None, "") else f"{value:.10g}" if isinstance(value, float) else str(value)


def _entry(entry: State) -> str:
    value = "✓" if entry["value"] is None else f"{_number(entry['value'])} {entry['unit']}".strip()
    source = " ".join(filter(None, [entry["origin"], entry["source"]]))
    return f"  {entry['text']}: {value} ({source}) [{entry['key']}]"


def record(sheet: State) -> list[str]:
    """Every entry and correction."""
    return [
        *map(_entry, sheet["entries"]),
        *(
            f"  {one['text']}: {_number(one['old'])} → {_number(one['new'])} ({one['by']}: {one['reason']})"
            for one in sheet["corrections"]
        ),
    ]


def outlook(sheet: State, language: Language) -> list[str]:
    """What the sheet waits for, or its results."""
    facts = [sheet["title"], sheet["sample"], _STATES[sheet["state"]][language]]
    lines = [f"{sheet['id']}: {', '.join(facts + [_SIMULATED[language]] * sheet['simulated'])}"]
    if sheet["state"] != "open":
        printed = [one for one in sheet["results"] if one["printed"]]
        results = [f"  {one['label']}: {_result(one, language)}" for one in printed]
        return [*lines, *results, *(f"! {warning}" for warning in sheet["warnings"])]
    return [
        *lines,
        *_asking(sheet, language),
        *([f"  {sheet['balance']['notice']}"] if sheet["balance"] else []),
    ]


def _result(one: State, language: Language) -> str:
    if one["value"] is None or one["text"]:
        return str(one["text"] or f"— ({one['reason']})")
    column = Column(Text.same(""), places=one["places"], figures=one["figures"])
    values = one["value"] if isinstance(one["value"], list) else [one["value"]]
    rounded = "; ".join(item_text(value, column, language) for value in values)
    return f"{rounded} {one['unit']}".strip()


def _asking(sheet: State, language: Language) -> list[str]:
    prompt, lines = sheet["prompt"], []
    for timer in sheet["timers"][:3]:
        form = _IN if timer["due_in_s"] > 0 else _AGO
        time = duration_text(round(abs(timer["due_in_s"])))
        lines.append(f"  {form.format(time=time, what=timer['text'])[language]}")
    if prompt and prompt["start_in_s"]:
        lines.append(f"  {_STAGGER.format(time=duration_text(prompt['start_in_s']))[language]}")
    if prompt:
        lines.append(f"> {', '.join(filter(None, [prompt['text'], prompt['unit']]))} [{prompt['key']}]")
    return lines


class Walker:
    """Follows the daemon while it waits for a line, since the balance may answer first."""

    def __init__(self, config: Config, sheet: str, by: str | None, weighing: dict[str, Any]) -> None:
        self._config = config
        self._language = config.lab.language
        self._id = sheet
        self._by = by
        self._weighing = weighing
        self._typed = b""
        self._sheet: State = {}

    def run(self) -> None:
        first = self._send("state")
        put([outlook(first, self._language)[0], *_HELP[self._language].splitlines()])
        self._show(first)
        try:
            while self._sheet["state"] == "open":
                line = self._next_line(_WEIGHING_POLL_S if self._sheet["balance"] else _IDLE_POLL_S)
                if line is None:
                    self._follow()
                elif line.casefold() in ("q", "quit", "й"):
                    break
                else:
                    self._obey(line)
        except (EOFError, KeyboardInterrupt):
            pass
        if self._sheet["balance"]:
            self._send("release")

    def _send(self, name: str, **keys: Any) -> State:
        """Returns the sheet as it is afterwards."""
        command = {"command": f"bench_{name}", "sheet": self._id, "by": self._by, **keys}
        sheet: State = send(self._config, command)["sheet"]
        return sheet if name == "state" else self._send("state")

    def _follow(self) -> None:
        sheet = self._send("state")
        if sheet["revision"] != self._sheet["revision"] and sys.stdin.isatty():
            # What is half typed was meant for the prompt that has just been answered.
            termios.tcflush(sys.stdin, termios.TCIFLUSH)
        self._show(sheet)

    def _next_line(self, wait_s: float) -> str | None:
        if b"\n" not in self._typed and select.select([sys.stdin], [], [], wait_s)[0]:
            more = os.read(sys.stdin.fileno(), 4096)
            if not more and not self._typed:
                raise EOFError
            self._typed += more or b"\n"
        if b"\n" not in self._typed:
            return None
        line, _, self._typed = self._typed.partition(b"\n")
        return line.decode(sys.stdin.encoding, "replace").strip()

    def _obey(self, line: str) -> None:
        prompt = self._sheet["prompt"]
        word, _, reason = (part.strip() for part in line.partition("!"))
        keys = {"key": prompt["key"], "revision": self._sheet["revision"], "reason": reason or None}
        own = [entry["key"] for entry in self._sheet["entries"] if entry["used"]]
        try:
            if (reason or line.startswith("<")) and not self._by:
                raise InputError("This goes on the record with your name: start `walk` with --by NAME.")
            if line.startswith("<") and own:
                keys |= {"key": own[-1], "reason": line[1:].strip() or None}
                self._show(self._send("correct", withdraw=True, **keys))
            elif not word and prompt["kind"] in ("weighing", "outflow"):
                self._show(self._send("weigh", **keys, **self._weighing))
            elif word and (prompt["kind"] != "action" or word.casefold() in _YES):
                self._show(self._send("enter", value=None if prompt["kind"] == "action" else word, **keys))
            else:
                put([*_HELP[self._language].splitlines(), *_asking(self._send("state"), self._language)])
        except InputError as error:
            print(error, file=sys.stderr)

    def _show(self, sheet: State) -> None:
        old, self._sheet = self._sheet, sheet
        lines = [_entry(entry) for entry in sheet["entries"] if entry not in old.get("entries", [])]
        if sheet["state"] != "open":
            lines += outlook(sheet, self._language)
        elif not old or _turn(old) != _turn(sheet):
            lines += _asking(sheet, self._language)
        if sheet["balance"] and (lines or sheet["balance"]["notice"] != (old["balance"] or {}).get("notice")):
            lines.append(f"  {sheet['balance']['notice']}")
        elif not lines and old["balance"] and not sheet["balance"]:
            lines += [_FREED[self._language], *_asking(sheet, self._language)]
        if lines:
            put(lines)


def _turn(sheet: State) -> object:
    """What must change for the prompt to be printed again."""
    return sheet["revision"], [timer["phase"] for timer in sheet["timers"]], not sheet["prompt"]["start_in_s"]
