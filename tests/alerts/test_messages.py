import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.alerts.destinations import Destination
from daq.alerts.ledger import Batch
from daq.alerts.messages import Composer
from daq.config.tables import LabTable
from daq.records import Event
from daq.text import LANGUAGES, Text

LAB = LabTable(id="lab1", name="Soil lab", language="ru", timezone="Europe/Kyiv")
STABLE = Event(
    seq=7,
    time_ms=1_767_603_600_000,  # 2026-01-05 09:00 UTC
    tick_ms=0,
    kind="stage_stable",
    text=Text(
        "Stable: 0.004 mm in 16 h.", "Стабилизация: 0,004 мм за 16 ч.", "Стабілізація: 0,004 мм за 16 год."
    ),
    advice=Text("Load 0.2 MPa.", "Приложите 0,2 МПа.", "Прикладіть 0,2 МПа."),
    alert="normal",
    rig="oed1",
    sample="BH-3",
    stage=2,
)


def write(new=(), repeated=(), over=(), language="en", escalation=False):
    to = Destination("json 1", "alerts.urls[1]", "json://127.0.0.1", language, escalation)
    return Composer(LAB, to).message(Batch(list(new), list(repeated), list(over)))


def test_an_alert_says_where_what_and_what_next():
    assert write([STABLE]) == (
        "Soil lab: oed1, BH-3: Stable: 0.004 mm in 16 h.",
        "#7 · 2026-01-05 11:00 EET · rig oed1, sample BH-3, stage 2\n"
        "Stable: 0.004 mm in 16 h.\n"
        "What to do: Load 0.2 MPa.\n\n"
        "To stop the reminders, acknowledge on the lab's page, or run: soildaq ack 7\n"
        "Lab: Soil lab",
        False,
    )


def test_the_language_is_the_labs_unless_the_destination_has_its_own():
    assert "Что делать: Приложите 0,2 МПа." in write([STABLE], language=None).body
    assert "05.01.2026 11:00 EET · прилад oed1, зразок BH-3" in write([STABLE], language="uk").body


def test_the_title_marks_what_kind_of_message_it_is():
    urgent = STABLE.model_copy(update={"alert": "urgent", "simulated": True})
    assert write([urgent]).title.startswith("[SIMULATED] [URGENT] Soil lab")
    assert write([urgent]).body.endswith("Simulated data, not a measurement.")
    assert write(repeated=[STABLE]).title.startswith("[Reminder]")
    assert write([STABLE], escalation=True).title.startswith("[Nobody has acknowledged]")


def test_a_verdict_that_no_longer_stands_gives_no_advice():
    message = write(over=[STABLE])
    assert message.title.startswith("[No longer current]")
    assert "Load" not in message.body
    assert "soildaq ack" not in message.body


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_digest_fits_one_message_puts_the_urgent_first_and_counts_the_rest(language):
    events = [STABLE.model_copy(update={"seq": seq, "rig": f"oed{seq}"}) for seq in range(1, 201)]
    events[-1].alert = "urgent"
    message = write(events, language=language)
    assert len((message.title + message.body).encode()) < 4096
    assert message.body.startswith("#200 ")
    assert f" {200 - message.body.count('#')}" in message.body.split("…")[1]
    assert ": 200 (oed1, oed2" in message.title


@given(st.text(max_size=3000))
def test_no_sample_name_adds_a_line_or_a_header(typed):
    sample = f"a\r\nBcc: b\u2028{typed}"
    event = STABLE.model_copy(
        update={"sample": sample, "text": Text.same(sample), "advice": Text.same(sample)}
    )
    message = write([event])
    assert len(message.title.splitlines()) == 1
    assert len(message.body.splitlines()) == 6
