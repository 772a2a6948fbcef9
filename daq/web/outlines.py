"""Each stage's outline, kept in memory and, once it is long, in the store: no reading is thinned twice."""

import asyncio
import hashlib
import json
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import structlog

from daq.lab.lab import Lab
from daq.lab.model import Run, Stage
from daq.lab.record import load_test
from daq.lab.series import samples
from daq.store import Reader
from daq.typed import InputError
from daq.web.thinning import Outline

OUTLINE = "web-outline"
SAVE_EVERY_SAMPLES = 50_000
_KEPT_IN_MEMORY = 100
_LOOK_EVERY_S = 600
_GAP_PERIODS = 20

log = structlog.get_logger()
T = TypeVar("T")


@dataclass
class _Kept:
    basis: str
    outline: Outline
    saved_ms: int = 0


def gap_ms(run: Run, stage: Stage) -> float:
    """A longer silence is shown as a gap. Hand-read gauges are silent by nature."""
    probes = run.probes_of(stage, run.lead_role(stage))
    return max(math.inf if probe.manual else _GAP_PERIODS * probe.period_ms for probe in probes)


def _worth_saving(run: Run, stage: Stage, unsaved_ms: int) -> bool:
    return unsaved_ms >= SAVE_EVERY_SAMPLES * gap_ms(run, stage) / _GAP_PERIODS


def _basis(run: Run, stage: Stage) -> str:
    """Changes with whatever changes the samples that have already been thinned."""
    end = math.inf if stage.end_tick is None else stage.end_tick
    corrections = [one.model_dump() for one in run.offsets if one.from_tick <= end]
    corrections += [one.model_dump() for one in run.exclusions if one.from_tick <= end]
    facts = [
        corrections,
        stage.tick_ms,
        stage.first_tick,
        stage.gauges,
        stage.bridge_mm,
        run.lead_role(stage),
    ]
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:16]


class Outlines:
    def __init__(self, lab: Lab) -> None:
        self._lab = lab
        self._kept: dict[str, _Kept] = {}  # least recently used first
        self._to_save: dict[str, str] = {}
        self._turn = asyncio.Lock()

    async def read(self, question: Callable[[Reader], T]) -> T:
        """The only place where `of` may be called: one at a time, off the event loop."""
        async with self._turn:
            answer = await self._lab.store.read(question)
            while self._to_save:
                self._lab.store.put(OUTLINE, *self._to_save.popitem())
            return answer

    def of(self, reader: Reader, test_id: str, run: Run, stage: Stage) -> Outline:
        """With times from the stage's start."""
        key, basis, longest = (
            f"{test_id}/{run.specimen}/{stage.number}",
            _basis(run, stage),
            gap_ms(run, stage),
        )
        kept = self._kept.pop(key, None) or self._stored(reader, key)
        if (
            kept is None
            or kept.basis != basis
            or longest == math.inf  # a hand reading may be dated back
            or (stage.end_tick is not None and stage.tick_ms + kept.outline.last_ms > stage.end_tick)
        ):
            kept = _Kept(basis, Outline())
        outline = kept.outline
        first = max(stage.first_tick, stage.tick_ms + outline.last_ms + 1)
        for part in samples(reader, run, stage, run.lead_role(stage), first):
            outline.extend(part.tick_ms - stage.tick_ms, part.value, longest)
        if _worth_saving(run, stage, outline.last_ms - kept.saved_ms) or (
            stage.end_tick is not None and 0 < kept.saved_ms < outline.last_ms
        ):
            kept.saved_ms = outline.last_ms
            self._to_save[key] = json.dumps(
                {"basis": basis, "packed": outline.packed(), "gaps": outline.gaps}
            )
        self._kept[key] = kept
        if len(self._kept) > _KEPT_IN_MEMORY:
            del self._kept[next(iter(self._kept))]
        return outline

    async def keep_ahead(self) -> None:
        """Thin long stages while nobody looks, so that the first look is quick."""
        done_at: dict[str, int] = {}
        while True:
            await asyncio.sleep(_LOOK_EVERY_S)
            now = self._lab.clock.tick_ms()
            done_at = {test_id: done_at.get(test_id, 0) for test_id in self._lab.tests.open}
            for test in list(self._lab.tests.open.values()):
                since = max(done_at[test.id], test.runs[0].stages[0].tick_ms)
                if any(_worth_saving(run, run.stage, now - since) for run in test.runs):
                    done_at[test.id] = now
                    await self.catch_up(test.id)

    async def catch_up(self, test_id: str) -> None:
        def thin_all(reader: Reader) -> None:
            for run in load_test(reader, test_id).runs:
                for stage in run.stages:
                    self.of(reader, test_id, run, stage)

        try:
            await self.read(thin_all)
        except InputError as error:
            log.warning("could not thin a test's curve", test=test_id, cause=str(error))

    def _stored(self, reader: Reader, key: str) -> _Kept | None:
        if (body := reader.document(OUTLINE, key)) is None:
            return None
        stored = json.loads(body)
        outline = Outline.unpacked(stored["packed"], [(start, end) for start, end in stored["gaps"]])
        return _Kept(stored["basis"], outline, outline.last_ms)
