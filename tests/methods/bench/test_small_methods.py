import pytest
from pytest import approx

from tests.support.bench import calc, timers_s, walk


def test_sand_density():
    done = walk("sand-density", {}, [100, 450, 455, 525, 530])
    assert calc(done.keys) == (approx({"loose_density_g_cm3": 1.41, "dense_density_g_cm3": 1.71}), "")
    assert "not filled in yet (tare_g)" in calc(done.keys | {"tare_g": None})[1]
    assert "loose sand is denser" in calc(done.keys | {"loose_g": [600, 600]})[1]
    assert "no heavier than the empty" in calc(done.keys | {"loose_g": [90, 450]})[1]
    assert "Density when loose: 0.004 is outside" in calc(done.keys | {"loose_g": [101, 101]})[1]


def test_particle_density():
    # 15.3 g at 2 % are 15 g dry. They displace 5.55 g of water, which weighs 0.99821 g/cm³ at 20 °C.
    values = [30, 45.3, 31, 46.3, 139.45, 20, 130, 140.45, 20, 131, 2]
    done = walk("particle-density", {"pycnometer_numbers": "1 2", "air_dry": True}, values)
    assert calc(done.keys) == (approx({"particle_density_g_cm3": 2.69786}, abs=2e-5), "")
    assert calc(done.keys | {"hygroscopic_moisture_pct": None})[0]["particle_density_g_cm3"] is None
    assert "(hygroscopic_moisture_pct)" in calc(done.keys | {"hygroscopic_moisture_pct": None})[1]
    done.keys["pycnometers"][1]["with_water_g"] = 120
    assert "Pycnometer 2: these masses give no" in calc(done.keys)[1]


def test_repose_angle():
    done = walk("repose-angle", {}, [33, 35, 28, 28])
    assert calc(done.keys) == ({"air_angle_deg": 34, "water_angle_deg": 28}, "")
    assert "differ by 3 °" in calc(done.keys | {"air_deg": [33, 36]})[1]


@pytest.mark.parametrize(
    ("slaked", "found"),
    [
        ([100], "instant"),
        ([40, 85, 100], "very-fast"),
        ([10, 40, 55, 100], "fast"),
        ([0, 10, 20, 40, 80, 100], "slow"),
        ([0, 0, 5, 10, 20, 40], "very-slow"),
        ([0, 0, 0, 2, 5, 9], "non-slaking"),
        ([0, 10, 30, 70, 100], None),
    ],
)
def test_slaking_classes(slaked, found):
    done = walk("slaking", {}, slaked)
    results, warnings = calc(done.keys)
    assert (done.prompt, results["slaking_class"]) == (None, found)
    assert ("no class" in warnings) is (found is None)
    assert timers_s(done) == [60, 1800, 3600, 6 * 3600, 24 * 3600, 48 * 3600]


def test_slaking_waits_for_the_look_that_decides():
    assert "a look at 48 h is needed" in calc(walk("slaking", {}, [0, 0, 0, 2, 5]).keys)[1]


@pytest.mark.parametrize(
    ("fines", "coefficient", "found"),
    [
        # Up by under 10 % in two cycles: the test ends, with K₀ = 400/1800 and K₁ = 430/1770.
        ([400, 425, 430], 1 - (400 / 1800) / (430 / 1770), "unweathered"),
        # By 10-25 %: K₀ is taken after four minutes.
        ([400, 440, 480, 900, 922], 1 - (480 / 1720) / (922 / 1278), "slightly-weathered"),
        # By more: K₀ is the first. The drum stops once a cycle yields 1 % of 2200 g.
        ([400, 800, 1100, 1123, 1140], 1 - (400 / 1800) / (1140 / 1060), "strongly-weathered"),
    ],
)
def test_weathering(fines, coefficient, found):
    done = walk("weathering", {}, [mass for fine in fines for mass in (fine, 2200 - fine)])
    assert done.prompt is None and timers_s(done) == [120] * (len(fines) - 1)
    assert calc(done.keys) == ({"weathering_coefficient": approx(coefficient), "weathering_class": found}, "")
    assert "more drum cycles" in calc(done.keys | {"cycles": done.keys["cycles"][:-1]})[1]


def test_strong_fragments_are_unweathered_even_if_sieving_lost_some_fines():
    masses = [{"fines_g": fines, "fragments_g": 1800} for fines in (400, 399, 398)]
    results, _ = calc({"method": "weathering", **masses[0], "cycles": masses[1:]})
    assert results == {"weathering_coefficient": None, "weathering_class": "unweathered"}
