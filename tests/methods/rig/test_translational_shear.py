import pytest

from tests.support.sheets import warned, worked
from tests.support.swell_shear import Bench, assert_matches_worked, calculated


def plate(**form):
    """950 cm², so that a stress of 0.01 MPa takes 1 kN."""
    return Bench("translational-shear", shear_area_cm2=950, **form)


def compressed(**form):
    bench = plate(soil="coarse-sand", pressures_mpa=[0.1], pressure_step_mpa=0.1, **form)
    bench.play()
    return bench


def test_the_worked_sheet():
    assert_matches_worked("translational-shear")


def test_the_plates_weight_is_not_strength():
    values = calculated(worked("translational-shear"), plate_weight_kn=0.51).values()
    assert values["shear_strength_mpa"][0] == pytest.approx(0.95 * 2000 / 60_000)


@pytest.mark.parametrize(
    ("form", "pressures", "windows_min", "rate"),
    [
        ({"soil": "coarse-sand", "loose": True, "depth_m": 3}, (0.05, 0.15, 0.25), (30, 1), 1),
        ({"soil": "medium-sand", "saturation": 0.5, "depth_m": 7}, (0.1, 0.2, 0.3), (30, 1), 1),
        (
            {"soil": "fine-sand", "loose": True, "saturation": 0.6, "depth_m": 7},
            (0.05, 0.15, 0.25),
            (60, 3),
            1,
        ),
        ({"soil": "silty-sand", "saturation": 0.4, "depth_m": 15}, (0.1, 0.2, 0.3), (60, 3), 1),
        ({"soil": "silty-sand"}, (0.05, 0.1, 0.15), (120, 5), 1),
        ({"soil": "sandy-loam", "liquidity_index": 0.25, "depth_m": 15}, (0.15, 0.25, 0.35), (60, 3), 0.5),
        ({"soil": "loam", "liquidity_index": 0.5, "depth_m": 5}, (0.05, 0.15, 0.25), (120, 5), 0.2),
        ({"soil": "clay", "liquidity_index": 0.6}, (0.05, 0.1, 0.15), (120, 5), 0.1),
        ({"pressures_mpa": [0.2, "0,3"]}, (0.2, 0.3), (120, 5), 0.1),
    ],
)
def test_the_soil_chooses_from_tables_5_to_7(form, pressures, windows_min, rate):
    bench = plate(**form)
    assert bench.setup.pressures == pressures
    assert bench.procedure.specimens(bench.setup) == len(pressures)
    assert tuple(criterion.window_s / 60 for criterion in bench.setup.criteria) == windows_min
    assert sum(bench.setup.rates_mm_min()) / 2 == pytest.approx(rate)


def test_sand_holds_each_step_for_5_min_unless_the_programme_says_otherwise():
    assert plate(soil="coarse-sand").next_step(2).until[0].seconds == 300
    assert plate(soil="coarse-sand", hold_min=8).next_step(2).until[0].seconds == 480


def test_stepped_shear_rises_by_a_tenth_of_p_until_the_force_collapses():
    bench = compressed(loading="stepped")
    for n in (1, 2, 3):
        step = bench.play([0, 120], force=[1000 * (n - 1), 1000 * n], shear=[n - 1, n], ended_by="stable")
        fall, left, settled = step.until
        assert f"{1000 * n}.0 N" in step.action.en
        assert (fall.drop, fall.floor, left.amount) == pytest.approx((0.9, 500, 51 - n))
        assert (settled.role, settled.criterion.name, step.automatic) == ("shear", "shear-1min", False)
    assert bench.outcome(finished=False).values()["shear_strength_mpa"] == [None]
    assert "τ may be understated" in warned(bench.outcome())
    bench.play([0, 10, 20], force=[3000, 3700, 300], shear=[3, 5, 20], ended_by="peak")
    assert bench.next_step() is None
    assert bench.outcome(finished=False).values()["shear_strength_mpa"] == pytest.approx([0.037])
    assert "Run 1" not in warned(bench.outcome())


@pytest.mark.parametrize(("force", "shear"), [(1000, 50), (90, 20)])
def test_a_step_that_gives_way_after_it_was_stable_ends_the_shear(force, shear):
    bench = compressed(loading="stepped")
    bench.play([0, 60, 600], force=[0, 1000, force], shear=[0, 1, shear], ended_by="stable")
    assert bench.next_step() is None


def test_noise_neither_ends_a_stepped_shear_nor_gives_a_strength():
    bench = compressed(loading="stepped")
    bench.play([0, 30, 60], force=[0, 20, 1], shear=[0, 0, 0], ended_by="stable")
    assert bench.next_step().tag == "shear"
    assert bench.outcome().values()["shear_strength_mpa"] == [None]
    assert "noise floor" in warned(bench.outcome())


def test_stages_closed_early_and_a_wrong_rate_warn():
    bench = plate(soil="coarse-sand", pressures_mpa=[0.05])
    bench.play(ended_by="override")
    bench.play([0, 60, 120], force=[0, 2000, 3000], shear=[0, 3, 6], ended_by="override")
    for words in ("clause 3.5.4", "clause 3.5.7", "3 mm/min instead of 0.8 to 1.2"):
        assert words in warned(bench.outcome())
    stepped = compressed(loading="stepped")
    for ended_by in ("override", "travel"):
        stepped.play([0, 10], force=[0, 1000], shear=[0, 1], ended_by=ended_by)
    assert "condition was met: 1" in warned(stepped.outcome())


@pytest.mark.parametrize(("failure_s", "late"), [(280, False), (320, True)])
def test_unconsolidated_shear_is_timed_to_its_failure(failure_s, late):
    bench = plate(consolidated=False)
    assert bench.procedure.roles(bench.setup) == ("force", "shear")
    assert bench.play(specimen=2).pressure_mpa == 0.15
    times = [0, failure_s / 2, failure_s, 900]
    step = bench.play(times, specimen=2, force=[0, 4000, 3000, 3000], shear=[0, 15, 30, 30])
    assert (60 * step.rate.low, 60 * step.rate.high) == pytest.approx((5, 20))
    assert ("over the 5 min allowed" in warned(bench.outcome())) is late
    assert bench.outcome().values()["shear_strength_mpa"] == pytest.approx([None, None, 0.04])


def test_unconsolidated_steps_follow_by_the_clock_but_not_for_ever():
    bench = plate(consolidated=False, loading="stepped")
    bench.play()
    first, second = (bench.play(ended_by="time") for _ in range(2))
    assert (first.automatic, second.automatic, second.until[-1].seconds) == (False, True, 15)
    while bench.next_step():
        bench.play(ended_by="time")
        assert len(bench.stages[0]) < 1000
