"""The constructions on 100 seeded soils each. With `-s` it prints the figures of docs/methods."""

import numpy as np
import pytest

from simulators.soils import Oedometer, Soil
from tests.support.oedometer import JOURNAL_MIN, LOGGED_MIN, calc, noisy

SEEDS = range(100)
DOUBLING = [0.00625 * 2**n for n in range(10)]
PLASTIC_SERIES = [0.01, 0.025, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6]


def log_uniform(random, low, high):
    return low * (high / low) ** random.random()


def worst_pct(name, ratios):
    errors = 100 * (np.array(ratios) - 1)
    print(f"\n{name}: median {np.median(errors):+.1f} %, from {errors.min():+.1f} to {errors.max():+.1f} %")
    return abs(errors).max()


def settlements(soil, minutes):
    now = [0.0]
    rig = Oedometer(lambda: now[0], soil)
    rig.load(0.1)
    for minute in minutes:
        now[0] = 60 * minute
        yield rig.settlement_mm()


@pytest.mark.parametrize(("name", "minutes"), [("journal", JOURNAL_MIN), ("logged", LOGGED_MIN)])
def test_cv(name, minutes):
    ratios = {"cv_cm2_min": [], "cv_root_time_cm2_min": []}
    for seed in SEEDS:
        random = np.random.default_rng(seed)
        soil = Soil(
            cv_cm2_min=log_uniform(random, 0.005, 0.1),
            creep=random.uniform(0, 0.05),
            compression_index=random.uniform(0.05, 0.3),
        )
        mm = noisy(np.array([*settlements(soil, minutes)]), seed)
        values = calc(
            "consolidation", height_mm=25, pressure_mpa=0.1, time_min=[*minutes], settlement_mm=[*mm]
        ).values()
        for key, found in ratios.items():
            found.append(values[key] / soil.cv_cm2_min)
    assert max(worst_pct(f"{key}, {name}", found) for key, found in ratios.items()) < 10


@pytest.mark.parametrize(
    ("name", "pressures", "strongest"), [("doubling", DOUBLING, 0.3), ("5.4.6", PLASTIC_SERIES, 0.15)]
)
def test_structural_strength(name, pressures, strongest):
    strengths, indices = [], []
    for seed in SEEDS:
        random = np.random.default_rng(seed)
        strength, index = log_uniform(random, 0.03, strongest), random.uniform(0.1, 0.3)
        soil = Soil(structural_strength_mpa=strength, compression_index=index, recompression_index=index / 10)
        mm = noisy(np.array([25 * soil.strain(p) for p in pressures]), seed)
        stages = [{"pressure_mpa": p, "settlement_mm": s} for p, s in zip(pressures, mm, strict=True)]
        values = calc("compression", height_mm=25, initial_void_ratio=soil.void_ratio, stages=stages).values()
        strengths.append(values["structural_strength_mpa"] / strength)
        indices.append(values["compression_index"] / index)
    # The simulated corner is sharp. A curve drawn through steps a doubling apart rounds it, and reads high.
    assert worst_pct(f"structural strength, {name}", strengths) < 25
    assert worst_pct(f"compression index, {name}", indices) < 10


def test_initial_collapse_pressure():
    ratios = []
    for seed in SEEDS:
        random = np.random.default_rng(seed)
        soil = Soil(
            compression_index=0.08,
            max_collapse=random.uniform(0.03, 0.1),
            collapse_pressure_mpa=random.uniform(0.06, 0.25),
        )
        pressures = np.arange(1, 7) * 0.05
        natural = np.array([25 * soil.strain(p) for p in pressures])
        soaked = natural + [25 * soil.collapse(p) for p in pressures]
        stages = [
            {"pressure_mpa": p, "natural_mm": dry, "soaked_mm": wet}
            for p, (dry, wet) in zip(
                pressures, noisy(np.c_[natural, soaked].ravel(), seed).reshape(-1, 2), strict=True
            )
        ]
        values = calc("collapse-two-curves", height_mm=25, stages=stages).values()
        ratios.append(values["initial_collapse_pressure_mpa"] / soil.collapse_pressure_mpa)
    assert worst_pct("initial collapse pressure", ratios) < 10
