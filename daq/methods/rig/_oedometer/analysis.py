"""One specimen's consolidation under one load: the parameters of GOST R 54477, 5.5.10."""

from collections.abc import Mapping, Sequence

from daq.methods.base.outcome import Result
from daq.methods.rig._geometry import Line
from daq.methods.rig._oedometer.checks import result
from daq.methods.rig._oedometer.fields import Drainage
from daq.methods.rig._oedometer.phases import PHASE_KEYS, Phases, find_phases
from daq.methods.rig._oedometer.timecurve import LogTime, RootTime, log_time, root_time, thinned, time_curve
from daq.text import Text

TIME_KEYS = ("t50_min", "t90_min", *PHASE_KEYS)
_N50, _N90 = 0.197, 0.848  # Terzaghi's time factors
_M2_YR_PER_CM2_MIN = 1e-4 * 365.25 * 1440

T50 = Text("Time to 50 % consolidation t₅₀", "Время 50 % консолидации t₅₀", "Час 50 % консолідації t₅₀")
T90 = Text("Time to 90 % consolidation t₉₀", "Время 90 % консолидации t₉₀", "Час 90 % консолідації t₉₀")
CV = Text(
    "Coefficient of consolidation (lg t)", "Коэффициент консолидации (lg t)", "Коефіцієнт консолідації (lg t)"
)
CV_ROOT = Text(
    "Coefficient of consolidation (√t)", "Коэффициент консолидации (√t)", "Коефіцієнт консолідації (√t)"
)
CREEP = Text("Volumetric creep parameter", "Параметр объёмной ползучести", "Параметр об’ємної повзучості")
PATH = Text("Drainage path", "Путь фильтрации", "Шлях фільтрації")
_PREFILTRATION = Text(
    "Pre-filtration consolidation parameter",
    "Параметр дофильтрационной консолидации",
    "Параметр дофільтраційної консолідації",
)
_PHASE_ENDS = (
    Text(
        "End of phase I, pre-filtration (А)",
        "Конец этапа I, дофильтрационного (А)",
        "Кінець етапу I, дофільтраційного (А)",
    ),
    Text(
        "End of phase II, primary filtration (Б)",
        "Конец этапа II, первичной фильтрации (Б)",
        "Кінець етапу II, первинної фільтрації (Б)",
    ),
    Text(
        "End of phase III, secondary filtration (В)",
        "Конец этапа III, вторичной фильтрации (В)",
        "Кінець етапу III, вторинної фільтрації (В)",
    ),
    Text(
        "End of phase IV, volumetric creep (Г)",
        "Конец этапа IV, объёмной ползучести (Г)",
        "Кінець етапу IV, об’ємної повзучості (Г)",
    ),
)
NOT_STABLE = Text(
    "stabilization was not reached",
    "условная стабилизация не достигнута",
    "умовної стабілізації не досягнуто",
)
CLOSED = Text(
    "the closed scheme has no filtration",
    "при закрытой схеме фильтрации нет",
    "за закритої схеми фільтрації немає",
)
DISORDER = Text(
    "The ends of the consolidation phases are out of order: check the overrides.",
    "Границы этапов консолидации идут не по порядку: проверьте поправки.",
    "Межі етапів консолідації йдуть не за порядком: перевірте поправки.",
)
UNCONFIRMED = Text(
    "The log-time construction does not bear out the root-time cv: check both on the plots.",
    "Построение по lg t не подтверждает коэффициент консолидации по √t: проверьте оба на графиках.",
    "Побудова за lg t не підтверджує коефіцієнта консолідації за √t: перевірте обидві на графіках.",
)


class Analysis:
    """Each quantity is its value, or the reason that it has none. `chosen` holds the engineer's times."""

    def __init__(
        self,
        time_min: Sequence[float],
        settlement_mm: Sequence[float],
        height_mm: float,
        drainage: Drainage,
        stabilized: bool,
        chosen: Mapping[str, float],
    ) -> None:
        self.height_mm = height_mm
        self.x, self.s = thinned(time_min, settlement_mm)
        self.curve = curve = time_curve(self.x, self.s)
        self.end_min: float | Text = time_min[-1] if stabilized and time_min else NOT_STABLE
        self.path_mm: float | Text = height_mm / 2 if drainage == "two-way" else height_mm
        self.log: LogTime | Text
        self.root: RootTime | Text
        if isinstance(curve, Text):
            self.log = self.root = curve
            self.phases = Phases(curve, None, curve, tuple(chosen.get(key, curve) for key in PHASE_KEYS))
        else:
            self.log, self.root = log_time(curve), root_time(curve)
            self.phases = find_phases(curve, stabilized, chosen)
        if drainage == "closed":
            self.path_mm = self.log = self.root = CLOSED
        self.t50_min = chosen.get("t50_min", self.log if isinstance(self.log, Text) else self.log.t50_min)
        self.t90_min = chosen.get("t90_min", self.root if isinstance(self.root, Text) else self.root.t90_min)
        self.cv = self._cv(_N50, self.t50_min)
        self.cv_root = self._cv(_N90, self.t90_min)
        self.creep = self._per_cycle(self.phases.tail)

    def results(self) -> list[Result]:
        ends = zip((*PHASE_KEYS, "phase_4_end_min"), (*self.phases.ends_min, self.end_min), strict=True)
        return [
            result("drainage_path_mm", PATH, self.path_mm, "mm", 2),
            result("t50_min", T50, self.t50_min, "min"),
            result("cv_cm2_min", CV, self.cv, "cm2/min"),
            result("cv_m2_yr", CV, _per_year(self.cv), "m2/yr"),
            result("t90_min", T90, self.t90_min, "min"),
            result("cv_root_time_cm2_min", CV_ROOT, self.cv_root, "cm2/min"),
            result("cv_root_time_m2_yr", CV_ROOT, _per_year(self.cv_root), "m2/yr"),
            result("prefiltration_parameter", _PREFILTRATION, self._per_cycle(self.phases.head), places=5),
            result("creep_parameter", CREEP, self.creep, places=5),
            *(result(key, label, end, "min") for label, (key, end) in zip(_PHASE_ENDS, ends, strict=True)),
        ]

    def warnings(self) -> list[Text]:
        ends = [end for end in self.phases.ends_min if not isinstance(end, Text)]
        warnings = [] if ends == sorted(ends) else [DISORDER]
        # Taylor's lines cut even a curve of pure creep somewhere.
        if not isinstance(self.cv_root, Text) and (
            isinstance(self.cv, Text) or not 1 / 3 < self.cv_root / self.cv < 3
        ):
            warnings.append(UNCONFIRMED)
        return warnings

    def _cv(self, time_factor: float, minutes: float | Text) -> float | Text:
        if isinstance(self.path_mm, Text):
            return self.path_mm
        return minutes if isinstance(minutes, Text) else time_factor * (self.path_mm / 10) ** 2 / minutes

    def _per_cycle(self, line: Line | Text) -> float | Text:
        return line if isinstance(line, Text) else line.slope / self.height_mm


def _per_year(cv_cm2_min: float | Text) -> float | Text:
    return cv_cm2_min if isinstance(cv_cm2_min, Text) else cv_cm2_min * _M2_YR_PER_CM2_MIN
