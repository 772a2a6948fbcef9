"""Whatever a sheet's bounds let in, the journal can be printed: see `calculated`."""

from types import NoneType, UnionType
from typing import Annotated, Literal, Union, get_args, get_origin

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import BaseModel

from daq.methods import get_method
from daq.methods.base.fields import Sheet, label_of
from tests.support.swell_shear import Bench, calculated, override

FORMS = {
    "free-swell": {"height_mm": 10},
    "swell-under-load": {"height_mm": 25, "diameter_mm": 87.4},
    "shrinkage": {"glass_mass_g": 50},
    "vane-shear": {},
    "ring-shear": {"borehole_diameter_mm": 110, "height_mm": 200},
    "translational-shear": {"shear_area_cm2": 600},
}


def values(kind, limits):
    def limit(*names, default=None):
        return next(
            (getattr(item, name) for item in limits for name in names if hasattr(item, name)), default
        )

    origin, inner = get_origin(kind), get_args(kind)
    if origin is Annotated:
        return values(inner[0], [*limits, *getattr(inner[-1], "metadata", ())])
    if origin in (Union, UnionType):
        return st.one_of([values(part, limits) for part in inner])
    if origin is Literal:
        return st.sampled_from(inner)
    if origin is list:
        return st.lists(values(inner[0], ()), max_size=min(limit("max_length"), 7))
    if issubclass(kind, BaseModel):
        return keys_of(kind)
    if kind is float:
        return st.floats(limit("ge", "gt"), limit("le"), exclude_min=limit("gt") is not None)
    if kind is int:
        return st.integers(limit("ge"), limit("le"))
    return {NoneType: st.none(), bool: st.booleans(), str: st.just("{text}")}[kind]


def keys_of(model):
    own = {name: info for name, info in model.model_fields.items() if name not in Sheet.model_fields}
    assert all(label_of(info) for info in own.values())
    return st.fixed_dictionaries({k: values(i.annotation, i.metadata) for k, i in own.items()}).map(in_order)


def in_order(keys):
    if "soak" in keys:
        keys["readings"] = [r for _, r in sorted({r["time_min"]: r for r in keys["readings"]}.items())]
    return keys


@pytest.mark.parametrize("method_id", FORMS)
def test_any_sheet_gives_finite_numbers_or_reasons(method_id):
    method = get_method(method_id)
    overrides = st.fixed_dictionaries({}, optional=dict.fromkeys(method.overridable, st.floats(-1, 100)))

    @settings(max_examples=50)
    @given(keys_of(method.sheet), overrides)
    def check(keys, chosen):
        outcome = calculated(keys, method=method_id, overrides=[override(*item) for item in chosen.items()])
        assert set(method.overridable) <= set(outcome.values())

    check()


@pytest.mark.parametrize("method_id", FORMS)
def test_a_test_with_no_readings_at_all_has_a_journal_at_every_stage_and_no_result(method_id):
    bench = Bench(method_id, **FORMS[method_id])
    given_anyway = {"pressure_mpa", "normal_pressure_mpa", "vane_constant_cm3"}
    for _ in range(6):
        for finished in (False, True):
            results = bench.outcome(finished).values()
            for key in results.keys() - given_anyway:
                assert results[key] is None or set(results[key]) == {None}, key
        if bench.next_step():
            bench.play(ended_by=None)
