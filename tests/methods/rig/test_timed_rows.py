"""What the annexes' journals work out at each reading time."""

from dataclasses import replace

from pytest import approx

from tests.support import oedometer, swell_shear


def worked(bench, run, **results):
    """Each stage's first and last row."""
    run = replace(run, stages=[replace(stage, rows=[stage.start, stage.end]) for stage in run.stages])
    found = bench.procedure.workings(bench.setup, run, results)
    assert all(len(row) == len(found.columns) for rows in found.cells for row in rows)
    return found.cells


def test_compression_rows_are_net_of_the_rig_and_go_on_after_a_weighing():
    bench = oedometer.Bench("compression", pressures_mpa=[0.1, 0.2], weigh_steps=True, ring_mass_g=100)
    # The ring comes back 3 mm off, and the second step adds 0.26 mm. The rig gives 0.1 mm per MPa.
    levels = iter([0.51, 9, 3.51, 3.77, 0])
    run = bench.run(lambda *_: next(levels))
    first, _, restored, second, _ = worked(bench, run, initial_void_ratio=0.8)
    assert first == [[None, 0, 0, 0.8], approx([0.01, 0.5, 0.02, 0.8 - 0.02 * 1.8])]
    assert restored == [[None] * 4] * 2
    assert second[1] == approx([0.02, 0.75, 0.03, 0.8 - 0.03 * 1.8])


def test_the_row_before_a_load_keeps_the_last_loads_correction():
    bench = oedometer.Bench("collapse-one-curve", max_pressure_mpa=0.2, pressures_mpa=[0.1, 0.2])
    levels = iter([0.21, 0.42, 1.02])
    run = bench.run(lambda *_: next(levels))
    _, second, soak = worked(bench, run, base_height_mm=20)
    assert second == [approx([0.01, 0.2, 0.01]), approx([0.02, 0.4, 0.02])]
    assert soak[1] == approx([0.02, 1, 0.05])
    assert worked(bench, run)[2][1] == approx([0.02, 1, None])


def test_consolidation_counts_from_the_end_of_saturation_on_each_twins_height():
    bench = oedometer.Bench(
        "consolidation", pressure_mpa=0.1, saturate=True, scheme="two-curves", twin_height_mm=50
    )
    levels = iter([-0.05, 0.46])
    assert worked(bench, bench.run(lambda *_: next(levels), specimen=1))[1][1] == approx([0.01, 0.5, 0.01])


def test_swell_is_positive_and_net_of_the_filters():
    bench = swell_shear.Bench("free-swell", {"filter_mm": -0.03}, height_mm=10)
    bench.play((0, 300), gauges=(5, 4.47))
    assert worked(bench, bench.run()) == [[[None, 0, 0], approx([0.03, 0.5, 0.05])]]


def test_shear_rows_give_stress_and_displacement():
    bench = swell_shear.Bench(
        "translational-shear", shear_area_cm2=500, plate_weight_kn=0.1, consolidated=False
    )
    bench.play(force=[100], shear=[2])
    bench.play((0, 15), force=(100, 2100), shear=(2, 5))
    # 0.95 × 2 kN on 0.05 m² is 38 kPa.
    assert worked(bench, bench.run()) == [[[None, None]] * 2, [[0, 0], approx([0.038, 3])]]
