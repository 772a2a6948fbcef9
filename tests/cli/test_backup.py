import json
from pathlib import Path

from daq.cli.backup import backup, restore
from tests.support.stores import fill, stored


def test_backup_and_restore_despite_a_slip_elsewhere_in_the_configuration(tmp_path, capsys):
    (config := tmp_path / "lab.toml").write_text('[lab]\nid = "lab1"\n[channels.left]\nunknown = 1')
    first = fill(tmp_path / "data", 20)
    capsys.readouterr()
    backup(tmp_path, config, as_json=True)
    made = json.loads(capsys.readouterr().out)
    assert (made["readings"], made["events"], Path(made["file"]).name[:5]) == (20, 1, "lab1-")
    fill(tmp_path / "data", 20)
    restore(Path(made["file"]), config)
    assert str(tmp_path / "data" / "replaced-1") in capsys.readouterr().out
    assert stored(tmp_path / "data") == first
