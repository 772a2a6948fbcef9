"""The density of the particles, by pycnometer."""

from daq.methods.base.fields import Model, Sample, Sheet, entry
from daq.methods.base.guide import CONTAINERS, Guide, Walk
from daq.methods.base.method import Method
from daq.methods.base.outcome import Cell, Column, Outcome, Table
from daq.methods.bench import _common as c
from daq.methods.bench import _water
from daq.text import Text

_PYCNOMETERS = Text("Pycnometers", "Пикнометры", "Пікнометри")
_SOIL = Text("Soil", "Навеска грунта", "Наважка ґрунту")
_WITH_BOTH = Text("With water and soil", "С водой и грунтом", "З водою та ґрунтом")
_WITH_WATER = Text("With water alone", "Только с водой", "Лише з водою")
_NO_VOLUME = Text(
    "{name}: these masses give no particle density between 1.1 and 6 g/cm³.",
    "{name}: эти массы не дают плотности частиц в пределах 1,1–6 г/см³.",
    "{name}: ці маси не дають щільності часток у межах 1,1–6 г/см³.",
)


class Pycnometer(Model):
    pycnometer: str = c.named(CONTAINERS["pycnometer"])
    soil_g: c.SoilMass | None = c.optional(_SOIL, "g", 2)
    with_water_and_soil_g: c.Mass | None = c.optional(_WITH_BOTH, "g", 2)
    temperature_c: c.Temperature | None = c.optional(c.TEMPERATURE, "C", 1)
    with_water_g: c.Mass | None = c.optional(_WITH_WATER, "g", 2)


class _Conditions(Sample):
    air_dry: bool = entry(
        Text("The soil is air-dry, not oven-dry", "Грунт воздушно-сухой", "Ґрунт повітряно-сухий"),
        default=False,
    )


class ParticleDensitySheet(_Conditions, Sheet):
    hygroscopic_moisture_pct: c.Moisture | None = c.optional(c.HYGROSCOPIC, "%", 1)
    pycnometers: list[Pycnometer] = c.listed(_PYCNOMETERS)


class Setup(_Conditions):
    pycnometer_numbers: c.Names = entry(
        Text("Pycnometer numbers", "Номера пикнометров", "Номери пікнометрів")
    )


def calculate(sheet: ParticleDensitySheet) -> Outcome:
    outcome, why, moisture = Outcome(), c.UNFILLED, sheet.hygroscopic_moisture_pct
    if moisture is None and not sheet.air_dry:
        moisture = 0
    values: list[float | None] = []
    rows: list[list[Cell]] = []
    for n, one in enumerate(sheet.pycnometers, 1):
        soil, both, water, degrees = (
            one.soil_g,
            one.with_water_and_soil_g,
            one.with_water_g,
            one.temperature_c,
        )
        value = None
        if why is c.UNFILLED:
            keys = ("soil_g", "with_water_and_soil_g", "with_water_g", "temperature_c")
            why = c.unfilled(one, *keys, also=["hygroscopic_moisture_pct"] if moisture is None else [])
        if not (soil is None or both is None or water is None or degrees is None or moisture is None):
            dry = soil / (1 + moisture / 100)
            volume = (dry + water - both) / _water.density_g_cm3(degrees)
            if dry / 6 <= volume <= dry / 1.1:
                value = dry / volume
            else:
                name, why = c.numbered(CONTAINERS["pycnometer"], one.pycnometer or n), c.IMPOSSIBLE
                outcome.warnings.append(_NO_VOLUME.format(name=name))
        values.append(value)
        rows.append([one.pycnometer or n, soil, both, water, degrees, value])
    limit = 0.03 if all(value and value > 2.75 for value in values) else 0.02
    mean = c.mean_of_repeats(outcome, c.PARTICLE_DENSITY, values, limit, "g/cm3")
    outcome.results.append(c.result("particle_density_g_cm3", c.PARTICLE_DENSITY, mean, "g/cm3", 2, why))
    columns = [
        Column(CONTAINERS["pycnometer"]),
        *(Column(text, "g", 2) for text in (_SOIL, _WITH_BOTH, _WITH_WATER)),
        Column(c.TEMPERATURE, "C", 1),
        Column(c.PARTICLE_DENSITY, "g/cm3", 2),
    ]
    outcome.tables.append(Table(_PYCNOMETERS, columns, rows))
    return outcome


def _script(setup: Setup, walk: Walk) -> None:
    flasks = {
        f"pycnometers.{n}": one
        for n, one in enumerate(c.containers("pycnometer", setup.pycnometer_numbers), 1)
    }
    for path, flask in flasks.items():
        walk.put(f"{path}.pycnometer", flask.name)
        walk.ask(f"{path}.soil_g", flask.text, less=walk.tare(flask))
    for path, flask in flasks.items():
        both = walk.ask(f"{path}.with_water_and_soil_g", flask.text)
        walk.ask(f"{path}.temperature_c", flask.text)
        walk.ask(f"{path}.with_water_g", flask.text, high=both)
    if setup.air_dry:
        walk.ask("hygroscopic_moisture_pct", carry="hygroscopic_moisture_pct")


METHOD = Method("particle-density", c.PARTICLE_DENSITY, c.manual("2"), ParticleDensitySheet, calculate)
GUIDE = Guide(
    ParticleDensitySheet, Setup, _script, lambda _: {"particle_density_g_cm3": "particle_density_g_cm3"}
)
