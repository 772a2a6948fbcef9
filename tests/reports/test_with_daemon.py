import json

from tests.support import soildaq
from tests.support.daemon import Daemon
from tests.support.journals import pdf_pages

DIAL = '[channels.dial]\ndriver = "manual"\nunit = "mm"\n[rigs.oed1]\ngauges = ["dial"]\n'


def test_from_a_filled_form_to_a_journal_that_verifies_after_a_kill(tmp_path):
    form, pdf = tmp_path / "form.toml", tmp_path / "j.pdf"
    blank = soildaq("form", "compression", "--language", "ru").stdout
    form.write_text(blank.replace('sample = ""', 'sample = "Проба 7"'), encoding="utf-16")
    with Daemon(tmp_path, DIAL) as daemon:
        config = ("--config", daemon.config)
        started = soildaq("start", "oed1", "--setup", form, "--json", *config)
        assert started.returncode == 0, started.stderr
        assert soildaq("enter", "dial", "4,25", *config).returncode == 0
        done = soildaq("report", json.loads(started.stdout)["test"], "--output", pdf, *config)
        assert done.returncode == 0, done.stderr
        assert soildaq("enter", "dial", "4,30", *config).returncode == 0
    assert "Compression test" in pdf_pages(pdf)[0] and "Проба 7" in pdf_pages(pdf)[0]
    answer = json.loads(soildaq("verify", pdf, "--json", *config).stdout)
    assert (answer["readings"], answer["running"], answer["compared"]) == (1, True, True)
