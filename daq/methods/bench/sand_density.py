"""The density of sand, poured loose and tapped dense."""

from daq.methods.base.fields import Sample, Sheet, entry
from daq.methods.base.guide import CONTAINERS, Container, Guide, Walk
from daq.methods.base.likely import unlikely
from daq.methods.base.method import Method
from daq.methods.base.outcome import Column, Outcome, Table
from daq.methods.bench import _common as c
from daq.text import Text
from daq.typed import Number

_ALLOWED_SPREAD = 0.04
_LIKELY_G_CM3 = (0.8, 2.5)
_TARE = Text("Empty cup", "Масса пустого стакана", "Маса порожнього стакана")
_FULL = Text("Cup with sand", "Масса стакана с песком", "Маса стакана з піском")
_STATES = {
    "loose": Text("Density when loose", "Плотность в рыхлом состоянии", "Щільність у пухкому стані"),
    "dense": Text("Density when dense", "Плотность в плотном состоянии", "Щільність у щільному стані"),
}
_NO_SAND = Text(
    "a full cup is no heavier than the empty one",
    "стакан с песком не тяжелее пустого",
    "стакан із піском не важчий за порожній",
)
_REVERSED = Text(
    "The loose sand is denser than the dense sand.",
    "Плотность в рыхлом состоянии больше, чем в плотном.",
    "Щільність у пухкому стані більша, ніж у щільному.",
)


class _Cup(Sample):
    cup: str = c.named(CONTAINERS["cup"])
    volume_cm3: Number = entry(
        Text("Cup volume", "Объём стакана", "Об’єм стакана"), "cm3", places=0, default=250, ge=1, le=50_000
    )


class SandDensitySheet(_Cup, Sheet):
    tare_g: c.Mass | None = c.optional(_TARE, "g", 2)
    loose_g: list[c.Mass] = c.listed(Text("With loose sand", "С рыхлым песком", "З пухким піском"), "g", 2)
    dense_g: list[c.Mass] = c.listed(Text("With dense sand", "С плотным песком", "Зі щільним піском"), "g", 2)


def calculate(sheet: SandDensitySheet) -> Outcome:
    outcome, tare, means = Outcome(), sheet.tare_g, []
    columns = [c.NUMBER, Column(_TARE, "g", 2), Column(_FULL, "g", 2), Column(c.DENSITY, "g/cm3", 2)]
    for (state, label), masses in zip(_STATES.items(), (sheet.loose_g, sheet.dense_g), strict=True):
        each = [None if tare is None or g <= tare else (g - tare) / sheet.volume_cm3 for g in masses]
        mean = c.mean_of_repeats(outcome, label, each, _ALLOWED_SPREAD, "g/cm3")
        outcome.warnings += unlikely(label, mean, *_LIKELY_G_CM3)
        why = _NO_SAND if masses and tare is not None else c.unfilled(sheet, "tare_g")
        outcome.results.append(c.result(f"{state}_density_g_cm3", label, mean, "g/cm3", 2, why))
        outcome.tables.append(
            Table(label, columns, [[n + 1, tare, g, each[n]] for n, g in enumerate(masses)])
        )
        means.append(mean)
    if means[0] and means[1] and means[0] > means[1]:
        outcome.warnings.append(_REVERSED)
    return outcome


def _script(setup: _Cup, walk: Walk) -> None:
    tare = walk.tare(Container("cup", setup.cup), "tare_g") if setup.cup else walk.ask("tare_g")
    for state in _STATES:
        for n in (1, 2):
            walk.ask(f"{state}_g.{n}", c.numbered(c.DETERMINATION, n), low=tare + 1)


METHOD = Method(
    "sand-density",
    Text(
        "Density of loose and dense sand",
        "Плотность песка в рыхлом и плотном состояниях",
        "Щільність піску в пухкому та щільному станах",
    ),
    c.manual("1"),
    SandDensitySheet,
    calculate,
)
GUIDE = Guide(SandDensitySheet, _Cup, _script)
