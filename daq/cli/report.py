"""`soildaq report` and `soildaq verify`. They read the store itself, whether or not the daemon runs."""

import datetime
from pathlib import Path
from typing import Annotated

import typer

from daq.cli.common import DEFAULT_CONFIG, AsJson, ConfigFile, print_json
from daq.cli.sources import InLanguage, Source, is_file, lab_if_any, language_of
from daq.config.load import load_lab
from daq.lab.digest import digest_of, grouped
from daq.reports.blank import read_sheet
from daq.reports.files import write_journal
from daq.reports.journal import sheet_journal
from daq.reports.seal import read_seal
from daq.reports.stored import find_stored, stored_journal
from daq.reports.verify import check_digest, check_seal, present_seal, recorded_seal
from daq.store import Reader


def report(
    source: Source,
    output: Annotated[Path, typer.Option("--output", "-o", help="The journal: FILE.pdf or FILE.xlsx.")],
    language: InLanguage = None,
    lab: Annotated[str | None, typer.Option(help="The laboratory's name, if not the configured one.")] = None,
    config: ConfigFile = DEFAULT_CONFIG,
) -> None:
    """Write the journal of a sheet, or of a finished or running test."""
    if is_file(source):
        table = lab_if_any(config)
        made = datetime.datetime.now().astimezone(table.zone if table else None)
        journal = sheet_journal(*read_sheet(Path(source)), table.name if table else "", made)
    else:
        table = load_lab(config)
        with Reader(table.data_dir) as reader:
            made = datetime.datetime.now().astimezone(table.zone)
            journal = stored_journal(reader, find_stored(reader, source), table, made)
    journal.lab = journal.lab if lab is None else lab
    write_journal(journal, output, language_of(language, table))
    print(f"Wrote {output}.")


def verify(
    source: Annotated[str, typer.Argument(metavar="FILE_OR_TEST", help="A journal's file, or a test's id.")],
    digest: Annotated[str | None, typer.Option(help="The digest as it is printed in the journal.")] = None,
    config: ConfigFile = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Check that the store's raw readings are those that a journal was made from."""
    kept = read_seal(Path(source)) if is_file(source) else None
    with Reader(load_lab(config).data_dir) as reader:
        kept = kept or recorded_seal(reader, source)
        seal = kept or present_seal(reader, source)
        if kept:
            check_seal(reader, kept)
    if digest is not None:
        check_digest(seal, digest)
    compared, found = bool(kept or digest), digest_of(seal.tallies)
    count = sum(each.count for each in seal.tallies)
    if as_json:
        about = {"test": seal.test, "running": seal.running, "readings": count}
        print_json(about | {"digest": found, "compared": compared})
        return
    if compared:
        print(f"OK: the {count} readings of test {seal.test} are unchanged in the store.")
    else:
        print(f"Test {seal.test} has {count} readings, with no holes in their numbering.")
    print(f"Digest: {grouped(found)}")
    if not compared:
        print("No journal was compared. Name its file, or give its printed digest with --digest.")
    elif seal.running:
        print("The test was still running then. Later readings are not covered.")
