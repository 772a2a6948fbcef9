"""Free swell of one specimen in a swelling apparatus (GOST 24143, annex 3)."""

from collections.abc import Sequence
from typing import Any

from daq.methods.base.fields import Sample, Sheet, entry
from daq.methods.base.method import Method, Procedure, Workings
from daq.methods.base.outcome import Axis, Column, Outcome, Plot, Result, Series, Table
from daq.methods.base.record import RunRecord
from daq.methods.base.steps import Step
from daq.methods.rig._apparatus import filter_mm
from daq.methods.rig._endings import NOTE, ending_note, split
from daq.methods.rig._oedometer.loading import following
from daq.methods.rig._oedometer.rows import strain_rows
from daq.methods.rig._swelling import specimen as swelling
from daq.methods.rig._swelling.soil import DIAMETER, HEIGHT, Soil, properties_table
from daq.methods.rig._swelling.steps import CLOSING_STEPS, ENTRIES, ROWS, rising, specimen_keys, until_swollen
from daq.text import Text
from daq.typed import Number

_FREE_SWELL = Text("Free swell δ₀", "Свободное набухание δ₀", "Вільне набухання δ₀")
_SWELLS = Text(
    "Swelling began (δ > 0.001)", "Набухание началось (δ > 0,001)", "Набухання почалося (δ > 0,001)"
)
_IN_TIME = Text("Swelling in time", "Набухание во времени", "Набухання в часі")
_SMALL = Text(
    "The specimen should be at least 50 mm across and 10 mm high (clause 2.1).",
    "Образец должен иметь диаметр не менее 50 мм и высоту не менее 10 мм (п. 2.1).",
    "Зразок повинен мати діаметр не менше ніж 50 мм і висоту не менше ніж 10 мм (п. 2.1).",
)
_SETTLED = Text(
    "The specimen settled with no load on it: check which way the gauge counts.",
    "Образец дал осадку без нагрузки: проверьте направление отсчёта индикатора.",
    "Зразок дав осідання без навантаження: перевірте напрямок відліку індикатора.",
)
# The height is named because the swell is divided by it, and it has a default.
_SOAK = Text(
    "Pour the liquid into the bath of the swelling apparatus (specimen height {height} mm).",
    "Налейте жидкость в ванночку ПНГ (высота образца {height} мм).",
    "Налийте рідину у ванночку приладу вільного набухання (висота зразка {height} мм).",
)


class FreeSwellSheet(swelling.Specimen, Soil, Sheet):
    pass


class Setup(Soil, Sample):
    height_mm: Number = entry(HEIGHT, "mm", places=2, default=10.0, ge=1, le=500)
    diameter_mm: Number | None = entry(DIAMETER, "mm", places=2, default=None, ge=10, le=1000)
    ring_mass_g: Number | None = entry(swelling.RING_MASS, "g", places=2, default=None, ge=0, le=1e5)
    mass_before_g: Number | None = entry(swelling.MASS_BEFORE, "g", places=2, default=None, ge=1, le=1e5)


def calculate(sheet: FreeSwellSheet) -> Outcome:
    swell, reason = split(sheet.swell())
    moisture, unweighed = split(sheet.moisture_after_pct())
    began = None if swell is None else swelling.has_swollen(swell)
    outcome = Outcome(
        results=[
            Result("free_swell", _FREE_SWELL, swell, places=3, reason=reason),
            Result("swelling_began", _SWELLS, began, reason=reason),
            Result("moisture_after_pct", swelling.MOISTURE_AFTER, moisture, "%", 1, reason=unweighed),
        ],
        warnings=swelling.soak_warnings(sheet, swell),
        tables=[properties_table(sheet, sheet.before(), sheet.after()), _swell_table(sheet)],
    )
    if sheet.height_mm < 10 or (sheet.diameter_mm is not None and sheet.diameter_mm < 50):
        outcome.warnings.append(_SMALL)
    if swell is not None and swelling.has_swollen(-swell):
        outcome.warnings.append(_SETTLED)
    if sheet.readings:
        outcome.tables.append(swelling.readings_table(sheet, _IN_TIME))
    points = [(r.time_min / 60, y) for r in sheet.readings if (y := sheet.swell_at(r.reading_mm)) is not None]
    if points:
        curve = Series([x for x, _ in points], [y for _, y in points])
        outcome.plots.append(Plot(_IN_TIME, Axis(swelling.SINCE_SOAKING, "h"), Axis(swelling.SWELL), [curve]))
    return outcome


def _swell_table(sheet: FreeSwellSheet) -> Table:
    lengths = (swelling.INITIAL, swelling.FINAL, swelling.CORRECTION, swelling.DEFORMATION)
    columns = [*(Column(label, "mm", 2) for label in lengths), Column(swelling.SWELL, places=3), Column(NOTE)]
    readings = [sheet.initial_mm, sheet.final_mm, sheet.apparatus_mm, sheet.deformation_mm(sheet.final_mm)]
    title = Text("Test results", "Результаты испытаний в ПНГ", "Результати випробувань")
    return Table(title, columns, [[*readings, sheet.swell_at(sheet.final_mm), ending_note(sheet.soak)]])


def next_step(setup: Setup, run: RunRecord) -> Step | None:
    until = until_swollen(setup.height_mm, rising(filter_mm(run.apparatus)) or 0)
    soak = Step(tag="soak", action=_SOAK.format(height=setup.height_mm), until=(until,), rows=ROWS)
    return following((soak, *CLOSING_STEPS), run)


def fill(setup: Setup, runs: Sequence[RunRecord]) -> dict[str, Any]:
    run = runs[0] if runs else RunRecord(0, "", ())
    keys = setup.model_dump(exclude=set(Sample.model_fields))
    return keys | specimen_keys(run) | {"apparatus_mm": rising(filter_mm(run.apparatus))}


def _workings(setup: Setup, run: RunRecord, _: object) -> Workings:
    return strain_rows(run, setup.height_mm, swelling.SWELL_COLUMN, -1, filter_mm(run.apparatus))


METHOD = Method(
    id="free-swell",
    title=Text("Free swell", "Свободное набухание", "Вільне набухання"),
    standard=Text(
        "GOST 24143-80, 4.1, 4.3-4.5, 5.1, annex 3",
        "ГОСТ 24143-80, пп. 4.1, 4.3–4.5, 5.1, приложение 3",
        "ГОСТ 24143-80, пп. 4.1, 4.3–4.5, 5.1, додаток 3",
    ),
    sheet=FreeSwellSheet,
    calculate=calculate,
    procedure=Procedure(Setup, next_step, fill, entries=ENTRIES, workings=_workings),
)
