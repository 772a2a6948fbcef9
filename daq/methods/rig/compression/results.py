"""From a compression sheet to its results, and the journal of annexes А and Ж."""

import itertools
import statistics
from collections.abc import Sequence

from daq.methods.base.outcome import Axis, Cell, Column, Outcome, Plot, Series, Table
from daq.methods.rig._geometry import TINY
from daq.methods.rig._oedometer import checks, fields
from daq.methods.rig._oedometer.analysis import TIME_KEYS
from daq.methods.rig._oedometer.checks import known, listed, result
from daq.methods.rig._oedometer.properties import ring_results
from daq.methods.rig._oedometer.timecurve import GAUGE_ERROR_MM
from daq.methods.rig.compression.logcurve import STRENGTH_KEY, read_log_curve
from daq.methods.rig.compression.points import Point, initial_void_ratio, moisture_pct, points
from daq.methods.rig.compression.sheet import INITIAL_VOID_RATIO, CompressionSheet
from daq.methods.rig.compression.steptimes import STAGE_KEY, read_step_times
from daq.text import Text

OVERRIDABLE = (STRENGTH_KEY, STAGE_KEY, *TIME_KEYS)

_SETTLEMENT_MODULUS = Text("Settlement modulus", "Модуль осадки", "Модуль осідання")
_MODULUS = Text("Oedometer modulus", "Одометрический модуль деформации", "Одометричний модуль деформації")
_UNLOADING = Text(
    "Unloading modulus", "Модуль деформации при разгрузке", "Модуль деформації під час розвантаження"
)
_COMPRESSIBILITY = Text("Coefficient of compressibility", "Коэффициент сжимаемости", "Коефіцієнт стисливості")
_VOID_CHANGE = Text(
    "Change in void ratio", "Приращение коэффициента пористости", "Приріст коефіцієнта пористості"
)
_FINAL_MOISTURE = Text("Moisture after the test", "Влажность после опыта", "Вологість після досліду")
_GAUGE = Text("Gauge {n}", "Индикатор № {n}", "Індикатор № {n}")
_MEAN = Text("Mean reading", "Среднее значение", "Середнє значення")
_AGAIN = Text("new zero", "новый нуль", "новий нуль")
_JOURNAL = Text(
    "Compression test data", "Данные компрессионного испытания", "Дані компресійного випробування"
)
_INTERVALS = Text(
    "Deformability by interval", "Деформируемость по интервалам", "Деформівність за інтервалами"
)
_FROM, _TO = Text("From", "От", "Від"), Text("To", "До", "До")
_CURVE = Text("Compression curve", "Компрессионная кривая", "Компресійна крива")
_DRYING = Text(
    "Moisture against pressure", "Зависимость влажности от нагрузки", "Залежність вологості від навантаження"
)
_NO_MOVEMENT = Text(
    "the specimen did not follow the load",
    "образец не деформировался за нагрузкой",
    "зразок не деформувався за навантаженням",
)
_NO_MASSES = Text(
    "the ring's mass or the dry mass is missing, or the masses disagree",
    "нет массы кольца или сухого грунта либо массы не согласуются",
    "немає маси кільця чи сухого ґрунту або маси не узгоджуються",
)
_OVERSATURATED = Text(
    "The degree of saturation comes to {s:.2f}: check the densities and the moisture.",
    "Коэффициент водонасыщения получился {s:.2f}: проверьте плотности и влажность.",
    "Коефіцієнт водонасичення вийшов {s:.2f}: перевірте щільності та вологість.",
)
_NO_ZERO = Text(
    "The gauges' initial readings are missing, so deformations cannot be worked out.",
    "Нет начальных показаний индикаторов, поэтому деформации вычислить нельзя.",
    "Немає початкових показів індикаторів, тому деформації обчислити не можна.",
)


def calculate(sheet: CompressionSheet) -> Outcome:
    e0 = initial_void_ratio(sheet)
    curve = points(sheet, known(e0))
    parts = (
        _state(sheet, e0),
        _steps(sheet, curve, e0),
        _intervals(curve, e0),
        read_log_curve(sheet, curve),
        _moistures(sheet, curve),
        read_step_times(sheet, curve),
    )
    return Outcome(
        [found for part in parts for found in part.results],
        _warnings(sheet, curve) + [warning for part in parts for warning in part.warnings],
        [table for part in parts for table in part.tables],
        [plot for part in parts for plot in part.plots],
    )


