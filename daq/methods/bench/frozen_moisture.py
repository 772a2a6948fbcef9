"""The total moisture of frozen soil, ice included."""

from daq.methods.base.fields import Sheet, entry
from daq.methods.base.guide import CONTAINERS, Container, Guide, Walk
from daq.methods.base.method import Method
from daq.methods.base.outcome import Column, Outcome, Table
from daq.methods.bench import _common as c
from daq.methods.bench import _tins
from daq.text import Text

_TITLE = Text(
    "Total moisture of frozen soil",
    "Суммарная влажность мёрзлого грунта",
    "Сумарна вологість мерзлого ґрунту",
)
_TARE = Text("Empty container", "Масса тары", "Маса тари")
_FROZEN = Text("With the frozen sample", "С мёрзлым образцом", "З мерзлим зразком")
_MIXED = Text(
    "With the thawed and mixed soil", "С оттаявшим перемешанным грунтом", "З відталим перемішаним ґрунтом"
)
_MIXED_MOISTURE = Text(
    "Moisture of the mixed soil", "Влажность перемешанного грунта", "Вологість перемішаного ґрунту"
)
_TOO_LIGHT = Text(
    "the frozen or the mixed sample is no heavier than its container or its own dry soil",
    "мёрзлый или перемешанный образец не тяжелее тары или своего сухого грунта",
    "мерзлий або перемішаний зразок не важчий за тару або свій сухий ґрунт",
)
_SAMPLE_MASS = Text(
    "The frozen sample should weigh 1–3 kg.",
    "Масса мёрзлого образца должна быть 1–3 кг.",
    "Маса мерзлого зразка має бути 1–3 кг.",
)


class FrozenSheet(_tins.Drying, Sheet):
    tare_g: c.Mass | None = c.optional(_TARE, "g", 1)
    frozen_g: c.Mass | None = c.optional(_FROZEN, "g", 1)
    mixed_g: c.Mass | None = c.optional(_MIXED, "g", 1)
    tins: list[_tins.Tin] = c.listed(_tins.TINS)


class Setup(_tins.Drying):
    dish: str = entry(CONTAINERS["dish"], min_length=1, max_length=c.MAX_NAME)
    tin_numbers: c.Names = entry(_tins.TIN_NUMBERS)


def calculate(sheet: FrozenSheet) -> Outcome:
    columns = [Column(text, "g", 1) for text in (_TARE, _FROZEN, _MIXED)]
    outcome = Outcome(tables=[Table(_TITLE, columns, [[sheet.tare_g, sheet.frozen_g, sheet.mixed_g]])])
    moisture, _ = _tins.add_moisture(
        outcome, "mixed_moisture_pct", _MIXED_MOISTURE, sheet.tins, sheet.organic, (15, 50)
    )
    total, why = None, c.unfilled(sheet, "tare_g", "frozen_g", "mixed_g")
    if not (moisture is None or sheet.tare_g is None or sheet.frozen_g is None or sheet.mixed_g is None):
        frozen, mixed = c.difference(sheet.frozen_g, sheet.tare_g), c.difference(sheet.mixed_g, sheet.tare_g)
        why = _TOO_LIGHT
        if mixed > 0 and (found := frozen / mixed * (100 + moisture) - 100) >= 0:
            total = found
        if not 1000 <= frozen <= 3000:
            outcome.warnings.append(_SAMPLE_MASS)
    outcome.results.insert(0, c.result("total_moisture_pct", _TITLE, total, "%", 1, why))
    return outcome


def _script(setup: Setup, walk: Walk) -> None:
    dish = Container("dish", setup.dish)
    tare = walk.tare(dish, "tare_g")
    for path in ("frozen_g", "mixed_g"):
        walk.ask(path, dish.text, low=tare + 1)
    _tins.dry(walk, setup, _tins.weigh_wet(walk, _tins.weigh_empty(walk, "tins", setup.tin_numbers)))


METHOD = Method("frozen-moisture", _TITLE, c.manual("9"), FrozenSheet, calculate)
GUIDE = Guide(FrozenSheet, Setup, _script)
