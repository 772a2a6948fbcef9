"""The `soildaq` command. Each subcommand's module is imported only when it is run."""

import importlib
import os
import sys

import typer

from daq.typed import InputError, suggestion

# Command name: "module:function" or "module:typer_app", under daq.cli.
COMMANDS = {
    "demo": "demo:demo",
    "init": "init:init",
    "check": "check:check",
    "run": "run:run",
    "status": "status:status",
    "read": "read:read",
    "start": "start:start",
    "sheet": "sheet:sheet",
    "methods": "calc:methods",
    "calc": "calc:calc",
    "report": "report:report",
    "verify": "report:verify",
    "replay": "replay:replay",
    "export": "export:export",
    "ports": "ports:ports",
    "probe": "probe:probe",
    "simulate": "simulate:simulate",
}


def build(names: list[str]) -> typer.Typer:
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback(help="Acquisition, stabilization verdicts and journals for soil laboratories.")(lambda: None)
    for name in names:
        module, attribute = COMMANDS[name].split(":")
        command = getattr(importlib.import_module(f"daq.cli.{module}"), attribute)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def main() -> None:
    # numpy's idle BLAS threads would cost the daemon memory and CPU for nothing.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    asked = sys.argv[1] if len(sys.argv) > 1 else "--help"
    try:
        if asked not in COMMANDS and not asked.startswith("-"):
            raise InputError(f"There is no command {asked!r}.{suggestion(asked, COMMANDS)}")
        build([asked] if asked in COMMANDS else list(COMMANDS))(prog_name="soildaq")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(1)
