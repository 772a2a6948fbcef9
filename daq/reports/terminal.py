"""Results and tables as plain lines for a terminal."""

from collections.abc import Iterator, Sequence

from daq.reports.display import fact_text, heading, printable
from daq.reports.document import Facts, Notes
from daq.text import Language


def aligned(rows: Sequence[Sequence[str]], indent: str = "") -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield indent + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()


def summary_lines(parts: Sequence[Facts | Notes], language: Language) -> Iterator[str]:
    for part in parts:
        yield ""
        yield part.title[language]
        if isinstance(part, Notes):
            yield from (f"  ! {printable(line[language])}" for line in part.lines)
            continue
        rows = [
            (
                heading(fact.column, language),
                fact_text(fact, language) + (f"  ({printable(fact.note[language])})" if fact.note else ""),
            )
            for fact in part.facts
        ]
        yield from aligned(rows, "  ")
