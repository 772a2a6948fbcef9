"""Writing a recording and reading it back."""

import pytest

from daq.replay import Options, Recording
from daq.typed import InputError


def saved(folder, text, encoding="utf-8"):
    path = folder / "readings.csv"
    path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
    return path


def read(path, **options):
    """The rows as (stage, seconds, millimetres), and the warnings."""
    recording = Recording(path, Options(**options))
    rows = [(stage, ms / 1000, None if nm is None else nm / 1e6) for stage, ms, nm in recording.readings()]
    return rows, " ".join(recording.warnings)


def rows_of(folder, text, **options):
    return read(saved(folder, text), **options)[0]


def refusal(path, **options):
    with pytest.raises(InputError) as refused:
        read(path, **options)
    assert path.name in str(refused.value)
    return str(refused.value)