def _state(sheet: CompressionSheet, e0: float | Text) -> Outcome:
    outcome = Outcome([result("initial_void_ratio", INITIAL_VOID_RATIO, e0, places=3)])
    if sheet.particle_density_g_cm3 and sheet.moisture_pct is not None and not isinstance(e0, Text):
        saturation = sheet.moisture_pct / 100 * sheet.particle_density_g_cm3 / e0
        outcome.results += [
            result(
                "dry_density_g_cm3", fields.DRY_DENSITY, sheet.particle_density_g_cm3 / (1 + e0), "g/cm3", 2
            ),
            result("degree_of_saturation", fields.SATURATION, saturation, places=2),
        ]
        outcome.warnings += [_OVERSATURATED.format(s=saturation)] if saturation > 1.05 else []
    outcome.results += sheet.plasticity(sheet.moisture_pct) + ring_results(sheet.height_mm, sheet.diameter_mm)
    return outcome


def _steps(sheet: CompressionSheet, curve: Sequence[Point], e0: float | Text) -> Outcome:
    why = e0 if isinstance(e0, Text) and curve else checks.NO_READINGS
    why_no_strain = why if any(point.void_ratio is not None for point in curve) else checks.NO_READINGS
    per_metre = [None if point.strain is None else 1000 * point.strain for point in curve]
    results = [
        result("pressure_mpa", fields.PRESSURE, listed([point.pressure for point in curve]), "MPa", 4),
        result("strain", fields.STRAIN, listed([point.strain for point in curve], why_no_strain), places=4),
        result("settlement_modulus_mm_m", _SETTLEMENT_MODULUS, listed(per_metre, why_no_strain), "mm/m", 1),
        result("void_ratio", fields.VOID_RATIO, listed([point.void_ratio for point in curve], why), places=3),
    ]
    count = max((len(stage.gauges_mm or ()) for stage in sheet.stages), default=0)
    columns = [
        Column(fields.NUMBER, places=0),
        Column(fields.PRESSURE, "MPa", 4),
        *(Column(_GAUGE.format(n=n + 1), "mm", 3) for n in range(count)),
        *([Column(_MEAN, "mm", 3)] if count else []),
        Column(fields.APPARATUS, "mm", 3),
        Column(fields.DEFORMATION, "mm", 3),
        Column(fields.STRAIN, places=4),
        Column(_SETTLEMENT_MODULUS, "mm/m", 1),
        Column(_VOID_CHANGE, places=3),
        Column(fields.VOID_RATIO, places=3),
    ]

    def read(gauges: list[float] | None) -> list[Cell]:
        return [*gauges, statistics.fmean(gauges)] if gauges and count else [None] * (count + bool(count))

    rows: list[list[Cell]] = [[0, 0.0, *read(sheet.initial_gauges_mm), None, 0.0, 0.0, 0.0, 0.0, known(e0)]]
    for number, (point, modulus) in enumerate(zip(curve, per_metre, strict=True), 1):
        change = None if isinstance(e0, Text) or point.void_ratio is None else e0 - point.void_ratio
        worked = [
            point.stage.apparatus_mm,
            point.deformation_mm,
            point.strain,
            modulus,
            change,
            point.void_ratio,
        ]
        if point.stage.start_gauges_mm:
            rows.append([_AGAIN, None, *read(point.stage.start_gauges_mm), *[None] * len(worked)])
        rows.append([number, point.pressure, *read(point.stage.gauges_mm), *worked])
    drawn = [(0.0, 0.0), *((point.pressure, point.strain) for point in curve if point.strain is not None)]
    plots = [_plot(_CURVE, Axis(fields.STRAIN, inverted=True), drawn)] if drawn[1:] else []
    return Outcome(results, [], [Table(_JOURNAL, columns, rows)] if curve else [], plots)


def _modulus(start: tuple[float, float | None], end: tuple[float, float | None]) -> float | None:
    """Between two points, each a pressure and a strain."""
    if start[1] is None or end[1] is None or min(abs(end[0] - start[0]), abs(end[1] - start[1])) < TINY:
        return None
    modulus = (end[0] - start[0]) / (end[1] - start[1])
    return modulus if modulus > 0 else None


