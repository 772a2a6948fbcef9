"""The digest of the raw readings behind a journal. It is the same however the store has packed them."""

import hashlib
import json
from collections.abc import Iterator, Sequence

import numpy as np
from pydantic import BaseModel, Field

from daq.lab.bench.model import BenchSheet
from daq.lab.model import Run, Test
from daq.store import Columns, Reader
from daq.store.reader import END

TALLIES = "tallies"  # a kind of document: a test's readings as they were when it finished

_READING = np.dtype(
    [
        *((name, "<i8") for name in ("seq", "time_ms", "tick_ms")),
        *((name, "<f8") for name in ("value", "raw")),
        ("unit", "S8"),
        ("quality", "S24"),
    ]
)


class Stretch(BaseModel):
    """A channel's readings between two ticks, both included."""

    channel: str
    from_tick: int = Field(ge=-END, le=END)
    to_tick: int = Field(ge=-END, le=END)
    # Where a running test had got to. Later readings may share the last one's tick.
    up_to_seq: int = Field(default=END, ge=0, le=END)

    def parts(self, reader: Reader) -> Iterator[Columns]:
        for part in reader.columns(self.channel, from_tick=self.from_tick, to_tick=self.to_tick):
            if (kept := (part.tick_ms < self.to_tick) | (part.seq <= self.up_to_seq)).any():
                yield part.take(kept)


class Tally(BaseModel):
    stretch: Stretch
    count: int = 0
    good: int = 0
    first_seq: int | None = None
    last_seq: int | None = None
    sha256: str = ""

    @property
    def missing(self) -> int:
        """The holes in the numbering."""
        return self.last_seq - self.first_seq + 1 - self.count if self.first_seq and self.last_seq else 0


def tally(reader: Reader, stretch: Stretch) -> Tally:
    found, digest = Tally(stretch=stretch), hashlib.sha256()
    for part in stretch.parts(reader):
        rows = np.zeros(part.size, _READING)
        rows["seq"], rows["time_ms"], rows["tick_ms"] = part.seq, part.time_ms, part.tick_ms
        for name, values in (("value", part.value), ("raw", part.raw)):
            # One spelling each of zero and of "no number".
            rows[name] = np.where(np.isnan(values), np.inf, values + 0.0)
        rows["unit"] = part.unit.encode()
        rows["quality"] = np.array([name.encode() for name in part.qualities])[part.quality]
        digest.update(rows.tobytes())
        found.count += part.size
        found.good += int(part.good().sum())
        found.first_seq, found.last_seq = found.first_seq or int(part.seq[0]), int(part.seq[-1])
    found.sha256 = digest.hexdigest()
    return found


def digest_of(tallies: Sequence[Tally]) -> str:
    lines = (f"{each.stretch.channel} {each.sha256}\n" for each in tallies)
    return hashlib.sha256("".join(lines).encode()).hexdigest()


def grouped(digest: str) -> str:
    return " ".join(digest[at : at + 8] for at in range(0, len(digest), 8))


def tally_test(reader: Reader, test: Test) -> list[Tally]:
    """One for each channel of each run, in order."""
    recorded = [each.stretch for each in recorded_tallies(reader, test)]
    stretches = recorded or [stretch for run in test.runs for stretch in _stretches(reader, run)]
    return [tally(reader, stretch) for stretch in stretches]


def recorded_tallies(reader: Reader, test: Test) -> list[Tally]:
    body = reader.document(TALLIES, test.id) if test.state == "finished" else None
    return [Tally.model_validate(each) for each in json.loads(body or "[]")]


def to_record(tallies: Sequence[Tally]) -> str:
    """Each ends at its last reading, since the next may come within the millisecond of the finish."""
    records = [each.model_dump() for each in tallies]
    for record in records:
        record["stretch"]["up_to_seq"] = record["last_seq"] or 0
    return json.dumps(records)


def tally_bench(reader: Reader, stored: BenchSheet) -> list[Tally]:
    """One for each reading that the sheet took, even if it was corrected later."""
    entries = [*stored.entries.values(), *(fix.replaced for fix in stored.corrections if fix.replaced)]
    tallies = []
    for channel, seq in sorted({(e.source, e.seq) for e in entries if e.origin == "instrument" and e.seq}):
        found = [reading.tick_ms for reading in reader.readings(channel, seq - 1, 1) if reading.seq == seq]
        tick_ms = found[0] if found else -END
        tallies.append(
            tally(reader, Stretch(channel=channel, from_tick=tick_ms, to_tick=tick_ms, up_to_seq=seq))
        )
    return tallies


def _stretches(reader: Reader, run: Run) -> Iterator[Stretch]:
    began = run.began_tick()
    for probe in run.probes:
        if run.stage.end_tick is not None:
            yield Stretch(channel=probe.channel, from_tick=began, to_tick=run.stage.end_tick)
            continue
        tick_ms, seq = began, 0
        for part in reader.columns(probe.channel, from_tick=began):
            tick_ms, seq = max(tick_ms, int(part.tick_ms.max())), int(part.seq[-1])
        yield Stretch(channel=probe.channel, from_tick=began, to_tick=tick_ms, up_to_seq=seq)
