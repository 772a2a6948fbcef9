"""Units, and quantities as people type them: "0.01 mm", "0,01 мм", "16 год"."""

import math
import re

from daq.text import Text

GRAVITY = 9.80665
_POUND_G = 453.59237
_POUND_FORCE_N = _POUND_G * GRAVITY / 1000

# Each kind's first unit is the one that methods and rigs work in.
KINDS: dict[str, dict[str, float]] = {
    "length": {"mm": 1, "um": 0.001, "cm": 10, "m": 1000, "in": 25.4},
    "force": {
        "N": 1,
        "mN": 0.001,
        "kN": 1000,
        "gf": GRAVITY / 1000,
        "kgf": GRAVITY,
        "ozf": _POUND_FORCE_N / 16,
        "lbf": _POUND_FORCE_N,
    },
    "torque": {
        "Nm": 1,
        "Ncm": 0.01,
        "Nmm": 0.001,
        "kNm": 1000,
        "kNcm": 10,
        "kgfm": GRAVITY,
        "kgfcm": GRAVITY / 100,
        "kgfmm": GRAVITY / 1000,
        "gfcm": GRAVITY / 100_000,
        "ozfin": _POUND_FORCE_N / 16 * 0.0254,
        "lbfin": _POUND_FORCE_N * 0.0254,
        "lbfft": _POUND_FORCE_N * 0.3048,
    },
    "mass": {
        "g": 1,
        "mg": 0.001,
        "kg": 1000,
        "t": 1e6,
        "ct": 0.2,
        "gn": 0.06479891,
        "oz": _POUND_G / 16,
        "lb": _POUND_G,
    },
    "pressure": {"MPa": 1, "kPa": 0.001, "Pa": 1e-6, "bar": 0.1},
    "angle": {"deg": 1, "rad": 180 / math.pi, "rev": 360},
    "time": {"s": 1, "ms": 0.001, "min": 60, "h": 3600, "d": 86400},
    "temperature": {"C": 1},
    "percentage": {"%": 1},
    "volume": {"cm3": 1, "l": 1000},
    "rotation speed": {"rpm": 1},
    "voltage": {"V": 1, "mV": 0.001},
    "count": {"count": 1},
}
_KIND_OF = {unit: kind for kind, units in KINDS.items() for unit in units}

_SYMBOLS = {
    "mm": Text("mm", "мм", "мм"),
    "um": Text("µm", "мкм", "мкм"),
    "cm": Text("cm", "см", "см"),
    "m": Text("m", "м", "м"),
    "N": Text("N", "Н", "Н"),
    "kN": Text("kN", "кН", "кН"),
    "kgf": Text("kgf", "кгс", "кгс"),
    "Nm": Text("N·m", "Н·м", "Н·м"),
    "kNcm": Text("kN·cm", "кН·см", "кН·см"),
    "g": Text("g", "г", "г"),
    "mg": Text("mg", "мг", "мг"),
    "kg": Text("kg", "кг", "кг"),
    "MPa": Text("MPa", "МПа", "МПа"),
    "kPa": Text("kPa", "кПа", "кПа"),
    "Pa": Text("Pa", "Па", "Па"),
    "deg": Text.same("°"),
    "C": Text.same("°C"),
    "ms": Text("ms", "мс", "мс"),
    "s": Text("s", "с", "с"),
    "min": Text("min", "мин", "хв"),
    "h": Text("h", "ч", "год"),
    "d": Text("d", "сут", "діб"),
    "cm3": Text("cm³", "см³", "см³"),
    "cm2": Text("cm²", "см²", "см²"),
    "g/cm3": Text("g/cm³", "г/см³", "г/см³"),
    "mm/m": Text("mm/m", "мм/м", "мм/м"),
    "mm/min": Text("mm/min", "мм/мин", "мм/хв"),
    "deg/s": Text("°/s", "°/с", "°/с"),
    "cm2/min": Text("cm²/min", "см²/мин", "см²/хв"),
    "m2/yr": Text("m²/yr", "м²/год", "м²/рік"),
    "m/day": Text("m/day", "м/сут", "м/добу"),
    "1/MPa": Text("1/MPa", "1/МПа", "1/МПа"),
}
_WORDS = {
    "um": "μm micron microns",
    "in": "inch inches",
    "Nm": "N.m N*m N-m Нм Н*м Н.м",
    "deg": "degree degrees град",
    "C": "degC °С",
    "s": "sec secs second seconds сек секунд секунда секунды секунди",
    "min": "mins minute minutes минут минута минуту минуты хвилин хвилина хвилину хвилини",
    "h": "hr hrs hour hours час часа часов часы годин година годину години",
    "d": "day days сутки суток дн дней дня доба добу доби",
    "cm3": "ml мл см3",
    "%": "%RH",
    "l": "л",
    "t": "т",
    "gf": "гс",
    "kNm": "kN·m kN.m kN*m кН·м кНм",
    "Ncm": "N·cm N.cm N*cm Н·см",
    "bar": "бар",
    "rad": "рад",
    "rpm": "об/мин об/хв",
    "V": "В",
    "mV": "мВ",
}
_SPELLINGS = (
    {word: unit for unit, words in _WORDS.items() for word in words.split()}
    | {word: unit for unit, t in _SYMBOLS.items() if unit in _KIND_OF for word in (t.en, t.ru, t.uk)}
    | {unit: unit for unit in _KIND_OF}
)
# "MM" is millimetres, but "NM" could be several things and so stays unknown.
_FOLDED = {
    word.casefold(): unit for word, unit in _SPELLINGS.items() if unit not in ("Nm", "mN", "MPa", "mV", "mg")
} | {"mpa": "MPa", "мпа": "MPa"}

