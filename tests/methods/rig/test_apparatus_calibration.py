import pytest

from daq.methods.rig._apparatus import apparatus_mm, filter_mm
from tests.support.oedometer import Bench, calc, cut, steps
from tests.support.sheets import warned

METHOD = "apparatus-calibration"


def elastic(step, before):
    return 0.1 * step.pressure_mpa + 0.004 * (step.tag == "unload")


def test_compression_programme_loads_to_0_6_and_unloads_in_two_minute_steps():
    run = Bench(METHOD, diameter_mm=87.4).run(elastic)
    assert steps(run) == [("load", n / 20) for n in range(1, 13)] + [
        ("unload", n / 20) for n in range(11, -1, -1)
    ]
    assert {stage.step.until[0].seconds for stage in run.stages} == {120}
    assert run.stages[0].step.force_n == pytest.approx(300, abs=0.1)  # 0.05 MPa on 60 cm²


def test_results_are_read_back_by_pressure_and_branch():
    bench = Bench(METHOD)
    outcome = bench.outcome(bench.run(elastic))
    results = outcome.values()
    assert warned(outcome) == ""
    assert apparatus_mm(results, 0.025) == pytest.approx(0.0025)
    assert apparatus_mm(results, 0.6) == pytest.approx(0.06)
    assert apparatus_mm(results, 0.125, unloading=True) == pytest.approx(0.0165)
    assert apparatus_mm(results, 0, unloading=True) == pytest.approx(0.004)
    assert apparatus_mm(results, 0.61) is None
    assert (apparatus_mm({}, 0.1), filter_mm({}), filter_mm(results)) == (None, None, None)


def test_swelling_programme_averages_three_runs_each_from_its_own_zero():
    rig = {"zero": 0, "give": 0.09}

    def level(step, before):
        if step.tag == "renew":
            rig.update(zero=rig["zero"] + 0.7, give=rig["give"] + 0.01)
        return rig["zero"] + rig["give"] * (step.pressure_mpa or 0)

    bench = Bench(METHOD, programme="swelling")
    run = bench.run(level)
    assert steps(run).count(("load", 1.0)) == 3
    assert apparatus_mm(bench.outcome(run).values(), 1.0, unloading=True) == pytest.approx(0.1)
    assert "3 time(s); it was done 1" in warned(bench.outcome(cut(run, 25)))


def test_collapse_programme_ends_at_0_8():
    assert steps(Bench(METHOD, programme="collapse").run(elastic))[-1] == ("load", 0.8)


def test_filter_correction_is_the_mean_of_three_pairs():
    swells = iter([0.02, 0.03, 0.07])
    bench = Bench(METHOD, programme="filters")
    run = bench.run(lambda step, before: before - next(swells) if step.tag == "wet" else 1.0)
    assert filter_mm(bench.outcome(run).values()) == pytest.approx(-0.04)
    early = bench.outcome(cut(run, 5, ended_by="override"))
    assert filter_mm(early.values()) == pytest.approx(-0.025)
    assert "2 were measured" in warned(early)
    assert "left out" in warned(early)


def test_a_short_calibration_says_what_it_lacks():
    bench = Bench(METHOD)
    said = warned(bench.outcome(cut(bench.run(elastic), 4, ended_by=None)))
    assert "0.6 MPa" in said
    assert "0.2 MPa was not held" in said
    assert "no unloading branch" in said


def test_coarse_steps_and_a_gauge_that_counts_backwards_are_warned_of():
    said = warned(calc(METHOD, stages=[{"pressure_mpa": 0.2, "deformation_mm": -0.05}]))
    assert "larger than 0.05 MPa" in said
    assert "falls as the load rises" in said
