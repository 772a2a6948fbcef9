"""The worked sheets and their answers, and what every method's tests ask of an outcome."""

from daq.typed import read_toml
from tests.support import ROOT

WORKED = ROOT / "tests" / "worked"
EXPECTED = read_toml(WORKED / "expected.toml")


def worked(method_id, **changes):
    return read_toml(WORKED / f"{method_id}.toml") | changes


def warned(outcome):
    return "\n".join(warning.en for warning in outcome.all_warnings())
