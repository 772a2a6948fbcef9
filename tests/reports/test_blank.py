import re
import tomllib

import pytest

from daq.methods import get_method, method_ids
from daq.reports.blank import blank_form, blank_sheet, read_filled, read_sheet
from daq.text import LANGUAGES
from daq.typed import InputError


@pytest.mark.parametrize("method_id", method_ids())
def test_a_blank_is_toml_that_names_what_is_missing(method_id, tmp_path):
    method = get_method(method_id)
    required = {name for name, info in method.sheet.model_fields.items() if info.is_required()} - {"method"}
    for language in LANGUAGES:
        blank = blank_sheet(method, language)
        assert tomllib.loads(blank)["method"] == method_id
        (tmp_path / "blank.toml").write_text(blank)
        with pytest.raises(InputError) as refusal:
            read_sheet(tmp_path / "blank.toml")
        assert set(re.findall(r"(\w+): this key is required", str(refusal.value))) == required


def test_a_filled_blank_is_read_and_its_untouched_parts_are_ignored(tmp_path):
    blank = blank_sheet(get_method("swell-under-load"), "uk")
    for key, value in {"sample": "Проба 1", "height_mm": "25,0", "pressure_mpa": "0.05"}.items():
        blank = blank.replace(f'\n{key} = ""', f'\n{key} = "{value}"')
    (tmp_path / "sheet.toml").write_text(blank)
    _, sheet = read_sheet(tmp_path / "sheet.toml")
    assert (sheet.sample, sheet.date, sheet.overrides) == ("Проба 1", None, [])
    assert [(one.height_mm, one.pressure_mpa) for one in sheet.specimens] == [(25, 0.05)]


def test_deep_nesting_is_refused(tmp_path):
    (tmp_path / "sheet.toml").write_text("method = " + "[" * 50 + "]" * 50)
    with pytest.raises(InputError, match="nest deeper"):
        read_sheet(tmp_path / "sheet.toml")


@pytest.mark.parametrize("method_id", [name for name in method_ids() if get_method(name).procedure])
def test_a_form_needs_only_its_starred_keys_and_names_the_later_entries(method_id, tmp_path):
    method, file = get_method(method_id), tmp_path / "form.toml"
    blank = blank_form(method, "ru")
    filled = re.sub(
        r'(?m)^(\w+) = ""(?= +# \* )',
        r'\1 = "10,5"',
        blank.replace('criterion = ""', 'criterion = "swelling"'),
    )
    file.write_text(filled, encoding="cp1251", errors="replace")
    keys = read_filled(file)
    assert keys.pop("method") == method_id
    assert keys.keys() == {
        name for name, info in method.procedure.setup.model_fields.items() if info.is_required()
    }
    assert method.procedure.setup.model_validate(keys).sample == "10,5"
    assert all(
        f"#   {key} " in blank for form in method.procedure.entries.values() for key in form.model_fields
    )


@pytest.mark.parametrize(
    ("typed", "times"),
    [
        ("[42,2, 40,1, 43,5]", None),
        ("[42.2,\n 40,1]", None),
        ('["42,2", "40,1"]  # not x = [42,2, 40,1]', [42.2, 40.1]),
        ("[42,40,43]", [42, 40, 43]),
        ("[42.2,40.1, 43]", [42.2, 40.1, 43]),
    ],
)
def test_decimal_commas_in_a_list_never_become_more_numbers(typed, times, tmp_path):
    (tmp_path / "sheet.toml").write_text(f"times_s = {typed}")
    if times:
        assert [
            float(str(t).replace(",", ".")) for t in read_filled(tmp_path / "sheet.toml")["times_s"]
        ] == times
        return
    with pytest.raises(InputError, match=r"times_s: 4\d,\d would be read as two numbers"):
        read_filled(tmp_path / "sheet.toml")
