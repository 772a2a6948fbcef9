import contextlib
import signal
import subprocess
import tomllib

import pytest
import serial

from tests.support import SOILDAQ, soildaq, wait_for


@contextlib.contextmanager
def simulating(config, stdin, ending):
    command = [SOILDAQ, "simulate", "--config", config, "--speed", "10000"]
    pipes = {"stdin": stdin, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, **pipes) as process:
        try:
            yield process, process.stdout.readline()
            process.send_signal(ending)
            assert process.wait(60) == 0
            assert process.stderr.read() == ""
        finally:
            process.kill()


def gauge_mm(config):
    with serial.Serial(tomllib.loads(config.read_text())["buses"]["multiplexer"]["port"], timeout=30) as port:
        port.write(b"1\r")
        return float(port.read_until(b"\r")[3:])


def test_a_typed_line_moves_the_soil_and_ctrl_c_removes_the_ports(tmp_path):
    config = tmp_path / "lab.toml"
    with simulating(config, subprocess.PIPE, signal.SIGINT) as (process, first_line):
        assert first_line == f"Wrote {config}.\n"
        print("load oed2 heavy\n\nsoak oed2", file=process.stdin, flush=True)
        assert "'heavy' is not a number" in process.stderr.readline()
        wait_for(lambda: gauge_mm(config) < 7)
    assert not any(path.is_symlink() for path in tmp_path.rglob("*"))


def test_it_runs_with_no_input_and_rewrites_its_own_file_until_that_is_edited(tmp_path):
    config = tmp_path / "lab.toml"
    for addition, verb in (("", "Wrote"), ("\n[web]\nport = 8099\n", "Wrote"), ("", "Kept")):
        with simulating(config, subprocess.DEVNULL, signal.SIGTERM) as (_, first_line):
            assert first_line.startswith(verb)
            assert gauge_mm(config) == pytest.approx(8, abs=0.01)
        config.write_text(config.read_text() + addition)
    assert "8099" in config.read_text()


def test_another_file_is_never_overwritten(tmp_path):
    config = tmp_path / "lab.toml"
    config.write_text('[lab]\nid = "real"\n')
    result = soildaq("simulate", "--config", config)
    assert (result.returncode, config.read_text()) == (1, '[lab]\nid = "real"\n')
    assert "--config" in result.stderr
    assert list(tmp_path.iterdir()) == [config]
