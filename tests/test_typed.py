import pytest

from daq.typed import MAX_FILE_BYTES, InputError, read_toml


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1251"]
)
def test_toml_as_editors_save_it(tmp_path, encoding, ending):
    path = tmp_path / "a.toml"
    path.write_bytes('# Ґрунти\n[lab]\nname = "Лабораторія № 1"\n'.replace("\n", ending).encode(encoding))
    assert read_toml(path) == {"lab": {"name": "Лабораторія № 1"}}


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("scale = 0,001", "decimal point"),
        ("every = 1 s", "go in quotes"),
        ("unit = мм", "go in quotes"),
        ("port = /dev/ttyUSB0", "go in quotes"),
        ("unit = “mm”", "straight quotes"),
        ("due = 05.01.2026", "2026-01-05"),
        ("[rigs.прибор1]", "needs quotes"),
    ],
)
def test_a_slip_in_toml_gets_its_line_and_a_hint(tmp_path, line, hint):
    (path := tmp_path / "a.toml").write_text(f"[lab]\n{line}\n")
    with pytest.raises(InputError, match=f"line 2.*{hint}"):
        read_toml(path)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"#" * (MAX_FILE_BYTES + 1), "larger than"),
        (b"a = " + b"[" * 100_000, "too deeply"),
        (b"a = " + b"9" * 10_000, "not valid TOML"),
        (b"\x98\x98", "is not text"),
        ('a = "Ґрунти"\nb = "'.encode() + b'\xb5m"', "line 2 is in another encoding"),
        (b"password = hunter2", "not valid TOML"),
    ],
    ids=["large", "deep", "long number", "binary", "mixed", "secret"],
)
def test_refused(tmp_path, data, cause):
    (path := tmp_path / "a.toml").write_bytes(data)
    with pytest.raises(InputError, match=cause) as caught:
        read_toml(path)
    assert "hunter2" not in str(caught.value)


def test_no_break_spaces_are_spaces_except_in_text(tmp_path):
    lines = ['~a~=~"\\"~"~# "', "b =~'#~'", 'c~= """\n~"~"""~', "d~= '''\n~'''~"]
    (path := tmp_path / "a.toml").write_text("\n".join(lines).replace("~", "\xa0"))
    assert read_toml(path) == {"a": '"\xa0', "b": "#\xa0", "c": '\xa0"\xa0', "d": "\xa0"}


def test_a_folder_is_no_file(tmp_path):
    with pytest.raises(InputError, match="Is a directory"):
        read_toml(tmp_path)
