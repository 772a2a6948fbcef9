"""Water, and how fast a grain sinks in it."""

import math

_GRAVITY_CM_S2 = 980.665


def density_g_cm3(temperature_c: float) -> float:
    """Tanaka's formula."""
    t = temperature_c
    return 0.99997495 * (1 - (t - 3.983035) ** 2 * (t + 301.797) / (522528.9 * (t + 69.34881)))


def settling_time_s(
    diameter_mm: float, depth_cm: float, particle_density_g_cm3: float, temperature_c: float
) -> float:
    """Stokes' law, with Vogel's formula for the viscosity and water at 1 g/cm³."""
    viscosity_poise = 2.414e-4 * math.pow(10, 247.8 / (temperature_c + 133.15))
    weight = _GRAVITY_CM_S2 * (particle_density_g_cm3 - 1) * (diameter_mm / 10) ** 2
    return 18 * viscosity_poise * depth_cm / weight
