import datetime

import pytest

from daq.alerts.destinations import check_urls, read_destinations
from daq.config import load_config
from daq.typed import InputError


def alerts(folder, keys):
    (folder / "lab.toml").write_text(f'[lab]\nid = "lab1"\n[alerts]\n{keys}')
    return load_config(folder / "lab.toml").alerts


def test_every_way_to_write_a_destination(tmp_path, monkeypatch):
    (tmp_path / "url.txt").write_text("json://127.0.0.1/b\r\n", encoding="utf-16")
    monkeypatch.setenv("HOOK", "form://127.0.0.1/c\n")
    config = alerts(
        tmp_path,
        """urls = ["json://127.0.0.1/a", { file = "url.txt", language = "uk" },
                   { url = { env = "HOOK" }, name = "дежурный" }]
           escalate_to = "json://127.0.0.1/d"
        """,
    )
    found = read_destinations(config)
    assert [(each.name, each.url, each.language, each.escalation) for each in found] == [
        ("json 1", "json://127.0.0.1/a", None, False),
        ("json 2", "json://127.0.0.1/b", "uk", False),
        ("дежурный", "form://127.0.0.1/c", None, False),
        ("escalation json 1", "json://127.0.0.1/d", None, True),
    ]
    assert "127.0.0.1" not in repr(found) + repr(config)


@pytest.mark.parametrize(
    ("typed", "quiet"),
    [
        ("22:00-07:00", [22, 23, 0, 1, 2, 3, 4, 5, 6]),
        ("22.00 – 2.00", [22, 23, 0, 1]),
        ("23 to 1", [23, 0]),
        ("12:30-14:30", [13, 14]),
        ("21:00-24:00", [21, 22, 23]),
    ],
)
def test_quiet_hours(tmp_path, typed, quiet):
    hours = alerts(tmp_path, f'quiet_hours = "{typed}"').quiet_hours
    assert {hour for hour in range(24) if hours.include(datetime.time(hour))} == set(quiet)


@pytest.mark.parametrize(
    ("keys", "error"),
    [
        ('quiet_hours = "night"', "alerts.quiet_hours: write two times"),
        ('quiet_hours = "22:00-25:00"', "25:00 is not a time of day"),
        ('quiet_hours = "0-24"', "the same time of day"),
        ("repeat = 30", "alerts.repeat: write it in quotes with its unit"),
        ('urls = [{ env = "A", langauge = "ru" }]', "Did you mean 'language'"),
        ('urls = [{ name = "a" }]', r"alerts.urls\[1\].url: this key is required"),
        ('urls = [{ env = "A", name = "a" }, { env = "B", name = "a" }]', "two destinations have the name"),
        (f"urls = {['json://127.0.0.1'] * 11}", "up to 10 destinations"),
    ],
)
def test_mistakes_are_named(tmp_path, keys, error):
    with pytest.raises(InputError, match=error):
        alerts(tmp_path, keys)


async def test_all_bad_urls_are_reported_and_none_is_quoted(tmp_path, capfd):
    urls = [
        "json://127.0.0.1/S3CRET",
        "tgram://S3CRET",
        "S3CRET",
        "https://127.0.0.1/S3CRET",
        "json://127.0.0.1/S3CRET, json://127.0.0.1/b",
        "jsno://127.0.0.1/S3CRET",
    ]
    with pytest.raises(InputError) as caught:
        await check_urls(alerts(tmp_path, f'urls = {urls}\nheartbeat = "ftp://127.0.0.1/S3CRET"'))
    problems = dict(problem.split(": ", 1) for problem in caught.value.problems)
    assert list(problems) == [*(f"alerts.urls[{number}]" for number in range(2, 7)), "alerts.heartbeat"]
    assert "jsons://" in problems["alerts.urls[4]"]
    assert "s3cret" not in (str(caught.value) + "".join(capfd.readouterr())).lower()
