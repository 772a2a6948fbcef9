"""Swell under load and the swelling pressure, from twin specimens (GOST 24143, annexes 4 and 6)."""

from daq.methods.base.fields import Sheet, entry
from daq.methods.base.method import Method
from daq.methods.base.outcome import Cell, Column, Outcome, Result, Table
from daq.methods.rig._endings import NOTE, Ending, ending_entry, ending_note, override_within, split
from daq.methods.rig._swelling import specimen as swelling
from daq.methods.rig._swelling.curve import PRESSURE, Curve, swell_plot, swelling_pressure
from daq.methods.rig._swelling.series import MAX_SPECIMENS, PROCEDURE
from daq.methods.rig._swelling.soil import HEIGHT, VOID_RATIO, Soil, properties_table, ring_warnings
from daq.text import Text
from daq.typed import Number

_KEY = "swelling_pressure_mpa"
_SWELLING_PRESSURE = Text("Swelling pressure", "Давление набухания", "Тиск набухання")
_UNDER_LOAD = Text("Swell under load", "Набухание под нагрузкой", "Набухання під навантаженням")
_ON_SOAKING = Text(
    "Relative deformation on soaking alone",
    "Относительная деформация только при замачивании",
    "Відносна деформація лише під час замочування",
)
_SPECIMEN = Text("Specimen {n} at {p} MPa", "Образец {n} при {p} МПа", "Зразок {n} за {p} МПа")
_NO_SWELL = Text("No swell is given:", "Набухание не определено:", "Набухання не визначено:")
_NO_MOISTURE = Text("No moisture is given:", "Влажность не определена:", "Вологість не визначено:")
_LOADING_EARLY = Text(
    "Loading was closed before the deformation had stabilized (clause 4.2).",
    "Обжатие прервано до условной стабилизации деформации (п. 4.2).",
    "Обтиснення перервано до умовної стабілізації деформації (п. 4.2).",
)
_EXTENDED = Text(
    "The swelling pressure is on the curve's extension, past the highest pressure tested (clause 5.2).",
    "Давление набухания найдено по продолжению кривой за наибольшим давлением испытания (п. 5.2).",
    "Тиск набухання знайдено за продовженням кривої поза найбільшим тиском випробування (п. 5.2).",
)
_RISES = Text(
    "A specimen swelled more than one under less pressure: check that they are twins (clause 1.3).",
    "Набухание растёт с ростом давления: проверьте, являются ли образцы близнецами (п. 1.3).",
    "Набухання зростає зі зростанням тиску: перевірте, чи є зразки близнюками (п. 1.3).",
)


class LoadedSpecimen(swelling.Specimen):
    pressure_mpa: Number = entry(PRESSURE, "MPa", places=4, ge=0, le=10)
    loaded_mm: Number | None = swelling.reading_entry(
        Text("Reading before soaking", "Показание перед замачиванием", "Показ перед замочуванням"),
        default=None,
    )
    loading: Ending | None = ending_entry(Text("Loading", "Обжатие", "Обтиснення"))

    def swell_on_soaking(self) -> float | None:
        if self.soak == "running" or self.loaded_mm is None or self.final_mm is None:
            return None
        return (self.final_mm - self.loaded_mm) / self.height_mm


class SwellUnderLoadSheet(Soil, Sheet):
    specimens: list[LoadedSpecimen] = entry(
        Text("Specimens", "Образцы", "Зразки"), default_factory=list, max_length=MAX_SPECIMENS
    )


