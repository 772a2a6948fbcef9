"""The curve of a stage or of a whole run, thinned for the screen."""

from typing import Any, get_args

import numpy as np
from aiohttp import web

from daq.lab.lab import Lab
from daq.lab.model import Run, Stage
from daq.lab.record import load_test
from daq.lab.series import FOREVER, samples
from daq.store import Reader
from daq.web.outlines import Outlines, gap_ms
from daq.web.replies import Refusal, reply, whole_number
from daq.web.thinning import Outline, Scale, thin

POINTS = 1600
MAX_POINTS = 10_000
_ZOOMED = 3  # a range that is this many times shorter than its age is read anew, in full detail
_FROM_THE_START = ("gauges", "shear", "angle")  # forces are drawn as they are


class Curves:
    def __init__(self, lab: Lab, outlines: Outlines) -> None:
        self._lab = lab
        self._outlines = outlines

    def routes(self) -> list[web.RouteDef]:
        return [web.get("/api/console/tests/{id}/curve", self._curve)]

    async def _curve(self, request: web.Request) -> web.Response:
        test_id, now = request.match_info["id"], self._lab.clock.tick_ms()
        specimen, number = whole_number(request, "specimen", 1, 1), whole_number(request, "stage", 0)
        points = whole_number(request, "points", POINTS, 2, MAX_POINTS)
        asked = whole_number(request, "from_ms", 0), whole_number(request, "to_ms", FOREVER)
        scale: Any = request.query.get("scale", "linear")
        if scale not in get_args(Scale):
            raise Refusal(400, f"scale should be one of {', '.join(get_args(Scale))}.")

        def answer(reader: Reader) -> web.Response:
            run = next((run for run in load_test(reader, test_id).runs if run.specimen == specimen - 1), None)
            if run is None or number > len(run.stages):
                raise Refusal(404, f"Test {test_id} has no such specimen or stage.")
            stages = [run.stages[number - 1]] if number else run.stages
            curve = self._joined(reader, test_id, run, stages, asked, now, points, scale)
            return reply(curve | {"stage": number or None} | ({"stages": []} if number else {}))

        return await self._outlines.read(answer)

    def _joined(
        self,
        reader: Reader,
        test_id: str,
        run: Run,
        stages: list[Stage],
        asked: tuple[int, int],
        now: int,
        points: int,
        scale: Scale,
    ) -> dict[str, Any]:
        origin, role = stages[0].tick_ms, run.lead_role(stages[-1])
        ends = [(now if stage.end_tick is None else stage.end_tick) - origin for stage in stages]
        to_ms = max(0, min(asked[1], ends[-1]))
        from_ms = min(asked[0], to_ms)
        times, values, gaps = [np.empty(0, np.int64)], [np.empty(0)], []
        for stage, end in zip(stages, ends, strict=True):
            start = stage.tick_ms - origin
            # A specimen that is out of its rig has no curve in a whole run.
            if run.lead_role(stage) != role or (stage.hands_on and len(stages) > 1):
                continue
            if start <= to_ms and end >= from_ms:
                outline = self._outline(
                    reader, test_id, run, stage, from_ms - start, min(to_ms, end) - start, to_ms - from_ms
                )
                inside = (outline.time_ms >= from_ms - start) & (outline.time_ms <= to_ms - start)
                times.append(outline.time_ms[inside] + start)
                values.append(outline.values[inside])
                silent = (max(outline.last_ms, from_ms - start, 0), min(to_ms, end) - start)
                gaps += [
                    (a + start, b + start) for a, b in (*outline.gaps, silent) if b - a > gap_ms(run, stage)
                ]
        zero = run.value(stages[0], role, stages[0].baseline) if role in _FROM_THE_START else None
        if zero is not None and from_ms == 0 and not any(0 in part for part in times):
            times[0], values[0] = np.zeros(1, np.int64), np.array([zero])
        time_ms, value = thin(np.concatenate(times), np.concatenate(values), points, scale)
        until = stages[-1].until_stable
        return {
            "role": role,
            "zero": zero or 0,
            "mm_per_unit": until.mm_per_unit if until else 1,
            "from_s": from_ms / 1000,
            "to_s": to_ms / 1000,
            "time_s": (time_ms / 1000).tolist(),
            "value": np.round(value - (zero or 0), 6).tolist(),
            "gaps": [(a / 1000, b / 1000) for a, b in gaps if b - a > (to_ms - from_ms) / 100],
            "stages": [
                {"number": stage.number, "from_s": (stage.tick_ms - origin) / 1000, "to_s": end / 1000}
                for stage, end in zip(stages, ends, strict=True)
            ],
        }

    def _outline(
        self, reader: Reader, test_id: str, run: Run, stage: Stage, from_ms: int, to_ms: int, shown_ms: int
    ) -> Outline:
        longest = gap_ms(run, stage)
        # More than a day of readings at 1 Hz is too much to read again every few seconds.
        if shown_ms * _ZOOMED > to_ms or shown_ms > 6000 * longest:
            return self._outlines.of(reader, test_id, run, stage)
        outline = Outline()
        first = max(stage.first_tick, stage.tick_ms + from_ms)
        for part in samples(reader, run, stage, run.lead_role(stage), first, stage.tick_ms + to_ms):
            outline.extend(part.tick_ms - stage.tick_ms, part.value, longest, max(1, shown_ms // MAX_POINTS))
        return outline
