"""The seal: what a journal carries in its file's properties, so that its digest can be checked."""

import base64
import errno
import logging
import re
import zipfile
from pathlib import Path

from pydantic import BaseModel, Field

from daq.lab.digest import Tally
from daq.typed import InputError

# One word, since programs that save a file again split its keywords at commas and spaces.
_PREFIX = "soildaq-seal-1-"
_SEAL = re.compile(re.escape(_PREFIX) + r"([\w=-]+)")
_MAX_FILE_BYTES = 100_000_000
_MAX_PROPERTIES_BYTES = 1_000_000


class Seal(BaseModel):
    test: str = Field(max_length=200)
    running: bool
    tallies: list[Tally] = Field(min_length=1, max_length=2000)

    def keyword(self) -> str:
        body = self.model_dump_json(exclude_defaults=True)
        return _PREFIX + base64.urlsafe_b64encode(body.encode()).decode()


def read_seal(path: Path) -> Seal:
    found = _SEAL.search(_keywords(path))
    if found is None:
        raise InputError(
            f"{path} carries no digest. Only a journal of readings from the store has one, "
            "and printing it to a new file drops it."
        )
    try:
        return Seal.model_validate_json(base64.urlsafe_b64decode(found[1]))
    except ValueError:
        raise InputError(f"The digest in {path} is damaged.") from None


def _keywords(path: Path) -> str:
    import pypdf  # slow to load, and only `verify` needs it

    logging.getLogger("pypdf").setLevel(logging.CRITICAL)
    try:
        if path.stat().st_size > _MAX_FILE_BYTES:
            raise InputError(f"{path} is larger than the limit of {_MAX_FILE_BYTES // 1_000_000} MB.")
        with path.open("rb") as file:
            if file.read(2) == b"PK":
                with zipfile.ZipFile(file) as book, book.open("docProps/core.xml") as properties:
                    return properties.read(_MAX_PROPERTIES_BYTES).decode(errors="replace")
            about = pypdf.PdfReader(file).metadata
            return str(about.keywords or "") if about else ""
    except InputError:
        raise
    except Exception as error:  # a broken file can trip either parser in any way
        if isinstance(error, OSError) and error.errno != errno.EINVAL and error.strerror:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from None
        raise InputError(f"{path} is not a readable journal in PDF or XLSX.") from None
