"""The benchmarks' own parts, on a lab of two rigs. Nothing here is timed."""

import json
import math

from benchmarks.console import await_verdicts
from benchmarks.figures import Figure
from benchmarks.history import write_history
from benchmarks.layout import STAGE_AGE_S, Layout
from benchmarks.watching import Counters, subscribed
from tests.support import wait_for


def test_a_written_history_is_judged_and_its_unsent_end_is_delivered(tmp_path):
    layout = Layout(tmp_path, rigs=2)
    with layout.wired() as (daemon, broker), subscribed(tmp_path, broker.port) as heard:
        last_seq = write_history(layout, daemon.config, STAGE_AGE_S + 60, unsent_s=300)
        with daemon:
            settled, creeping = await_verdicts(daemon, layout)
            wait_for(lambda: len(heard.by_channel()["oed1-load"]) > 300)
            assert Counters.of(daemon).polls > 0
            (verdict,) = daemon.events("stage_stable")
    assert verdict.rig == settled["rig"] and verdict.evidence["readings"] > 86_000
    # 0.1 mm a decade, from the stage's second hour to its 26th.
    assert abs(creeping["span_mm"] - 0.1 * math.log10(26 / 2)) < 0.015
    seqs = [json.loads(payload)["seq"] for channel, payload in heard if channel == "oed1-load"]
    assert seqs[:301] == list(range(last_seq - 299, last_seq + 2))


def test_a_skipped_slot_counts_as_late():
    assert Counters(at_s=11, cpu_s=0, polls=900, late=50).on_time_percent(100) == 85


def test_a_figure_on_the_wrong_side_of_its_target_is_marked():
    assert "MISSED" in str(Figure("a", 10.1, at_most=10)) and "MISSED" in str(Figure("a", 9, at_least=10))
    assert Figure("a", math.nan, at_most=10).missed
    assert not Figure("a", 10, at_most=10, at_least=10).missed
