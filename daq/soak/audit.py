"""The store, set against what the instruments gave and what the subscriber heard."""

import itertools
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from daq.records import GOOD, Event, Reading
from daq.soak.instruments import CREEPING_RIG, STILL_RIGS, WINDOW_S

# A group gathers for 0.2 s while the one before it is written. The rest is for a busy PC and a slow disk.
LONGEST_LOSS_S = 3.0
_SKEW_S = 0.2  # between the daemon's clock and the soak's
_NEVER = ("stage_moving", "deviation", "store_recovered", "store_failing", "outlet_failed", "internal_error")


class Life(NamedTuple):
    """How one daemon process ended."""

    ended_s: float  # wall time
    reads: Mapping[str, int]  # of each counter, since the soak began
    killed: bool


def holes(name: str, seqs: Sequence[int]) -> Iterator[str]:
    for before, seq in itertools.pairwise([0, *seqs]):
        if seq != before + 1:
            yield f"{name}: seq {seq} follows {before} in the store."


def unlike_published(
    name: str, stored: Mapping[int, dict[str, Any]], heard: Mapping[int, bytes], drained_to: int
) -> Iterator[str]:
    for seq, payload in heard.items():
        if seq not in stored:
            yield f"{name}: seq {seq} was published, and is not in the store."
        elif not stored[seq].items() <= json.loads(payload).items():
            yield f"{name}: seq {seq} was published as {payload.decode()}, and is stored as {stored[seq]}."
    if unheard := [seq for seq in stored if seq <= drained_to and seq not in heard]:
        yield f"{name}: {len(unheard)} stored records were never published, the first with seq {unheard[0]}."


def losses(
    name: str, readings: Sequence[Reading], read_at: Sequence[float], lives: Sequence[Life]
) -> tuple[list[int], list[str]]:
    """Of each life's reads the store must have the first so many, each once and in order.

    Returns how many reads each kill lost, and the violations.
    """
    lost, violations = [], []
    at = first = 0
    for number, life in enumerate(lives, 1):
        kept, last = first, life.reads[name]
        while at < len(readings) and (readings[at].value or 0) <= last:
            reading, at = readings[at], at + 1
            if (reading.quality, reading.value) != (GOOD, kept + 1):
                violations.append(f"{name}: read {kept + 1} is due, and the store has {reading.payload()}.")
            elif not read_at[kept] - _SKEW_S <= reading.time_ms / 1000 <= life.ended_s + _SKEW_S:
                violations.append(f"{name}: read {kept + 1} is stored with a time at which it was not made.")
            kept = max(kept, int(reading.value or 0))
        span_s = read_at[last - 1] - read_at[kept] if kept < last else 0
        if life.killed:
            lost.append(last - kept)
        # An orderly stop gives up only the read that is on the wire.
        if span_s > (LONGEST_LOSS_S if life.killed else 0):
            violations.append(
                f"{name}: life {number} lost its last {last - kept} reads, {span_s:.2f} s of them."
            )
        first = last
    violations += [f"{name}: the instrument never gave {reading.payload()}." for reading in readings[at:]]
    return lost, violations


def wrong_verdicts(events: Sequence[Event]) -> Iterator[str]:
    """A still rig's stages start and become stable by turns, each once. A creeping rig is never stable."""
    for event in events:
        if event.kind in _NEVER or (event.kind, event.rig) == ("stage_stable", CREEPING_RIG):
            yield f"Event {event.seq} ({event.kind}) should not have happened: {event.text.en}"
    for rig in STILL_RIGS:
        found = [e for e in events if e.rig == rig and e.kind in ("stage_started", "stage_stable")]
        due = ((kind, stage) for stage in itertools.count(1) for kind in ("stage_started", "stage_stable"))
        for event, (kind, stage) in zip(found, due, strict=False):
            if (event.kind, event.stage) != (kind, stage):
                yield f"{rig}: {kind} of stage {stage} is due, and came {event.kind} of stage {event.stage}."
                break
        if not found or found[-1].kind != "stage_stable":
            yield f"{rig}: its last stage got no verdict."
        for start, after in itertools.pairwise(found):
            if after.kind == "stage_stable" and after.time_ms - start.time_ms < (WINDOW_S - _SKEW_S) * 1000:
                yield f"{rig}: stage {start.stage} was called stable before a whole window had passed."
