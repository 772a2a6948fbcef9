"""The liquid and plastic limits, and the indices made of them."""

from typing import Self

from pydantic import model_validator

from daq.methods.base.fields import Sheet, entry
from daq.methods.base.guide import Guide, Walk
from daq.methods.base.method import Method
from daq.methods.base.outcome import Outcome
from daq.methods.bench import _common as c
from daq.methods.bench import _tins
from daq.text import Text

_LIQUID = Text("Liquid limit", "Граница текучести", "Межа текучості")
_PLASTIC = Text("Plastic limit", "Граница раскатывания", "Межа розкочування")
_PLASTICITY = Text("Plasticity index", "Число пластичности", "Число пластичності")
_LIQUIDITY = Text("Liquidity index", "Показатель текучести", "Показник текучості")
_NOT_PLASTIC = Text(
    "the liquid limit is not above the plastic limit",
    "граница текучести не выше границы раскатывания",
    "межа текучості не вища за межу розкочування",
)
_NO_MOISTURE = Text(
    "the natural moisture is not given", "не задана природная влажность", "не задано природну вологість"
)


class PlasticitySheet(_tins.Drying, Sheet):
    liquid_tins: list[_tins.Tin] = c.listed(_LIQUID.join(_tins.TINS, between=". "))
    plastic_tins: list[_tins.Tin] = c.listed(_PLASTIC.join(_tins.TINS, between=". "))
    moisture_pct: c.Moisture | None = c.optional(c.NATURAL, "%", 1)


class Setup(_tins.Drying):
    liquid_tin_numbers: c.Names = entry(_LIQUID.join(_tins.TIN_NUMBERS, between=". "))
    plastic_tin_numbers: c.Names = entry(_PLASTIC.join(_tins.TIN_NUMBERS, between=". "))
    liquidity: bool = entry(
        Text("Find the liquidity index", "Определить показатель текучести", "Визначити показник текучості"),
        default=True,
    )

    @model_validator(mode="after")
    def _no_tin_in_both(self) -> Self:
        liquid = c.containers("tin", self.liquid_tin_numbers.casefold())
        if set(liquid) & set(c.containers("tin", self.plastic_tin_numbers.casefold())):
            raise ValueError("one tin cannot serve both limits")
        return self


def calculate(sheet: PlasticitySheet) -> Outcome:
    outcome, organic = Outcome(), sheet.organic
    liquid, _ = _tins.add_moisture(
        outcome,
        "liquid_limit_pct",
        _LIQUID,
        sheet.liquid_tins,
        organic,
        (15, 20),
        lambda w: 2 if w < 80 else 4,
    )
    plastic, _ = _tins.add_moisture(
        outcome,
        "plastic_limit_pct",
        _PLASTIC,
        sheet.plastic_tins,
        organic,
        (10, 15),
        lambda w: 2 if w < 40 else 4,
    )
    index = liquidity = None
    why = c.UNFILLED
    if liquid is not None and plastic is not None:
        why = _NOT_PLASTIC
        if c.difference(liquid, plastic) > 0:
            index, why = liquid - plastic, _NO_MOISTURE
            liquidity = None if sheet.moisture_pct is None else (sheet.moisture_pct - plastic) / index
    outcome.results += [
        c.result("plasticity_index_pct", _PLASTICITY, index, "%", 1, why),
        c.result("liquidity_index", _LIQUIDITY, liquidity, "", 2, why),
    ]
    return outcome


def _script(setup: Setup, walk: Walk) -> None:
    tins = _tins.weigh_wet(walk, _tins.weigh_empty(walk, "liquid_tins", setup.liquid_tin_numbers))
    _tins.dry(
        walk,
        setup,
        tins + _tins.weigh_wet(walk, _tins.weigh_empty(walk, "plastic_tins", setup.plastic_tin_numbers)),
    )
    if setup.liquidity:
        walk.ask("moisture_pct", carry="natural_moisture_pct")


METHOD = Method(
    "plasticity",
    Text("Liquid and plastic limits", "Границы текучести и раскатывания", "Межі текучості та розкочування"),
    c.manual("6").join(Text("and work 7", "и работа 7", "і робота 7")),
    PlasticitySheet,
    calculate,
)
_GIVES = ("liquid_limit_pct", "plastic_limit_pct", "liquidity_index")
GUIDE = Guide(PlasticitySheet, Setup, _script, lambda _: {key: key for key in _GIVES})
