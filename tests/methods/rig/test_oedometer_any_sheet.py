"""Whatever a sheet holds, `calc` finds its outcome sound: finite numbers, or a reason for each gap."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.methods import get_method
from tests.support.oedometer import Bench, calc, cut, override, terzaghi

MM = st.floats(-1, 3) | st.floats(-10_000, 10_000) | st.sampled_from([0, 0.01, 0.5])
MPA = st.floats(0, 1) | st.floats(0, 100) | st.sampled_from([0.0125 * 2**n for n in range(8)])
MINUTES = st.floats(-3, 4).map(lambda x: 10**x) | st.floats(0, 1e7)
HEIGHT = st.just(25) | st.floats(1, 1000)
DRAINAGE = st.sampled_from(["two-way", "one-way", "closed"])
RISING = st.lists(st.integers(1, 2000), unique=True, max_size=8).map(
    lambda kpa: [p / 1000 for p in sorted(kpa)]
)


def overrides(method_id):
    keys = st.sampled_from(get_method(method_id).overridable)
    return st.lists(st.builds(override, keys, st.integers(0, 3) | st.floats(-1e30, 1e30)), max_size=2)


@st.composite
def curves(draw):
    readings = draw(st.lists(st.tuples(MINUTES, MM), min_size=draw(st.sampled_from([0, 8])), max_size=16))
    mm = [moved for _, moved in readings]
    return sorted(time for time, _ in readings), sorted(mm) if draw(st.booleans()) else mm


def stages(data, pressures, *keys):
    fields = st.fixed_dictionaries({}, optional=dict.fromkeys(keys, MM))
    return [{"pressure_mpa": p, **data.draw(fields)} for p in pressures]


@given(curves(), curves(), HEIGHT, DRAINAGE, DRAINAGE, overrides("consolidation"))
def test_consolidation(first, second, height, drainage, other, chosen):
    keys = {
        "time_min": first[0],
        "settlement_mm": first[1],
        "twin_time_min": second[0],
        "twin_settlement_mm": second[1],
    }
    keys |= {"height_mm": height, "drainage": drainage, "twin_drainage": other, "overrides": chosen}
    assert "repeat" in calc("consolidation", pressure_mpa=0.1, origin="simulated", **keys).values()


@given(
    st.lists(st.tuples(MPA, MM), max_size=10),
    st.booleans(),
    curves(),
    HEIGHT,
    st.none() | st.floats(0.01, 100),
    overrides("compression"),
)
def test_compression(points, ordered, curve, height, e0, chosen):
    if ordered:
        points = list(zip(*map(sorted, zip(*points, strict=True)), strict=True))
    rows = [
        {"pressure_mpa": p, "settlement_mm": mm, "time_min": curve[0], "curve_mm": curve[1]}
        for p, mm in points
    ]
    values = calc(
        "compression", height_mm=height, initial_void_ratio=e0, stages=rows, overrides=chosen
    ).values()
    assert len(values["strain"] or ()) == len(points)


@given(st.data(), RISING, HEIGHT, st.none() | MPA, st.none() | MM, overrides("collapse-two-curves"))
def test_collapse(data, pressures, height, natural, after, chosen):
    keys = {"height_mm": height, "natural_pressure_mpa": natural, "after_soak_mm": after}
    one = calc("collapse-one-curve", stages=stages(data, pressures, "settlement_mm", "apparatus_mm"), **keys)
    rows = stages(data, pressures, "natural_mm", "soaked_mm", "apparatus_mm")
    two = calc("collapse-two-curves", stages=rows, overrides=chosen, **keys)
    assert "relative_collapse" in one.values().keys() & two.values().keys()


@given(st.data(), st.lists(MPA, max_size=8), st.lists(MM, max_size=4))
def test_calibration(data, pressures, pairs):
    outcome = calc(
        "apparatus-calibration", stages=stages(data, pressures, "deformation_mm"), filter_pairs_mm=pairs
    )
    assert "deformation_mm" in outcome.values()


@pytest.mark.parametrize(
    ("method_id", "form"),
    [
        ("apparatus-calibration", {}),
        ("apparatus-calibration", {"programme": "filters"}),
        (
            "compression",
            {"saturate": True, "weigh_steps": True, "ring_mass_g": 90, "pressures_mpa": [0.1, 0.2]},
        ),
        ("consolidation", {"pressure_mpa": 0.1, "scheme": "parallel", "saturate": True}),
        ("collapse-one-curve", {}),
        ("collapse-two-curves", {"natural_pressure_mpa": 0.1}),
    ],
)
def test_a_running_test_has_a_journal_at_every_stage(method_id, form):
    bench = Bench(method_id, **form)
    assert bench.outcome().all_warnings()
    for specimen in range(bench.procedure.specimens(bench.setup)):
        run = bench.run(
            lambda step, before: before + 0.3, specimen, degree=lambda t: terzaghi(t, 0.02) / 0.62
        )
        for count in range(len(run.stages) + 1):
            assert bench.outcome(cut(run, count, ended_by=None)).all_warnings()