def _intervals(curve: Sequence[Point], e0: float | Text) -> Outcome:
    path: list[tuple[float, float | None]] = [
        (0.0, 0.0),
        *((point.pressure, point.strain) for point in curve),
    ]
    moduli = [_modulus(path[n], path[n + 1]) for n in range(len(curve))]
    m0 = [None if modulus is None or isinstance(e0, Text) else (1 + e0) / modulus for modulus in moduli]
    why = _NO_MOVEMENT if any(point.strain is not None for point in curve) else checks.NO_READINGS
    falls = [n for n in range(len(curve)) if path[n + 1][0] < path[n][0]]
    unloading: float | Text = checks.NO_UNLOADING
    if falls:
        last = next(n for n in falls if n + 1 not in falls)
        unloading = _modulus(path[falls[0]], path[last + 1]) or why
    results = [
        result("oedometer_modulus_mpa", _MODULUS, listed(moduli, why), "MPa"),
        result(
            "compressibility_per_mpa",
            _COMPRESSIBILITY,
            e0 if isinstance(e0, Text) else listed(m0, why),
            "1/MPa",
        ),
        result("unloading_modulus_mpa", _UNLOADING, unloading, "MPa"),
    ]
    columns = [Column(_FROM, "MPa", 4), Column(_TO, "MPa", 4)]
    columns += [Column(_MODULUS, "MPa", figures=3), Column(_COMPRESSIBILITY, "1/MPa", figures=3)]
    rows = [[path[n][0], path[n + 1][0], moduli[n], m0[n]] for n in range(len(curve))]
    return Outcome(results, [], [Table(_INTERVALS, columns, rows)] if rows else [])


def _moistures(sheet: CompressionSheet, curve: Sequence[Point]) -> Outcome:
    outcome = Outcome()
    if sheet.final_mass_g is not None:
        final = moisture_pct(sheet, sheet.final_mass_g)
        outcome.results.append(
            result("final_moisture_pct", _FINAL_MOISTURE, _NO_MASSES if final is None else final, "%", 1)
        )
    if any(stage.mass_g is not None for stage in sheet.stages):
        by_step = listed([point.moisture_pct for point in curve], _NO_MASSES)
        outcome.results.append(result("stage_moisture_pct", fields.MOISTURE, by_step, "%", 1))
        drawn = [(point.pressure, point.moisture_pct) for point in curve if point.moisture_pct is not None]
        if drawn:
            first = [] if sheet.moisture_pct is None else [(0.0, sheet.moisture_pct)]
            outcome.plots.append(_plot(_DRYING, Axis(fields.MOISTURE, "%"), first + drawn))
    return outcome


def _plot(title: Text, axis: Axis, drawn: list[tuple[float, float]]) -> Plot:
    return Plot(
        title, Axis(fields.PRESSURE, "MPa"), axis, [Series([p for p, _ in drawn], [y for _, y in drawn])]
    )


def _warnings(sheet: CompressionSheet, curve: Sequence[Point]) -> list[Text]:
    path = [(0.0, 0.0), *((point.pressure, point.strain) for point in curve if point.strain is not None)]
    slack = GAUGE_ERROR_MM / (sheet.height_mm or 25)
    against = [
        pressure
        for (before, was), (pressure, strain) in itertools.pairwise(path)
        if (was - strain if pressure >= before else strain - was) > slack
    ]
    crushed = [p.pressure for p in curve if (p.strain or 0) >= 1 or (p.void_ratio or 0) < 0]
    stages = sheet.stages
    return [
        *([_NO_ZERO] if sheet.initial_gauges_mm == [] else []),
        *checks.at_pressures(
            checks.UNREAD, [s.pressure_mpa for s in stages if [] in (s.gauges_mm, s.start_gauges_mm)]
        ),
        *checks.at_pressures(checks.UNSTABLE, [s.pressure_mpa for s in stages if not s.stabilized]),
        *checks.at_pressures(
            checks.UNCALIBRATED, [s.pressure_mpa for s in stages if s.gauges_mm and s.apparatus_mm is None]
        ),
        *checks.at_pressures(checks.BACKWARDS, against),
        *checks.at_pressures(checks.TOO_LARGE, crushed),
        *checks.proportions(sheet.height_mm, sheet.diameter_mm),
    ]
