import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq.config import load_config, review
from daq.config.load import _Loader
from daq.config.tables import BusTable, ChannelTable, LabTable, RigTable
from daq.typed import InputError
from drivers.api import LineSettings
from tests.support import ROOT, shared_file

LAB = """
[lab]
id = "lab1"
[buses.rs485]
port = "ports/adapter"
[channels.left]
bus = "rs485"
driver = "modbus"
register = 0
type = "int32"
unit = "mm"
range = [0, 25]
[rigs.oed1]
gauges = ["left"]
"""
BALANCE = '[channels.balance]\nbus = "usb1"\ndriver = "mt-sics"\nunit = "g"\n[buses.usb1]\nport = "usb1"\n'
TORQUE = '[channels.torque]\nbus = "rs485"\ndriver = "dyn200"\naddress = 2\nunit = "Nm"\n'


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "lab.toml").write_bytes(text.encode(encoding))
        return load_config(tmp_path / "lab.toml")

    return load


@pytest.fixture
def problems(load):
    def problems(text):
        with pytest.raises(InputError) as caught:
            load(text)
        return caught.value.problems

    return problems


def test_only_the_lab_is_required(load, tmp_path):
    config = load('[lab]\nid = "a"')
    assert (config.lab.data_dir, config.channels) == (tmp_path / "data", {})


def test_paths_start_at_the_file_and_line_settings_at_the_driver(load, tmp_path):
    config = load(LAB + BALANCE.replace("mt-sics", "and"))
    assert config.buses["rs485"].settings.port == str(tmp_path / "ports/adapter")
    assert config.buses["usb1"].settings.line == LineSettings(2400, 7, "E")


def test_the_public_interfaces_example_loads_once_its_names_exist(load):
    example = shared_file("design.md").read_text().split("```toml")[1].split("```")[0]
    for name, address, unit in [("oed1-right", 2, "mm"), ("oed1-load", 3, "kN")]:
        example += f'[channels.{name}]\nbus = "rs485"\ndriver = "modbus"\naddress = {address}\n'
        example += f'register = 0\ntype = "int32"\nunit = "{unit}"\n'
    config = load(example + '[buses.usb1]\nport = "tcp://127.0.0.1:4001"')
    assert config.buses["rs485"].settings.timeout_s == 0.3
    assert config.rigs["oed1"].channels()[-1] == ("load", "oed1-load")
    assert config.mqtt.commands


@pytest.mark.parametrize("path", sorted((ROOT / "config").glob("*.toml")), ids=lambda path: path.name)
def test_the_examples_load_without_a_warning(path):
    config = load_config(path)
    assert config.rigs
    assert review.warnings(config) == []


def test_every_key_is_in_the_manual():
    manual = (ROOT / "docs/configuration.md").read_text()
    keys = {key for table in (LabTable, BusTable, ChannelTable, RigTable) for key in table.model_fields}
    assert {key for key in keys if f"`{key}`" not in manual} == set()


