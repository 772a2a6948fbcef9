"""The soak's course: the lives of the daemon, the moment at which each ends, and the audit."""

import random
import signal
import statistics
import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from daq.soak import audit
from daq.soak.broker import Broker, free_port
from daq.soak.instruments import STILL_RIGS, Instruments
from daq.soak.process import DaemonProcess
from daq.soak.subscriber import EVENTS, Subscriber
from daq.store import Reader, StoreError

_PATIENCE_S = 120  # catches a hang, not slowness
_BACKLOG_S = 1.5
_SEALED_FROM_READS = 1500  # a stop seals only so many readings or more


class StalledError(Exception):
    """The daemon did not do what the soak waited for."""


@dataclass
class Summary:
    seed: int
    broker: str
    kills: int = 0
    kills_during: dict[str, int] = field(default_factory=dict)  # where they landed, not where they were aimed
    seconds: float = 0
    readings: int = 0
    events: int = 0
    published: int = 0
    repeats: int = 0
    verdicts: int = 0
    median_lost_reads: int = 0  # of one channel, at a kill
    most_lost_reads: int = 0
    violations: list[str] = field(default_factory=list)


def soak(folder: Path, kills: int, seed: int, mosquitto: bool, progress: Callable[[int], None]) -> Summary:
    with Broker(folder, mosquitto) as broker, Subscriber(broker.port) as heard, Instruments(folder) as lab:
        return Trial(folder, seed, broker, heard, lab).run(kills, progress)


