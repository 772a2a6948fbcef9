"""What people type: TOML files as editors save them, and validation errors in plain words."""

import codecs
import datetime
import difflib
import re
import tomllib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated, Any, get_args

from pydantic import BaseModel, BeforeValidator, ValidationError

from daq.units import parse_number

MAX_FILE_BYTES = 4_000_000

# Strings and comments, which stay as they are, or else a no-break space, as text pasted from a page has.
_TOML_TEXT_OR_ODD_SPACE = re.compile(
    "|".join(
        [
            r'("""(?:\\[\s\S]|[^\\])*?(?:"""|\\?\Z)',
            r"'''[\s\S]*?(?:'''|\Z)",
            r'"(?:\\.|[^"\\\n])*"?',
            r"'[^'\n]*'?|#.*)|\xa0",
        ]
    )
)
_TOML_SLIPS = {
    r"[=\[,]\s*[“”„«‘]": 'Use straight quotes: "…".',
    r'^[^"#=]*[^\x00-\x7f]': 'A name in other letters than Latin needs quotes, such as [rigs."прибор1"].',
    r"=\s*\d\d?\.\d\d?\.\d{4}": "Write the date as 2026-01-05.",
    r"=\s*-?\d+,\d+\s*(#|$)": "Write the number with a decimal point.",
    r"=\s*(-?[\d.,]+\s*)?[^\W\d]|=\s*/": 'Text, and a number with its unit, go in quotes, such as "1 s".',
}
_PLAINER = {
    "tuple_type": "should be a list, in square brackets",
    "list_type": "should be a list, in square brackets",
    "string_type": "should be text, in quotes",
    "path_type": "should be a path, in quotes",
    "model_type": "should be a table of keys",
}


class InputError(Exception):
    """Bad input. Each problem is a sentence that names its place and its cause."""

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems


def _number(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("a number is needed, not true or false")
    return parse_number(value) if isinstance(value, str) else value


Number = Annotated[float, BeforeValidator(_number)]
"""A float that may also be typed as "0,01"."""


def iso_date_first(typed: str) -> str:
    """With a leading "5.01.2026" turned into "2026-01-05". Dots always put the day first; slashes do not."""
    return re.sub(
        r"^(\d\d?)\.(\d\d?)\.(\d{4})\b", lambda date: f"{date[3]}-{date[2]:0>2}-{date[1]:0>2}", typed.strip()
    )


def _date(value: object) -> object:
    if isinstance(value, datetime.date):
        return value
    try:
        return datetime.date.fromisoformat(iso_date_first(str(value)))
    except ValueError:
        raise ValueError(f'{value!r} is not a date such as 2026-01-05 or "05.01.2026"') from None


Date = Annotated[datetime.date, BeforeValidator(_date)]


def decode(data: bytes) -> str:
    """Text by its byte-order mark, or else as UTF-8, or else as Windows-1251."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    if b"\0" in data[:200]:
        return data.decode("utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1251")


def read_toml(path: Path) -> dict[str, Any]:
    text = ""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
        if len(data) > MAX_FILE_BYTES:
            raise InputError(f"{path} is larger than the limit of {MAX_FILE_BYTES // 1_000_000} MB.")
        if line := _stray_byte_line(data):
            raise InputError(f"{path} is in UTF-8, but line {line} is in another encoding. Type it again.")
        text = decode(data).replace("\r\n", "\n").replace("\r", "\n")
        if "\xa0" in text:
            text = _TOML_TEXT_OR_ODD_SPACE.sub(lambda found: found[1] or " ", text)
        return tomllib.loads(text)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not text in UTF-8, UTF-16 or Windows-1251.") from None
    except RecursionError:
        raise InputError(f"{path} nests its lists or tables too deeply.") from None
    except ValueError as error:
        raise InputError(f"{path} is not valid TOML: {error}.{_toml_hint(text, str(error))}") from None


def _stray_byte_line(data: bytes) -> int | None:
    """Read as Windows-1251, a UTF-8 file with a few stray bytes would have all its text garbled."""
    text = data.decode("utf-8", "replace")
    stray, sound = text.count("\ufffd"), len(re.findall(r"[\x80-\ufffc]", text))
    if b"\0" in data or "\ufffd".encode() in data or not 0 < 3 * stray <= sound:
        return None
    return text.count("\n", 0, text.index("\ufffd")) + 1


def _toml_hint(text: str, error: str) -> str:
    """The line itself is not quoted: it may hold a secret."""
    place = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
    return next((f" {hint}" for slip, hint in _TOML_SLIPS.items() if re.search(slip, line[:500])), "")


def suggestion(word: str, known: Iterable[str]) -> str:
    """A "Did you mean" to put after a sentence, or nothing."""
    folded = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(word[:100].casefold(), folded, n=1)
    return f" Did you mean {folded[close[0]]!r}?" if close else ""


def no_such(kind: str, name: str, known: Iterable[str]) -> str:
    return f"There is no {kind} {name!r}.{suggestion(name, known)}"


def field_problems(error: ValidationError, model: type[BaseModel]) -> dict[str, str]:
    """Each error's dotted key with its cause. List items count from 1."""
    problems: dict[str, str] = {}
    for found in error.errors(include_url=False):
        location = found["loc"]
        key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location)
        if found["type"] == "extra_forbidden":
            cause = "unknown key." + suggestion(str(location[-1]), _keys_at(model, location[:-1]))
        elif found["type"] == "missing":
            cause = "this key is required."
        else:
            cause = found["msg"].removeprefix("Value error, ").replace("Input should", "should")
            cause = _PLAINER.get(found["type"], cause)
            cause += "" if cause.endswith((".", "?")) else "."
            if found["type"] == "literal_error" and isinstance(found["input"], str):
                cause += suggestion(found["input"], found["msg"].split("'")[1::2])
        problems.setdefault(key.removeprefix("."), cause)
    return problems


def sentences(error: ValidationError, model: type[BaseModel], place: str = "") -> list[str]:
    """The errors as "key: cause", with `place` before each key."""
    return [
        ": ".join(filter(None, [".".join(filter(None, [place, key])), cause]))
        for key, cause in field_problems(error, model).items()
    ]


def _keys_at(model: type[BaseModel], location: tuple[int | str, ...]) -> list[str]:
    for part in location:
        if isinstance(part, str) and (field := model.model_fields.get(part)):
            model = next(_models_in(field.annotation), model)
    return [field.alias or name for name, field in model.model_fields.items()]


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in get_args(annotation):
        yield from _models_in(inner)
