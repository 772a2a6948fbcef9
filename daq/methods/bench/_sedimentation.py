"""What the hydrometer and the pipette share: the sieved part, and fractions from the shares still afloat."""

import itertools
from collections.abc import Sequence

from daq.methods.base.fields import MAX_TEXT, Sample, Sheet, entry
from daq.methods.base.guide import CONTAINERS, WEIGHING_ERROR_G, Container, Prompt, Walk
from daq.methods.base.likely import unlikely
from daq.methods.base.outcome import Outcome
from daq.methods.bench import _common as c
from daq.methods.bench import _grading as g
from daq.text import Text

_COARSE_MM = (10.0, 5.0, 2.0, 1.0)
_FINE_MM = (0.5, 0.25, 0.1)
TABLE_RANGE_C = (10, 30)
_LIKELY_PORTION_G = (5, 60)  # 6.2.1.3 and 6.3.1.1 ask for 10 to 40 g

CYLINDER = Text("Cylinder", "Цилиндр", "Циліндр")
STIR = Text(
    "Stir the suspension for 1 min, and confirm at the moment you stop",
    "Взбалтывайте суспензию 1 мин и подтвердите в момент окончания",
    "Збовтуйте суспензію 1 хв і підтвердьте в момент закінчення",
)
OUTSIDE_TABLE = Text(
    "The temperature of {degrees} °C is outside the standard's table (10–30 °C).",
    "Температура {degrees} °C вне таблицы стандарта (10–30 °C).",
    "Температура {degrees} °C поза таблицею стандарту (10–30 °C).",
)
_WHOLE = Text(
    "The whole portion, of about 200 g, before sieving",
    "Средняя проба около 200 г до просеивания",
    "Середня проба близько 200 г до просіювання",
)
_DRY_SAMPLE = Text("Oven-dry portion g₀", "Абсолютно сухая навеска g₀", "Абсолютно суха наважка g₀")
_NOTHING_FINE = Text(
    "the fractions over 1 mm make 100 % or more",
    "фракции крупнее 1 мм составляют 100 % или более",
    "фракції, більші за 1 мм, становлять 100 % або більше",
)


class Conditions(Sample):
    flask: str = c.named(Text("Flask", "Колба", "Колба"))
    cylinder: str = c.named(CYLINDER)
    preparation: str = entry(
        Text(
            "Preparation and dispersant",
            "Способ подготовки и диспергатор",
            "Спосіб підготовки та диспергатор",
        ),
        default="",
        max_length=MAX_TEXT,
    )


class SedimentationSheet(Conditions, Sheet):
    particle_density_g_cm3: c.ParticleDensity | None = c.optional(c.PARTICLE_DENSITY, "g/cm3", 2)
    hygroscopic_moisture_pct: c.Moisture | None = c.optional(
        Text(
            "Hygroscopic (or natural) moisture",
            "Гигроскопическая (или природная) влажность",
            "Гігроскопічна (або природна) вологість",
        ),
        "%",
        1,
    )
    coarse_fractions_pct: list[c.Percent] = c.listed(
        Text(
            "Fractions over 10, 10–5, 5–2 and 2–1 mm",
            "Фракции более 10, 10–5, 5–2 и 2–1 мм",
            "Фракції понад 10, 10–5, 5–2 і 2–1 мм",
        ),
        "%",
        2,
        4,
    )
    sample_g: c.SoilMass | None = c.optional(
        Text("Portion for the suspension", "Навеска для суспензии", "Наважка для суспензії"), "g", 2
    )
    retained_g: list[c.Mass] = c.listed(
        Text(
            "On the 0.5, 0.25 and 0.1 mm sieves",
            "Остаток на ситах 0,5; 0,25 и 0,1 мм",
            "Залишок на ситах 0,5; 0,25 і 0,1 мм",
        ),
        "g",
        2,
        3,
    )

    def pct_per_gram(self) -> float | None:
        """The share of the whole soil that a dry gram in the cylinder stands for (formulas 6.2 and 6.3)."""
        if (
            self.sample_g is None
            or self.hygroscopic_moisture_pct is None
            or len(self.coarse_fractions_pct) < 4
        ):
            return None
        fine_pct = 100 - sum(self.coarse_fractions_pct)
        return fine_pct * (1 + self.hygroscopic_moisture_pct / 100) / self.sample_g if fine_pct > 0 else None


