"""Sheet files: the commented blank to fill in, and reading it back."""

import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from daq.methods import parse_sheet
from daq.methods.base.fields import Sheet
from daq.methods.base.keys import Key, keys_of
from daq.methods.base.method import Method
from daq.text import Language, Text
from daq.typed import InputError, decode, read_toml
from daq.units import symbol

_MAX_DEPTH = 8
_COMMENT_OR_TEXT = re.compile(r"""#.*|"[^"\n]*"|'[^'\n]*'""")
_BARE_LIST = re.compile(r"\b(\w{1,60})\s*=\s*\[([\d\s.,+-]*)\]")
_HOW = Text(
    'Type each value between its quotes: "25.0" or "25,0". A list is [1.5, 2.5], with decimal points.\n'
    "A key marked * is required; leave the others empty if unknown. To change a default, remove its #.",
    'Впишите каждое значение между кавычками: "25,0" или "25.0". Список: [1.5, 2.5], с десятичной точкой.\n'
    "Ключи с * обязательны, прочие можно не заполнять. Чтобы изменить готовое значение, удалите #.",
    'Впишіть кожне значення між лапками: "25,0" або "25.0". Список: [1.5, 2.5], з десятковою крапкою.\n'
    "Ключі з * обов’язкові, решту можна не заповнювати. Щоб змінити готове значення, видаліть #.",
)
_HOW_SHEET = Text(
    "Then run: soildaq calc FILE",
    "Затем выполните: soildaq calc ФАЙЛ --language ru",
    "Потім виконайте: soildaq calc ФАЙЛ --language uk",
)
_HOW_FORM = Text(
    "Then run: soildaq start RIG --setup FILE",
    "Затем выполните: soildaq start ПРИБОР --setup ФАЙЛ",
    "Потім виконайте: soildaq start ПРИЛАД --setup ФАЙЛ",
)
_ASKED_LATER = Text(
    "Some stages end with entries. Give them then, not here: soildaq next RIG --set KEY=VALUE",
    "Эти значения вводят в конце ступени, а не здесь: soildaq next ПРИБОР --set КЛЮЧ=ЗНАЧЕНИЕ",
    "Ці значення вводять наприкінці ступеня, а не тут: soildaq next ПРИЛАД --set КЛЮЧ=ЗНАЧЕННЯ",
)
_REPEAT = Text(
    "copy this block for each", "скопируйте блок для каждой записи", "скопіюйте блок для кожного запису"
)
_HINTS = {
    "date": Text("year-month-day", "год-месяц-день", "рік-місяць-день"),
    "boolean": Text("true or false", "true (да) или false (нет)", "true (так) або false (ні)"),
}


def blank_sheet(method: Method[Any], language: Language) -> str:
    keys = [key for key in keys_of(method.sheet) if key.name != "overrides"]
    lines = [*_head(method, _HOW_SHEET, language), *_block(keys, "", language)]
    if method.overridable:
        lines += _block([key for key in keys_of(method.sheet) if key.name == "overrides"], "", language)
        lines.append(f"# key: {', '.join(method.overridable)}")
    return "\n".join([*lines, ""])


def blank_form(method: Method[Any], language: Language) -> str:
    procedure = method.procedure
    if procedure is None:
        raise InputError(f"{method.id} does not run on a rig: see `soildaq bench` and `soildaq sheet`.")
    lines = [*_head(method, _HOW_FORM, language), *_block(keys_of(procedure.setup), "", language)]
    if procedure.entries:
        lines += ["", f"# {_ASKED_LATER[language]}"]
    for form in dict.fromkeys(procedure.entries.values()):
        lines.append("# " + ", ".join(tag for tag, its in procedure.entries.items() if its is form) + ":")
        lines += [f"#   {key.name:<34}  {_about(key, language)}" for key in keys_of(form)]
    return "\n".join([*lines, ""])


def read_filled(path: Path) -> dict[str, Any]:
    """The keys of a sheet or a form that were filled in."""
    keys = read_toml(path)
    try:
        _check_commas(decode(path.read_bytes()) if path.is_file() else "")
        return dict(_without_blanks(keys, 0))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_sheet(path: Path) -> tuple[Method[Any], Sheet]:
    keys = read_filled(path)
    try:
        return parse_sheet(keys)
    except InputError as error:
        raise InputError(*(f"{path}: {problem}" for problem in error.problems)) from None


def _check_commas(text: str) -> None:
    """TOML reads [42,2, 40,1] as four whole numbers, which a list of any length would take."""
    for key, inside in _BARE_LIST.findall(_COMMENT_OR_TEXT.sub("", text)):
        items = re.split(r",\s+", inside.strip())
        split = [item for item in items if re.fullmatch(r"-?\d+,\d+", item)]
        if split and len(items) > 1 and all(item.count(",") < 2 for item in items):
            raise InputError(
                f"{key}: {split[0]} would be read as two numbers. Write a decimal point, "
                "or put a space after the comma if two are meant."
            )


def _without_blanks(value: Any, depth: int) -> Any:
    """Empty quotes, empty lists and untouched blocks at a list's end were not filled in."""
    if depth > _MAX_DEPTH:
        raise InputError(f"lists and tables nest deeper than the limit of {_MAX_DEPTH}.")
    if isinstance(value, list):
        items = [_without_blanks(item, depth + 1) for item in value]
        while items and items[-1] == {}:
            items.pop()
        return items
    if isinstance(value, dict):
        keys = {key: _without_blanks(item, depth + 1) for key, item in value.items()}
        return {key: item for key, item in keys.items() if item not in ("", [], {})}
    return value.strip() if isinstance(value, str) else value


def _head(method: Method[Any], then: Text, language: Language) -> list[str]:
    about = Text.join(method.title, method.standard, Text.same(""), _HOW, then, between="\n")[language]
    return [*(f"# {line}".rstrip() for line in about.splitlines()), "", f'method = "{method.id}"']


def _block(keys: Sequence[Key], prefix: str, language: Language) -> Iterator[str]:
    for key in keys:
        if key.type != "table":
            line = f"{key.name} = " + ("[]" if key.is_list else '""')
            if key.default not in (None, "", []):
                line = f"# {key.name} = {json.dumps(key.default, ensure_ascii=False)}"
            yield f"{line:<38}  # {_about(key, language)}"
    for key in keys:
        if key.type == "table":
            name = prefix + key.name
            header, hint = (f"[[{name}]]", f": {_REPEAT[language]}") if key.is_list else (f"[{name}]", "")
            yield ""
            yield f"{header:<38}  # {_about(key, language)}{hint}"
            yield from _block(key.keys, f"{name}.", language)


def _about(key: Key, language: Language) -> str:
    words = "* " * key.required + key.label.text[language]
    if key.label.unit:
        words += f", {symbol(key.label.unit)[language]}"
    if key.choices:
        return words + ": " + ", ".join(f"{value} ({text[language]})" for value, text in key.choices.items())
    return f"{words}: {_HINTS[key.type][language]}" if key.type in _HINTS else words
