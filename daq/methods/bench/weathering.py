"""How weathered a coarse eluvial soil is, by its abrasion in a drum."""

from collections.abc import Sequence

from daq.methods.base.fields import Model, Sample, Sheet, entry
from daq.methods.base.guide import CONTAINERS, Container, Guide, Walk
from daq.methods.base.method import Method
from daq.methods.base.outcome import Choice, Column, Outcome, Table
from daq.methods.bench import _common as c
from daq.text import Text

_MAX_CYCLES = 60
_TITLE = Text("Weathering coefficient", "Коэффициент выветрелости", "Коефіцієнт вивітрілості")
_CLASS = Text("Degree of weathering", "Степень выветрелости", "Ступінь вивітрілості")
_FINES = Text("Fines, under 2 mm", "Мелкозём, менее 2 мм", "Дрібнозем, менше ніж 2 мм")
_FRAGMENTS = Text("Fragments, over 2 mm", "Обломки, более 2 мм", "Уламки, більше ніж 2 мм")
_CYCLE = Text("Cycle", "Цикл", "Цикл")
_CYCLES = Text("Drum cycles", "Циклы в барабане", "Цикли в барабані")
_BEFORE = Text("Before the drum", "До испытания", "До випробування")
_START = Text(
    "Load the whole sample and start the drum for 2 min",
    "Загрузите всю пробу и включите барабан на 2 мин",
    "Завантажте всю пробу й увімкніть барабан на 2 хв",
)
_STOP = Text("Stop the drum", "Остановите барабан", "Зупиніть барабан")
_UNWEATHERED = Choice("unweathered", Text("unweathered", "невыветрелый", "невивітрілий"))
_SLIGHTLY = Choice("slightly-weathered", Text("slightly weathered", "слабовыветрелый", "слабовивітрілий"))
_STRONGLY = Choice("strongly-weathered", Text("strongly weathered", "сильновыветрелый", "сильновивітрілий"))
_GO_ON = Text("more drum cycles are needed", "нужны ещё циклы в барабане", "потрібні ще цикли в барабані")
_NO_RATIO = Text(
    "the drum left no fines, or a smaller share of them than before",
    "после барабана мелкозёма нет или его доля меньше исходной",
    "після барабана дрібнозему немає або його частка менша за початкову",
)
_SAMPLE_MASS = Text(
    "The sample should weigh 2–2.5 kg.", "Масса пробы должна быть 2–2,5 кг.", "Маса проби має бути 2–2,5 кг."
)
_FEW_FINES = Text(
    "Igneous and metamorphic eluvium needs at least 10 % of fines for this method.",
    "Для элювия магматических и метаморфических пород метод требует не менее 10 % мелкозёма.",
    "Для елювію магматичних і метаморфічних порід метод потребує щонайменше 10 % дрібнозему.",
)
_UNBALANCED = Text(
    "Cycle {n}: fines and fragments together differ from the sample by over 1 %.",
    "Цикл {n}: сумма мелкозёма и обломков отличается от массы пробы более чем на 1 %.",
    "Цикл {n}: сума дрібнозему й уламків відрізняється від маси проби більш ніж на 1 %.",
)


class Sieving(Model):
    fines_g: c.Mass | None = c.optional(_FINES, "g", 0)
    fragments_g: c.SoilMass | None = c.optional(_FRAGMENTS, "g", 0)


class _Conditions(Sample):
    sedimentary: bool = entry(Text("Sedimentary rock", "Осадочная порода", "Осадова порода"), default=False)


class WeatheringSheet(Sieving, _Conditions, Sheet):
    cycles: list[Sieving] = c.listed(_CYCLES, most=_MAX_CYCLES)


class Setup(_Conditions):
    dish: str = c.named(CONTAINERS["dish"])


def _is_strong(masses: Sequence[tuple[float, float]]) -> bool:
    """Clause 4.4: two cycles add under 10 % to the fines."""
    return c.difference(masses[2][0], masses[0][0]) < round(0.1 * masses[0][0], 6)


def _cycles_used(masses: Sequence[tuple[float, float]]) -> tuple[int, int] | None:
    """The cycles that give K₀ and K₁ (clauses 4.3-4.6), or None while the drum must go on."""
    if len(masses) < 3:
        return None
    if _is_strong(masses):
        return 0, 2
    fines = [fine for fine, _ in masses]
    natural = 2 if c.difference(fines[2], fines[0]) <= round(0.25 * fines[0], 6) else 0
    for n in range(2, len(masses)):
        if c.difference(fines[n], fines[n - 1]) <= round(0.01 * sum(masses[0]), 6):
            return natural, n
    return None


def calculate(sheet: WeatheringSheet) -> Outcome:
    outcome, sievings = Outcome(), [sheet, *sheet.cycles]
    masses = []
    for sieving in sievings:
        if sieving.fines_g is None or sieving.fragments_g is None:
            break
        masses.append((sieving.fines_g, sieving.fragments_g))
    ratios = [fines / fragments for fines, fragments in masses]
    coefficient, choice, why = None, None, _GO_ON if masses else c.UNFILLED
    if used := _cycles_used(masses):
        before, after, why = ratios[used[0]], ratios[used[1]], _NO_RATIO
        if after >= before and after > 0:
            coefficient = (after - before) / after
            rounded = round(coefficient, 9)
            choice = _UNWEATHERED if rounded <= 0.5 else _SLIGHTLY if rounded <= 0.75 else _STRONGLY
        if _is_strong(masses):
            choice = _UNWEATHERED
    if masses:
        whole = sum(masses[0])
        outcome.warnings += [_SAMPLE_MASS] if not 2000 <= whole <= 2500 else []
        outcome.warnings += [_FEW_FINES] if masses[0][0] < whole / 10 and not sheet.sedimentary else []
        outcome.warnings += [
            _UNBALANCED.format(n=n) for n, m in enumerate(masses) if abs(sum(m) - whole) > whole / 100
        ]
    outcome.results += [
        c.result("weathering_coefficient", _TITLE, coefficient, "", 2, why),
        c.result("weathering_class", _CLASS, choice, why=why),
    ]
    ratio = Column(Text("Fines to fragments", "Мелкозём к обломкам", "Дрібнозем до уламків"), places=3)
    rows = [
        [n, s.fines_g, s.fragments_g, ratios[n] if n < len(ratios) else None] for n, s in enumerate(sievings)
    ]
    outcome.tables.append(
        Table(_CYCLES, [Column(_CYCLE), Column(_FINES, "g", 0), Column(_FRAGMENTS, "g", 0), ratio], rows)
    )
    return outcome


def _script(setup: Setup, walk: Walk) -> None:
    tare = walk.tare(Container("dish", setup.dish))
    fines = walk.ask("fines_g", _BEFORE, less=tare)
    masses = [(fines, walk.ask("fragments_g", _BEFORE, less=tare, follows=True))]
    for n in range(1, _MAX_CYCLES + 1):
        if _cycles_used(masses) and not walk.has(f"start.{n}"):
            return
        walk.do(f"start.{n}", _START, c.on_time(f"stop.{n}", 120, _STOP))
        walk.do(f"stop.{n}", _STOP)
        about = c.numbered(_CYCLE, n)
        fines = walk.ask(f"cycles.{n}.fines_g", about, less=tare)
        masses.append((fines, walk.ask(f"cycles.{n}.fragments_g", about, less=tare, follows=True)))


METHOD = Method("weathering", _TITLE, c.manual("14"), WeatheringSheet, calculate)
GUIDE = Guide(WeatheringSheet, Setup, _script)
