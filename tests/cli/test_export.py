import subprocess
from pathlib import Path

import pytest

from daq.cli.export import export
from daq.clock import Moment
from daq.typed import InputError
from tests.support import SOILDAQ, soildaq
from tests.support.machine import JANUARY_5
from tests.support.stores import fill, opened

HEADER = "seq,time,value,unit,quality\n"


def write_config(folder):
    lab = '[lab]\nid = "lab1"\ntimezone = "Europe/Kyiv"\n[channels.dial]\ndriver = "manual"\nunit = "mm"\n'
    (folder / "soildaq.toml").write_text(lab)
    return folder / "soildaq.toml"


@pytest.fixture
def config(tmp_path):
    return write_config(tmp_path)


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    """A reading a second from 11:00 in Kyiv on 5 January to past midnight, of a channel since removed."""
    folder = tmp_path_factory.mktemp("filled")
    fill(folder / "data", 50_000)
    return write_config(folder)


async def test_the_columns_with_the_daemon_up_and_down(config, tmp_path):
    async with opened(tmp_path / "data") as store:
        store.add_reading("dial", Moment(JANUARY_5 * 1000 + 123, 1), 1.234, 1.2, "mm", "good")
        store.add_reading("dial", Moment(JANUARY_5 * 1000 + 1000, 2), None, None, "mm", "timeout")
        await store.flush()
        assert soildaq("export", "--channel", "dial", "--config", config).stdout == (
            f"{HEADER}1,2026-01-05T09:00:00.123Z,1.234,mm,good\n2,2026-01-05T09:00:01.000Z,,mm,timeout\n"
        )
    assert soildaq("export", "--channel", "dial", "--raw", "--excel", cwd=tmp_path).stdout.splitlines()[
        :2
    ] == [
        "\ufeffseq;time;value;unit;quality;raw",
        "1;2026-01-05T09:00:00.123Z;1,234;mm;good;1,2",
    ]


@pytest.mark.parametrize(
    ("start", "end", "first", "last"),
    [
        ("2026-01-05 11:00:10", "2026-01-05 11:01", 11, 60),
        ("2026-01-05T09:00:10Z", "2026-01-05T10:01+01:00", 11, 60),
        ("5.1.2026 9:00", "05.01.2026", 1, 13 * 3600),
        ("2026-01-06", None, 13 * 3600 + 1, 50_000),
    ],
)
def test_a_time_range_is_in_the_labs_zone(filled, capsys, start, end, first, last):
    export(filled, "left", start=start, end=end, separator="tab")
    rows = capsys.readouterr().out.splitlines()[1:]
    assert [int(row.partition("\t")[0]) for row in rows] == list(range(first, last + 1))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "either --channel NAME or --test ID"),
        ({"channel": "left", "test": "t"}, "either"),
        ({"channel": "lefft"}, "no channel 'lefft'. Did you mean 'left'"),
        ({"channel": "left", "start": "01/05/2026"}, "--from: '01/05/2026' is not a time"),
        ({"channel": "left", "start": "2026-01-07", "end": "2026-01-05"}, "not before"),
        ({"channel": "left", "separator": "."}, "--separator"),
        ({"test": "t", "raw": True}, "go with --channel"),
    ],
)
def test_a_refusal_writes_nothing(filled, capsys, options, cause):
    with pytest.raises(InputError, match=cause):
        export(filled, **options)
    assert capsys.readouterr().out == ""


def test_before_the_first_run_there_is_a_header_and_a_note(config, capsys):
    export(config, "dial")
    out, err = capsys.readouterr()
    assert out == HEADER
    assert "no readings of dial yet" in err


def test_a_closed_pipe_is_no_error_but_a_full_disk_is(filled):
    command = [SOILDAQ, "export", "--channel", "left", "--config", filled]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as head:
        assert head.stdout.readline() == HEADER
        head.stdout.close()
        assert (head.stderr.read(), head.wait()) == ("", 0)
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (1, "The export is incomplete: No space left on device.\n")


def test_an_unknown_test_writes_nothing(filled, capsys):
    with pytest.raises(InputError, match="absent"):
        export(filled, test="absent")
    assert capsys.readouterr().out == ""
