"""A journal as a PDF. The template gets its content as JSON, so no text is ever read as markup."""

import datetime
import json
import re
import shutil
import tempfile
from pathlib import Path
from typing import Any

import typst

from daq.methods.base.outcome import Plot, Table
from daq.reports import plots, words
from daq.reports.display import date_text, fact_text, heading, is_number, item_text, printable
from daq.reports.document import Fact, Facts, Grid, Journal, Notes, Section
from daq.reports.paper import scale_note
from daq.text import Language

_TEMPLATE = Path(__file__).with_name("journal.typ")


def render_pdf(journal: Journal, language: Language) -> bytes:
    with tempfile.TemporaryDirectory(prefix="soildaq-") as name:
        folder = Path(name)
        content = _content(journal, language, folder)
        (folder / "journal.json").write_text(json.dumps(content), encoding="utf-8")
        main = Path(shutil.copy(_TEMPLATE, folder))
        fonts = typst.Fonts(include_system_fonts=False, font_paths=[plots.FONTS])
        pdf = typst.Compiler(main, root=folder, font_paths=fonts, ignore_system_fonts=True).compile(
            format="pdf", timestamp=int(journal.made.timestamp()), pdf_tags=False
        )
    assert isinstance(pdf, bytes)
    return pdf


def _content(journal: Journal, language: Language, folder: Path) -> dict[str, Any]:
    return {
        "language": language,
        "title": journal.title[language],
        "standard": journal.standard[language],
        "lab": printable(journal.lab),
        "sample": printable(journal.sample),
        "operator": printable(journal.operator),
        "seal": journal.seal,
        "digest": journal.digest[:17],
        "marks": [mark[language] for mark in journal.marks],
        "head": [_fact(fact, language) for fact in journal.head],
        "sections": [_section(part, language, folder) for part in (*journal.summary, *journal.sections)],
        "words": {
            "journal": words.JOURNAL[language],
            "lab": words.LAB[language],
            "sample": words.SAMPLE[language],
            "table": words.TABLE[language],
            "figure": words.FIGURE[language],
            "continued": words.CONTINUED[language],
            "page": words.PAGE[language],
            "made": words.MADE.format(when=date_text(journal.made, language))[language],
            "signers": [signer[language] for signer in (*words.SIGNERS, *journal.signers)],
            "blanks": [blank[language] for blank in words.BLANKS],
        },
    }


def _fact(fact: Fact, language: Language) -> dict[str, Any]:
    return {
        "label": heading(fact.column, language, ",\xa0"),  # a unit never stands alone on a line
        "value": fact_text(fact, language),
        "values": [item_text(item, fact.column, language) for item in fact.values],
        "note": printable(fact.note[language]) if fact.note else "",
    }


def _section(section: Section, language: Language, folder: Path) -> dict[str, Any]:
    title = {"title": printable(section.title[language])}
    if isinstance(section, Facts):
        facts = [_fact(fact, language) for fact in section.facts]
        return title | {"kind": "facts", "facts": facts, "strong": section.prominent}
    if isinstance(section, Notes):
        return title | {"kind": "notes", "lines": [printable(line[language]) for line in section.lines]}
    if isinstance(section, Plot):
        picture, note = plots.draw(section, language, "svg"), scale_note(section)
        file = folder / f"plot-{len(list(folder.iterdir()))}.svg"
        file.write_bytes(picture.data)
        scale = note[language] if note else ""
        return title | {"kind": "plot", "file": file.name, "width": picture.width_mm, "scale": scale}
    return title | {"kind": "table", "columns": _columns(section, language)}


def _columns(table: Table | Grid, language: Language) -> list[dict[str, Any]]:
    columns = []
    for column, items in zip(table.columns, zip(*table.rows, strict=True), strict=True):
        cells = [item_text(item, column, language) for item in items]
        if any(isinstance(item, datetime.date) for item in items):
            cells = [cell.replace(" ", "\xa0") for cell in cells]  # or each row would take two lines
        columns.append(
            {
                "heading": heading(column, language),
                "cells": cells,
                "numeric": any(map(is_number, items)) or all(item is None for item in items),
                "longest": max(cells, key=len),
                # The candidates for the widest word, so that the template need not measure every cell.
                "words": sorted({word for cell in cells for word in re.split("[ \n]", cell)}, key=len)[-4:],
            }
        )
    return columns
