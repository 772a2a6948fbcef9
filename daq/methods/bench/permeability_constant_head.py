"""The permeability of sand under a constant head."""

from statistics import fmean
from typing import Annotated

from pydantic import Field

from daq.methods.base.fields import Model, entry
from daq.methods.base.guide import Guide, Timer, Walk
from daq.methods.base.method import Method
from daq.methods.base.outcome import Cell, Column, Outcome, Table
from daq.methods.bench import _common as c
from daq.methods.bench import _permeability as p
from daq.methods.bench._water import density_g_cm3
from daq.text import Text
from daq.typed import Number

_TIMINGS = 4
_RUN = Text("Run", "Опыт", "Дослід")
_ONE_TIMING = Text("timing", "замер", "замір")
_RUNS = Text("Runs", "Опыты", "Досліди")
_VOLUME = Text("Volume of one timing", "Объём воды за один замер", "Об’єм води за один замір")
_TIMES = Text("Time for that volume", "Время фильтрации этого объёма", "Час фільтрації цього об’єму")
_TIMING = Text(
    "Run {run}, {volume} cm³, timing {n}",
    "Опыт {run}, {volume} см³, замер {n}",
    "Дослід {run}, {volume} см³, замір {n}",
)
_SOAK = Text(
    "Saturate the sand, lower the tube fully and leave it for 15 min",
    "Насытьте песок водой, опустите трубку до конца и оставьте на 15 мин",
    "Наситьте пісок водою, опустіть трубку до кінця й залиште на 15 хв",
)
_SOAKED = Text(
    "Set the first gradient", "Установите первый градиент напора", "Установіть перший градієнт напору"
)
_FEW = Text(
    "Run {n}: four timings are required, and there are {count}.",
    "Опыт {n}: требуется четыре замера, выполнено {count}.",
    "Дослід {n}: потрібно чотири заміри, виконано {count}.",
)
_COLUMNS = (
    Column(p.GRADIENT, places=2),
    Column(_VOLUME, "cm3", 1),
    Column(_TIMES, "s"),
    Column(Text("Mean time", "Среднее время", "Середній час"), "s", 1),
    Column(c.TEMPERATURE, "C", 1),
    p.K10_COLUMN,
)

Volume = Annotated[Number, Field(ge=0.1, le=100_000)]


class Run(Model):
    gradient: Annotated[Number, Field(ge=0.001, le=100)] | None = c.optional(p.GRADIENT, "", 2)
    volume_cm3: Volume | None = c.optional(_VOLUME, "cm3", 1)
    times_s: list[Annotated[Number, Field(ge=0.1, le=1e7)]] = c.listed(_TIMES, "s", 1, 50)
    temperature_c: c.Temperature | None = c.optional(c.TEMPERATURE, "C", 1)


class _Tube(p.Specimen):
    height_mm: Number = entry(p.HEIGHT, "mm", places=1, default=100, ge=1, le=5000)


class ConstantHeadSheet(_Tube, p.PermeabilitySheet):
    runs: list[Run] = c.listed(_RUNS, most=50)


class Setup(_Tube):
    volume_cm3: Volume = entry(_VOLUME, "cm3", default=10)
    gradients: int = entry(
        Text("Number of gradients", "Число градиентов", "Кількість градієнтів"), default=1, ge=1, le=10
    )
    air_dry: bool = entry(
        Text("The sand is air-dry", "Песок воздушно-сухой", "Пісок повітряно-сухий"), default=True
    )


def calculate(sheet: ConstantHeadSheet) -> Outcome:
    outcome = Outcome()
    each: dict[Text, float] = {}
    rows: list[list[Cell]] = []
    for n, run in enumerate(sheet.runs, 1):
        time_s, k10 = fmean(run.times_s) if run.times_s else None, None
        if time_s and run.gradient and run.volume_cm3 and run.temperature_c is not None:
            k10 = p.k10_m_day(run.volume_cm3 / (time_s * sheet.area_cm2 * run.gradient), run.temperature_c)
            each[c.numbered(_RUN, n)] = k10
        else:
            outcome.warnings.append(p.LEFT_OUT.format(row=c.numbered(_RUN, n)))
        if 0 < len(run.times_s) < _TIMINGS:
            outcome.warnings.append(_FEW.format(n=n, count=len(run.times_s)))
        timing = c.numbered(_RUN, n).join(_ONE_TIMING, between=", ")
        p.check_strays(outcome, {c.numbered(timing, m): t for m, t in enumerate(run.times_s, 1)})
        rows.append(
            [run.gradient, run.volume_cm3, c.in_one_cell(run.times_s, 1), time_s, run.temperature_c, k10]
        )
    outcome.tables.append(Table(_RUNS, _COLUMNS, rows))
    p.check_strays(outcome, each)
    p.add_results(outcome, sheet, sheet.height_mm, list(each.values()), c.UNFILLED)
    return outcome


def _script(setup: Setup, walk: Walk) -> None:
    p.weigh_specimen(setup, walk)
    walk.do("soak", _SOAK, Timer(("runs.1.gradient",), 900, _SOAKED, warn_s=60))
    for run in range(1, setup.gradients + 1):
        walk.ask(f"runs.{run}.gradient", c.numbered(_RUN, run))
        walk.put(f"runs.{run}.volume_cm3", setup.volume_cm3)
        mass = setup.volume_cm3 * density_g_cm3(walk.ask(f"runs.{run}.temperature_c", c.numbered(_RUN, run)))
        for n in range(1, _TIMINGS + 1):
            about = _TIMING.format(run=run, volume=setup.volume_cm3, n=n)
            walk.ask(f"runs.{run}.times_s.{n}", about, kind="outflow", outflow_g=mass)
    p.ask_properties(setup, walk, "hygroscopic_moisture_pct" if setup.air_dry else "natural_moisture_pct")


METHOD = Method(
    "permeability-constant-head",
    Text(
        "Permeability at a constant head",
        "Коэффициент фильтрации при постоянном напоре",
        "Коефіцієнт фільтрації за сталого напору",
    ),
    c.manual("13"),
    ConstantHeadSheet,
    calculate,
)
GUIDE = Guide(ConstantHeadSheet, Setup, _script)
