"""/metrics, in Prometheus's text format."""

import os
import shutil
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path

from aiohttp import web

from daq.acquisition.bus import BusStats
from daq.lab.lab import Lab
from daq.lab.state import LabState
from daq.records import GOOD
from daq.web.api import announced_state

_Samples = Iterable[tuple[Mapping[str, str], float | None]]
_Family = tuple[str, str, _Samples]  # a counter's name ends in _total


class Metrics:
    def __init__(self, lab: Lab, bus_stats: Callable[[], Mapping[str, BusStats]]) -> None:
        self._lab = lab
        self._bus_stats = bus_stats

    def routes(self) -> list[web.RouteDef]:
        return [web.get("/metrics", self._metrics)]

    async def _metrics(self, request: web.Request) -> web.Response:
        state = await announced_state(self._lab, "en")
        families = [*self._daemon(state), *self._buses(), *_channels(state), *_rigs(state), *_process()]
        text = "".join(line for family in families for line in _lines(*family))
        return web.Response(text=text, headers={"Content-Type": "text/plain; version=0.0.4; charset=utf-8"})

    def _daemon(self, state: LabState) -> Iterator[_Family]:
        store = self._lab.store
        yield "soildaq_info", "The lab.", [({"lab": state.lab, "simulated": str(state.simulated).lower()}, 1)]
        yield "soildaq_alerts_open", "Alerts that are not acknowledged.", [({}, len(state.alerts))]
        yield "soildaq_events_total", "The newest stored event's seq.", [({}, store.committed.events)]
        yield "soildaq_store_commits_total", "Commits since the start.", [({}, store.commits)]
        yield (
            "soildaq_store_failing",
            "1 while the store cannot be written.",
            [({}, bool(state.store_failure))],
        )
        yield (
            "soildaq_readings_dropped_total",
            "Readings that could not be stored.",
            [({}, state.readings_dropped)],
        )
        yield (
            "soildaq_disk_free_bytes",
            "Room left for the store.",
            [({}, shutil.disk_usage(store.folder).free)],
        )

    def _buses(self) -> Iterator[_Family]:
        buses = [({"bus": name}, stats) for name, stats in self._bus_stats().items()]
        yield "soildaq_bus_polls_total", "Exchanges on the bus.", [(bus, s.polls) for bus, s in buses]
        yield (
            "soildaq_bus_late_polls_total",
            "Polls begun over 50 ms late.",
            [(bus, s.late) for bus, s in buses],
        )
        yield (
            "soildaq_bus_reopened_total",
            "Times the port was reopened.",
            [(bus, s.reopened) for bus, s in buses],
        )


def _channels(state: LabState) -> Iterator[_Family]:
    channels = [({"channel": one.channel}, one) for one in state.channels]
    fresh = [({**name, "unit": c.unit}, c.value) for name, c in channels if c.quality == GOOD and not c.stale]
    yield "soildaq_channel_value", "The newest reading; absent unless it is good and fresh.", fresh
    yield (
        "soildaq_channel_online",
        "1 while the instrument answers.",
        [(name, c.online) for name, c in channels],
    )
    yield (
        "soildaq_channel_readings_total",
        "The newest reading's seq.",
        [(name, c.seq) for name, c in channels],
    )
    yield "soildaq_channel_errors_total", "Faulty readings.", [(name, c.errors) for name, c in channels]


def _rigs(state: LabState) -> Iterator[_Family]:
    rigs = [({"rig": one.rig}, one) for one in state.rigs]
    fresh = [(name, rig) for name, rig in rigs if not rig.stale]
    yield (
        "soildaq_rig_verdict",
        "1 for the rig's verdict.",
        [({**n, "verdict": r.verdict}, 1) for n, r in rigs],
    )
    yield "soildaq_rig_needs_operator", "1 while it needs a person.", [(n, r.needs_operator) for n, r in rigs]
    yield "soildaq_rig_stage", "The running stage's number.", [(n, r.stage) for n, r in rigs]
    yield "soildaq_rig_deformation_mm", "Since the run began.", [(n, r.deformation_mm) for n, r in fresh]
    yield "soildaq_rig_span_mm", "The span in the window.", [(n, r.span_mm) for n, r in fresh]
    yield "soildaq_rig_limit_mm", "The criterion's limit.", [(n, r.limit_mm) for n, r in rigs]


def _process() -> Iterator[_Family]:
    resident = int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    yield "process_cpu_seconds_total", "CPU time of the daemon.", [({}, time.process_time())]
    yield "process_resident_memory_bytes", "Memory of the daemon.", [({}, resident)]


def _lines(name: str, meaning: str, samples: _Samples) -> Iterator[str]:
    yield f"# HELP {name} {meaning}\n# TYPE {name} {'counter' if name.endswith('_total') else 'gauge'}\n"
    for labels, value in samples:
        if value is not None:
            # Names and units are checked in the configuration, and hold nothing that needs escaping.
            pairs = ",".join(f'{key}="{words}"' for key, words in labels.items())
            yield f"{name}{{{pairs}}} {float(value)!r}\n" if pairs else f"{name} {float(value)!r}\n"
