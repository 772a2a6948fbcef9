"""A scripted technician, who reads the instruction on each rig and does it to a simulated soil."""

import math
import os
import re

from daq.lab.record import load_test, sheet_of
from daq.store import Reader
from simulators.soils import Oedometer, Vane
from tests.support.oedometer import check_sound

LEVER = 10
_GRAVITY = 9.80665
# Slow: by default a running test's journal is made only at the first stage of each kind.
EVERY_JOURNAL = bool(os.environ.get("SOILDAQ_EVERY_JOURNAL"))


def said(pattern, action):
    """The numbers that an instruction gives in the places of `#`, or None."""
    found = re.search(pattern.replace("#", r"(\d+(?:\.\d+)?)"), action)
    return found and [float(number) for number in found.groups()]


def obey(rig, action):
    if isinstance(rig, Oedometer):
        if "Take off any load" in action or "unload, take out" in action:
            rig.unload()
        if weights := said("# kg in all", action):
            rig.load(weights[0] * _GRAVITY * LEVER / (100 * rig.area_cm2))
        if stamp := said("gauges alone, # MPa", action):
            assert "kg" not in action
            rig.load(stamp[0])
        if action.startswith(("Soak", "Pour")):
            rig.soak()
    elif isinstance(rig, Vane):
        if "rods alone" in action:
            rig.uncouple()
        rig.turn(sum(said("at # to # °/s", action)) / 2)
    elif pressure := said("normal pressure (?:to|of) # MPa", action):
        rig.load(pressure[0])
    elif rates := said("# to # mm/min", action):
        rig.shear_at(sum(rates) / 2)
    else:
        rig.shear_step(said(r"\(# MPa\)", action)[0])


class Technician:
    """`pass_time(age_s)` lets the lab run on a little, given the age of its youngest stage."""

    def __init__(self, lab, rigs, pass_time):
        self.lab, self.rigs, self.pass_time = lab, rigs, pass_time
        self.obey = obey
        self.entries = lambda rig, tag: {}
        self.done = []  # each rig's state as its stages were closed
        self._journals = set()

    async def do(self, command, /, **keys):
        reply = await self.lab.handle({"command": command, **keys}, source="test")
        assert reply["ok"], reply["error"]
        return reply

    async def run(self, rig, method=None, also=(), test=None, **form):
        """Start a test, or the next specimens of `test`, and see them to their end."""
        for _ in range(2):  # the gauges are read with the specimen in place
            await self.pass_time(0)
        keys = {"test": test} if test else {"method": method, "sample": "S-1", "setup": form}
        test = (await self.do("start", rig=rig, also=list(also), **keys))["test"]
        stages, began, hung = {}, {}, {}
        while states := [s for s in map(self._state, (rig, *also)) if s.test == test]:
            for state in states:
                if stages.get(state.rig) != state.stage:
                    stages[state.rig], began[state.rig] = state.stage, state.stage_time_s
                    self.obey(self.rigs[state.rig], state.action)
                    await self._read_journal(state, "begun")
                elif state.needs_operator and not state.holds and hung.get(state.rig) != state.stage:
                    await self._read_journal(state, "over")
                    self.done.append(state)
                    if (
                        "load" in state.values
                        and "kg in all" in (state.next_action or "")
                        and not state.entries
                    ):
                        # The load cell sees the weights go on, and no command is needed.
                        hung[state.rig], began[state.rig] = state.stage, state.stage_time_s
                        self.obey(self.rigs[state.rig], state.next_action)
                        break
                    entries = self.entries(self.rigs[state.rig], state.entries) if state.entries else {}
                    await self.do("next", rig=state.rig, stage=state.stage, entries=entries)
                    break
                assert state.stage_time_s < 10 * 86_400, state
                assert {hold.kind for hold in state.holds} <= {"load", "reloading"}, state.holds
            else:
                await self.pass_time(min(s.stage_time_s - began[s.rig] for s in states))
        return await self.stored(test)

    async def stored(self, test_id):
        while self.lab.tasks:
            await self.pass_time(math.inf)
        return await self._read(lambda reader: load_test(reader, test_id))

    async def sheet(self, test_id):
        return await self._read(lambda reader: sheet_of(reader, load_test(reader, test_id)))

    def _state(self, rig):
        return self.lab.rig_state(rig, "en", forecast=False)

    async def _read(self, function):
        await self.lab.store.flush()
        with Reader(self.lab.store.folder) as reader:
            return function(reader)

    async def _read_journal(self, state, moment):
        """A running test must make a journal, and one that does not pass for a finished test's."""
        kind = state.test, state.specimen > 1, re.sub(r"[\d.]+", "", state.action), moment
        if kind not in self._journals or EVERY_JOURNAL:
            self._journals.add(kind)
            method, sheet = await self.sheet(state.test)
            outcome = method.calculate(sheet)
            check_sound(outcome)
            assert moment == "over" or (state.last_stage and state.entries) or outcome.all_warnings(), state
