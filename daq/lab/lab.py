"""The lab, put together: what the daemon runs and the outlets ask."""

import asyncio
import functools

from daq.clock import Clock
from daq.config import Config
from daq.lab import commands, rig_state
from daq.lab.adjustments import Adjustments
from daq.lab.amending import amend
from daq.lab.channels import ChannelHealth
from daq.lab.commands import Reply
from daq.lab.core import Core, Instruments
from daq.lab.corrections import Corrections
from daq.lab.dispatcher import Dispatcher
from daq.lab.housekeeping import GAP_S, Housekeeping
from daq.lab.instrument_commands import InstrumentCommands
from daq.lab.outages import Outages
from daq.lab.start_command import StartCommand
from daq.lab.starting import decoding_of, period_of
from daq.lab.state import ChannelState, LabState, RigState, SeriesState
from daq.lab.tests import Tests
from daq.records import iso_time
from daq.store import Reader, Store
from daq.text import Language, Text
from daq.typed import InputError, no_such

TICK_S = 0.25
_RIGS_IN_A_TURN, _CHANNELS_IN_A_TURN = 32, 256

_ACKNOWLEDGED = Text(
    "Alerts acknowledged: {n}.", "Подтверждено оповещений: {n}.", "Підтверджено сповіщень: {n}."
)
_CLOSED = Text("Alert {n} is closed already.", "Оповещение {n} уже закрыто.", "Сповіщення {n} уже закрито.")


