"""The lab's state as tables for a terminal."""

import datetime
import zoneinfo
from collections.abc import Sequence

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from daq.lab.state import ChannelState, LabState, RigState
from daq.units import duration_text

Zone = zoneinfo.ZoneInfo | None

_STYLES = {
    "stable": "bold green",
    "done": "bold green",
    "overridden": "bold yellow",
    "waiting": "bold yellow",
}


def plain(words: str) -> str:
    """Users' text with nothing that a terminal would obey."""
    return "".join(character if character.isprintable() else " " for character in words)


def local(iso: str | None, zone: Zone, year: bool = False) -> str:
    form = "%Y-%m-%d %H:%M" if year else "%m-%d %H:%M"
    return datetime.datetime.fromisoformat(iso).astimezone(zone).strftime(form) if iso else ""


def table(heads: Sequence[str], rows: Sequence[Sequence[str | Text]]) -> Table:
    drawn = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for head in heads:
        drawn.add_column(head, overflow="fold")
    for row in rows:
        drawn.add_row(*(Text(plain(cell)) if isinstance(cell, str) else cell for cell in row))
    return drawn


def heading(state: LabState, zone: Zone) -> Text:
    mark = "  SIMULATED DATA" if state.simulated else ""
    return Text(plain(f"{state.name or state.lab}  {local(state.time, zone, year=True)}{mark}"), style="bold")


def rigs(state: LabState, zone: Zone) -> Table:
    heads = ["Rig", "Sample", "Stage", "Time", "Def., mm", "Span/limit", "Verdict", "Expected"]
    return table(heads, [_rig_row(rig, zone) for rig in state.rigs])


def whole(state: LabState, zone: Zone) -> Group:
    parts: list[RenderableType] = [heading(state, zone)]
    if state.store_failure:
        parts.append(Text(f"The store cannot be written: {state.store_failure}.", style="bold red"))
    if state.rigs:
        parts += ["", rigs(state, zone)]
    notes = [f"{rig.rig}: {note}" for rig in state.rigs for note in _notes(rig)]
    notes += [
        f"Test {one.test} ({one.sample}) has specimens to start: {', '.join(map(str, one.specimens_left))}."
        for one in state.series
    ]
    parts += ["", *(Text(plain(note)) for note in notes)] if notes else []
    heads = ["Channel", "Value", "Unit", "State", "Errors", "Last fault"]
    parts += ["", table(heads, [_channel_row(channel) for channel in state.channels])]
    if state.alerts:
        rows = [
            [str(a["seq"]), local(a["time"], zone), f"{a['message']} {a['advice'] or ''}"]
            for a in state.alerts
        ]
        parts += ["", table(["Alert", "Since", "What (soildaq ack ID)"], rows)]
    return Group(*parts)


def _rig_row(rig: RigState, zone: Zone) -> list[str | Text]:
    if rig.stage is None:
        return [rig.rig, "", "", "", "", "", "idle", ""]
    verdict = rig.verdict + (
        ", no readings" if rig.stale else ", held" if any(hold.kind != "jump" for hold in rig.holds) else ""
    )
    return [
        rig.rig,
        rig.sample or "",
        str(rig.stage),
        duration_text(rig.stage_time_s or 0).en,
        "" if rig.deformation_mm is None else f"{rig.deformation_mm:.3f}",
        "" if rig.span_mm is None else f"{rig.span_mm:.3f}/{rig.limit_mm:g}",
        Text(verdict, style="bold red" if rig.stale else _STYLES.get(rig.verdict, "")),
        local(rig.forecast, zone) or (f"≥ {local(rig.earliest, zone)}" if rig.earliest else ""),
    ]


def _notes(rig: RigState) -> list[str]:
    if rig.test is None:
        return []
    todo = (
        f"Now: {rig.action}" if rig.verdict == "waiting" else f"Next: {rig.next_action or 'finish the test.'}"
    )
    return [f"test {rig.test}, {rig.method}. {todo}", *(hold.message for hold in rig.holds)]


def _channel_row(channel: ChannelState) -> list[str | Text]:
    if channel.manual:
        state = "read by hand"
    elif channel.seq is None:
        state = "waiting"
    else:
        state = "offline" if not channel.online else "stale" if channel.stale else channel.quality or ""
    return [
        channel.channel,
        "" if channel.value is None else f"{channel.value:.10g}",
        channel.unit,
        Text(state, style="" if state in ("good", "read by hand") else "bold red"),
        str(channel.errors),
        channel.last_fault or "",
    ]
