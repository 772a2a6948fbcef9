"""The commands that an operator sends to the running daemon."""

import sys
import uuid
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from daq.cli.client import fetch, send
from daq.cli.common import DEFAULT_CONFIG, AsJson, ConfigFile, print_json
from daq.cli.settings import Settings, keys_of
from daq.config.load import load_contact
from daq.typed import InputError

_KEYS_HINT = "A key with no option of its own is given as --set KEY=VALUE; `soildaq form METHOD` lists those."

Rig = Annotated[str, typer.Argument(metavar="RIG")]
Channel = Annotated[str, typer.Argument(metavar="CHANNEL")]
By = Annotated[str | None, typer.Option(envvar="SOILDAQ_OPERATOR", help="Your name, for the record.")]
SignedBy = Annotated[str, typer.Option(envvar="SOILDAQ_OPERATOR", help="Your name, for the record.")]
Reason = Annotated[str, typer.Option(help="Why, for the record.")]
AtStage = Annotated[int | None, typer.Option("--stage", help="Refuse unless the rig is at this stage.")]
OfTest = Annotated[str | None, typer.Option(help="A finished test, in place of the running one.")]
Time = Annotated[str | None, typer.Option(help='When it really happened, such as "09:30", if not now.')]


def _send(config: Path, as_json: bool, command: str, **keys: Any) -> None:
    stated = {key: value for key, value in keys.items() if value is not None}
    try:
        reply = send(load_contact(config), {"id": uuid.uuid4().hex, "command": command, **stated})
    except InputError as error:
        if "this key is required" not in str(error):
            raise
        raise InputError(*error.problems, f"See `soildaq {command} --help`. {_KEYS_HINT}") from None
    if as_json:
        print_json(reply)
    else:
        print("\n".join(filter(None, [reply.get("message"), reply.get("action")])))


def _confirmed_stage(config: Path, rig: str | None, finishing: bool) -> int | None:
    """Ask a person at a terminal before a stage or a test is cut short. Scripts are not asked."""
    if not (sys.stdin and sys.stdin.isatty() and sys.stdout.isatty()):
        return None
    rigs = fetch(load_contact(config), "/api/status")["rigs"]
    state = next((one for one in rigs if one["rig"] == rig and one["test"]), None)
    if state is None:
        return None
    if state["verdict"] in ("moving", "running"):
        typer.confirm(f"Stage {state['stage']} on {rig} is not complete. End it all the same?", abort=True)
    elif finishing and not state["last_stage"] and state["method"] != "monitor":
        typer.confirm(f"The test on {rig} has more stages. Finish it all the same?", abort=True)
    return int(state["stage"])


