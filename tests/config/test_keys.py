"""Keys and values as a newcomer types them, and the parts of a file that is faulty elsewhere."""

import pytest

from daq.config import load_config
from daq.config.load import load_contact, load_lab
from daq.typed import InputError

BUS = '[lab]\nid = "lab1"\n[buses.usb]\nport = "usb"\n'
DIAL = 'driver = "digimatic"\nunit = "mm"\n'


def saved(folder, text):
    (folder / "lab.toml").write_bytes(text.encode())
    return folder / "lab.toml"


def channel(folder, keys):
    return load_config(saved(folder, f'{BUS}[channels.c]\nbus = "usb"\n{keys}')).channels["c"]


@pytest.mark.parametrize(
    ("keys", "hint"),
    [
        (DIAL + "address = 2", "chosen with `input`"),
        (DIAL + "channel = 2", "chosen with `input`"),
        (DIAL + "gain = 2", "calibration = { gain = … }"),
        (DIAL + "scale = 2", "use calibration"),
        (DIAL + "baud = 2400", "the channel's bus"),
        (DIAL + "register = 0", "decimals, display, input"),
        (DIAL + 'range = [0, "25 N"]', "is a force, but a length is needed"),
        ('driver = "xy-md02"\nunit = "%"', 'add quantity = "humidity"'),
        ('driver = "modbus"\nunit = "mm"\nregister = 0', "one of int16, uint16, int32, uint32, float32"),
    ],
)
def test_a_refusal_says_what_to_write(tmp_path, keys, hint):
    with pytest.raises(InputError) as caught:
        channel(tmp_path, keys)
    (problem,) = caught.value.problems
    assert hint in problem


@pytest.mark.parametrize("ends", ['"-0,5 мм", "25 мм"', '"-500 um", "2.5 cm"', '"-0,5", 25'])
def test_a_range_may_have_units(tmp_path, ends):
    assert channel(tmp_path, f"{DIAL}range = [{ends}]").table.range == (-0.5, 25)


def test_a_socket_without_its_scheme_is_not_taken_for_a_file(tmp_path):
    with pytest.raises(InputError, match="tcp://host:502"):
        load_config(saved(tmp_path, BUS.replace('"usb"', '"127.0.0.1:502"')))


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize("slip", ["[channels.c]\nevry = 1", "[channels.c]\nevery = 1 s", "[rigs", "[mqt]"])
def test_a_slip_elsewhere_leaves_the_lab_and_its_console_known(tmp_path, slip, ending):
    path = saved(tmp_path, f"{BUS}{slip}\n[web]\nport = 8123\n".replace("\n", ending))
    assert (load_lab(path).id, load_contact(path).web.port) == ("lab1", 8123)
    with pytest.raises(InputError):
        load_config(path)


@pytest.mark.parametrize("web", ["[web]\nport = 81 23", "[web\nport = 8123", "[web]\nprot = 8123"])
def test_a_slip_in_the_web_table_is_not_passed_over(tmp_path, web):
    with pytest.raises(InputError):
        load_contact(saved(tmp_path, BUS + web))
