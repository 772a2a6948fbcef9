"""The `soildaq` command. Each subcommand's module is imported only when it is run."""

import importlib
import io
import os
import sys

import typer

from daq.typed import InputError, no_such

# By panel of the help, each name's "module:function" or "module:typer_app", under daq.cli.
COMMANDS = {
    "Start here": {"demo": "demo:demo", "init": "init:init", "check": "check:check", "run": "run:run"},
    "Tests on a rig": {
        "status": "status:status",
        "start": "operate:start",
        "next": "operate:next_stage",
        "finish": "operate:finish",
        "enter": "operate:enter",
        "ack": "operate:ack",
        "form": "form:form",
        "bench": "bench:app",
    },
    "On the record, with a name and a reason": {
        name: f"operate:{name}"
        for name in ("override", "criterion", "exclude", "offset", "accept", "drop", "amend")
    },
    "Results": {
        "methods": "calc:methods",
        "sheet": "sheet:sheet",
        "calc": "calc:calc",
        "report": "report:report",
        "verify": "report:verify",
        "tests": "status:tests",
        "events": "status:events",
        "export": "export:export",
        "replay": "replay:replay",
    },
    "Instruments": {
        "ports": "ports:ports",
        "probe": "probe:probe",
        "read": "read:read",
        "zero": "operate:zero",
        "tare": "operate:zero",
        "simulate": "simulate:simulate",
    },
    "Upkeep": {
        "alerts": "alerts:app",
        "backup": "backup:backup",
        "restore": "backup:restore",
        "schemas": "schemas:schemas",
        "soak": "soak:soak",
    },
}
_PLACES = {name: (panel, place) for panel, group in COMMANDS.items() for name, place in group.items()}
# "-0.5" is a value there, not an option.
_TAKES_NEGATIVES = {"enter": {"ignore_unknown_options": True}}


def build(names: list[str]) -> typer.Typer:
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback(help="Acquisition, stabilization verdicts and journals for soil laboratories.")(lambda: None)
    for name in names:
        panel, place = _PLACES[name]
        module, attribute = place.split(":")
        command = getattr(importlib.import_module(f"daq.cli.{module}"), attribute)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name, rich_help_panel=panel)
        else:
            app.command(name, rich_help_panel=panel, context_settings=_TAKES_NEGATIVES.get(name))(command)
    return app


def main() -> None:
    # numpy's idle BLAS threads would cost the daemon memory and CPU for nothing.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")  # whatever the locale
    asked = sys.argv[1] if len(sys.argv) > 1 else "--help"
    try:
        if asked == "--version":
            from importlib.metadata import version

            print(f"soildaq {version('soildaq')}")
            return
        if asked not in _PLACES and not asked.startswith("-"):
            raise InputError(no_such("command", asked, _PLACES))
        app = build([asked] if asked in _PLACES else list(_PLACES))
        code = app(sys.argv[1:] or ["--help"], prog_name="soildaq", standalone_mode=False)
        sys.exit(code if isinstance(code, int) else 0)
    except typer.Abort:
        sys.exit("Nothing was done.")
    except typer.TyperException as error:
        # One plain sentence, where Typer would draw a box.
        words = getattr(error, "format_message", error.__str__)()
        print(f"{words} See `soildaq {asked} --help`.".strip(), file=sys.stderr)
        sys.exit(2)
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(1)
