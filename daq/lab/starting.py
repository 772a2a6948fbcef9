"""Checking a `start` command, and making its test and runs. Nothing here changes the lab."""

import json
from collections.abc import Mapping
from typing import Any, get_origin

from pydantic import BaseModel, ValidationError

from daq import units
from daq.config.instruments import Channel
from daq.lab.commands import FieldError, Start
from daq.lab.core import Core
from daq.lab.model import APPARATUS, Probe, Run, Test, Values
from daq.lab.record import procedure_of
from daq.methods.base.steps import ROLE_UNITS, Role
from daq.records import GOOD
from daq.stabilization import Criterion, parse_criterion
from daq.store import Reader
from daq.typed import InputError, field_problems, no_such

_WIRING = {"address", "input", "stream"}
_FORM_KEYS = {"natural_moisture_pct": "moisture_pct"}


def checked(form: type[BaseModel], keys: Mapping[str, Any]) -> BaseModel:
    lists = {name for name, field in form.model_fields.items() if get_origin(field.annotation) is list}
    alone = {key: [keys[key]] for key in lists & keys.keys() if isinstance(keys[key], str | int | float)}
    try:
        return form.model_validate({**keys, **alone})
    except ValidationError as error:
        raise FieldError(field_problems(error, form)) from None


def criterion_of(typed: str) -> Criterion:
    try:
        return parse_criterion(typed)
    except ValueError as error:
        raise FieldError(
            {"criterion": str(error).rstrip(".?") + ("?" if str(error).endswith("?") else ".")}
        ) from None


def new_test(core: Core, command: Start) -> tuple[Test, Criterion | None]:
    """The test without its id, and the criterion that takes the place of the method's."""
    procedure = procedure_of(command.method)
    keys = command.setup | ({"sample": command.sample} if command.sample else {})
    criterion = criterion_of(command.criterion) if command.criterion else None
    if criterion and "criterion" in procedure.setup.model_fields:
        keys, criterion = keys | {"criterion": command.criterion}, None
    setup: Any = checked(procedure.setup, keys)
    found = {_FORM_KEYS.get(key, key): value for key, value in core.carried(setup.sample, keys).items()}
    carried = {k: v for k, v in found.items() if k in procedure.setup.model_fields and keys.get(k) is None}
    try:
        setup = checked(procedure.setup, keys | carried)
    except FieldError:
        carried = {}  # the form as it was typed stands without them
    test = Test(
        id="",
        method=command.method,
        sample=setup.sample,
        setup=setup.model_dump(mode="json", exclude_unset=True),
        carried=list(carried),
        specimens=procedure.specimens(setup),
        operator=command.by or "",
        simulated=core.config.lab.simulated,
        started_ms=0,
    )
    return test, criterion


def new_run(core: Core, test: Test, name: str, specimen: int, criterion: Criterion | None) -> Run:
    rig = core.config.rigs.get(name)
    if rig is None:
        raise InputError(no_such("rig", name, core.config.rigs))
    probes = [_probe(core, role, channel, channel in rig.reversed) for role, channel in rig.channels()]  # type: ignore[arg-type]
    procedure = procedure_of(test.method)
    needed = procedure.roles(procedure.setup.model_validate(test.setup))
    if missing := [f"`{role}`" for role in needed if all(probe.role != role for probe in probes)]:
        raise InputError(
            f"The method {test.method} needs {' and '.join(missing)}, which rig {name} does not have."
        )
    return Run(
        specimen=specimen,
        rig=name,
        probes=probes,
        lever_ratio=rig.lever_ratio,
        dead_load_n=rig.dead_load,
        criterion=criterion,
    )


def add_apparatus(reader: Reader, run: Run) -> None:
    calibrations = json.loads(reader.document(APPARATUS, run.rig) or "{}")
    for test_id, results in calibrations.items():
        run.apparatus |= results
        run.apparatus_tests.append(test_id)


def present_values(core: Core, run: Run) -> Values:
    """The channels' newest readings, where those are good and fresh."""
    now, values = core.clock.tick_ms(), {}
    for probe in run.probes:
        last = core.channels[probe.channel].newest
        if last and last.quality == GOOD and last.raw is not None and now - last.tick_ms <= probe.fresh_ms:
            values[probe.channel] = probe.calibrated(last.raw) * probe.factor
    return values


def period_of(channel: Channel) -> int:
    return max(1, round(channel.period_s * 1000))


def decoding_of(channel: Channel) -> str:
    """Moving an instrument to another address or input is a repair, and changes no number."""
    kept = (
        channel.options.model_dump(mode="json", exclude=_WIRING, exclude_defaults=True)
        if channel.options
        else {}
    )
    return json.dumps([channel.table.driver, channel.table.unit, kept], sort_keys=True)


def _probe(core: Core, role: Role, name: str, counts_down: bool) -> Probe:
    channel = core.config.channels[name]
    table = channel.table
    return Probe(
        channel=name,
        role=role,
        driver=table.driver,
        manual=channel.manual,
        unit=table.unit,
        factor=units.factor(table.unit, ROLE_UNITS[role]) * (-1 if counts_down else 1),
        range=table.range,
        period_ms=period_of(channel),
        decoding=decoding_of(channel),
        calibration=table.calibration,
    )
