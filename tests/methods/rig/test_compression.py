import numpy as np
import pytest

from daq.typed import InputError
from tests.support import shared_file
from tests.support.oedometer import calc, check_worked, noisy, override, worked_keys, yielding_void_ratio
from tests.support.sheets import warned

METHOD = "compression"
DOUBLING = [0.00625 * 2**n for n in range(10)]
PROBED = [0.0025 * n for n in range(1, 17)] + [0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6]
# The exact construction on the synthetic curve: A is 0.36 · 0.08 · ln 2 under the corner, on a slope of 0.22.
N_PER_CORNER = 10 ** (0.36 * 0.08 * np.log(2) / (0.4 - 0.22 / 2))


def by_voids(pressures, void_ratios, **keys):
    stages = [{"pressure_mpa": p, "void_ratio": e} for p, e in zip(pressures, void_ratios, strict=True)]
    return calc(METHOD, stages=stages, **keys)


def by_settlement(*pairs, **keys):
    return calc(
        METHOD, height_mm=25, stages=[{"pressure_mpa": p, "settlement_mm": s} for p, s in pairs], **keys
    )


def test_worked_sheet():
    check_worked(METHOD)


def test_journal_has_the_columns_of_annex_a():
    table = calc(METHOD, **worked_keys(METHOD)).tables[0]
    assert table.rows[1] == pytest.approx(
        [1, 0.025, 0.42, 0.64, 0.53, 0.015, 0.305, 0.0122, 12.2, 0.02298, 0.86055], abs=1e-5
    )


def test_wallaceburg_clay_is_within_15_percent_of_115_kpa():
    kpa, void_ratios = np.loadtxt(shared_file("data/wallaceburg-clay.csv"), delimiter=",").T
    outcome = by_voids(kpa / 1000, void_ratios, initial_void_ratio=1.24)
    assert outcome.values()["structural_strength_mpa"] == pytest.approx(0.115, rel=0.15)


@pytest.mark.parametrize(
    ("pressures", "strength"),
    [*((DOUBLING, p) for p in (0.05, 0.07, 0.12, 0.3)), (PROBED, 0.03), (PROBED, 0.05)],
)
@pytest.mark.parametrize("seed", range(3))
def test_a_known_structural_strength_is_recovered(pressures, strength, seed):
    values = by_voids(pressures, noisy(yielding_void_ratio(pressures, strength), seed, 0.001)).values()
    assert values["structural_strength_mpa"] == pytest.approx(N_PER_CORNER * strength, rel=0.15)
    assert values["compression_index"] == pytest.approx(0.4, rel=0.1)


def test_strains_give_the_same_strength_as_void_ratios_and_the_construction_is_drawn():
    void_ratios = yielding_void_ratio(DOUBLING, 0.1, recompression=0.01)
    from_voids = by_voids(DOUBLING, void_ratios)
    from_strains = by_settlement(*zip(DOUBLING, 25 * (1.12 - void_ratios) / 2.12, strict=True))
    strength = from_voids.values()["structural_strength_mpa"]
    assert from_strains.values()["structural_strength_mpa"] == pytest.approx(strength)
    assert from_voids.values()["initial_section"] == "horizontal"
    assert {mark.label.en: mark.x for mark in from_voids.plots[-1].marks}["N"] == pytest.approx(strength)


@pytest.mark.parametrize(
    ("settlements", "reason"),
    [
        ([0.1, 0.2, 0.9], "needs four"),
        ([0.5, 1, 1.5, 2, 2.5], "none: the curve is steep"),
        ([0.001, 0.002, 0.004, 0.03, 0.06], "has not begun"),
    ],
)
def test_no_structural_strength_is_invented(settlements, reason):
    outcome = by_settlement(*zip(DOUBLING, settlements, strict=False))
    assert outcome.values()["structural_strength_mpa"] is None
    assert reason in warned(outcome)


def test_a_straight_part_of_two_points_is_warned_of():
    assert "two points" in warned(by_settlement(*zip(DOUBLING, [0.05, 0.1, 0.15, 0.25, 1.5], strict=False)))


def test_the_engineer_may_set_the_structural_strength():
    outcome = calc(METHOD, **worked_keys(METHOD), overrides=[override("structural_strength_mpa", 0.04)])
    assert outcome.values()["structural_strength_mpa"] == 0.04
    assert [mark.x for mark in outcome.plots[-1].marks] == [0.04]


def test_unloading_modulus_spans_the_first_unloading_branch():
    values = by_settlement((0.1, 1), (0.2, 1.5), (0.1, 1.45), (0, 1.3), (0.2, 1.55), (0.1, 1.5)).values()
    assert values["unloading_modulus_mpa"] == pytest.approx(0.2 / (0.2 / 25))
    assert "no unloading branch" in warned(by_settlement((0.1, 1)))


def test_gauges_that_count_down_are_a_setting_and_otherwise_a_warning():
    keys = {
        "height_mm": 25,
        "initial_gauges_mm": [9],
        "stages": [{"pressure_mpa": 0.1, "gauges_mm": ["8,5"]}],
    }
    assert calc(METHOD, **keys, gauges_count_down=True).values()["strain"] == [0.02]
    assert calc(METHOD, **keys).values()["oedometer_modulus_mpa"] is None
    assert "against the load at 0.1 MPa" in warned(calc(METHOD, **keys))


def test_implausible_specimens_are_warned_of():
    soil = {"density_g_cm3": 2.2, "particle_density_g_cm3": 2.7, "moisture_pct": 30}
    said = warned(by_settlement((0.1, 12), diameter_mm=50, **soil))
    assert "1:2.0, not the 1:3.5" in said
    assert "saturation comes to 1.36" in said
    assert "more than the specimen can undergo" in said


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"height_mm": 25, "stages": [{"pressure_mpa": 0.1}]}, "exactly one of"),
        ({"stages": [{"pressure_mpa": 0.1, "settlement_mm": 1}]}, "height_mm is required"),
        (worked_keys(METHOD) | {"initial_gauges_mm": [0]}, "stage 1 has 2 gauge readings, not 1"),
    ],
)
def test_a_sheet_that_cannot_be_read_is_refused(keys, said):
    with pytest.raises(InputError, match=said):
        calc(METHOD, **keys)
