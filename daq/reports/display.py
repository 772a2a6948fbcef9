"""Numbers, dates and headings as a journal shows them."""

import datetime
import re

from babel.dates import format_date

from daq.methods.base.outcome import Axis, Column
from daq.numbers import NOTHING, number_text
from daq.reports.document import Fact, Item
from daq.text import NO, YES, Language, Text
from daq.units import symbol

_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def date_pattern(language: Language) -> str:
    """English gets the ISO order, which nobody reads month first."""
    return "yyyy-MM-dd" if language == "en" else "dd.MM.yyyy"


def date_text(when: datetime.date, language: Language) -> str:
    day = format_date(when, date_pattern(language), locale=language)
    return f"{day} {when:%H:%M:%S}" if isinstance(when, datetime.datetime) else day


def printable(words: str) -> str:
    return _CONTROLS.sub(" ", words)


def item_text(item: Item, column: Column, language: Language) -> str:
    if item is None:
        return NOTHING
    if isinstance(item, bool):
        return (YES if item else NO)[language]
    if isinstance(item, Text | str):
        return printable(item if isinstance(item, str) else item[language])
    if isinstance(item, datetime.date):
        return date_text(item, language)
    return number_text(item, language, column.places, column.figures)


def fact_text(fact: Fact, language: Language) -> str:
    return "; ".join(item_text(item, fact.column, language) for item in fact.values or [None])


def heading(of: Column | Axis, language: Language, between: str = ", ") -> str:
    label = printable(of.label[language])
    return f"{label}{between}{symbol(of.unit)[language]}" if of.unit else label


def is_number(item: Item) -> bool:
    return isinstance(item, int | float) and not isinstance(item, bool)
