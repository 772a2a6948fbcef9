"""`soildaq alerts test` and `soildaq check`, with no daemon."""

import json

from tests.support import soildaq
from tests.support.smtp import MailServer
from tests.support.webhook import Webhook


def lab(folder, keys):
    (folder / "lab.toml").write_text(f'[lab]\nid = "lab1"\nlanguage = "ru"\n[alerts]\n{keys}')
    return "--config", folder / "lab.toml"


def test_each_destination_is_tried_and_reported(tmp_path):
    with Webhook() as hook, Webhook(path="/S3CRET") as refusing, MailServer() as mail:
        refusing.status = 401
        config = lab(
            tmp_path,
            f"""urls = ["{hook.url}", "{refusing.url}", "jsno://127.0.0.1/S3CRET"]
                escalate_to = [{{ url = "{mail.url}", name = "head" }}]
                heartbeat = "{hook.http_url}"
            """,
        )
        done = soildaq("alerts", "test", *config, "--json")
        one = soildaq("alerts", "test", "head", *config)
    trials = json.loads(done.stdout)
    assert {trial["destination"]: trial["ok"] for trial in trials} == {
        "json 1": True,
        "json 2": False,
        "jsno 1": False,
        "head": True,
        "heartbeat": True,
    }
    assert trials[1]["error"] == "the server answered HTTP 401."
    assert (done.returncode, done.stderr) == (1, "The test did not reach: json 2, jsno 1.\n")
    assert "S3CRET" not in done.stdout
    assert (one.returncode, one.stdout) == (0, "head (alerts.escalate_to[1]): delivered.\n")
    assert [message["title"] for message in hook.messages] == ["lab1: проверочное сообщение"]
    assert (len(hook.requests), len(mail.messages)) == (2, 2)


def test_no_destination_is_a_failure(tmp_path):
    done = soildaq("alerts", "test", *lab(tmp_path, ""))
    assert done.returncode == 1
    assert "names no destination" in done.stderr


def test_check_finds_a_bad_url(tmp_path):
    done = soildaq("check", *lab(tmp_path, 'urls = ["jsno://127.0.0.1/S3CRET"]'))
    assert done.returncode == 1
    assert done.stderr.startswith("alerts.urls[1]: Apprise cannot use this jsno:// URL")
    assert "S3CRET" not in done.stdout + done.stderr
