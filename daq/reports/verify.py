"""Checking a journal's digest against the store."""

import re

from daq.lab.bench.model import BenchSheet
from daq.lab.digest import Tally, digest_of, grouped, recorded_tallies, tally, tally_bench, tally_test
from daq.reports.seal import Seal
from daq.reports.stored import find_stored
from daq.store import Reader
from daq.typed import InputError

_LEAST_DIGITS = 16


def check_seal(reader: Reader, seal: Seal) -> None:
    """Raises InputError with a sentence for each channel that differs."""
    find_stored(reader, seal.test)
    pairs = [(sealed, tally(reader, sealed.stretch)) for sealed in seal.tallies]
    if problems := [_difference(sealed, found) for sealed, found in pairs if sealed != found]:
        raise InputError(f"FAILED: the store does not match the digest of test {seal.test}.", *problems)


def recorded_seal(reader: Reader, test_id: str) -> Seal | None:
    """What the lab recorded when the test finished."""
    stored = find_stored(reader, test_id)
    tallies = [] if isinstance(stored, BenchSheet) else recorded_tallies(reader, stored)
    return Seal(test=stored.id, running=False, tallies=tallies) if tallies else None


def present_seal(reader: Reader, test_id: str) -> Seal:
    """What a journal written now would carry. Readings that are plainly gone fail it."""
    stored = find_stored(reader, test_id)
    if isinstance(stored, BenchSheet):
        tallies, running = tally_bench(reader, stored), stored.state == "open"
        lost = [(each.stretch.channel, 1) for each in tallies if not each.count]
    else:
        tallies, running = tally_test(reader, stored), stored.state == "running"
        lost = [(each.stretch.channel, each.missing) for each in tallies if each.missing]
    if not tallies:
        raise InputError(f"{test_id} has no readings from an instrument, and so no digest.")
    if lost:
        problems = [f"{name}: the numbering of the readings is out by {abs(count)}." for name, count in lost]
        raise InputError(f"FAILED: the readings of test {test_id} are not whole.", *problems)
    return Seal(test=stored.id, running=running, tallies=tallies)


def check_digest(seal: Seal, typed: str) -> None:
    digits, digest = re.sub(r"[\s…-]", "", typed).lower(), digest_of(seal.tallies)
    if not re.fullmatch(f"[0-9a-f]{{{_LEAST_DIGITS},64}}", digits):
        raise InputError(
            f"--digest: give from {_LEAST_DIGITS} to 64 of the digest's characters, 0-9 and a-f."
        )
    if not digest.startswith(digits):
        raise InputError(
            f"FAILED: the digest of test {seal.test} is {grouped(digest)}, not the one given.",
            "A journal that was written while the test ran can be checked only by its file.",
        )


def _difference(sealed: Tally, found: Tally) -> str:
    name, more = sealed.stretch.channel, found.count - sealed.count
    if more:
        how = f"{more} added" if more > 0 else f"{-more} removed"
        return f"{name}: the digest covers {sealed.count} readings and the store has {found.count}: {how}."
    return f"{name}: one or more of readings {sealed.first_seq} to {sealed.last_seq} are altered."
