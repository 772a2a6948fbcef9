"""What a column's title says: its name, its unit, and what the column is for."""

import re
import unicodedata
from dataclasses import dataclass

from daq.units import canonical, kind_of


def _words(starts: str, whole: str = "") -> re.Pattern[str]:
    """Matches a word that begins with one of `starts` or is one of `whole`."""
    choices = [*starts.split(), *(rf"{word}\b" for word in whole.split())]
    return re.compile(rf"\b(?:{'|'.join(choices)})")


ELAPSED = _words("elapsed duration since прошл прошед истек начала продолжит длительн минув початку тривал")
TIME = _words("time clock врем час stamp zeit", "t utc")
DATE = _words("datetime", "date дата datum")
NOT_TIME = _words("delta sqrt root корен корін zone δ", "dt lg ln log")
INTERVAL = _words("interval интервал інтервал промежут проміж")
STAGE = _words("stage step increment ступен ступін этап етап стади стаді")
GAUGE = _words(
    "deform deflect settle displace gauge gage dial indicator lvdt swell heave compression reading value "
    "осадк осідан деформац перемещ переміщ индикатор індикатор датчик показ отсчет отсчёт відлік "
    "набухан просадк просідан значен"
)
MEAN = _words("mean average avg средн середн")
DIAL = _words("gauge gage dial indicator lvdt reading индикатор індикатор датчик показ отсчет отсчёт відлік")
# A correction or an increment stands nearly still while the specimen moves.
NOT_GAUGE = _words(
    "diam radial depth level width диаметр діаметр глубин глибин уровен рівен ширин apparatus machine "
    r"compliance incremental поправк приращ прирост приріст деформац\w+\s(?:прибора|приладу)",
    "head correction",
)
FAULT = _words("err fault fail invalid timeout offline overload ошибк помилк сбой збій обрыв обрив", "bad")
NOT_LENGTH = _words(
    "load force press stress temp humid mass weight torque volum strain relative rate ratio number "
    "нагруз навантаж сила давлен тиск темпер влажн волог масс маса относит віднос скорост швидк номер",
    "no seq",
)
SIDE = _words("left right front back rear лев прав лів", r"\d+ a b l r i ii а б л п пр no")
SPECIMEN = re.compile(r"\b(?:oed|rig|specimen|sample|одометр|образ|зраз|прибор|прилад)\w* (\d+)")

_STAGE_HEADING = re.compile(
    rf"(?:load )?{STAGE.pattern}\w*(?: (?:нагру|навант)\w+)?[ №#:;]*(\d{{1,4}})(?![.,]?\d)"
    rf"|(\d{{1,4}})(?:-?\w{{1,2}})? {STAGE.pattern}"
)
_UNIT_PLACES = [
    re.compile(pattern)
    for pattern in (
        r"(.*)[\[({<«【]([^\[({<«【]*)[\])}>»】]([^\[({<«【]*)",
        r"(.*)[,:](.*)()",
        r"([^/]+)/([^/]*)()",
        r"(.+?)(?: in| в| у)?[ _.-]+([^ _.-]+\.?)()",
        r"(.+[a-z])(Mm|MM|Um|Ms|S|Sec|Seconds|Min|Minutes|Hours)()",
    )
]
_UNIT_WORDS = {
    "mm": "millimet миллиметр міліметр",
    "um": "micromet микрон микрометр мікрон мікрометр",
    "cm": "centimet сантиметр",
    "ms": "millisec msec миллисек мілісек",
    "s": "секунд",
    "min": "минут хвилин",
    "h": "часах годинах",
    "d": "сутках добах днях",
}
_LOOKALIKES = str.maketrans("aceopxy", "асеорху")
_ODD_CHARACTERS = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | dict.fromkeys(
    [0, 0x1A, 0x1B, *range(0x200B, 0x2010), 0x2060, 0xFEFF]
)
# "0.01 mm" in a title may be the size of a division or only the gauge's resolution.
_SCALED = re.compile(r"(?<!\d)0[.,]\d|10 ?(?:\^|[-−])|1/10|[x×х*·] ?10|\de-\d")


@dataclass(frozen=True)
class Column:
    index: int
    title: str
    name: str
    """The title in lower case, without its unit or punctuation."""
    unit: str | None

    @property
    def kind(self) -> str | None:
        return kind_of(self.unit) if self.unit else None

    @property
    def scaled(self) -> bool:
        return bool(_SCALED.search(unicodedata.normalize("NFKC", self.title)))

    def says(self, words: re.Pattern[str]) -> bool:
        return bool(words.search(self.name))

    def __str__(self) -> str:
        return repr(self.title) if self.title else f"column {self.index + 1}"


def tidy(cell: str) -> str:
    """A cell without invisible characters, odd spaces, or the marks that make a spreadsheet keep text."""
    text = " ".join(
        (cell if cell.isascii() and cell.isprintable() else cell.translate(_ODD_CHARACTERS)).split()
    )
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.strip("'\"")


def plain(text: str) -> str:
    """Words and numbers in lower case: "DialGauge_1" is "dial gauge 1"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text.replace("√", " sqrt ")))
    return " ".join(re.findall(r"\d+|[^\W\d_]+", spaced.casefold()))


def stage_heading(cells: list[str]) -> int | None:
    """The number in a row such as "Ступень 2 (0,1 МПа)" or "2-я ступень"."""
    match = _STAGE_HEADING.match(";".join(filter(None, cells)).casefold())
    return int(match[1] or match[2]) if match else None


def unit_in(words: str) -> str | None:
    """A unit in brackets or none, spelled out, or typed with a Latin "c" for the Cyrillic second."""
    word = re.sub(r"^(?:in|в|у) ", "", words.strip("[](){}<> "))
    if word.rstrip(".") == "c" or not (word.isascii() or canonical(word)):
        word = word.translate(_LOOKALIKES)
    spelled = (unit for unit, starts in _UNIT_WORDS.items() if word.lower().startswith(tuple(starts.split())))
    return canonical(word) or (next(spelled, None) if word.isalpha() else None)


def column(index: int, cell: str) -> Column:
    title = unicodedata.normalize("NFC", tidy(cell)).lstrip("# ")[:200]
    for place in _UNIT_PLACES:
        if (match := place.fullmatch(title)) and (unit := unit_in(match[2])):
            name = plain(f"{match[1]} {match[3]}")
            if "/" in match[1] + match[2] and kind_of(canonical(name.rpartition(" ")[2]) or "") == "length":
                break  # a rate, such as mm/min
            if match[2].strip() == "c" and not TIME.search(name):
                unit = "C"
            return Column(index, title, name, unit)
    name = plain(title)
    # A unit may be the whole title, but "t" is no tonne and the Ukrainian "час" no hour.
    bare = unit_in(title) if len(title) > 1 and name != "час" else None
    return Column(index, title, name, bare)
