"""Rows of cells from delimited text, in whatever encoding it was saved."""

import codecs
import csv
import re
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import TextIO

from daq.typed import InputError

MAX_LINE_CHARS = 100_000
SEPARATORS = ("\t", ";", "|", ",", "  ", " ")
_SPACES = {"  ": re.compile(r"\s{2,}"), " ": re.compile(r"\s+(?![\s\[(])")}

Row = tuple[int, list[str]]
"""A line's number and its cells."""


def encoding_of(head: bytes) -> str | None:
    """The encoding that a file's first bytes show, or None if they are not text."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    if len(re.findall(rb"[\1-\10\16-\31]", head)) > len(head) / 50:
        return None
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    # A stray byte does not make UTF-8 another encoding.
    if head.startswith(codecs.BOM_UTF8) or 4 * text.count("\ufffd") <= len(re.findall(r"[^\0-\x7f]", text)):
        return "utf-8-sig"
    if len(re.findall(rb"[\x80-\xaf]{2}", head)) > len(re.findall(rb"[\xc0-\xff]{2}", head)):
        return "cp866"  # Excel's "CSV (MS-DOS)"
    # Cyrillic letters come in runs, while a Western accent sits among ASCII letters.
    cyrillic = re.findall(rb"[\xc0-\xff]{2}|(?<![A-Za-z])[\xc0-\xff](?![A-Za-z])", head)
    accents = re.findall(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][A-Za-z]", head)
    return "cp1251" if len(cyrillic) > len(accents) else "cp1252"


class TextFile:
    """One way of splitting a file. `rows` starts from the top each time."""

    row_word = "Line"

    def __init__(self, path: Path, encoding: str, separator: str) -> None:
        self.separator = separator
        self.share_read = 0.0
        self._path = path
        self._encoding = encoding

    def rows(self) -> Generator[Row]:
        # A stray byte becomes "\xNN", which is no number and keeps labels apart.
        with self._path.open(encoding=self._encoding, errors="backslashreplace") as file:
            lines = self._lines(file)
            if spaces := _SPACES.get(self.separator):
                yield from enumerate((spaces.split(line.strip()) for line in lines), 1)
            else:
                yield from self._records(lines)

    def _lines(self, file: TextIO) -> Iterator[str]:
        size, number = self._path.stat().st_size, 0
        while line := file.readline(MAX_LINE_CHARS):
            number += 1
            if len(line) == MAX_LINE_CHARS:
                raise InputError(f"Line {number} is longer than the limit of {MAX_LINE_CHARS} characters.")
            if not number & 0xFFF:
                self.share_read = file.buffer.tell() / size
            yield line

    def _comment(self, line: str) -> str:
        """Without its quotation marks, if they would run on into the rows below."""
        try:
            next(csv.reader([line], delimiter=self.separator, skipinitialspace=True, strict=True))
        except csv.Error:
            return line.replace('"', "")
        return line

    def _records(self, lines: Iterator[str]) -> Iterator[Row]:
        def tamed() -> Iterator[str]:
            for count, line in enumerate(lines, 1):
                yield self._comment(line) if line[0] == "#" and count == number else line

        reader = csv.reader(tamed(), delimiter=self.separator, skipinitialspace=True)
        swallowed_row = re.compile(rf"\n[^\n]*\d *{re.escape(self.separator)} *-?\d")
        number = 1
        try:
            for cells in reader:
                if reader.line_num > number and any(map(swallowed_row.search, cells)):
                    raise csv.Error
                yield number, cells
                number = reader.line_num + 1
        except csv.Error:
            raise InputError(
                f"Line {number}: a quotation mark is not closed, and hides the rows below. Remove it."
            ) from None
