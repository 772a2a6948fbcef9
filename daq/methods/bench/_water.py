"""Water, and how fast a grain sinks in it."""

_GRAVITY_CM_S2 = 980.665


def density_g_cm3(temperature_c: float) -> float:
    """Tanaka's formula."""
    t = temperature_c
    return 0.99997495 * (1 - (t - 3.983035) ** 2 * (t + 301.797) / (522528.9 * (t + 69.34881)))


def settling_time_s(
    diameter_mm: float, depth_cm: float, particle_density_g_cm3: float, temperature_c: float
) -> float:
    """Stokes' law, with Poiseuille's formula for the viscosity and water at 1 g/cm³, as in DSTU annex В."""
    viscosity_poise = 0.0178 / (1 + 0.0337 * temperature_c + 0.000221 * temperature_c**2)
    weight = _GRAVITY_CM_S2 * (particle_density_g_cm3 - 1) * (diameter_mm / 10) ** 2
    return 18 * viscosity_poise * depth_cm / weight
