"""What a person can do in the simulated lab by typing a line."""

import math
from collections.abc import Callable
from functools import partial

from simulators.lab import SOILS, SimulatedLab

HELP = """\
  load RIG MPA     set the pressure on oed1, oed2, oed3 or shear1, as in: load oed1 0.05
  soak RIG         flood an oedometer
  new RIG          put in a fresh specimen
  dummy RIG        put the metal dummy in an oedometer
  shear MM_PER_MIN shear shear1 at a steady rate; 0 stops it
  step MPA         hold a shear stress on shear1
  turn DEG_PER_S   turn vane1; 0 stops it
  put GRAMS        put something on the balance
  clear            clear its pan"""


def act(lab: SimulatedLab, typed: str) -> None:
    """Raises ValueError, with the reason, and then nothing has changed."""
    plain: dict[str, Callable[[], None]] = {
        "new shear1": lab.shear.reset,
        "new vane1": lab.vane.reset,
        "clear": lab.pan.clear,
    }
    with_number: dict[str, Callable[[float], None]] = {
        "load shear1": lab.shear.load,
        "shear": lab.shear.shear_at,
        "step": lab.shear.shear_step,
        "turn": lab.vane.turn,
        "put": lab.pan.put,
    }
    for name, rig in lab.oedometers.items():
        with_number[f"load {name}"] = rig.load
        plain[f"soak {name}"] = rig.soak
        plain[f"new {name}"] = partial(rig.mount, SOILS[name])
        plain[f"dummy {name}"] = partial(rig.mount, None)
    words = typed.lower().split()
    if action := plain.get(" ".join(words)):
        action()
    elif setter := with_number.get(" ".join(words[:-1])):
        setter(_amount(words[-1]))
    else:
        raise ValueError(f"{typed.strip()[:60]!r} is not one of these:\n{HELP}")


def _amount(word: str) -> float:
    try:
        amount = float(word.replace(",", "."))
    except ValueError:
        amount = math.nan
    if not 0 <= amount <= 10_000:
        raise ValueError(f"{word[:60]!r} is not a number from 0 to 10000. Leave the unit out.")
    return amount