def start(
    rig: Rig,
    method: Annotated[str | None, typer.Option(help="See `soildaq methods`.", show_default="monitor")] = None,
    sample: Annotated[str | None, typer.Option(help="The sample's number or name.")] = None,
    criterion: Annotated[str | None, typer.Option(help='A name, or such as "0.01 mm per 16 h".')] = None,
    settings: Settings = None,
    setup: Annotated[
        Path | None, typer.Option(help="A TOML file with the keys of the method's form.")
    ] = None,
    also: Annotated[list[str] | None, typer.Option(help="A rig for another specimen of the series.")] = None,
    test: Annotated[str | None, typer.Option(help="Go on with this series' next specimen.")] = None,
    specimen: Annotated[int | None, typer.Option(help="Which specimen of the series, from 1.")] = None,
    time: Time = None,
    by: By = None,
    config: ConfigFile = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Begin a test at stage 1. `soildaq form METHOD` lists the keys for --set and --setup."""
    keys = keys_of(settings)
    if setup:
        from daq.reports.blank import read_filled

        keys = read_filled(setup) | keys
    named = keys.pop("method", None)
    about = {"rig": rig, "method": method or named, "sample": sample, "criterion": criterion, "setup": keys}
    _send(config, as_json, "start", **about, also=also, test=test, specimen=specimen, time=time, by=by)


def next_stage(
    rig: Rig,
    settings: Settings = None,
    stage: AtStage = None,
    time: Time = None,
    by: By = None,
    config: ConfigFile = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Close the stage and begin the next. Run it just before you change the load."""
    stage = stage or _confirmed_stage(config, rig, finishing=False)
    _send(config, as_json, "next", rig=rig, entries=keys_of(settings), stage=stage, time=time, by=by)


def finish(
    rig: Annotated[str | None, typer.Argument(metavar="RIG")] = None,
    test: Annotated[str | None, typer.Option(help="Without a rig: end the whole of this series.")] = None,
    settings: Settings = None,
    stage: AtStage = None,
    time: Time = None,
    by: By = None,
    config: ConfigFile = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """End the test on a rig."""
    stage = stage or _confirmed_stage(config, rig, finishing=True)
    _send(
        config,
        as_json,
        "finish",
        rig=rig,
        test=test,
        entries=keys_of(settings),
        stage=stage,
        time=time,
        by=by,
    )


def ack(
    alert: Annotated[str, typer.Argument(metavar="ID", help="The alert's number, or `all`.")],
    by: By = None,
    config: ConfigFile = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Acknowledge an alert, so that it is not repeated."""
    _send(config, as_json, "ack", alert=alert, by=by)


def enter(
    channel: Channel,
    value: Annotated[str, typer.Argument(metavar="VALUE", help="In the channel's unit.")],
    time: Time = None,
    by: By = None,
    config: ConfigFile = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Enter a reading of a hand-read gauge."""
    _send(config, as_json, "enter", channel=channel, value=value, time=time, by=by)


def zero(
    context: typer.Context,
    channel: Channel,
    force: Annotated[bool, typer.Option("--force", help="Even in a running test.")] = False,
    by: By = None,
    reason: Annotated[str | None, typer.Option(help="Why, for the record.")] = None,
    config: ConfigFile = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Zero or tare an instrument."""
    _send(config, as_json, str(context.info_name), channel=channel, force=force, by=by, reason=reason)


def override(
    rig: Rig,
    by: SignedBy,
    reason: Reason,
    verdict: Annotated[Literal["stable", "moving"], typer.Option()] = "stable",
    stage: AtStage = None,
    config: ConfigFile = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Declare the stage complete, or withdraw its verdict."""
    _send(config, as_json, "override", rig=rig, verdict=verdict, stage=stage, by=by, reason=reason)


def criterion(
    rig: Rig,
    criterion: Annotated[str, typer.Argument(metavar="CRITERION")],
    by: SignedBy,
    reason: Reason,
    config: ConfigFile = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Judge this stage and the later ones by another criterion."""
    _send(config, as_json, "criterion", rig=rig, criterion=criterion, by=by, reason=reason)


def exclude(
    rig: Rig,
    start: Annotated[str, typer.Option("--from", help="The first time to exclude.")],
    end: Annotated[str, typer.Option("--to", help="The last time to exclude.")],
    by: SignedBy,
    reason: Reason,
    channel: Annotated[str | None, typer.Option(help="One channel in place of all the rig's.")] = None,
    test: OfTest = None,
    config: ConfigFile = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Keep some readings from verdicts and results. They stay in the store."""
    _send(
        config,
        as_json,
        "exclude",
        rig=rig,
        channel=channel,
        start=start,
        end=end,
        test=test,
        by=by,
        reason=reason,
    )


def offset(
    channel: Channel,
    by: SignedBy,
    reason: Reason,
    amount: Annotated[
        str | None, typer.Option(help="To add, in place of cancelling the jumps found.")
    ] = None,
    time: Time = None,
    test: OfTest = None,
    config: ConfigFile = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Cancel the jump of a gauge that was reset or set back."""
    _send(
        config, as_json, "offset", channel=channel, amount=amount, time=time, test=test, by=by, reason=reason
    )


def accept(
    channel: Channel,
    by: SignedBy,
    reason: Reason,
    config: ConfigFile = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Take a doubted jump, a still gauge or an unexpected load as real."""
    _send(config, as_json, "accept", channel=channel, by=by, reason=reason)


def drop(
    channel: Channel,
    by: SignedBy,
    reason: Reason,
    config: ConfigFile = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Go on without one of a rig's gauges."""
    _send(config, as_json, "drop", channel=channel, by=by, reason=reason)


def amend(
    test: Annotated[str, typer.Argument(metavar="TEST")],
    by: SignedBy,
    reason: Reason,
    settings: Settings = None,
    entry: Annotated[list[str] | None, typer.Option(metavar="KEY=VALUE", help="A stage's entry.")] = None,
    result: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUE", help="A result set by hand.")
    ] = None,
    stage: Annotated[int | None, typer.Option(help="Of --entry; by default the last with entries.")] = None,
    specimen: Annotated[int | None, typer.Option(help="Of --entry, from 1.")] = None,
    config: ConfigFile = DEFAULT_CONFIG,
    as_json: AsJson = False,
) -> None:
    """Correct a test's form or entries, or set a result in place of its construction."""
    changes = {"setup": keys_of(settings), "entries": keys_of(entry), "results": keys_of(result)}
    _send(
        config, as_json, "amend", test=test, **changes, stage=stage, specimen=specimen, by=by, reason=reason
    )
