import json

from serial.tools.list_ports_common import ListPortInfo

from daq.cli.ports import ports, stable_ports
from tests.support import soildaq


def adapter(folder, name, serial_number, **links):
    (device := folder / name).touch()
    for kind, link in links.items():
        (folder / kind.replace("_", "-")).mkdir(exist_ok=True)
        (folder / kind.replace("_", "-") / link).symlink_to(device)
    info = ListPortInfo(str(device))
    info.vid, info.serial_number = (0x0403 if links else None), serial_number
    return info


def test_each_port_gets_the_name_that_will_still_be_its_own_after_a_replug(tmp_path):
    found = [
        adapter(tmp_path, "ttyS0", None),
        adapter(tmp_path, "ttyUSB0", "A1", by_id="usb-FTDI_A1", by_path="socket-1"),
        adapter(tmp_path, "ttyUSB1", None, by_id="usb-CH340", by_path="socket-2"),
    ]
    listed = stable_ports(found, tmp_path)
    assert [port.port for port in listed] == [
        str(tmp_path / name) for name in ("by-id/usb-FTDI_A1", "by-path/socket-2", "ttyS0")
    ]
    assert [bool(port.note) for port in listed] == [False, True, False]
    assert not any(port.problem for port in listed)


def test_a_port_without_permission_is_explained(tmp_path, monkeypatch, capsys):
    found = [adapter(tmp_path, "ttyS0", None)]
    monkeypatch.setattr("daq.cli.ports.comports", lambda: found)
    monkeypatch.setattr("os.access", lambda *_: False)  # root, who runs CI, is never denied
    ports()
    printed = capsys.readouterr().out
    assert f'port = "{tmp_path}/ttyS0"' in printed
    assert "sudo usermod -aG" in printed


def test_the_command_prints_a_json_list():
    assert isinstance(json.loads(soildaq("ports", "--json").stdout), list)
