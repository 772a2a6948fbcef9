"""The soak passes on the real daemon, and its audit fails each kind of broken record."""

import json

import pytest

from daq.records import Event, Reading
from daq.soak import audit
from daq.text import Text
from tests.support import need_program, soildaq
from tests.support.daemon import Daemon


def soak(tmp_path, *options):
    env = Daemon(tmp_path).env | {"TMPDIR": str(tmp_path)}
    done = soildaq("soak", "--json", *options, env=env)
    assert done.returncode == 0, done.stdout + done.stderr
    assert not list(tmp_path.glob("soildaq-soak-*"))
    return json.loads(done.stdout)


def test_five_kills_break_nothing(tmp_path):
    need_program("mosquitto")
    found = soak(tmp_path, "--kills", 5, "--seed", 1)
    assert (found["kills"], found["broker"], found["violations"]) == (5, "Mosquitto", [])
    assert found["readings"] > 1000 and found["verdicts"] >= 2 and found["repeats"]


def test_the_soak_runs_without_mosquitto(tmp_path):
    found = soak(tmp_path, "--kills", 1, "--seed", 1, "--no-mosquitto")
    assert (found["kills"], found["broker"], found["violations"]) == (1, "amqtt", [])


READ_AT = [100.0 + n for n in range(10)]  # one read a second, five in each life


def losses(values, killed=True, late_s=0):
    lives = [audit.Life(104.5, {"c": 5}, killed), audit.Life(109.5, {"c": 10}, False)]
    readings = [
        Reading("c", seq, round((99 + value + late_s) * 1000), 0, value, value, "count", "good")
        for seq, value in enumerate(values, 1)
    ]
    return audit.losses("c", readings, READ_AT, lives)


def test_a_kill_may_lose_a_short_tail():
    assert losses([1, 2, 3, 6, 7, 8, 9, 10]) == ([2], [])


@pytest.mark.parametrize(
    ("values", "keys", "words"),
    [
        ([1, 3, 4, 5, 6, 7, 8, 9, 10], {}, "read 2 is due"),
        ([1, 2, 2, 3, 4, 5, 6, 7, 8, 9, 10], {}, "read 3 is due"),
        ([1, 2, 3, 4, 5, 7, 8, 9, 10], {}, "read 6 is due"),
        ([6, 7, 8, 9, 10], {}, "lost its last 5 reads"),
        ([1, 2, 3, 6, 7, 8, 9, 10], {"killed": False}, "lost its last 2 reads"),
        (range(1, 12), {}, "never gave"),
        (range(1, 11), {"late_s": 1}, "a time at which it was not made"),
    ],
)
def test_any_other_loss_is_a_violation(values, keys, words):
    assert words in losses(values, **keys)[1][0]


def test_holes_and_differences_from_what_was_published_are_violations():
    assert list(audit.holes("c", [1, 2, 4])) == ["c: seq 4 follows 2 in the store."]
    stored = {1: {"value": 1}, 2: {"value": 2}, 3: {"value": 3}, 4: {"value": 4}}
    heard = {1: b'{"value": 1, "simulated": true}', 2: b'{"value": 7}', 5: b'{"value": 5}'}
    changed, lost, unheard = audit.unlike_published("c", stored, heard, drained_to=3)
    assert "seq 2 was published as" in changed and "seq 5 was published, and is not" in lost
    assert "1 stored records were never published" in unheard


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ([], None),
        ([("still1", "stable", 1, 9)], "came stage_stable of stage 1"),
        ([("still1", "started", 2, 9)], "got no verdict"),
        ([("still1", "started", 3, 9), ("still1", "stable", 3, 12)], "came stage_started of stage 3"),
        ([("still1", "started", 2, 9), ("still1", "stable", 2, 10)], "before a whole window"),
        ([("creeping", "stable", 1, 9)], "should not have happened"),
    ],
)
def test_a_verdict_that_is_repeated_missing_early_or_false_is_a_violation(more, words):
    sound = [(rig, kind, 1, s) for rig in ("still1", "still2") for kind, s in (("started", 0), ("stable", 2))]
    events = [
        Event(seq=1, time_ms=s * 1000, tick_ms=0, kind=f"stage_{kind}", text=Text.same(""), rig=rig, stage=n)
        for rig, kind, n, s in sound + more
    ]
    found = list(audit.wrong_verdicts(events))
    assert words in found[0] if words else not found
