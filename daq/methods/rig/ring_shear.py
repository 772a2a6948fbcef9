"""Ring shear in the wall of a borehole (GOST 21719, section 3 and annex 4)."""

import math
from collections.abc import Sequence
from typing import Any

from daq.methods.base.fields import Model, entry
from daq.methods.base.method import Method, Procedure
from daq.methods.base.outcome import Cell, Column, Outcome
from daq.methods.base.record import RunRecord
from daq.methods.rig._endings import tagged
from daq.methods.rig._shear import cover, series, site, steps
from daq.methods.rig._shear.envelope import OVERRIDABLE
from daq.methods.rig._shear.motion import travel
from daq.methods.rig._shear.programme import BOREHOLE, PLATE_HEIGHT, Programme
from daq.text import Text
from daq.typed import Number

_BLADE = Text("Working width of a blade", "Рабочая ширина лопасти", "Робоча ширина лопаті")
_COMPRESSED = BOREHOLE.join(Text("after precompression D₀", "после уплотнения D₀", "після ущільнення D₀"))
_SURFACE = Text("Diameter of the shear surface D", "Диаметр поверхности среза D", "Діаметр поверхні зрізу D")
_NOT_FOR_SAND = Text(
    "Ring shear is for clayey soil; sand is tested by translational shear (table 1).",
    "Кольцевой срез применяют для глинистых грунтов; пески испытывают поступательным срезом (табл. 1).",
    "Кільцевий зріз застосовують для глинистих ґрунтів; піски випробовують поступальним зрізом (табл. 1).",
)


class RingRun(series.Run):
    borehole_diameter_mm: Number = entry(_COMPRESSED, "mm", places=1, ge=10, le=5000)
    peak_torque_nm: Number | None = series.measured_entry(site.PEAK_TORQUE, "Nm", 1)


class RingSheet(series.SeriesSheet):
    blade_width_mm: Number = entry(_BLADE, "mm", places=1, ge=0, le=100)
    height_mm: Number = entry(PLATE_HEIGHT, "mm", places=0, ge=10, le=2000)
    runs: list[RingRun] = series.runs_entry()


class Setup(Programme):
    borehole_diameter_mm: Number = entry(
        BOREHOLE.join(Text("at the plate's contact", "при касании штампом", "у момент дотику штампа")),
        "mm",
        places=1,
        ge=10,
        le=1000,
    )
    height_mm: Number = entry(PLATE_HEIGHT, "mm", places=0, ge=10, le=2000)
    blade_width_mm: Number = entry(_BLADE, "mm", places=1, default=10.0, ge=0, le=100)


class Compressed(Model):
    borehole_diameter_mm: Number | None = entry(
        _COMPRESSED.join(Text("(if not by the gauges)", "(если не по приборам)", "(якщо не за приладами)")),
        "mm",
        places=1,
        default=None,
        ge=10,
        le=1000,
    )


def _torque_per_mpa(surface_mm: float, height_mm: float) -> float:
    """Formula 10. N·m over cm³ is MPa."""
    return math.pi * surface_mm**2 * height_mm / 2 / 1000


def calculate(sheet: RingSheet) -> Outcome:
    boreholes = [run.borehole_diameter_mm for run in sheet.runs]
    surfaces = [diameter + 2 * sheet.blade_width_mm for diameter in boreholes]  # formula 9
    torques = [run.peak_torque_nm for run in sheet.runs]
    stresses = [
        None if torque is None else torque / _torque_per_mpa(surface, sheet.height_mm)
        for torque, surface in zip(torques, surfaces, strict=True)
    ]
    workings: list[tuple[Column, Sequence[Cell]]] = [
        (Column(_SURFACE, "cm", 2), [surface / 10 for surface in surfaces]),
        (
            Column(site.PEAK_TORQUE, "kNcm", 2),
            [None if torque is None else torque / 10 for torque in torques],
        ),
    ]
    outcome = series.calculate_series(sheet, sheet.runs, stresses, workings)
    outcome.warnings += [
        *([_NOT_FOR_SAND] if sheet.sandy else []),
        *site.out_of_scope(site.DEPTH, sheet.depth_m, 0.5, 10),
        *next(filter(None, (site.out_of_scope(BOREHOLE, diameter, 108, 146) for diameter in boreholes)), []),
        *series.odd_tool(PLATE_HEIGHT, sheet.height_mm, 200, 300),
        *series.odd_tool(_BLADE, sheet.blade_width_mm, 10, 10),
        *site.site_warnings(sheet, sheet.height_mm),
    ]
    return outcome


def _borehole_mm(setup: Setup, run: RunRecord) -> float:
    """Clause 3.4.7: as entered, or else widened by the wall's movement on both sides."""
    for stage in tagged(run, "consolidate"):
        entered: float | None = stage.entries.get("borehole_diameter_mm")
        return entered or setup.borehole_diameter_mm + 2 * travel(run.stages[0].start, stage.end, "gauges")
    return setup.borehole_diameter_mm


def _tool(setup: Setup, run: RunRecord) -> steps.Tool:
    surface_mm = _borehole_mm(setup, run) + 2 * setup.blade_width_mm
    torque_per_mpa = _torque_per_mpa(surface_mm, setup.height_mm)
    return steps.Tool("torque", "Nm", torque_per_mpa, "angle", mm_per_unit=math.pi * surface_mm / 360)


def fill(setup: Setup, runs: Sequence[RunRecord]) -> dict[str, Any]:
    filled = []
    for run in steps.runs_in_order(setup, runs):
        keys, peak_nm = steps.run_keys(setup, run, _tool(setup, run))
        filled.append(keys | {"borehole_diameter_mm": _borehole_mm(setup, run), "peak_torque_nm": peak_nm})
    return (
        steps.ground_keys(setup)
        | setup.model_dump(include={"blade_width_mm", "height_mm"})
        | {"runs": filled}
    )


METHOD = Method(
    id="ring-shear",
    title=Text("Ring shear", "Кольцевой срез", "Кільцевий зріз"),
    standard=Text(
        "GOST 21719-80, section 3, annex 4",
        "ГОСТ 21719-80, раздел 3, приложение 4",
        "ГОСТ 21719-80, розділ 3, додаток 4",
    ),
    sheet=RingSheet,
    calculate=calculate,
    procedure=Procedure(
        Setup,
        lambda setup, run: steps.next_step(setup, run, _tool(setup, run)),
        fill,
        roles=lambda setup: steps.roles(setup, "torque", "angle"),
        specimens=lambda setup: len(setup.pressures),
        workings=lambda setup, run, _: steps.workings(run, _tool(setup, run)),
        entries={"consolidate": Compressed},
    ),
    overridable=OVERRIDABLE,
    blanks=cover.PLATE,
    signers=cover.SIGNERS,
)
