"""A swelling run on a rig from the soak onwards (GOST 24143, 4.3 to 4.5), and what it puts on the sheet."""

from typing import Any

from daq.methods.base.fields import Model, entry
from daq.methods.base.record import Row, RunRecord
from daq.methods.base.steps import Schedule, Step, UntilEntry, UntilStable
from daq.methods.rig._endings import ending, tagged, unbegun
from daq.methods.rig._swelling.soil import DRY_MASS
from daq.methods.rig._swelling.specimen import (
    CRITERION,
    HEIGHT_AFTER,
    MASS_AFTER,
    ONSET,
    RING_MASS,
    STILL_SOAK_H,
)
from daq.text import Text
from daq.typed import Number

ROWS = Schedule(first_s=(0, 300, 600, 1800, 3600), then_every_s=7200)
# A specimen that is off the rig has no readings worth a row.
NO_ROWS = Schedule(first_s=(), then_every_s=365 * 86_400)


class Weighing(Model):
    mass_after_g: Number = entry(MASS_AFTER, "g", places=2, ge=1, le=1e5)
    height_after_mm: Number | None = entry(HEIGHT_AFTER, "mm", places=2, default=None, ge=1, le=1000)


class Drying(Model):
    dry_mass_g: Number = entry(DRY_MASS, "g", places=2, ge=1, le=1e5)
    ring_mass_g: Number | None = entry(RING_MASS, "g", places=2, default=None, ge=0, le=1e5)


ENTRIES: dict[str, type[Model]] = {"weigh": Weighing, "dry": Drying}
CLOSING_STEPS = (
    Step(
        tag="weigh",
        action=Text(
            "Drain the water, weigh the ring with the wet soil and no filters, "
            "and measure the soil's height.",
            "Слейте воду, взвесьте кольцо с влажным грунтом без фильтров и измерьте высоту образца.",
            "Злийте воду, зважте кільце з вологим ґрунтом без фільтрів і виміряйте висоту зразка.",
        ),
        until=(UntilEntry(),),
        rows=NO_ROWS,
    ),
    Step(
        tag="dry",
        action=Text(
            "Dry the soil from the ring at 105 ± 2 °C and weigh it. "
            "Weigh the ring if its mass is not entered.",
            "Высушите грунт из кольца при 105 ± 2 °C и взвесьте его. Взвесьте кольцо, "
            "если его масса не введена.",
            "Висушіть ґрунт із кільця за 105 ± 2 °C і зважте його. Зважте кільце, якщо його масу не введено.",
        ),
        until=(UntilEntry(due_s=24 * 3600),),
        rows=NO_ROWS,
    ),
)


def until_swollen(height_mm: float, filter_rise_mm: float = 0) -> UntilStable:
    """Filters that swell must not pass for soil that does, or the 72 h soak would be cut to 16."""
    onset_mm = -(ONSET * height_mm + max(filter_rise_mm, 0))
    return UntilStable(criterion=CRITERION, onset_mm=onset_mm, still_hold_s=STILL_SOAK_H * 3600)


def rising(settlement_mm: float | None) -> float | None:
    """A rig counts settlement as positive, and a swelling sheet counts rise."""
    return None if settlement_mm is None else 0.0 - settlement_mm


def reading_mm(row: Row) -> float | None:
    return rising(row.values.get("gauges"))


def specimen_keys(run: RunRecord) -> dict[str, Any]:
    keys: dict[str, Any] = {"soak": unbegun(run)}
    if run.stages:
        keys["initial_mm"] = reading_mm(run.stages[0].start)
    for soak in tagged(run, "soak"):
        keys |= {
            "final_mm": reading_mm(soak.end),
            "soak_h": soak.end.time_s / 3600,
            "soak": ending(run, soak),
        }
    for stage in tagged(run, *ENTRIES):
        keys |= {key: value for key, value in stage.entries.items() if value is not None}
    return keys