class Lab(Core):
    def __init__(self, config: Config, clock: Clock, store: Store, instruments: Instruments) -> None:
        super().__init__(config, clock, store, instruments)
        self.tests = Tests(self)
        self.dispatcher = Dispatcher(self)
        self.handle = self.dispatcher.handle
        self._housekeeping = Housekeeping(self, self.tests)
        self._outages = Outages(self, lambda name: [runner.about() for runner in self.tests.using(name)])
        self._to_instruments = InstrumentCommands(self, self.tests)
        self.tickers += [self._housekeeping.tick, self._outages.tick]
        corrections, add = Corrections(self, self.tests), self.dispatcher.add
        adjustments = Adjustments(self, self.tests)
        add(commands.Start, StartCommand(self, self.tests).start)
        add(commands.Next, self.tests.next)
        add(commands.Finish, self.tests.finish)
        add(commands.Ack, self._ack)
        add(commands.Status, self._status, changes=False)
        add(commands.Read, self._to_instruments.read, changes=False)
        add(commands.Enter, self._to_instruments.enter)
        add(commands.Zero, self._to_instruments.zero)
        add(commands.OverrideVerdict, corrections.override)
        add(commands.ChangeCriterion, corrections.criterion)
        add(commands.Exclude, adjustments.exclude)
        add(commands.AddOffset, adjustments.offset)
        add(commands.Accept, corrections.accept)
        add(commands.DropGauge, corrections.drop)
        add(commands.Amend, functools.partial(amend, self, self.tests))

    def start(self) -> None:
        """Take up what the store holds. Windows are read back in the background, so polling can begin."""
        with Reader(self.store.folder) as reader:
            for part in (self.alerts, self.dispatcher, self._outages, self._to_instruments):
                part.load(reader)
            self._housekeeping.started(reader, self.tests.load(reader))

    async def run(self) -> None:
        while True:
            before = self.clock.tick_ms()
            await asyncio.sleep(TICK_S)
            if (gap_s := self.clock.real_s(self.clock.tick_ms() - before)) > GAP_S:
                self._housekeeping.slept(gap_s * self.clock.speed)
            self.tick()

    async def stop(self) -> None:
        for task in self.tasks:
            task.cancel()
        await asyncio.gather(*self.tasks, return_exceptions=True)
        for runner in self.tests.runners.values():
            runner.save()
        self._housekeeping.stopping()

    def check_reload(self, config: Config) -> None:
        """Raises InputError for a configuration that would disturb a running test, or needs a restart."""
        problems = [
            f"lab.{key}: this changes only with a restart."
            for key in ("id", "data_dir", "simulated")
            if getattr(config.lab, key) != getattr(self.config.lab, key)
        ]
        for rig, runner in self.tests.runners.items():
            if rig in self.config.rigs and rig not in config.rigs:
                problems.append(f"rigs.{rig}: it is running test {runner.test.id}, and cannot be removed.")
            for name, probe in runner.probes.items():
                new = config.channels.get(name)
                used = name in self.config.channels and (
                    probe.role != "gauges" or name in runner.stage.gauges
                )
                if used and (new is None or decoding_of(new) != probe.decoding):
                    problems.append(
                        f"channels.{name}: test {runner.test.id} uses it, so it must stay, "
                        "with its driver, unit and scale as they are."
                    )
        if problems:
            raise InputError(*problems)

    def reconfigure(self, config: Config) -> None:
        old, self.config, self.channels = self.channels, config, {}
        for name, channel in config.channels.items():
            kept = name in old and (old[name].unit, old[name].channel.manual) == (
                channel.table.unit,
                channel.manual,
            )
            self.channels[name] = old[name] if kept else ChannelHealth(channel)
            self.channels[name].channel = channel
        for runner in self.tests.runners.values():
            if any(
                name in config.channels and period_of(config.channels[name]) != probe.period_ms
                for name, probe in runner.probes.items()
            ):
                runner.follow_config()
                runner.reload()

    def rig_state(self, name: str, language: Language | None = None, forecast: bool = True) -> RigState:
        if runner := self.tests.runners.get(name):
            return rig_state.describe(runner, language or self.language, forecast)
        return RigState(
            rig=name, time=iso_time(self.clock.now().time_ms), simulated=self.config.lab.simulated
        )

    def channel_state(self, name: str) -> ChannelState:
        return self.channels[name].state(
            self.clock.tick_ms(), 2000 * self.clock.speed, self.config.lab.simulated
        )

    def state(self, language: Language | None = None) -> LabState:
        rigs = [self.rig_state(name, language) for name in {**self.config.rigs, **self.tests.runners}]
        return self._state(language, rigs, [self.channel_state(name) for name in self.channels])

    async def gather_state(self, language: Language | None = None, with_channels: bool = True) -> LabState:
        """As `state`, with turns for polling: a large lab's takes longer than a poll may wait."""
        rigs, channels = [], []
        for number, name in enumerate({**self.config.rigs, **self.tests.runners}, 1):
            rigs.append(self.rig_state(name, language))
            if number % _RIGS_IN_A_TURN == 0:
                await asyncio.sleep(0)
        for number, name in enumerate(list(self.channels) if with_channels else (), 1):
            if name in self.channels:
                channels.append(self.channel_state(name))
            if number % _CHANNELS_IN_A_TURN == 0:
                await asyncio.sleep(0)
        return self._state(language, rigs, channels)

    def _state(
        self, language: Language | None, rigs: list[RigState], channels: list[ChannelState]
    ) -> LabState:
        language, lab = language or self.language, self.config.lab
        return LabState(
            lab=lab.id,
            name=lab.name,
            time=iso_time(self.clock.now().time_ms),
            simulated=lab.simulated,
            store_failure=self.store.failure,
            readings_dropped=self.store.dropped,
            rigs=rigs,
            channels=channels,
            series=[
                SeriesState(
                    test=t.id, method=t.method, sample=t.sample, specimens_left=[n + 1 for n in t.unstarted()]
                )
                for t in self.tests.open.values()
                if t.state == "running" and t.unstarted()
            ],
            alerts=[self.alerts.open[seq].payload(language) for seq in sorted(self.alerts.open)],
        )

    async def _status(self, command: commands.Status) -> Reply:
        state = await self.gather_state()
        if command.rig is not None:
            names, state.rigs = [r.rig for r in state.rigs], [r for r in state.rigs if r.rig == command.rig]
            if not state.rigs:
                raise InputError(no_such("rig", command.rig, names))
        return {"status": state.model_dump(mode="json")}

    async def _ack(self, command: commands.Ack) -> Reply:
        asked = command.alert
        if asked != "all" and asked not in self.alerts.open:
            if not await self.store.read(
                lambda r: r.events(asked - 1, before_seq=asked + 1, alerts_only=True)
            ):
                raise InputError(f"There is no alert {asked}. `soildaq status` lists the open ones.")
            return {"message": _CLOSED.format(n=asked)}
        closing = list(self.alerts.open) if asked == "all" else [asked]
        for seq in closing:
            self.alerts.acknowledge(seq, command.by)
        return {"message": _ACKNOWLEDGED.format(n=len(closing))}
