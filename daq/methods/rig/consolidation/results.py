"""From a consolidation sheet to its results and journal."""

from dataclasses import replace

import numpy as np

from daq.methods.base.outcome import Column, Outcome, Plot, Table
from daq.methods.rig._geometry import TINY
from daq.methods.rig._oedometer import checks, fields, timeplots
from daq.methods.rig._oedometer.analysis import TIME_KEYS, Analysis
from daq.methods.rig._oedometer.loading import compression_criterion
from daq.methods.rig._oedometer.properties import ring_results
from daq.methods.rig._oedometer.timecurve import GAUGE_ERROR_MM
from daq.methods.rig.consolidation.sheet import SETTLEMENT, ConsolidationSheet
from daq.methods.rig.consolidation.twins import compare
from daq.text import Text

OVERRIDABLE = (*TIME_KEYS, *(f"twin_{key}" for key in TIME_KEYS))

_FINAL = Text("Final strain", "Конечная относительная деформация", "Кінцева відносна деформація")
_FIRST = Text("first specimen", "первый образец", "перший зразок")
_CURVES = Text("Consolidation curves", "Кривые консолидации", "Криві консолідації")
_JOURNAL = Text(
    "Consolidation test data", "Данные консолидационного испытания", "Дані консолідаційного випробування"
)
_WENT_BACK = Text(
    "The settlement at {time} min is less than the one before: check both readings.",
    "Осадка через {time} мин меньше предыдущей: проверьте оба отсчёта.",
    "Осідання через {time} хв менше за попереднє: перевірте обидва відліки.",
)
_AT = Text("{p} MPa", "{p} МПа", "{p} МПа")


def calculate(sheet: ConsolidationSheet) -> Outcome:
    first, outcome = _specimen(sheet, "", _AT.format(p=sheet.pressure_mpa))
    outcome.warnings += checks.proportions(sheet.height_mm, sheet.diameter_mm)
    outcome.results += sheet.plasticity(None) + ring_results(sheet.height_mm, sheet.diameter_mm)
    if sheet.twin_drainage is None:
        return outcome
    own = {
        key: getattr(sheet, f"twin_{key}")
        for key in ("drainage", "apparatus_mm", "time_min", "settlement_mm")
    }
    own |= {
        "height_mm": sheet.twin_height_mm or sheet.height_mm,
        "stabilized": sheet.twin_stabilized is not False,
    }
    second, twin = _specimen(sheet.model_copy(update=own), "twin_", fields.SECOND)
    both = compare(first, second)
    renamed = [replace(r, key=f"twin_{r.key}", label=fields.of_twin(r.label)) for r in twin.results]
    named = [Text.same("{w} ({who})").format(w=warning, who=fields.SECOND) for warning in twin.warnings]
    curves = [timeplots.measured(first, _FIRST), timeplots.measured(second, fields.SECOND)]
    together = Plot(_CURVES, timeplots.LOG_TIME, timeplots.STRAIN_TO_SCALE, curves)
    return Outcome(
        outcome.results + renamed + both.results,
        outcome.warnings + named + both.warnings,
        outcome.tables + twin.tables + both.tables,
        ([together] if outcome.plots and twin.plots else []) + outcome.plots + twin.plots,
    )


def _specimen(sheet: ConsolidationSheet, prefix: str, subject: Text) -> tuple[Analysis, Outcome]:
    """The analysis of the sheet's first specimen, with the overrides whose keys have the prefix."""
    outcome = Outcome()
    typed = sheet.origin == "typed"
    chosen = checks.overrides(sheet, [prefix + key for key in TIME_KEYS], outcome.warnings)
    # The rig gives way at once, as the load goes on.
    pairs = zip(sheet.time_min, sheet.settlement_mm, strict=True)
    net = [settlement - (sheet.apparatus_mm or 0) * (time > 0) for time, settlement in pairs]
    stable = sheet.stabilized and (not typed or _shows_stabilization(sheet))
    chosen = {key.removeprefix(prefix): value for key, value in chosen.items()}
    analysis = Analysis(sheet.time_min, net, sheet.height_mm, sheet.drainage, stable, chosen)
    final = net[-1] / sheet.height_mm if net else checks.NO_READINGS
    outcome.results = [*analysis.results(), checks.result("final_strain", _FINAL, final, places=4)]
    outcome.warnings += analysis.warnings()
    outcome.plots = timeplots.all_plots(analysis, subject)
    if not net:
        return analysis, outcome
    for message, applies in (
        (checks.UNSTABLE, not stable),
        (checks.UNCALIBRATED, sheet.apparatus_mm is None),
        (checks.BACKWARDS, net[-1] < 0),
        (checks.TOO_LARGE, net[-1] >= sheet.height_mm),
    ):
        outcome.warnings += checks.at_pressures(message, [sheet.pressure_mpa] if applies else [])
    if typed:  # a live test's journal prints its own rows
        outcome.warnings += _slips(sheet)
        columns = [
            Column(fields.TIME, "min", 2),
            Column(SETTLEMENT, "mm", 3),
            Column(fields.DEFORMATION, "mm", 3),
            Column(fields.STRAIN, places=4),
        ]
        readings = zip(sheet.time_min, sheet.settlement_mm, net, strict=True)
        rows = [[time, read, moved, moved / sheet.height_mm] for time, read, moved in readings]
        outcome.tables.append(Table(_JOURNAL.join(subject, between=", "), columns, rows))
    return analysis, outcome


def _slips(sheet: ConsolidationSheet) -> list[Text]:
    """Under one load, no reading is less than the one before it."""
    steps = zip(sheet.time_min[1:], np.diff(sheet.settlement_mm), strict=True)
    return [_WENT_BACK.format(time=time) for time, step in steps if step < -2 * GAUGE_ERROR_MM][:1]


def _shows_stabilization(sheet: ConsolidationSheet) -> bool:
    """Clause 5.4.8 on a paper journal. A live stage has been judged on every reading instead."""
    criterion = compression_criterion(sheet.soil or "clay")
    if not sheet.time_min or (start := sheet.time_min[-1] - criterion.window_s / 60) < sheet.time_min[0]:
        return False
    anchor = np.searchsorted(sheet.time_min, start, side="right") - 1
    return bool(np.ptp(sheet.settlement_mm[anchor:]) <= criterion.limit_mm + TINY)
