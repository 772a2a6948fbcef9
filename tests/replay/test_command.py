import csv
import json
import os
import pty
import subprocess
import tracemalloc
from contextlib import suppress

import pytest

from daq.replay import Options, Recording, judge
from daq.replay.judge import Outline
from daq.stabilization import parse_criterion
from tests.replay.files import saved
from tests.support import SOILDAQ, shared_file, soildaq

# Hourly readings. Stage 1 spans 0.01 mm from hour 1 to hour 4, and jumps at hour 5.
STAGES = {1: [0, 1, 1.005, 1.01, 1.01, 1.5], 2: [2, 2.1, 2.2, 2.3], 3: [3, 3]}
TEXT = "stage,time_h,value_mm\n" + "".join(
    f"{stage},{10 * stage + hour},{mm}\n"
    for stage, values in STAGES.items()
    for hour, mm in enumerate(values)
)


def stages_of(path, criterion, **options):
    result = soildaq("replay", path, "--criterion", criterion, "--json", **options)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)["stages"]


def test_json(tmp_path):
    first, *rest = stages_of(saved(tmp_path, TEXT), "0,01 мм за 3 ч")
    assert (first["stage"], first["stable_at_s"], first["moving_again_at_s"]) == (1, 4 * 3600, 5 * 3600)
    assert not first["stable_at_end"]
    assert [first["evidence"][key] for key in ("start_s", "span_mm", "readings")] == [3600, 0.01, 4]
    assert [(stage["stage"], stage["stable_at_s"]) for stage in rest] == [(2, None), (3, None)]


def test_a_pipe():
    assert stages_of("-", "collapse", input=TEXT)[0]["stable_at_s"] == 4 * 3600


def test_the_table_names_its_columns_and_the_plot_shows_each_stage(tmp_path):
    picture = tmp_path / "curve.svg"
    result = soildaq(
        *("replay", saved(tmp_path, TEXT + "3,32,ERR\n"), "--criterion", "collapse", "--plot", picture),
        env=os.environ | {"COLUMNS": "120"},
    )
    assert "'time_h'" in result.stdout and "'value_mm'" in result.stdout and "2 of 3" in result.stdout
    assert "Skipped 1 row" in result.stderr
    for verdict in ("stable at 4 h, moving again at 5 h", "not stable", "too short to judge"):
        assert verdict in result.stdout
        assert verdict in picture.read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--criterion", "colapse"], "Did you mean 'collapse'?"),
        (["--criterion", "collapse", "--plot", "curve.bmp"], "must end in"),
        (["--criterion", "collapse", "--plot", "absent/curve.png"], "Cannot write"),
        (["--criterion", "collapse", "--gauge-column", "9"], "no column '9'"),
    ],
)
def test_a_failure_is_a_sentence_and_no_verdict(tmp_path, arguments, cause):
    result = soildaq("replay", saved(tmp_path, TEXT), "--json", *arguments, cwd=tmp_path)
    assert (result.returncode, result.stdout) == (1, "")
    assert cause in result.stderr and "Traceback" not in result.stderr


def test_progress_goes_to_a_terminal_and_leaves_the_json_clean(tmp_path):
    screen, terminal = pty.openpty()
    command = [SOILDAQ, "replay", saved(tmp_path, TEXT), "--criterion", "collapse", "--json"]
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=environment) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # the terminal closes
            while chunk := os.read(screen, 4096):
                shown += chunk
        os.close(screen)
        assert len(json.load(process.stdout)["stages"]) == 3
    assert b"Judging" in shown


def test_memory_does_not_follow_the_length_of_the_file(tmp_path):
    def peak(rows):
        path = saved(tmp_path, "time_s,value_mm\n" + "".join(f"{n},{n / 1e4}\n" for n in range(rows)))
        shares = []
        readings = Recording(path, Options()).readings(shares.append)
        tracemalloc.start()
        try:
            (stage,) = judge(readings, parse_criterion("0.01 mm per 10 min"), curves=1)
            assert stage.readings == rows and shares == sorted(shares) and 0.7 < shares[-1] <= 1
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(50_000) < peak(10_000) + 200_000  # five bytes for each further row


def test_a_thinned_curve_keeps_its_spikes():
    outline = Outline()
    for time in range(20_000):
        outline.add(time, {777: 90, 12_345: -90}.get(time, 0))
    assert {(777, 90), (12_345, -90)} <= set(outline.points())
    assert len(outline.points()) <= 800


@pytest.mark.parametrize(("window", "answer"), [("3 h", 32863.201), ("16 h", None)])
def test_a_measured_oedometer_stage(window, answer):
    (stage,) = stages_of(shared_file("data/oedometer-stage.csv"), f"0.01 mm per {window}")
    assert (stage["stage"], stage["stable_at_s"]) == (1, answer)


def test_a_measured_gdslab_export():
    path = shared_file("data/gdslab-export.gds")
    rows = list(csv.reader(path.read_text("latin-1").splitlines()[30:]))
    stages = stages_of(path, "collapse")
    assert [str(stage["stage"]) for stage in stages] == sorted({row[0] for row in rows})
    for stage in stages:
        own = [
            [float(row[n].replace(",", ".")) for n in (2, 9)] for row in rows if row[0] == str(stage["stage"])
        ]
        assert stage["readings"] == len(own)
        assert stage["duration_s"] == pytest.approx(own[-1][0] - own[0][0])
        assert stage["change_mm"] == pytest.approx(own[-1][1] - own[0][1])