def calculate(sheet: SwellUnderLoadSheet) -> Outcome:
    specimens = sheet.specimens
    pressures = [specimen.pressure_mpa for specimen in specimens]
    swells = [split(specimen.swell())[0] for specimen in specimens]
    points = [(p, swell) for p, swell in zip(pressures, swells, strict=True) if swell is not None]
    curve = Curve.through(points)
    outcome = Outcome()
    found, reason = split(swelling_pressure(curve))
    if (chosen := override_within(sheet, _KEY, 0, 20, outcome)) is not None:
        found, reason = chosen, None
    outcome.results += [
        Result("pressure_mpa", PRESSURE, pressures, "MPa", 4),
        Result("relative_swell", _UNDER_LOAD, swells, places=3),
        Result(_KEY, _SWELLING_PRESSURE, found, "MPa", 3, reason=reason),
    ]
    if any(specimen.loaded_mm is not None for specimen in specimens):
        on_soaking = [specimen.swell_on_soaking() for specimen in specimens]
        outcome.results.append(Result("swell_on_soaking", _ON_SOAKING, on_soaking, places=3))
    weighed = sheet.origin != "typed" or any(s.mass_after_g or s.dry_mass_g for s in specimens)
    if weighed:
        moistures = [split(specimen.moisture_after_pct())[0] for specimen in specimens]
        outcome.results.append(Result("moisture_after_pct", swelling.MOISTURE_AFTER, moistures, "%", 1))
    if curve is not None and found is not None and curve.extends_to(found):
        outcome.warnings.append(_EXTENDED)
    if curve is not None and curve.rises():
        outcome.warnings.append(_RISES)
    rings = (ring_warnings(specimen.height_mm, specimen.diameter_mm, "2.2") for specimen in specimens)
    outcome.warnings += next(filter(None, rings), [])
    for number, specimen in enumerate(specimens, 1):
        name = _SPECIMEN.format(n=number, p=specimen.pressure_mpa)
        outcome.warnings += [name.join(text, between=". ") for text in _warnings(specimen, weighed)]
        if specimen.mass_before_g or specimen.mass_after_g or specimen.dry_mass_g:
            outcome.tables.append(properties_table(sheet, specimen.before(), specimen.after(), name))
        if specimen.readings:
            outcome.tables.append(swelling.readings_table(specimen, name))
    outcome.tables.append(_processing_table(sheet, curve))
    if points:
        outcome.plots.append(swell_plot(points, curve, found))
    return outcome


def _warnings(specimen: LoadedSpecimen, weighed: bool) -> list[Text]:
    swell, reason = split(specimen.swell())
    on_soaking = swell if specimen.loaded_mm is None else specimen.swell_on_soaking()
    warnings = [_LOADING_EARLY] if specimen.loading == "early" else []
    warnings += swelling.soak_warnings(specimen, on_soaking)
    if reason:
        warnings.append(_NO_SWELL.join(reason))
    elif weighed and isinstance(unweighed := specimen.moisture_after_pct(), Text):
        warnings.append(_NO_MOISTURE.join(unweighed))
    return warnings


def _processing_table(sheet: SwellUnderLoadSheet, curve: Curve | None) -> Table:
    lengths = (swelling.INITIAL, swelling.FINAL, swelling.CORRECTION, swelling.DEFORMATION)
    columns = [
        Column(PRESSURE, "MPa", 4),
        *(Column(label, "mm", 2) for label in (HEIGHT, *lengths)),
        Column(swelling.SWELL, places=3),
        Column(Text("δ from the curve", "δ по кривой", "δ за кривою"), places=3),
        Column(VOID_RATIO, places=3),
        Column(NOTE),
    ]
    rows: list[list[Cell]] = [
        [
            specimen.pressure_mpa,
            specimen.height_mm,
            specimen.initial_mm,
            specimen.final_mm,
            specimen.apparatus_mm,
            specimen.deformation_mm(specimen.final_mm),
            specimen.swell_at(specimen.final_mm),
            curve.at(specimen.pressure_mpa) if curve and isinstance(specimen.swell(), float) else None,
            specimen.after().void_ratio(sheet),
            ending_note(specimen.soak),
        ]
        for specimen in sheet.specimens
    ]
    title = Text(
        "Processed results", "Обработка результатов испытаний", "Опрацювання результатів випробувань"
    )
    return Table(title, columns, rows)


METHOD = Method(
    id="swell-under-load",
    title=_UNDER_LOAD,
    standard=Text(
        "GOST 24143-80, 4.2-4.5, 5.1, 5.2, annexes 4 and 6",
        "ГОСТ 24143-80, пп. 4.2–4.5, 5.1, 5.2, приложения 4 и 6",
        "ГОСТ 24143-80, пп. 4.2–4.5, 5.1, 5.2, додатки 4 і 6",
    ),
    sheet=SwellUnderLoadSheet,
    calculate=calculate,
    procedure=PROCEDURE,
    overridable=(_KEY,),
)
