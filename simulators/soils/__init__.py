"""Specimens and the rigs that hold them, on an injected clock.

An operator's thread acts on a rig while wires' threads read it, so each action replaces one immutable value.
"""

from simulators.soils.drying import DryingSpecimen
from simulators.soils.oedometer import Oedometer
from simulators.soils.shear import RingShear, TranslationalShear, Vane
from simulators.soils.soil import CLAY, LOESS, SWELLING_CLAY, Soil

__all__ = [
    "CLAY", "LOESS", "SWELLING_CLAY", "DryingSpecimen", "Oedometer", "RingShear", "Soil",
    "TranslationalShear", "Vane",
]  # fmt: skip
