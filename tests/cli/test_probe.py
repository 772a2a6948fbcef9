import json
import termios
import tomllib

import pytest

from daq.cli.probe import probe
from daq.typed import InputError
from simulators import MtSics, PtyWire
from tests.support import soildaq
from tests.support.far_end import FarEnd, channel, rtu_reply, tcp_reply, with_crc


def test_it_finds_the_baud_rate_and_address_with_reads_only_and_its_lines_can_be_pasted():
    def device(request):
        if request[0] != 2 or termios.tcgetattr(far.descriptor)[5] != termios.B19200:
            return None
        return with_crc("02 83 02") if request[1] == 3 else rtu_reply(request, bytes.fromhex("E979 42F6"))

    with FarEnd(device, request_bytes=8) as far:
        done = soildaq("probe", far.port, "--address", "1-2", "--shows", "123,46", "--timeout", "0.4 s")
    assert done.returncode == 0, done.stderr
    assert {request[1] for request in far.requests} == {3, 4}
    assert all(request == with_crc(request[:6]) for request in far.requests)
    pasted = tomllib.loads(done.stdout[done.stdout.index("[buses") :])
    assert pasted["buses"]["bus1"] == {"port": far.port, "baud": 19200, "parity": "N", "stop_bits": 1}
    keys = pasted["channels"]["device2"]
    del keys["bus"], keys["unit"]
    driver, options = channel(**keys)
    assert (options.address, options.table) == (2, "input")
    assert driver.source(options).decode(bytes.fromhex("E979 42F6"), 0).value == 123.456


def test_json_holds_every_type_and_order_and_no_nan(capsys):
    with FarEnd(lambda request: tcp_reply(request, bytes.fromhex("FFFF C1EF")), network=True) as far:
        probe(far.port, address="1", timeout="10 s", as_json=True)
    (device,) = json.loads(capsys.readouterr().out)["devices"]
    values = {(view["type"], view["order"]): view["value"] for view in device["values"]}
    assert len(values) == 16
    assert (values["int32", "ABCD"], values["int16", "ABCD"], values["float32", "ABCD"]) == (-15889, -1, None)


def test_nothing_is_sent_to_an_instrument_that_streams(tmp_path):
    with PtyWire(tmp_path / "port", MtSics(lambda: 1, stream_every_s=0.01)) as wire:
        with pytest.raises(InputError, match="sending by itself"):
            probe(wire.port)
        assert not wire.heard


@pytest.mark.parametrize(
    ("answer", "timeout", "words"),
    [(lambda _: None, "0.02 s", "swap wires A and B"), (lambda request: request, "10 s", "Add --echo")],
)
def test_finding_nothing_says_what_to_try(answer, timeout, words):
    with FarEnd(answer) as far, pytest.raises(InputError, match=words):
        probe(far.port, address="1", baud=[9600], parity="N", timeout=timeout)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"address": "0"}, "from 1 to 255"),
        ({"address": "9-2"}, "from 1 to 255"),
        ({"timeout": "3"}, "with its unit"),
        ({"shows": "many"}, "not a number"),
        ({}, "does not exist"),
    ],
)
def test_bad_input_names_its_cause(tmp_path, options, words):
    with pytest.raises(InputError, match=words):
        probe(str(tmp_path / "absent"), **options)
