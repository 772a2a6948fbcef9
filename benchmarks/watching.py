"""A running daemon seen from outside: its CPU, its memory, its polls, and what its subscriber gets."""

import contextlib
import json
import re
import subprocess
import time
import urllib.error
import urllib.request
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.figures import BenchmarkError
from tests.support import need_program
from tests.support.daemon import Daemon

_NO_PROXY = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def fetch(daemon: Daemon, path: str) -> bytes:
    try:
        with _NO_PROXY.open(f"http://127.0.0.1:{daemon.web_port}{path}", timeout=300) as answer:
            return answer.read()
    except urllib.error.HTTPError as error:
        raise BenchmarkError(f"{path} answered {error.code}: {error.read().decode()[:300]}") from None


def cpu_s(daemon: Daemon) -> float:
    """Of all its threads, user and system. The number is Linux's id of a process's CPU clock."""
    return time.clock_gettime(~daemon.process.pid << 3 | 2)


def peak_mb(daemon: Daemon) -> float:
    """The most resident memory that it has had since its start."""
    status = Path(f"/proc/{daemon.process.pid}/status").read_text()
    return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) * 1024 / 1e6


class Counters(NamedTuple):
    at_s: float
    cpu_s: float
    polls: float
    late: float

    @classmethod
    def of(cls, daemon: Daemon) -> "Counters":
        text = fetch(daemon, "/metrics").decode()
        polls, late = (
            sum(map(float, re.findall(rf"^soildaq_bus_{name}_total\S* (\S+)$", text, re.MULTILINE)))
            for name in ("polls", "late_polls")
        )
        return cls(time.monotonic(), cpu_s(daemon), polls, late)

    def since(self, earlier: "Counters") -> "Counters":
        return Counters(*(now - then for now, then in zip(self, earlier, strict=True)))

    @property
    def cpu_percent(self) -> float:
        return 100 * self.cpu_s / self.at_s

    def on_time_percent(self, polls_per_s: float) -> float:
        """A slot that was skipped counts as late. Polls come in bursts, so a second's worth is in doubt."""
        return 100 * (self.polls - self.late) / max(self.polls, polls_per_s * (self.at_s - 1))


class Heard:
    """The readings that mosquitto_sub has printed."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def count(self) -> int:
        with self._path.open("rb") as lines:
            return sum(piece.count(b"\n") for piece in iter(lambda: lines.read(1 << 20), b""))

    def __iter__(self) -> Iterator[tuple[str, bytes]]:
        """Each reading's channel and payload."""
        with self._path.open("rb") as lines:
            for line in lines:
                if line.endswith(b"\n"):
                    topic, _, payload = line.partition(b" ")
                    yield topic.split(b"/")[3].decode(), payload

    def by_channel(self) -> dict[str, list[dict[str, Any]]]:
        found = defaultdict(list)
        for channel, payload in self:
            found[channel].append(json.loads(payload))
        return found


@contextlib.contextmanager
def subscribed(folder: Path, port: int) -> Iterator[Heard]:
    """At QoS 1, to every channel's readings."""
    command = [need_program("mosquitto_sub"), "-h", "127.0.0.1", "-p", str(port), "-q", "1", "-v"]
    with (
        (folder / "heard").open("wb") as output,
        subprocess.Popen([*command, "-t", "soildaq/+/channel/+/reading"], stdout=output) as process,
    ):
        try:
            yield Heard(folder / "heard")
        finally:
            process.kill()