class Setup(Conditions):
    dish: str = c.named(CONTAINERS["dish"])
    coarse: bool = entry(
        Text("Has particles over 1 mm", "Есть частицы крупнее 1 мм", "Є частки, більші за 1 мм"),
        default=False,
    )
    natural_moisture: bool = entry(
        Text("Tested at natural moisture", "Проба природной влажности", "Проба природної вологості"),
        default=False,
    )


def _padded(values: Sequence[float], length: int) -> list[float | None]:
    return [*values, *[None] * (length - len(values))]


def _unfilled(sheet: SedimentationSheet) -> Text:
    lengths = {"coarse_fractions_pct": 4, "retained_g": 3}
    short = [key for key, length in lengths.items() if len(getattr(sheet, key)) < length]
    return c.unfilled(sheet, "hygroscopic_moisture_pct", "sample_g", also=short)


def add_fractions(
    outcome: Outcome, sheet: SedimentationSheet, finer_pct: dict[float, float | None], why: Text = c.UNFILLED
) -> None:
    """`finer_pct` is by diameter, from 0.05 mm down. The fraction 0.1-0.05 mm is what is left of 100 %."""
    scale = sheet.pct_per_gram()
    fine = [mass * scale for mass in sheet.retained_g] if scale else []
    sieved = [*_padded(sheet.coarse_fractions_pct, 4), *_padded(fine, 3)]
    under_sieves = None if None in sieved else 100 - sum(pct or 0 for pct in sieved)
    steps = itertools.pairwise([under_sieves, *finer_pct.values(), 0.0])
    settled = [None if a is None or b is None else a - b for a, b in steps]
    if sheet.sample_g is not None and sheet.hygroscopic_moisture_pct is not None:
        dry_g = sheet.sample_g / (1 + sheet.hygroscopic_moisture_pct / 100)
        outcome.results.append(c.result("dry_sample_g", _DRY_SAMPLE, dry_g, "g", 2))
        outcome.warnings += unlikely(_DRY_SAMPLE, dry_g, *_LIKELY_PORTION_G)
    why = _unfilled(sheet) if why is c.UNFILLED else why
    why = _NOTHING_FINE if sum(sheet.coarse_fractions_pct) >= 100 else why
    g.add_grading(outcome, [*_COARSE_MM, *_FINE_MM, *finer_pct], [*sieved, *settled], why)


def weigh_sieved(setup: Setup, walk: Walk) -> list[float]:
    """The weighings before the cylinder. Returns the coarse fractions as shares of the moist soil."""
    tare = walk.tare(Container("dish", setup.dish))
    coarse = [0.0] * 4
    if setup.coarse:
        whole = walk.answer(Prompt("whole_g", _WHOLE, "weighing", "g", tare + 1, 100_000, net=not tare))
        for n, size in enumerate(_COARSE_MM):
            low, high = max(tare - WEIGHING_ERROR_G, 0), whole - sum(coarse) * (whole - tare)
            text = g.SIEVE.format(size=size)
            prompt = Prompt(f"coarse_g.{n + 1}", text, "weighing", "g", low, max(high, low), net=not tare)
            coarse[n] = max(walk.answer(prompt) - tare, 0) / max(whole - tare, 1)
    sample = walk.ask("sample_g", less=tare)
    for n, size in enumerate(_FINE_MM, 1):
        walk.ask(f"retained_g.{n}", g.SIEVE.format(size=size), less=tare, high=sample, words=g.RETAINED)
    return coarse


def ask_moisture(setup: Setup, walk: Walk, coarse: Sequence[float]) -> None:
    """Asked last, so that the cylinder need not wait for the oven. It corrects the coarse part (6.2.3.1)."""
    kind = "natural" if setup.natural_moisture else "hygroscopic"
    moisture = walk.ask("hygroscopic_moisture_pct", carry=f"{kind}_moisture_pct")
    walk.put("coarse_fractions_pct", [min(share * (100 + moisture), 100) for share in coarse])


def about(setup: Setup, text: Text) -> Text:
    return c.numbered(CYLINDER, setup.cylinder).join(text, between=". ") if setup.cylinder else text
