"""Moisture by drying to constant mass (the manual's work 8), which several methods end in."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple

from daq.methods.base.fields import Model, Sample, entry
from daq.methods.base.guide import CONTAINERS, WEIGHING_ERROR_G, Container, Timer, Walk
from daq.methods.base.likely import unlikely
from daq.methods.base.outcome import Column, Outcome, Table
from daq.methods.bench import _common as c
from daq.text import Text

CONSTANT_G = 0.02
MAX_DRYINGS = 30
_WETTEST_PCT = 700  # of a mineral soil
# By soil: °C, and the hours of the first drying and of each later one.
_OVEN = {"sand": (105, 3, 1), "other": (105, 5, 2), "gypsum": (80, 8, 2)}

TINS = Text("Tins", "Бюксы", "Бюкси")
TIN_NUMBERS = Text("Tin numbers", "Номера бюксов", "Номери бюксів")
_TARE = Text("Empty tin", "Масса пустого бюкса", "Маса порожнього бюкса")
_WET = Text("With wet soil", "С влажным грунтом", "З вологим ґрунтом")
_DRY = Text("With dried soil", "С высушенным грунтом", "З висушеним ґрунтом")
_TAKEN = Text("Dry mass taken", "Принятая масса после сушки", "Прийнята маса після сушіння")
_DRYING = Text("{tin}, drying {n}", "{tin}, сушка {n}", "{tin}, сушіння {n}")
_INTO_OVEN = Text(
    "Put the open tins ({tins}) in the oven at {degrees} °C for {hours} h",
    "Поставьте открытые бюксы ({tins}) в сушильный шкаф при {degrees} °C на {hours} ч",
    "Поставте відкриті бюкси ({tins}) у сушильну шафу за {degrees} °C на {hours} год",
)
_OUT_OF_OVEN = Text(
    "Take the tins ({tins}) out of the oven, cool them in the desiccator and weigh them",
    "Выньте бюксы ({tins}) из шкафа, охладите в эксикаторе и взвесьте",
    "Вийміть бюкси ({tins}) із шафи, охолодіть в ексикаторі та зважте",
)
_DRY_OVER_WET = Text(
    "{tin}: the dry mass is greater than the wet mass.",
    "{tin}: масса после сушки больше массы с влажным грунтом.",
    "{tin}: маса після сушіння більша за масу з вологим ґрунтом.",
)
_NO_SOIL = Text(
    "{tin}: the dry mass is not greater than the empty tin's.",
    "{tin}: масса после сушки не больше массы пустого бюкса.",
    "{tin}: маса після сушіння не більша за масу порожнього бюкса.",
)
_NOT_CONSTANT = Text(
    "{tin}: constant mass is not shown; the last two weighings must agree within 0.02 g.",
    "{tin}: постоянная масса не подтверждена; два последних взвешивания должны совпасть до 0,02 г.",
    "{tin}: сталу масу не підтверджено; два останні зважування мають збігтися до 0,02 г.",
)
_PORTION = Text(
    "{tin}: the portion of {mass:.2f} g is outside {low}–{high} g.",
    "{tin}: масса пробы {mass:.2f} г вне пределов {low}–{high} г.",
    "{tin}: маса проби {mass:.2f} г поза межами {low}–{high} г.",
)


class Tin(Model):
    tin: str = c.named(CONTAINERS["tin"])
    tare_g: c.Mass | None = c.optional(_TARE, "g", 2)
    wet_g: c.Mass | None = c.optional(_WET, "g", 2)
    dry_g: list[c.Mass] = c.listed(_DRY, "g", 2, MAX_DRYINGS)


class Drying(Sample):
    soil: Literal["sand", "other", "gypsum"] = entry(
        Text("Soil, for drying", "Грунт (режим сушки)", "Ґрунт (режим сушіння)"),
        default="other",
        choices={
            "sand": Text("sand", "песчаный", "піщаний"),
            "other": Text("clayey or other", "глинистый или иной", "глинистий або інший"),
            "gypsum": Text("with gypsum", "загипсованный", "загіпсований"),
        },
    )
    organic: bool = entry(
        Text("Holds organic matter", "Содержит органические вещества", "Містить органічні речовини"),
        default=False,
    )


def is_constant(dry_g: Sequence[float], organic: bool) -> bool:
    """Clause 3.5, and 3.6: an organic soil that has gained mass is dried no further."""
    losses = [c.difference(a, b) for a, b in itertools.pairwise(dry_g)]
    return bool(losses) and (abs(losses[-1]) <= CONSTANT_G or (organic and min(losses) < 0))


def allowed_spread_pct(moisture_pct: float) -> float:
    limits = ((5, 0.2), (10, 0.6), (50, 2.0), (100, 4.0))
    return next((limit for up_to, limit in limits if moisture_pct <= up_to), 5.0)


def add_moisture(
    outcome: Outcome,
    key: str,
    label: Text,
    tins: Sequence[Tin],
    organic: bool,
    portion_g: tuple[int, int] | None = None,
    allowed: Callable[[float], float] = allowed_spread_pct,
) -> tuple[float | None, list[float | None]]:
    """Adds the tins' table, warnings and mean. Returns the mean and each tin's moisture."""
    values: list[float | None] = []
    rows: list[list[Any]] = []
    reason = c.UNFILLED
    for number, tin in enumerate(tins, 1):
        name = label.join(c.numbered(Text("tin", "бюкс", "бюкс"), tin.tin or number), between=", ")
        dry = (min(tin.dry_g) if organic else tin.dry_g[-1]) if tin.dry_g else None
        value = None
        if reason is c.UNFILLED:
            reason = c.unfilled(tin, "tare_g", "wet_g", also=[] if tin.dry_g else ["dry_g"])
        if dry is not None and tin.tare_g is not None and tin.wet_g is not None:
            water, soil = c.difference(tin.wet_g, dry), c.difference(dry, tin.tare_g)
            if water < 0 or soil <= 0:
                outcome.warnings.append((_DRY_OVER_WET if water < 0 else _NO_SOIL).format(tin=name))
                reason = c.IMPOSSIBLE
            else:
                value, mass = 100 * water / soil, c.difference(tin.wet_g, tin.tare_g)
                outcome.warnings += unlikely(name, value, 0, c.MAX_MOISTURE_PCT if organic else _WETTEST_PCT)
                if not is_constant(tin.dry_g, organic):
                    outcome.warnings.append(_NOT_CONSTANT.format(tin=name))
                if portion_g and not portion_g[0] <= mass <= portion_g[1]:
                    low, high = portion_g
                    outcome.warnings.append(_PORTION.format(tin=name, mass=mass, low=low, high=high))
        values.append(value)
        rows.append([tin.tin or number, tin.tare_g, tin.wet_g, c.in_one_cell(tin.dry_g, 2), dry, value])
    masses = [Column(text, "g", 2) for text in (_TARE, _WET, _DRY, _TAKEN)]
    outcome.tables.append(
        Table(label, [Column(CONTAINERS["tin"]), *masses, Column(c.MOISTURE, "%", 1)], rows)
    )
    limit = allowed(min((value for value in values if value is not None), default=0))
    mean = c.mean_of_repeats(outcome, label, values, limit, "%")
    outcome.results.append(c.result(key, label, mean, "%", 1, reason))
    return mean, values


class Weighed(NamedTuple):
    path: str
    container: Container
    tare_g: float
    wet_g: float = 0


def weigh_empty(walk: Walk, key: str, names: str) -> list[Weighed]:
    tins = []
    for n, tin in enumerate(c.containers("tin", names), 1):
        walk.put(f"{key}.{n}.tin", tin.name)
        tins.append(Weighed(f"{key}.{n}", tin, walk.tare(tin, f"{key}.{n}.tare_g")))
    return tins


def weigh_wet(walk: Walk, tins: Sequence[Weighed]) -> list[Weighed]:
    return [
        tin._replace(wet_g=walk.ask(f"{tin.path}.wet_g", tin.container.text, low=tin.tare_g + 1))
        for tin in tins
    ]


def dry(walk: Walk, setup: Drying, tins: Sequence[Weighed]) -> None:
    degrees, first_h, later_h = _OVEN[setup.soil]
    weighings: dict[Weighed, list[float]] = {tin: [] for tin in tins}
    for n in range(1, MAX_DRYINGS + 1):
        keys = {tin: f"{tin.path}.dry_g.{n}" for tin in tins if len(weighings[tin]) == n - 1}
        # A weighing that a correction has made needless stays in the journal.
        damp = {
            t: key for t, key in keys.items() if walk.has(key) or not is_constant(weighings[t], setup.organic)
        }
        if not damp:
            return
        names, hours = [tin.container.name for tin in damp], first_h if n == 1 else later_h
        words = {"tins": ", ".join(names), "degrees": degrees, "hours": hours}
        timer = Timer(tuple(damp.values()), hours * 3600, _OUT_OF_OVEN.format(**words), warn_s=600)
        # The key names its tins, so that one which a correction sends back is really dried again.
        places = "+".join(str(place) for place, tin in enumerate(tins, 1) if tin in damp)
        walk.do(f"oven.{n}.{places}", _INTO_OVEN.format(**words), timer)
        for tin, key in damp.items():
            about = _DRYING.format(tin=tin.container.text, n=n)
            weighings[tin].append(
                walk.ask(key, about, low=tin.tare_g + 0.1, high=tin.wet_g + WEIGHING_ERROR_G)
            )