_NUMBER = r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?"
_QUANTITY = re.compile(rf"({_NUMBER})\s*(\D.*)?")


def canonical(spelling: str) -> str | None:
    """The unit that a spelling stands for, or None."""
    word = spelling.strip().removesuffix(".")
    return _SPELLINGS.get(word) or _FOLDED.get(word.casefold())


def kind_of(unit: str) -> str | None:
    return _KIND_OF.get(unit)


def symbol(unit: str) -> Text:
    return _SYMBOLS.get(unit) or Text.same(unit)


def factor(source: str, target: str) -> float:
    """What to multiply by to go from one unit to the other. A mass read as a force is its weight."""
    if source == target:
        return 1.0
    source_kind, target_kind = kind_of(source), kind_of(target)
    if source_kind == "mass" and target_kind == "force":
        return factor(source, "kg") * factor("kgf", target)
    if source_kind is None or source_kind != target_kind:
        raise ValueError(f"{source} cannot be converted to {target}")
    return KINDS[source_kind][source] / KINDS[source_kind][target]


def parse_number(typed: str) -> float:
    """A finite number with a decimal point or a decimal comma."""
    digits = typed.strip().replace("−", "-")
    if not re.fullmatch(_NUMBER, digits) or not math.isfinite(value := float(digits.replace(",", "."))):
        raise ValueError(f"{typed!r} is not a number")
    return value


def parse_quantity(typed: str, unit: str) -> float:
    """The value of, say, "16 h" in `unit`."""
    kind = _KIND_OF[unit]
    match = _QUANTITY.fullmatch(typed.strip().replace("−", "-"))
    if not match or not match[2]:
        raise ValueError(f'{typed!r} is not a {kind} with its unit, such as "1 {unit}"')
    found = canonical(match[2])
    if found is None:
        raise ValueError(f"{match[2]!r} is not a unit; a {kind} is in {', '.join(KINDS[kind])}")
    if kind_of(found) != kind:
        raise ValueError(f"{typed!r} is a {kind_of(found)}, but a {kind} is needed")
    if not math.isfinite(value := parse_number(match[1]) * factor(found, unit)):
        raise ValueError(f"{typed!r} is too large")
    return value


def duration_text(seconds: float) -> Text:
    """A length of time in its two largest units: "16 h", "2 h 5 min", "0.5 s"."""
    if seconds < 59.5:
        return Text.same("{n:.3g} {unit}").format(n=float(seconds), unit=symbol("s"))
    large, small = ("d", "h") if seconds > 72 * 3600 else ("h", "min") if seconds >= 3570 else ("min", "s")
    whole, rest = divmod(round(seconds / KINDS["time"][small]), round(factor(large, small)))
    form = Text.same("{whole} {large} {rest} {small}" if rest else "{whole} {large}")
    return form.format(whole=whole, large=symbol(large), rest=rest, small=symbol(small))
