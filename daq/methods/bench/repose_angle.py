"""The angle of repose of sand, in air and under water."""

from typing import Annotated

from pydantic import Field

from daq.methods.base.fields import Sample, Sheet
from daq.methods.base.guide import Guide, Walk
from daq.methods.base.method import Method
from daq.methods.base.outcome import Column, Outcome, Table
from daq.methods.bench import _common as c
from daq.text import Text
from daq.typed import Number

_ACCURACY_DEG = 1
_TITLE = Text("Angle of repose", "Угол естественного откоса", "Кут природного укосу")
_AIR = _TITLE.join(Text("in air", "на воздухе", "на повітрі"))
_WATER = _TITLE.join(Text("under water", "под водой", "під водою"))

Angle = Annotated[Number, Field(ge=0, le=90)]


class ReposeSheet(Sheet):
    air_deg: list[Angle] = c.listed(_AIR, "deg", 0)
    water_deg: list[Angle] = c.listed(_WATER, "deg", 0)


def calculate(sheet: ReposeSheet) -> Outcome:
    outcome = Outcome()
    for place, label, angles in (("air", _AIR, sheet.air_deg), ("water", _WATER, sheet.water_deg)):
        # Each repeat may be off the mean by the method's accuracy.
        mean = c.mean_of_repeats(outcome, label, angles, 2 * _ACCURACY_DEG, "deg")
        outcome.results.append(c.result(f"{place}_angle_deg", label, mean, "deg", 0))
        outcome.tables.append(Table(label, [c.NUMBER, Column(_TITLE, "deg", 0)], list(enumerate(angles, 1))))
    return outcome


def _script(_: Sample, walk: Walk) -> None:
    for key in ("air_deg", "water_deg"):
        for n in (1, 2):
            walk.ask(f"{key}.{n}", c.numbered(c.DETERMINATION, n))


METHOD = Method("repose-angle", _TITLE, c.manual("5"), ReposeSheet, calculate)
GUIDE = Guide(ReposeSheet, Sample, _script)