def test_every_error_comes_at_once_with_its_key_and_a_suggestion(problems):
    text = (
        LAB.replace("id =", "langauge = 1\nid =")
        .replace("register", "regster")
        .replace('["left"]', '["lfet"]')
    )
    text = text.replace('bus = "rs485"', 'bus = "rs458"\nevery = "1 mm"').replace('"int32"', '"int23"')
    found = dict(
        problem.split(": ", 1) for problem in problems(text + "[mqqt]\n" + BALANCE.replace("mt-", "mt"))
    )
    assert found.pop("channels.left.type").endswith("Did you mean 'int32'?")
    assert found == {
        "mqqt": "unknown table. Did you mean 'mqtt'?",
        "lab.langauge": "unknown key. Did you mean 'language'?",
        "channels.left.every": "'1 mm' is a length, but a time is needed.",
        "channels.left.bus": "there is no bus 'rs458'. Did you mean 'rs485'?",
        "channels.left.regster": "unknown key. Did you mean 'register'?",
        "channels.left.register": "this key is required.",
        "channels.balance.driver": "there is no driver 'mtsics'. Did you mean 'mt-sics'?",
        "rigs.oed1.gauges": "there is no channel 'lfet'. Did you mean 'left'?",
    }


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ('unit = "g"', 'unit = "mm"', "channels.balance.unit: mm is a unit of length, but this mt-sics"),
        ('unit = "mm"', 'unit = "kN"', "rigs.oed1.gauges: channel 'left' is in kN, but a unit of length"),
        ('unit = "mm"', 'unit = "mmm"', "channels.left.unit: 'mmm' is not a unit. Did you mean 'mm'?"),
        ('"mt-sics"', '""', "channels.balance.driver: there is no driver ''"),
        ('"mt-sics"', '"manual"', "channels.balance.bus: a hand-read gauge is on no bus"),
        ('bus = "usb1"', "", "channels.balance.bus: this key is required"),
        ('bus = "usb1"', 'bus = "rs485"', "buses.rs485: left and balance cannot share"),
        ('port = "usb1"', 'port = "ports/../ports/adapter"', "buses.usb1.port: bus rs485 has this port too"),
        ('port = "usb1"', 'port = "tcp://host"', "buses.usb1.port: a network port is written"),
        ('port = "usb1"', 'port = "tcp://host:http"', "buses.usb1.port: a network port is written"),
        ('port = "usb1"', 'port = " "', "buses.usb1.port: name a port"),
        ('port = "usb1"', 'port = "a\\u0000"', "buses.usb1.port: a path cannot hold a zero byte"),
        (
            'port = "usb1"',
            'port = "usb1"\ntimeout = 0.3',
            "buses.usb1.timeout: write it in quotes with its unit",
        ),
        ("[0, 25]", "[25, 0]", "channels.left.range: the low end comes first"),
        ("[0, 25]", "[0, 12,5]", "channels.left.range: two numbers are needed, with decimal points"),
        ("[0, 25]", "[0, inf]", "channels.left.range[2]: should be a finite number"),
        (
            "[0, 25]",
            "[0, 25]\ncalibration.gian = 2",
            "channels.left.calibration.gian: unknown key. Did you mean 'gain'",
        ),
        ('["left"]', '["left", "left"]', "rigs.oed1.gauges: the rig has channel 'left' twice"),
        ('["left"]', '["left"]\nreversed = ["balance"]', "rigs.oed1.reversed: the rig has no channel"),
        ("[rigs.oed1]", '[rigs."a/#"]', "rigs.a/#: a name has"),
        ("[rigs.oed1]", "[[rigs]]", "rigs: should be up to 5000 tables"),
        (
            '"lab1"',
            '"lab1"\ntimezone = "Europe/Kyv"',
            "lab.timezone: 'Europe/Kyv' is not a time zone. Did you mean",
        ),
        ('"lab1"', '"lab1"\ndata_dir = "~no such user/x"', "lab.data_dir: there is no home folder"),
        ('"lab1"', '"lab1"\n[web]\nport = 1883', "web.port: the embedded MQTT broker has port 1883 too"),
        ('"lab1"', '"lab1"\n[web]\nport = true', "web.port: a number is needed"),
    ],
)
def test_one_slip_makes_one_error(problems, old, new, problem):
    (found,) = problems((LAB + BALANCE).replace(old, new))
    assert found.startswith(problem)


