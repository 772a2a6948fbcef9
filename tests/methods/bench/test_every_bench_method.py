import json
import math
import pkgutil

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from pytest import approx

from daq.methods import bench, get_method
from daq.methods.base.fields import Sheet
from daq.methods.base.guide import Answer
from daq.typed import InputError
from tests.support.bench import REQUIRED_SETUP, calc, guide_of, outcome_of
from tests.support.sheets import EXPECTED, worked

METHODS = [m.name.replace("_", "-") for m in pkgutil.iter_modules(bench.__path__) if m.name[0] != "_"]


def numbers(low, high):
    ordinary = [n for n in (low, high, 0, 5e-324, 0.05, 1, 2.7, 20, 20.01, 30, 180) if low <= n <= high]
    return st.sampled_from(ordinary) | st.floats(low, high)


def values_of(schema, definitions):
    if "$ref" in schema:
        return values_of(definitions[schema["$ref"].rsplit("/")[-1]], definitions)
    if "anyOf" in schema:
        return values_of(schema["anyOf"][0], definitions)
    if "enum" in schema:
        return st.sampled_from(schema["enum"])
    if schema["type"] == "object":
        own = {key: part for key, part in schema["properties"].items() if key not in Sheet.model_fields}
        return st.fixed_dictionaries({key: values_of(part, definitions) for key, part in own.items()})
    if schema["type"] == "array":
        most, items = min(schema["maxItems"], 5), values_of(schema["items"], definitions)
        return st.lists(items, min_size=most, max_size=most) | st.lists(items, max_size=most)
    if schema["type"] == "number":
        return numbers(schema.get("minimum", schema.get("ge")), schema.get("maximum", schema.get("le")))
    return st.booleans() if schema["type"] == "boolean" else st.just("{x}")


def check(outcome):
    json.dumps(outcome.values(), allow_nan=False)
    assert all(result.reason for result in outcome.results if result.value is None)
    for table in outcome.tables:
        for row in table.rows:
            assert len(row) == len(table.columns)
            assert all(math.isfinite(cell) for cell in row if isinstance(cell, float))


def test_there_are_fifteen():
    assert [get_method(method).id for method in METHODS] == METHODS and len(METHODS) == 15


@pytest.mark.parametrize("method", sorted(set(METHODS) & set(EXPECTED)))
def test_worked_sheets(method):
    results, _ = calc(worked(method))
    for key, expected in EXPECTED[method].items():
        assert results[key] == approx(expected["value"], abs=expected["tolerance"])
    assert not outcome_of(worked(method)).warnings


@pytest.mark.parametrize("method", METHODS)
def test_any_sheet_is_refused_or_has_a_sound_outcome(method):
    schema = get_method(method).sheet.model_json_schema()

    @settings(max_examples=40)
    @given(
        values_of(schema, schema["$defs"]), st.sets(st.sampled_from(sorted(schema["properties"])), max_size=2)
    )
    def sound(keys, left_out):
        try:
            check(outcome_of({k: v for k, v in keys.items() if k not in left_out} | {"method": method}))
        except InputError as error:
            assert str(error)

    sound()


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=15, phases=[Phase.generate])  # shrinking a whole walk takes minutes
@given(data=st.data())
def test_any_answers_that_a_guide_accepts_give_a_sound_sheet(method, data):
    guide, answers = guide_of(method), {}
    fields = guide.setup.model_fields
    flags = {key: data.draw(st.booleans()) for key, info in fields.items() if info.annotation is bool}
    setup = guide.setup(
        sample="s", **flags, **{key: value for key, value in REQUIRED_SETUP.items() if key in fields}
    )
    for step in range(40):
        progress = guide.follow(setup, answers)
        check(outcome_of(progress.keys | {"method": method}))
        if (prompt := progress.prompt) is None or prompt.low > prompt.high:
            break
        value = (
            0
            if prompt.kind == "action"
            else data.draw(numbers(prompt.low, min(prompt.high, prompt.low + 500)))
        )
        answers[prompt.key] = Answer(value, 60 * step)
