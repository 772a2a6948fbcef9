"""The manual's links lead somewhere, and its commands and options exist."""

import functools
import re

import pytest
import typer.main

from daq.cli.main import COMMANDS, build
from daq.methods import method_ids
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SCRIPTS = [ROOT / "examples/subscriber.py", ROOT / "benchmarks/__main__.py"]
FENCE = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
SPAN = re.compile(r"`([^`]+)`")
OPTION = re.compile(r"(?<![\w-])--[a-z][a-z-]*")
# Where a shell would look for a program, so not the user or the unit of that name.
CALL = re.compile(r"(?:^|\$ |\| |&& |sudo |/bin/)soildaq ([a-z][^|&#]*)")

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    titles = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def links(page):
    """Each relative link, as the file and the anchor that it names."""
    for target in re.findall(r"\]\(([^)\s]+)\)", prose(page)):
        if "://" not in target:
            path, _, anchor = target.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


def calls(page):
    """What follows `soildaq` in each command of a shell block or a code span."""
    blocks = FENCE.findall(page.read_text(encoding="utf-8"))
    lines = [line for kind, block in blocks if kind in ("sh", "console") for line in block.splitlines()]
    spans = [" ".join(span.split()) for span in SPAN.findall(prose(page))]
    return [call for line in lines + spans for call in CALL.findall(line.strip())]


@functools.cache
def program():
    return typer.main.get_command(build([name for panel in COMMANDS.values() for name in panel]))


def options(command):
    """Its own, and those of the commands under it."""
    own = {name for parameter in command.params for name in parameter.opts + parameter.secondary_opts}
    return own.union({"--help"}, *map(options, getattr(command, "commands", {}).values()))


def unknown_words(call):
    command, words = program(), call.split()
    while hasattr(command, "commands") and words and not words[0].startswith("-"):
        if (word := words.pop(0)) not in command.commands:
            return [word]
        command = command.commands[word]
    return [option for option in OPTION.findall(call) if option not in options(command)]


@every_page
def test_links_and_anchors_resolve(page):
    broken = [
        f"{file}#{anchor}"
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert broken == []


@every_page
def test_commands_and_their_options_exist(page):
    assert {call: wrong for call in calls(page) if (wrong := unknown_words(call))} == {}


@every_page
def test_an_option_named_alone_belongs_to_some_command(page):
    scripts = "".join(script.read_text(encoding="utf-8") for script in SCRIPTS)
    named = {span.split()[0] for span in SPAN.findall(prose(page)) if OPTION.match(span)}
    assert named - options(program()) - set(OPTION.findall(scripts)) == set()


def test_a_wrong_command_or_option_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "`soildaq stat`, `soildaq bench\nwalks`, `journalctl -u soildaq --since today`\n"
        "```sh\nsoildaq export --chanel a | soildaq replay - --criterion c --by me  # --any\n```\n"
    )
    assert [unknown_words(call) for call in calls(page)] == [["--chanel"], ["--by"], ["stat"], ["walks"]]


def test_every_page_is_listed_in_the_readme():
    assert set(PAGES[1:]) - {file for file, _ in links(PAGES[0])} == set()


def test_every_command_and_method_is_in_the_manual():
    shown = {call.split()[0] for page in PAGES for call in calls(page)}
    assert set(program().commands) - shown == set()
    spans = {span for page in PAGES for span in SPAN.findall(prose(page))}
    assert set(method_ids()) - spans == set()
