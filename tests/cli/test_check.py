import json
import re

from tests.support import ROOT, soildaq


def test_the_starter_passes_check_with_and_without_its_commented_lines(tmp_path):
    assert soildaq("init", "--id", "лаб2", cwd=tmp_path).returncode == 0
    starter = tmp_path / "soildaq.toml"
    for channels in (1, 3):
        checked = json.loads(soildaq("check", "--json", cwd=tmp_path).stdout)
        assert (checked["ok"], checked["lab"], len(checked["channels"])) == (True, "лаб2", channels)
        assert all("`soildaq ports`" in warning for warning in checked["warnings"])
        starter.write_text(re.sub(r"(?m)^# (?=\[|\w+ = )", "", starter.read_text()))
    assert list(tmp_path.iterdir()) == [starter]


def test_init_never_overwrites(tmp_path):
    (path := tmp_path / "mine.toml").write_text("mine")
    done = soildaq("init", "--config", path)
    assert (done.returncode, path.read_text()) == (1, "mine")
    assert "already exists" in done.stderr


def test_check_shows_the_wire_address_and_warns_of_4xxxx_numbering(tmp_path):
    text = (ROOT / "config/oedometers-rs485.toml").read_text().replace("register = 0", "register = 40001")
    (path := tmp_path / "lab.toml").write_text(text)
    done = soildaq("check", "--config", path)
    assert done.returncode == 0
    assert "address 10, holding register 40001 (0x9C41 on the wire" in done.stdout
    assert "4xxxx numbering, write register = 0" in done.stdout
    assert "9600 8N1, 13% busy" in done.stdout  # five polls a second of 24 characters, and one a minute


def test_check_lists_every_error(tmp_path):
    (path := tmp_path / "lab.toml").write_text('[lab]\nidd = "a"\n[rigs.oed1]\ngauges = ["left"]')
    done = soildaq("check", "--config", path, "--json")
    checked = json.loads(done.stdout)
    assert (done.returncode, checked["ok"]) == (1, False)
    assert [error.partition(":")[0] for error in checked["errors"]] == [
        "lab.id",
        "lab.idd",
        "rigs.oed1.gauges",
    ]
    assert done.stderr.splitlines() == checked["errors"]


def test_check_tries_secrets_and_alert_urls(tmp_path):
    for url, cause in [('{ file = "absent" }', "cannot read"), ('"hunter2"', "an Apprise URL")]:
        (tmp_path / "soildaq.toml").write_text(f'[lab]\nid = "a"\n[alerts]\nurls = [{url}]')
        done = soildaq("check", cwd=tmp_path)
        assert done.returncode == 1
        assert (
            done.stderr.startswith("alerts.urls[1]") and cause in done.stderr and "hunter2" not in done.stderr
        )


def test_a_missing_file_points_to_init(tmp_path):
    done = soildaq("check", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (1, "")
    assert "soildaq init" in done.stderr


def test_secrets_and_urls_are_listed_with_the_other_errors(tmp_path):
    (tmp_path / "soildaq.toml").write_text(
        '[lab]\n[mqtt]\nuser = "lab"\npassword = { file = "absent" }\n[alerts]\nurls = ["nowhere://x"]'
    )
    errors = soildaq("check", cwd=tmp_path).stderr.splitlines()
    assert [error.partition(":")[0] for error in errors] == ["lab.id", "mqtt.password", "alerts.urls[1]"]
