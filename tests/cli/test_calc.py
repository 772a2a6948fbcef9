import json

import pytest

from tests.support import soildaq
from tests.support.sheets import EXPECTED, WORKED

SHEETS = sorted(set(WORKED.glob("*.toml")) - {WORKED / "expected.toml"})


@pytest.mark.parametrize("sheet", SHEETS, ids=lambda path: path.stem)
def test_calc_gives_the_worked_answers(sheet):
    done = soildaq("calc", sheet, "--json")
    assert done.returncode == 0, done.stderr
    answer = json.loads(done.stdout)
    assert answer["method"] == sheet.stem
    assert all(isinstance(warning, str) for warning in answer["warnings"])
    for key, expected in EXPECTED[sheet.stem].items():
        assert answer["results"][key] == pytest.approx(expected["value"], abs=expected["tolerance"]), key


def test_readable_results_are_rounded_in_the_language():
    assert (
        "0,096; 0,074; 0,054" in soildaq("calc", WORKED / "swell-under-load.toml", "--language", "uk").stdout
    )


def test_a_missing_result_is_null_with_its_reason(tmp_path):
    first_specimen = "[[specimens]]".join(
        (WORKED / "swell-under-load.toml").read_text().split("[[specimens]]")[:2]
    )
    (tmp_path / "one.toml").write_text(first_specimen)
    answer = json.loads(soildaq("calc", tmp_path / "one.toml", "--json").stdout)
    assert answer["results"]["swelling_pressure_mpa"] is None
    assert any(warning.startswith("Swelling pressure: ") for warning in answer["warnings"])


def test_a_blank_is_refused_by_key_and_never_overwrites_a_sheet(tmp_path):
    sheet = tmp_path / "sheet.toml"
    assert soildaq("sheet", "compression", "--output", sheet).returncode == 0
    done = soildaq("calc", sheet)
    assert (done.returncode, done.stdout) == (1, "")
    assert f"{sheet}: sample: this key is required." in done.stderr
    assert "File exists" in soildaq("sheet", "sieve", "--output", sheet).stderr
    assert 'method = "compression"' in sheet.read_text()


def test_methods_lists_kinds_and_keys():
    kinds = {method["id"]: method["kind"] for method in json.loads(soildaq("methods", "--json").stdout)}
    assert set(EXPECTED) <= set(kinds)
    assert (kinds["compression"], kinds["sieve"]) == ("rig", "bench")
    described = json.loads(soildaq("methods", "consolidation", "--json").stdout)
    keys = {key["key"]: key for key in described["sheet"]}
    assert (keys["time_min"]["unit"], keys["time_min"]["list"]) == ("min", True)
    assert "two-way" in [choice["value"] for choice in keys["drainage"]["choices"]]
    assert "sample" in [key["key"] for key in described["form"]]
    assert "height_mm" in soildaq("methods", "consolidation").stdout
