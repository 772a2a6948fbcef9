"""Sampling a suspension by pipette, for grain size or for microaggregates."""

from pydantic import field_validator

from daq.methods.base.fields import entry
from daq.methods.base.guide import Walk
from daq.methods.base.outcome import Cell, Column, Outcome, Table
from daq.methods.bench import _common as c
from daq.methods.bench import _grading as g
from daq.methods.bench import _sedimentation as s
from daq.methods.bench._water import settling_time_s
from daq.text import Text
from daq.typed import Number
from daq.units import duration_text

# Table 6.3: diameter in mm, depth in cm, seconds to fill the pipette.
_DRAWS = ((0.05, 25, 10), (0.01, 10, 15), (0.005, 10, 20), (0.001, 7, 30))
_SAMPLES = Text("Pipette samples", "Пробы пипеткой", "Проби піпеткою")
_DRIED = Text(
    "Sample dried to constant mass", "Проба, высушенная до постоянной массы", "Проба, висушена до сталої маси"
)
_TIMES = Text("Sampling time", "Время отбора пробы", "Час відбору проби")
_UNDER = Text("Under {size} mm", "Менее {size} мм", "Менше ніж {size} мм")
_DRAW = Text(
    "Draw the sample under {size} mm from a depth of {depth} cm, over {seconds} s, into beaker {beaker}",
    "Отберите пробу менее {size} мм с глубины {depth} см за {seconds} с в стаканчик {beaker}",
    "Відберіть пробу менше ніж {size} мм із глибини {depth} см за {seconds} с у стаканчик {beaker}",
)
_COLUMNS = (
    Column(g.DIAMETER, "mm", 3),
    Column(Text("Sampling depth", "Глубина отбора", "Глибина відбору"), "cm", 0),
    Column(c.TEMPERATURE, "C", 1),
    Column(_TIMES),
    Column(_DRIED, "g", 3),
    Column(g.FINER, "%", 1),
)


class Pipette(s.Conditions):
    pipette_cm3: Number = entry(
        Text("Pipette volume", "Объём пипетки", "Об’єм піпетки"), "cm3", places=1, default=25, ge=1, le=200
    )


class PipettingSheet(Pipette, s.SedimentationSheet):
    temperatures_c: list[c.Temperature] = c.listed(c.TEMPERATURE, "C", 1, 4)
    dried_g: list[c.Mass] = c.listed(_DRIED, "g", 3, 4)


class Setup(Pipette, s.Setup):
    beaker_numbers: c.Names = entry(
        Text("Numbers of four beakers", "Номера четырёх стаканчиков", "Номери чотирьох стаканчиків")
    )

    @field_validator("beaker_numbers")
    @classmethod
    def _four(cls, names: str) -> str:
        if len(c.containers("beaker", names)) != len(_DRAWS):
            raise ValueError('four beakers are needed, such as "1, 2, 3, 4"')
        return names


def calculate(sheet: PipettingSheet, dispersant_g: float = 0) -> Outcome:
    """Every sample holds the dispersant, so it is taken from each and cancels in the differences."""
    outcome, scale, density = Outcome(), sheet.pct_per_gram(), sheet.particle_density_g_cm3
    finer: dict[float, float | None] = {}
    rows: list[list[Cell]] = []
    for n, (size, depth, _) in enumerate(_DRAWS):
        dried = sheet.dried_g[n] if n < len(sheet.dried_g) else None
        degrees = sheet.temperatures_c[n] if n < len(sheet.temperatures_c) else None
        if degrees is not None and not s.TABLE_RANGE_C[0] <= degrees <= s.TABLE_RANGE_C[1]:
            outcome.warnings.append(s.OUTSIDE_TABLE.format(degrees=degrees))
        time_s = settling_time_s(size, depth, density, degrees) if density and degrees is not None else None
        finer[size] = (
            (dried - dispersant_g) * 1000 / sheet.pipette_cm3 * scale if scale and dried is not None else None
        )
        rows.append([size, depth, degrees, duration_text(time_s) if time_s else None, dried, finer[size]])
    outcome.tables.append(Table(_SAMPLES, _COLUMNS, rows))
    short = ["dried_g"] if len(sheet.dried_g) < len(_DRAWS) else []
    s.add_fractions(outcome, sheet, finer, c.unfilled(sheet, also=short))
    return outcome


def script(setup: Setup, walk: Walk) -> None:
    coarse = s.weigh_sieved(setup, walk)
    density = walk.ask("particle_density_g_cm3", carry="particle_density_g_cm3")
    beakers = c.containers("beaker", setup.beaker_numbers)
    tares = [walk.tare(beaker) for beaker in beakers]
    for n, ((size, depth, seconds), beaker) in enumerate(zip(_DRAWS, beakers, strict=True), 1):
        degrees = walk.ask(f"temperatures_c.{n}", s.about(setup, _UNDER.format(size=size)))
        draw = s.about(setup, _DRAW.format(size=size, depth=depth, seconds=seconds, beaker=beaker.name))
        timer = c.on_time(f"draw.{n}", settling_time_s(size, depth, density, degrees), draw)
        walk.do(f"stir.{n}", s.about(setup, s.STIR), timer)
        walk.do(f"draw.{n}", draw)
    for n, (beaker, tare) in enumerate(zip(beakers, tares, strict=True), 1):
        walk.ask(f"dried_g.{n}", beaker.text, less=tare, high=5)
    s.ask_moisture(setup, walk, coarse)
