"""The demo's live table. Into a pipe or a file it writes the events, and the table now and then."""

import asyncio
from collections import deque

from rich.console import Console, Group
from rich.live import Live
from rich.text import Text

from daq.cli import board
from daq.lab.lab import Lab
from daq.records import Event
from daq.store import Group as Committed

_REFRESH_S = 0.25
_REPRINT_S = 10.0
_SHOWN_EVENTS = 6
_QUIET_KINDS = ("alert_acknowledged", "daemon_started", "daemon_stopped")


class Screen:
    def __init__(self, lab: Lab, addresses: list[str]) -> None:
        self._lab, self._addresses = lab, addresses
        self._console = Console()
        if not self._console.is_terminal:
            self._console = Console(width=120)
        self._lines: deque[Text] = deque(maxlen=_SHOWN_EVENTS)

    async def run(self) -> None:
        self._lab.store.followers.append(self._hear)
        self._console.print(*map(Text, self._addresses), "", sep="\n", soft_wrap=True)
        if not self._console.is_terminal:
            while True:
                await asyncio.sleep(_REFRESH_S * 4)
                self._console.print(self._table(), "")
                await asyncio.sleep(_REPRINT_S)
        with Live(console=self._console, auto_refresh=False) as live:
            while True:
                live.update(Group(self._table(), "", *self._lines), refresh=True)
                await asyncio.sleep(_REFRESH_S)

    def _table(self) -> Group:
        state, zone = self._lab.state(), self._lab.config.lab.zone
        others = [
            f"{channel.channel} {'—' if channel.value is None else format(channel.value, 'g')} {channel.unit}"
            for channel in state.channels
            if channel.unit in ("N", "Nm", "g")
        ]
        return Group(
            board.heading(state, zone), board.rigs(state, zone), Text("   ".join(others), style="dim")
        )

    def _hear(self, group: Committed) -> None:
        for event in group.events:
            if event.kind not in _QUIET_KINDS:
                self._show(event)

    def _show(self, event: Event) -> None:
        mark = f"ALERT {event.seq}: " if event.alert else ""
        words = f"{self._lab.local(event.time_ms):%m-%d %H:%M}  {mark}{event.text[self._lab.language]}"
        line = Text(
            board.plain(words), style="bold green" if event.alert else "", no_wrap=True, overflow="ellipsis"
        )
        if self._console.is_terminal:
            self._lines.append(line)
        else:
            print(line.plain, flush=True)
