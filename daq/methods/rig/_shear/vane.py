"""The vane, and the live procedure of vane shear (GOST 21719, 2.4)."""

import math
from collections.abc import Sequence
from typing import Any, Literal

from daq.methods.base.fields import Sample, entry
from daq.methods.base.method import Procedure
from daq.methods.base.record import RunRecord, StageRecord
from daq.methods.base.steps import Rate, Schedule, Step, UntilPeak, UntilTravel
from daq.methods.rig._endings import ending, tagged, unbegun
from daq.methods.rig._oedometer.loading import following
from daq.methods.rig._shear import motion
from daq.methods.rig._shear.site import DROP, Site, noise_floor_entry
from daq.text import Text
from daq.typed import Number

SLOW = Rate(role="angle", low=0.2, high=0.3)
FAST = Rate(role="angle", low=2, high=3)
VANE_DIAMETER = Text("Vane diameter", "Диаметр крыльчатки", "Діаметр крильчатки")
VANE_HEIGHT = Text("Vane height", "Высота крыльчатки", "Висота крильчатки")
# After a quarter turn each blade is where the one before it was, so the whole cylinder has been cut.
_CUT_DEG = 90

_TO_PEAK = Text(
    "Turn the {d} × {h} mm vane at 0.2 to 0.3 °/s until the torque has passed its peak.",
    "Вращайте крыльчатку {d} × {h} мм со скоростью 0,2–0,3 °/с, пока крутящий момент не пройдёт максимум.",
    "Обертайте крильчатку {d} × {h} мм зі швидкістю 0,2–0,3 °/с, доки крутний момент не пройде максимум.",
)
_TO_STEADY = Text(
    "Turn the vane at 2 to 3 °/s through {angle}°, to a steady torque.",
    "Поверните крыльчатку на {angle}° со скоростью 2–3 °/с, до установившегося крутящего момента.",
    "Поверніть крильчатку на {angle}° зі швидкістю 2–3 °/с, до усталеного крутного моменту.",
)
_RODS_ALONE = Text(
    "Disconnect the vane from the rods, and turn the rods alone at 2 to 3 °/s through {angle}°.",
    "Отключите крыльчатку от штанг и поверните одни штанги на {angle}° со скоростью 2–3 °/с.",
    "Від’єднайте крильчатку від штанг і поверніть самі штанги на {angle}° зі швидкістю 2–3 °/с.",
)


Location = Literal["borehole", "massif"]


def location_entry(default: Location | None) -> Any:
    return entry(
        Text("Place of the test", "Место проведения испытания", "Місце проведення випробування"),
        choices={
            "borehole": Text("Below a borehole's bottom", "Ниже забоя скважины", "Нижче вибою свердловини"),
            "massif": Text("Pushed from the surface", "В массиве", "У масиві"),
        },
        default=default,
    )


class Setup(Site, Sample):
    location: Location = location_entry("borehole")
    vane_diameter_mm: Number = entry(VANE_DIAMETER, "mm", places=1, default=75.0, ge=5, le=500)
    vane_height_mm: Number | None = entry(
        VANE_HEIGHT.join(
            Text("(if not twice the diameter)", "(если не два диаметра)", "(якщо не два діаметри)")
        ),
        "mm",
        places=1,
        default=None,
        ge=5,
        le=1000,
    )
    turns: Number = entry(
        Text(
            "Turns to a steady torque", "Оборотов до установившегося момента", "Обертів до усталеного моменту"
        ),
        default=3.0,
        ge=1,
        le=20,
    )
    noise_floor_mpa: Number = noise_floor_entry(0.002)

    @property
    def height_mm(self) -> float:
        return self.vane_height_mm or 2 * self.vane_diameter_mm


def vane_constant_cm3(diameter_mm: float, height_mm: float) -> float:
    """Annex 1, formula 1. N·m over cm³ is MPa."""
    return math.pi * diameter_mm**2 / 2 * (height_mm + diameter_mm / 3) / 1000


def next_step(setup: Setup, run: RunRecord) -> Step | None:
    floor_nm = setup.noise_floor_mpa * vane_constant_cm3(setup.vane_diameter_mm, setup.height_mm)
    peak = Step(
        tag="peak",
        action=_TO_PEAK.format(d=setup.vane_diameter_mm, h=setup.height_mm),
        until=(
            UntilPeak(role="torque", drop=DROP, floor=floor_nm),
            UntilTravel(role="angle", amount=_CUT_DEG),
        ),
        rows=Schedule(first_s=(0,), then_every_s=10),
        rate=SLOW,
    )
    angle = 360 * setup.turns
    residual, rods = (
        Step(
            tag=tag,
            action=action.format(angle=angle),
            until=(UntilTravel(role="angle", amount=angle),),
            rows=Schedule(first_s=(0,), then_every_s=30),
            rate=FAST,
        )
        for tag, action in (("residual", _TO_STEADY), ("rods", _RODS_ALONE))
    )
    steps = (peak, residual, rods) if setup.location == "massif" else (peak, residual)
    return following(steps, run)


def fill(setup: Setup, runs: Sequence[RunRecord]) -> dict[str, Any]:
    run = runs[0] if runs else RunRecord(0, "", ())
    keys = setup.model_dump(include={*Site.model_fields, "location", "vane_diameter_mm", "noise_floor_mpa"})
    keys |= {"vane_height_mm": setup.height_mm, "peak_stage": unbegun(run), "residual_stage": unbegun(run)}
    if setup.location == "massif":
        keys["rods_stage"] = unbegun(run)
    keys |= {f"{stage.step.tag}_stage": ending(run, stage) for stage in run.stages}
    for stage in tagged(run, "peak"):
        keys |= {"peak_torque_nm": _greatest(stage), "peak_rate_deg_s": motion.rate(stage, "angle")}
    for stage in tagged(run, "residual"):
        earlier, last = motion.steady_torques(stage) or (None, None)
        keys |= {
            "residual_torque_nm": last,
            "earlier_torque_nm": earlier,
            "fast_peak_torque_nm": _greatest(stage),
            "residual_rate_deg_s": motion.rate(stage, "angle"),
            "turns": motion.travel(stage.start, stage.end, "angle") / 360,
        }
    for stage in tagged(run, "rods"):
        keys["rod_torque_nm"] = (motion.steady_torques(stage) or (None, None))[1]
    return keys


def _greatest(stage: StageRecord) -> float | None:
    return abs(stage.peaks["torque"]) if "torque" in stage.peaks else None


PROCEDURE = Procedure(Setup, next_step, fill, roles=lambda _: ("torque", "angle"))
