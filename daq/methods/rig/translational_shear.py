"""Translational shear in the wall of a borehole (GOST 21719, section 4 and annex 5)."""

from collections.abc import Sequence
from typing import Any

from daq.methods.base.fields import Model, entry
from daq.methods.base.method import Method, Procedure
from daq.methods.base.outcome import Column, Outcome
from daq.methods.base.record import RunRecord
from daq.methods.rig._shear import cover, series, site, steps
from daq.methods.rig._shear.envelope import OVERRIDABLE
from daq.methods.rig._shear.programme import BOREHOLE, PLATE_HEIGHT, Programme
from daq.text import Text
from daq.typed import Number

_BLADE_FACTOR = 0.95  # formula 11: the rest is the soil ahead of the top blade
_PEAK_FORCE = Text("Peak force", "Максимальное срезающее усилие", "Максимальне зрізувальне зусилля")
_RESISTANCE = Text(
    "Peak resistance to vertical shear Q",
    "Максимальное сопротивление вертикальному срезу Q",
    "Максимальний опір вертикальному зрізу Q",
)


class Plate(Model):
    shear_area_cm2: Number = entry(
        Text("Area of the shear surface F", "Площадь поверхности среза F", "Площа поверхні зрізу F"),
        "cm2",
        places=0,
        ge=1,
        le=1e5,
    )
    plate_weight_kn: Number = entry(
        Text(
            "Weight of the plate in the measured force",
            "Вес распорного штампа в измеренном усилии",
            "Вага розпірного штампа у виміряному зусиллі",
        ),
        "kN",
        places=3,
        default=0.0,
        ge=0,
        le=10,
    )
    height_mm: Number | None = entry(PLATE_HEIGHT, "mm", places=0, default=None, ge=10, le=2000)
    borehole_diameter_mm: Number | None = entry(BOREHOLE, "mm", places=1, default=None, ge=10, le=1000)

    @property
    def newtons_per_mpa(self) -> float:
        """Formula 11."""
        return 100 * self.shear_area_cm2 / _BLADE_FACTOR


class TranslationalRun(series.Run):
    peak_force_kn: Number | None = series.measured_entry(_PEAK_FORCE, "kN", 2)


class TranslationalSheet(Plate, series.SeriesSheet):
    runs: list[TranslationalRun] = series.runs_entry()


class Setup(Plate, Programme):
    pass


def calculate(sheet: TranslationalSheet) -> Outcome:
    net_kn = [
        None if run.peak_force_kn is None else run.peak_force_kn - sheet.plate_weight_kn for run in sheet.runs
    ]
    stresses = [None if force is None else 1000 * force / sheet.newtons_per_mpa for force in net_kn]
    outcome = series.calculate_series(sheet, sheet.runs, stresses, [(Column(_RESISTANCE, "kN", 2), net_kn)])
    outcome.warnings += [
        *site.out_of_scope(site.DEPTH, sheet.depth_m, 0.5, 20),
        *site.out_of_scope(BOREHOLE, sheet.borehole_diameter_mm, 108, 146),
        *series.odd_tool(PLATE_HEIGHT, sheet.height_mm, 240, 320),
        *site.site_warnings(sheet, sheet.height_mm),
    ]
    return outcome


def _tool(setup: Setup) -> steps.Tool:
    return steps.Tool("force", "N", setup.newtons_per_mpa, "shear", tare=1000 * setup.plate_weight_kn)


def fill(setup: Setup, runs: Sequence[RunRecord]) -> dict[str, Any]:
    filled = []
    for run in steps.runs_in_order(setup, runs):
        keys, peak_n = steps.run_keys(setup, run, _tool(setup))
        filled.append(keys | {"peak_force_kn": None if peak_n is None else peak_n / 1000})
    return steps.ground_keys(setup) | setup.model_dump(include=set(Plate.model_fields)) | {"runs": filled}


METHOD = Method(
    id="translational-shear",
    title=Text("Translational shear", "Поступательный срез", "Поступальний зріз"),
    standard=Text(
        "GOST 21719-80, section 4, annex 5",
        "ГОСТ 21719-80, раздел 4, приложение 5",
        "ГОСТ 21719-80, розділ 4, додаток 5",
    ),
    sheet=TranslationalSheet,
    calculate=calculate,
    procedure=Procedure(
        Setup,
        lambda setup, run: steps.next_step(setup, run, _tool(setup)),
        fill,
        roles=lambda setup: steps.roles(setup, "force", "shear"),
        specimens=lambda setup: len(setup.pressures),
        workings=lambda setup, run, _: steps.workings(run, _tool(setup)),
    ),
    overridable=OVERRIDABLE,
    blanks=cover.PLATE,
    signers=cover.SIGNERS,
)
