"""`soildaq bench`: guided sheets, through the running daemon."""

from pathlib import Path
from typing import Annotated, Any

import typer

from daq.cli import bench_walk as walking
from daq.cli.client import send
from daq.cli.common import DEFAULT_CONFIG, AsJson, ConfigFile, print_json
from daq.config import Config
from daq.config.load import load_contact
from daq.lab.bench.record import bench_method_ids, guide_of
from daq.methods.base.fields import label_of
from daq.typed import InputError
from daq.units import symbol

app = typer.Typer(no_args_is_help=True, help="Guided sheets at the bench: moisture, grain size and more.")

SheetId = Annotated[str, typer.Argument(metavar="SHEET", help="The sheet's id.")]
Key = Annotated[str, typer.Argument(metavar="KEY", help="The entry's key, as `bench show` prints it.")]
Value = Annotated[str | None, typer.Argument(metavar="[VALUE]", help="A number, with a point or a comma.")]
By = Annotated[str | None, typer.Option("--by", envvar="SOILDAQ_OPERATOR", help="Your name, for the record.")]
Reason = Annotated[str, typer.Option("--reason", help="Why, for the record.")]
Early = Annotated[str | None, typer.Option("--reason", help="Why this is done before its time.")]
Pairs = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A key of the form.")]
Balance = Annotated[str | None, typer.Option("--channel", help="The balance, if the lab has several.")]
PrintOnly = Annotated[bool, typer.Option("--print-only", help="Wait for the balance's PRINT key.")]
_NEGATIVE_VALUES = {"ignore_unknown_options": True}


def _send(contact: Config, name: str, /, **keys: Any) -> dict[str, Any]:
    stated = {key: value for key, value in keys.items() if value is not None}
    return send(contact, {"command": f"bench_{name}", **stated})


def _change(config: Path, as_json: bool, name: str, **keys: Any) -> None:
    contact = load_contact(config)
    sheet = _send(contact, "state", sheet=_send(contact, name, **keys)["sheet"]["id"])["sheet"]
    if as_json:
        print_json(sheet)
    else:
        walking.put(walking.outlook(sheet, contact.lab.language))


def _setup(pairs: list[str] | None) -> dict[str, str]:
    if wrong := [pair for pair in pairs or [] if "=" not in pair]:
        raise InputError(f'--set {wrong[0]}: write KEY=VALUE, such as --set "tin_numbers=14, 15".')
    return {key.strip(): value for key, _, value in (pair.partition("=") for pair in pairs or [])}


@app.command()
def form(method: Annotated[str | None, typer.Argument(metavar="[METHOD]")] = None) -> None:
    """List the bench methods, or the keys that open a sheet of one."""
    if method is None:
        print("\n".join(bench_method_ids()))
        return
    for key, info in guide_of(method).setup.model_fields.items():
        label = label_of(info)
        words = [label.text.en, symbol(label.unit).en, " or ".join(label.choices)] if label else []
        default = {"": "optional", "none": "optional"}.get(
            shown := str(info.default).lower(), f"default {shown}"
        )
        print(f"{key:<24} {', '.join(filter(None, words))} ({'required' if info.is_required() else default})")


