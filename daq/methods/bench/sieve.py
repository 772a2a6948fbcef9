"""The grain size of sand by sieves, dry or washed."""

import itertools
from typing import Annotated, Self

from pydantic import Field, model_validator

from daq.methods.base.fields import Sample, Sheet, entry
from daq.methods.base.guide import CONTAINERS, WEIGHING_ERROR_G, Container, Guide, Walk
from daq.methods.base.method import Method
from daq.methods.base.outcome import Column, Outcome, Result, Table
from daq.methods.bench import _common as c
from daq.methods.bench import _grading as g
from daq.text import Text
from daq.typed import Number

_DRY_MM = [10.0, 5.0, 2.0, 1.0, 0.5]
_WASHED_MM = [*_DRY_MM, 0.25, 0.1]
_MAX_SIEVES = 30
_TITLE = Text(
    "Grain size by sieves",
    "Гранулометрический состав, ситовой метод",
    "Гранулометричний склад, ситовий метод",
)
_SIEVING = Text("Sieve analysis", "Ситовой анализ", "Ситовий аналіз")
_LOSS = Text("Loss in sieving", "Потеря при просеивании", "Втрата при просіюванні")
_REPEAT = Text("The test must be repeated", "Анализ следует повторить", "Аналіз слід повторити")
_OVER = Text(
    "The fractions weigh {pct:.2f} % more than what was sieved, over the limit of 1 %. Repeat the test.",
    "Сумма фракций больше массы пробы на {pct:.2f} % при допуске 1 %. Повторите анализ.",
    "Сума фракцій більша за масу проби на {pct:.2f} % за допуску 1 %. Повторіть аналіз.",
)
_SHORT = Text(
    "{pct:.2f} % of the soil was lost in sieving, which is over 1 %.",
    "При просеивании потеряно {pct:.2f} % грунта, то есть более 1 %.",
    "При просіюванні втрачено {pct:.2f} % ґрунту, тобто понад 1 %.",
)
_SMALL = Text(
    "With {pct:.1f} % of particles over 2 mm, the portion should weigh at least {least} g.",
    "При {pct:.1f} % частиц крупнее 2 мм масса пробы должна быть не менее {least} г.",
    "За {pct:.1f} % часток, більших за 2 мм, маса проби має бути щонайменше {least} г.",
)
_GAINED = Text(
    "the washed soil is heavier than the portion",
    "промытый грунт тяжелее пробы",
    "промитий ґрунт важчий за пробу",
)
_NOT_WEIGHED = Text(
    "the soil was not weighed after washing",
    "грунт не взвешен после промывки",
    "ґрунт не зважено після промивання",
)


class _Conditions(Sample):
    washed: bool = entry(Text("Washed with water", "С промывкой водой", "З промиванням водою"), default=False)


class SieveSheet(_Conditions, Sheet):
    sample_g: c.SoilMass | None = c.optional(g.SAMPLE_MASS, "g", 2)
    washed_g: c.Mass | None = c.optional(
        Text("Dry mass after washing", "Масса после промывки и сушки", "Маса після промивання та сушіння"),
        "g",
        2,
    )
    sieves_mm: list[Annotated[Number, Field(ge=0.01, le=500)]] = c.listed(
        Text("Sieves, coarse to fine", "Сита, от крупного к мелкому", "Сита, від більшого до меншого"),
        "mm",
        most=_MAX_SIEVES,
    )
    retained_g: list[c.Mass] = c.listed(g.RETAINED, "g", 2, _MAX_SIEVES)
    pan_g: c.Mass | None = c.optional(Text("Mass in the pan", "Масса в поддоне", "Маса в піддоні"), "g", 2)

    @model_validator(mode="after")
    def _sieves_match(self) -> Self:
        self.sieves_mm = self.sieves_mm or list(_WASHED_MM if self.washed else _DRY_MM)
        if any(a <= b for a, b in itertools.pairwise(self.sieves_mm)):
            raise ValueError("sieves_mm: the sizes must run from coarse to fine")
        if len(self.retained_g) > len(self.sieves_mm):
            raise ValueError(f"retained_g: there are more masses than the {len(self.sieves_mm)} sieves")
        if self.washed_g is not None and not self.washed:
            raise ValueError("washed_g: this needs washed = true")
        return self


class Setup(_Conditions):
    dish: str = c.named(CONTAINERS["dish"])


def calculate(sheet: SieveSheet) -> Outcome:
    sizes, sample = sheet.sieves_mm, sheet.sample_g
    masses = [*sheet.retained_g, *[None] * (len(sizes) - len(sheet.retained_g)), sheet.pan_g]
    rows = list(zip(g.fraction_names(sizes), masses, strict=True))
    outcome = Outcome(tables=[Table(_SIEVING, [Column(g.FRACTION, "mm"), Column(g.RETAINED, "g", 2)], rows)])
    fractions: list[float | None] = [None] * len(masses)
    short = ["retained_g"] if len(sheet.retained_g) < len(sizes) else []
    loss, why = None, c.unfilled(sheet, "sample_g", *["pan_g"] * (not sheet.washed), also=short)
    total = round(sum(mass or 0 for mass in masses), 6)
    if sample and total and None not in masses[: -1 if sheet.washed else None]:
        sieved = sample if sheet.washed_g is None else sheet.washed_g
        if sheet.washed and sheet.washed_g is None and total < 0.99 * sample:
            # What is missing was washed out, and cannot be told from a loss.
            sieved, why = total, _NOT_WEIGHED
        else:
            loss = 100 * c.difference(sieved, total) / max(sieved, WEIGHING_ERROR_G)
            if round(abs(loss), 9) > 1:
                outcome.warnings.append((_SHORT if loss > 0 else _OVER).format(pct=abs(loss)))
        if sieved > sample:
            why = _GAINED
        else:
            on_sieves = [100 * mass / total * sieved / sample for mass in sheet.retained_g]
            fractions = [*on_sieves, 100 - sum(on_sieves)]
            gravel = round(sum(pct for size, pct in zip(sizes, on_sieves, strict=True) if size >= 2), 9)
            least = 100 if gravel == 0 else 500 if gravel <= 10 else 1000 if gravel <= 30 else 2000
            if sample < least:
                outcome.warnings.append(_SMALL.format(pct=float(gravel), least=least))
    g.add_grading(outcome, sizes, fractions, why)
    outcome.results.append(c.result("loss_pct", _LOSS, loss, "%", 2, why))
    outcome.results.append(Result("repeat", _REPEAT, loss is not None and round(loss, 9) < -1))
    return outcome


def _script(setup: Setup, walk: Walk) -> None:
    tare = walk.tare(Container("dish", setup.dish))
    most = walk.ask("sample_g", less=tare)
    if setup.washed:
        walk.ask("washed_g", less=tare, high=most)
    for n, size in enumerate(_WASHED_MM if setup.washed else _DRY_MM, 1):
        walk.ask(f"retained_g.{n}", g.SIEVE.format(size=size), less=tare, high=most * 1.05)
    walk.ask("pan_g", less=tare, high=most * 1.05, follows=True)


METHOD = Method("sieve", _TITLE, g.dstu("6.1"), SieveSheet, calculate)
GUIDE = Guide(SieveSheet, Setup, _script)