def test_clashing_line_settings_must_be_settled_on_the_bus(load, problems):
    baud, stop_bits = problems(LAB + TORQUE)
    assert baud.startswith(
        "buses.rs485.baud: the line settings clash: left defaults to 9600, torque defaults"
    )
    assert stop_bits.startswith("buses.rs485.stop_bits:")
    settled = load((LAB + TORQUE).replace("port =", "baud = 38400\nstop_bits = 1\nport ="))
    assert str(settled.buses["rs485"].settings.line) == "38400 8N1"
    assert (
        load((LAB + TORQUE).replace("ports/adapter", "tcp://127.0.0.1:502")).buses["rs485"].occupancy() == 0
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1251", "utf-16"])
def test_a_file_typed_in_notepad_means_the_same(load, encoding):
    clean = LAB.replace("unit =", 'scale = 0.001\nevery = "0.5 s"\nunit =').replace(
        "port =", 'parity = "E"\nport ='
    )
    clean = typed = clean.replace("id =", 'name = "Ґрунти"\nid =') + 'jump = "0.01 mm"\n'
    for plain, local in {
        '"0.01 mm"': '"0,01 мм"',
        '"0.5 s"': '"500мс"',
        "0.001": '"0,001"',
        '"mm"': '" ММ "',
        "register = 0": 'register = "0"\norder = "abcd"',
        '"int32"': '"INT32 "',
        "port =": 'data_bits = "8"\nport =',
        '"E"': '"even"',
        '"modbus"': '"Modbus"',
        "[0, 25]": '["0", "25,0"]',
        '["left"]': '"left"',
        "\n": "\r\n",
    }.items():
        typed = typed.replace(plain, local)
    assert load(typed, encoding) == load(clean)


SCALARS = st.integers() | st.floats() | st.booleans() | st.dates() | st.datetimes() | st.times() | st.text()
VALUES = st.recursive(
    SCALARS, lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner), max_leaves=4
)
PLACES = [
    (*table, key)
    for table, keys in {
        (): ["lab", "buses", "channels", "rigs"],
        ("lab",): LabTable.model_fields,
        ("buses", "rs485"): BusTable.model_fields,
        ("channels", "left"): [*ChannelTable.model_fields, "register", "type", "scale"],
        ("rigs", "oed1"): RigTable.model_fields,
    }.items()
    for key in keys
]


@settings(max_examples=500)
@given(st.sampled_from(PLACES), VALUES)
def test_any_value_at_any_key_loads_or_is_refused_in_words(place, value):
    table = document = tomllib.loads(LAB)
    for key in place[:-1]:
        table = table[key]
    table[place[-1]] = value
    try:
        said = review.warnings(_Loader(ROOT / "lab.toml", document).load())
    except InputError as error:
        said = error.problems
        assert said
    assert all(sentence.startswith(("lab", "buses", "channels", "rigs")) for sentence in said)


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("register = 0", "register = 40001", "channels.left: register = 40001 is sent as wire address 40001"),
        ("range = [0, 25]", "", "channels.left.range: not set"),
        ("unit =", 'every = "40 ms"\nunit =', "channels.left.every: this instrument may not answer"),
        # 8 bytes out, 9 back and two gaps of 3.5, at 11 bits each: 0.88 s at 300 baud.
        ("port =", 'baud = 300\nparity = "E"\nport =', "buses.rs485: the polls need 88% of the line's time"),
        (
            "[rigs.oed1]",
            '[rigs.oed0]\ngauges = ["left"]\n[rigs.oed1]',
            "rigs.oed1.gauges: rig oed0 has gauge",
        ),
        (
            "[rigs.oed1]",
            '[channels.right]\nbus = "rs485"\ndriver = "modbus"\nregister = 0\n'
            'type = "int32"\nunit = "mm"\n[rigs.oed1]',
            "channels.right: it reads the same as left",
        ),
    ],
)
def test_warnings(load, old, new, warning):
    (found,) = review.warnings(load(LAB.replace(old, new)))
    assert found.startswith(warning)


def test_secrets_are_read_from_files_and_the_environment(load, tmp_path, monkeypatch):
    config = load(LAB + '[alerts]\nurls = [{ file = "hook.txt" }, { env = "SOILDAQ_TEST_HOOK" }]')
    with pytest.raises(InputError) as caught:
        review.check_secrets(config)
    assert [problem.partition(":")[0] for problem in caught.value.problems] == [
        "alerts.urls[1].url",
        "alerts.urls[2].url",
    ]
    (tmp_path / "hook.txt").write_bytes("json://127.0.0.1/a\r\n".encode("utf-8-sig"))
    monkeypatch.setenv("SOILDAQ_TEST_HOOK", "json://127.0.0.1/b")
    assert [to.url.reveal() for to in config.alerts.urls] == ["json://127.0.0.1/a", "json://127.0.0.1/b"]
