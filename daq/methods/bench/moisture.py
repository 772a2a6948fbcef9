"""Moisture by drying to constant mass."""

from typing import Literal

from daq.methods.base.fields import Sheet, entry
from daq.methods.base.guide import Guide, Walk
from daq.methods.base.method import Method
from daq.methods.base.outcome import Outcome, Result
from daq.methods.bench import _common as c
from daq.methods.bench import _tins
from daq.text import Text

_KINDS = {"natural": c.NATURAL, "hygroscopic": c.HYGROSCOPIC}
_PORTION_G = {"natural": (15, 50), "hygroscopic": (10, 20)}
_EACH = Text("Moisture in each tin", "Влажность по бюксам", "Вологість за бюксами")
_CONSTANT = Text("Constant mass reached", "Постоянная масса достигнута", "Сталої маси досягнуто")


class _Conditions(_tins.Drying):
    kind: Literal["natural", "hygroscopic"] = entry(
        Text("Kind of moisture", "Вид влажности", "Вид вологості"), default="natural", choices=_KINDS
    )


class MoistureSheet(_Conditions, Sheet):
    tins: list[_tins.Tin] = c.listed(_tins.TINS)


class Setup(_Conditions):
    tin_numbers: c.Names = entry(_tins.TIN_NUMBERS)


def calculate(sheet: MoistureSheet) -> Outcome:
    outcome = Outcome()
    _, each = _tins.add_moisture(
        outcome, "moisture_pct", _KINDS[sheet.kind], sheet.tins, sheet.organic, _PORTION_G[sheet.kind]
    )
    constant = bool(sheet.tins) and all(_tins.is_constant(tin.dry_g, sheet.organic) for tin in sheet.tins)
    outcome.results += [
        Result("tin_moisture_pct", _EACH, each, "%", 1),
        Result("constant_mass", _CONSTANT, constant),
    ]
    return outcome


def _script(setup: Setup, walk: Walk) -> None:
    _tins.dry(walk, setup, _tins.weigh_wet(walk, _tins.weigh_empty(walk, "tins", setup.tin_numbers)))


METHOD = Method("moisture", c.MOISTURE, c.manual("8"), MoistureSheet, calculate)
GUIDE = Guide(MoistureSheet, Setup, _script, lambda setup: {"moisture_pct": f"{setup.kind}_moisture_pct"})
