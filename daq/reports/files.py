"""Writing a journal's file, whole or not at all."""

import os
from pathlib import Path

from daq.reports.document import Journal
from daq.text import Language
from daq.typed import InputError


def write_journal(journal: Journal, output: Path, language: Language) -> None:
    # Imported here: they take a second, which `verify` and a mistyped name need not wait for.
    match output.suffix.lower():
        case ".pdf":
            from daq.reports.pdf import render_pdf as render
        case ".xlsx":
            from daq.reports.xlsx import render_xlsx as render
        case _:
            raise InputError(f"{output}: the name of a journal must end in .pdf or .xlsx.")
    data = render(journal, language)
    draft = output.with_name(f".soildaq-{os.getpid()}.part")
    try:
        with draft.open("wb") as file:
            try:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
                draft.replace(output)
            finally:
                draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {output}: {error.strerror}.") from None