class Trial:
    def __init__(self, folder: Path, seed: int, broker: Broker, heard: Subscriber, lab: Instruments) -> None:
        self._broker, self._heard, self._lab = broker, heard, lab
        self._config, self._data = folder / "soak.toml", folder / "data"
        self._dice = random.Random(seed)
        self._summary = Summary(seed, broker.name)
        self._lives: list[audit.Life] = []
        self._landed: Counter[str] = Counter()
        self._drained: dict[str, int] = {}
        self._chance = self._dice  # of the present life, so that its course cannot shift the next one's
        self._reads_at_seal = 0

    def run(self, kills: int, progress: Callable[[int], None]) -> Summary:
        summary, began, aims = self._summary, time.monotonic(), self._aims()
        try:
            while self._landed.total() < kills:
                self._live(next(aims))
                progress(self._landed.total())
            self._live(self._finish)
        except StalledError as error:
            summary.violations.append(str(error))
        summary.kills, summary.kills_during = self._landed.total(), dict(sorted(self._landed.items()))
        try:
            self._audit()
        except StoreError as error:
            summary.violations.append(str(error))
        summary.seconds = round(time.monotonic() - began)
        return summary

    def _aims(self) -> Iterator[Callable[[DaemonProcess], str]]:
        """Each five lives have every aim."""
        aims = [self._starting, self._polling, self._judging, self._draining, self._sealing]
        while True:
            self._dice.shuffle(aims)
            yield from aims

    def _live(self, aim: Callable[[DaemonProcess], str]) -> None:
        # A port that is free now may be any program's a minute later.
        self._config.write_text(self._lab.configuration(self._broker.port, free_port()))
        self._chance = random.Random(self._dice.random())
        with DaemonProcess(self._config) as daemon:
            try:
                during = aim(daemon)
            finally:
                daemon.kill()
                ended_s, killed = time.time(), daemon.exit_code == -signal.SIGKILL
                time.sleep(0.1)  # its last request may still be on the wire
                self._lives.append(audit.Life(ended_s, self._lab.reads(), killed))
                self._summary.violations += [f"The daemon logged: {error}" for error in daemon.errors]
        seal = [message for message in daemon.said if message in ("sealing", "swapping", "sealed")]
        if "sealed" in seal:
            self._reads_at_seal = sum(self._lab.reads().values())
        if killed:
            self._landed["seal" if seal and seal[-1] != "sealed" else during] += 1
        elif daemon.exit_code != 0:
            raise StalledError(f"The daemon ended by itself, with code {daemon.exit_code}.")

    def _polling(self, daemon: DaemonProcess) -> str:
        self._wait_for_start(daemon)
        self._pause(daemon, self._chance.uniform(0, 3))
        return "polling"

    def _starting(self, daemon: DaemonProcess) -> str:
        # Most of a start is imports, which touch nothing. The lock is the first thing that it does touch.
        self._wait(daemon, "open its store", lambda: daemon.has_open(self._data / "lock"), 0.002)
        return "polling" if daemon.says("running", self._chance.uniform(0, 0.1)) else "start"

    def _judging(self, daemon: DaemonProcess) -> str:
        """Just after a verdict, while the operator's `next` is on its way."""
        self._wait_for_start(daemon)
        before = dict(self._heard.verdicts)
        self._wait(daemon, "give a verdict", lambda: self._heard.verdicts != before, 0.002)
        self._heard.operate(at_once=True)
        time.sleep(self._chance.uniform(0, 0.03))
        return "command"

    def _draining(self, daemon: DaemonProcess) -> str:
        self._wait_for_start(daemon)
        before = self._heard.messages
        self._wait(daemon, "publish", lambda: self._heard.messages > before)
        with self._broker.frozen():
            self._pause(daemon, _BACKLOG_S)
            heads = self._heads()
        backlog = self._unheard(heads)
        left = backlog * self._chance.uniform(0.5, 0.95)
        self._wait(daemon, "drain its backlog", lambda: self._unheard(heads) <= left, 0.002)
        return "drain" if self._unheard(heads) else "polling"

    def _sealing(self, daemon: DaemonProcess) -> str:
        """A stop seals the fresh readings, as a running daemon does only after many more."""
        self._wait_for_start(daemon)
        enough = self._reads_at_seal + _SEALED_FROM_READS
        self._wait(daemon, "poll", lambda: sum(self._lab.reads().values()) >= enough)
        step, delay_s = self._chance.choice([("sealing", 0.02), ("swapping", 0.005)])
        daemon.terminate()
        deadline = time.monotonic() + _PATIENCE_S
        while not daemon.says(step, 0.05) and daemon.exit_code is None:
            if time.monotonic() > deadline:
                raise StalledError("The daemon did not stop on SIGTERM.")
        time.sleep(self._chance.uniform(0, delay_s))
        return "stop"

    def _finish(self, daemon: DaemonProcess) -> str:
        heard = self._heard
        self._wait_for_start(daemon)
        heard.goes_on = False
        self._drain(daemon)
        self._wait(daemon, "answer every command", lambda: heard.answered)
        self._drain(daemon)
        self._wait(
            daemon,
            "give the last verdicts",
            lambda: all(heard.verdicts.get(rig) == heard.stages.get(rig, 0) for rig in STILL_RIGS),
        )
        self._drain(daemon)
        daemon.terminate()
        self._wait(daemon, "stop on SIGTERM", lambda: daemon.exit_code is not None)
        return "stop"

    def _drain(self, daemon: DaemonProcess) -> None:
        self._drained = self._heads()
        self._wait(daemon, "publish all that it has stored", lambda: not self._unheard(self._drained))

    def _heads(self) -> dict[str, int]:
        with Reader(self._data) as reader:
            heads = reader.heads()
        return heads.channels | {EVENTS: heads.events}

    def _unheard(self, heads: dict[str, int]) -> int:
        return sum(max(0, seq - self._heard.newest[stream]) for stream, seq in heads.items())

    def _wait_for_start(self, daemon: DaemonProcess) -> None:
        self._wait(daemon, "start", lambda: "running" in daemon.said)

    def _pause(self, daemon: DaemonProcess, seconds: float) -> None:
        until = time.monotonic() + seconds
        self._wait(daemon, "go on running", lambda: time.monotonic() >= until)

    def _wait(self, daemon: DaemonProcess, to: str, done: Callable[[], bool], step_s: float = 0.01) -> None:
        deadline = time.monotonic() + _PATIENCE_S
        while True:
            ended = daemon.exit_code is not None
            if done():
                return
            if ended or time.monotonic() > deadline:
                raise StalledError(f"In life {len(self._lives) + 1} the daemon did not {to}.")
            self._heard.operate()
            time.sleep(step_s)

    def _audit(self) -> None:
        summary, heard, found = self._summary, self._heard, self._summary.violations
        by_channel = []
        with Reader(self._data) as reader:
            events = reader.events()
            stored = {event.seq: event.payload("en") for event in events}
            found += audit.holes("events", [event.seq for event in events])
            found += audit.unlike_published("events", stored, heard.of(EVENTS), self._drained.get(EVENTS, 0))
            found += audit.wrong_verdicts(events)
            for name in self._lab.channels:
                readings = [r for part in reader.columns(name) for r in part.readings(name)]
                stored = {reading.seq: reading.payload() for reading in readings}
                found += audit.holes(name, [reading.seq for reading in readings])
                found += audit.unlike_published(name, stored, heard.of(name), self._drained.get(name, 0))
                summary.readings += len(readings)
                if counter := self._lab.counters.get(name):
                    lost, violations = audit.losses(name, readings, counter.read_at, self._lives)
                    by_channel.append(lost)
                    found += violations
        found += heard.violations
        summary.events, summary.verdicts = len(events), sum(e.kind == "stage_stable" for e in events)
        summary.published, summary.repeats = heard.messages - heard.repeats, heard.repeats
        if by_kill := [max(each) for each in zip(*by_channel, strict=True)]:
            summary.median_lost_reads = statistics.median_high(by_kill)
            summary.most_lost_reads = max(by_kill)