@app.command("open")
def open_sheet(
    method: str,
    sample: Annotated[str, typer.Option(help="The sample's id.")],
    pairs: Pairs = None,
    fresh_tares: Annotated[bool, typer.Option("--fresh-tares", help="Weigh known containers again.")] = False,
    by: By = None,
    config: ConfigFile = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Open a sheet. `bench form METHOD` lists the keys for --set."""
    keys = {"method": method, "sample": sample, "setup": _setup(pairs), "fresh_tares": fresh_tares}
    _change(config, as_json, "open", by=by, **keys)


@app.command()
def walk(
    sheet: SheetId,
    channel: Balance = None,
    print_only: PrintOnly = False,
    by: By = None,
    config: ConfigFile = DEFAULT_CONFIG,
) -> None:
    """Be led through a sheet, one thing at a time."""
    weighing = {"print_only": print_only} | ({"channel": channel} if channel else {})
    walking.Walker(load_contact(config), sheet, by, weighing).run()


@app.command()
def show(
    sheet: Annotated[str | None, typer.Argument(metavar="[SHEET]")] = None,
    config: ConfigFile = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Show what every open sheet waits for, or one sheet in full."""
    contact = load_contact(config)
    state = _send(contact, "state", sheet=sheet)["sheet" if sheet else "bench"]
    language = contact.lab.language
    if as_json:
        print_json(state)
    elif sheet:
        walking.put([*walking.record(state), "", *walking.outlook(state, language)])
    else:
        lines = [line for one in state["sheets"] for line in ["", *walking.outlook(one, language)]]
        walking.put(lines[1:] or ["No bench sheet is open."])


@app.command(context_settings=_NEGATIVE_VALUES)
def enter(
    sheet: SheetId,
    key: Key,
    value: Value = None,
    time: Annotated[str | None, typer.Option(help='When it was read or done, such as "09:30".')] = None,
    reason: Early = None,
    by: By = None,
    config: ConfigFile = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Type the value that a sheet asks for, or confirm its action."""
    _change(config, as_json, "enter", sheet=sheet, key=key, value=value, time=time, reason=reason, by=by)


@app.command()
def weigh(
    sheet: SheetId,
    key: Key,
    channel: Balance = None,
    print_only: PrintOnly = False,
    take_over: Annotated[bool, typer.Option("--take-over", help="Take it from another sheet.")] = False,
    reason: Early = None,
    by: By = None,
    config: ConfigFile = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Give the balance to a sheet, for this weighing and the rest of its series."""
    how = {"channel": channel, "print_only": print_only, "take_over": take_over}
    _change(config, as_json, "weigh", sheet=sheet, key=key, reason=reason, by=by, **how)


@app.command()
def release(sheet: SheetId, config: ConfigFile = DEFAULT_CONFIG, as_json: AsJson = False) -> None:
    """Free the balance that a sheet holds."""
    _change(config, as_json, "release", sheet=sheet)


@app.command(context_settings=_NEGATIVE_VALUES)
def correct(
    sheet: SheetId,
    reason: Reason,
    key: Annotated[str | None, typer.Argument(metavar="[KEY]")] = None,
    value: Value = None,
    withdraw: Annotated[bool, typer.Option("--withdraw", help="Have the entry asked for again.")] = False,
    pairs: Pairs = None,
    by: By = None,
    config: ConfigFile = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Correct or withdraw an entry, or change keys of the form. The old value stays on the record."""
    what = {"key": key, "value": value, "withdraw": withdraw, "setup": _setup(pairs)}
    _change(config, as_json, "correct", sheet=sheet, reason=reason, by=by, **what)


@app.command()
def finish(
    sheet: SheetId,
    reason: Reason,
    abandon: Annotated[bool, typer.Option("--abandon", help="Void the sheet: it has no results.")] = False,
    by: By = None,
    config: ConfigFile = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Close a sheet before its end. A complete sheet finishes by itself."""
    _change(config, as_json, "finish", sheet=sheet, abandon=abandon, reason=reason, by=by)


@app.command()
def tare(
    kind: Annotated[str, typer.Argument(help="tin, ring, pycnometer, beaker, dish or cup.")],
    name: str,
    grams: Annotated[str | None, typer.Argument(metavar="[GRAMS]")] = None,
    remove: Annotated[bool, typer.Option("--remove", help="Take it out of the register.")] = False,
    by: By = None,
    config: ConfigFile = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Put a container's mass in the register of tares."""
    reply = _send(load_contact(config), "tare", kind=kind, name=name, mass_g=grams, remove=remove, by=by)
    if as_json:
        print_json(reply)
    else:
        print(f"The {kind} {name} is {'removed' if remove else 'registered'}.")


@app.command()
def tares(config: ConfigFile = DEFAULT_CONFIG, as_json: AsJson = False) -> None:
    """Show the register of tares."""
    found = _send(load_contact(config), "tares")["tares"]
    if as_json:
        print_json(found)
        return
    lines = [
        f"{one['kind']:<11}{one['name']:<12}{one['mass_g']:>10.10g} g  {one['time'][:10]}  {one['origin']}"
        + ("  (too old to be used)" if one["expired"] else "")
        for one in found
    ]
    walking.put(lines or ["The register of tares is empty."])
