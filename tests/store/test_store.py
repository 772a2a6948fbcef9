import asyncio
import contextlib
import resource
import signal
import sqlite3
import subprocess
import sys
import threading

import pytest

from daq.clock import Clock, Moment
from daq.store import Reader, Store, StoreError, sealing
from daq.store import store as store_module
from daq.store.reader import END
from tests.support import ROOT
from tests.support.machine import FakeMachine
from tests.support.stores import add, event, fill, opened, stored, value_of


def query(folder, statement):
    with contextlib.closing(sqlite3.connect(folder / "soildaq.sqlite")) as sql:
        return sql.execute(statement).fetchall()


@pytest.mark.parametrize("sealed", [False, True])
async def test_readings_come_back_as_they_were(tmp_path, sealed):
    odd = [
        (1.234, 1234.0, "good"),
        (None, None, "timeout"),
        (-0.0, 0.1 + 0.2, "unsettled"),
        (1e300, None, "x"),
    ]
    async with opened(tmp_path) as store:
        added = [
            store.add_reading("датчик'1", Moment(-n, n), value, raw, "mm", quality)
            for n, (value, raw, quality) in enumerate(odd)
        ]
        await store.flush()
        if sealed:
            await store.seal()
    assert [reading.seq for reading in added] == [1, 2, 3, 4]
    assert repr(stored(tmp_path, "датчик'1")) == repr(added)
    assert stored(tmp_path, "other") == []


async def test_seq_goes_on_by_one_over_seals_restarts_and_changes_of_unit(tmp_path):
    added = []
    for count, unit in [(5000, "mm"), (10, "um"), (3000, "mm"), (5, "mm")]:
        async with opened(tmp_path) as store:
            added += add(store, count, unit=unit)
            add(store, 7, "right")
            store.add_event(event())
            assert store.recovery is None
    assert [reading.seq for reading in added] == list(range(1, 8016))
    assert stored(tmp_path) == added
    with Reader(tmp_path) as reader:
        assert reader.channels() == ["left", "right"]
        assert [found.seq for found in reader.events()] == [1, 2, 3, 4]
        assert reader.readings("left", after_seq=4090, limit=1000) == added[4090:5090]
        parts = reader.columns("left", from_tick=4_000_000, to_tick=8_012_000)
        assert [found for part in parts for found in part.readings("left")] == added[3999:8012]


async def test_events_and_documents(tmp_path):
    events = [
        event(rig="a", test="t1"),
        event(rig="b", alert="urgent", evidence={"span": 0.01}),
        event(rig="a"),
    ]
    async with opened(tmp_path) as store:
        for one in events:
            store.add_event(one)
        for key, body in [("z", "1"), ("a", "2"), ("gone", "3"), ("z", "4"), ("gone", None)]:
            store.put("test", key, body)
            await store.flush()
    with Reader(tmp_path) as reader:
        assert reader.events() == events
        assert reader.events(test="t1") == reader.events(before_seq=2) == events[:1]
        assert reader.events(alerts_only=True) == reader.events(1, 1) == events[1:2]
        assert reader.events(rig="a", newest_first=True) == [events[2], events[0]]
        assert list(reader.documents("test")) == [("z", "4"), ("a", "2")]


async def test_followers_hear_only_of_what_is_on_disk(tmp_path):
    heard = asyncio.Queue()
    async with opened(tmp_path) as store:
        store.followers.append(lambda group: group.readings and heard.put_nowait(stored(tmp_path)))
        running = asyncio.create_task(store.run())
        added = add(store, 3)
        assert store.committed.channels == {}
        assert await heard.get() == added
        assert store.committed.channels == {"left": 3}
        running.cancel()
        await asyncio.wait([running])


async def test_what_cannot_be_stored_is_refused_alone(tmp_path):
    async with opened(tmp_path) as store:
        added = add(store, 2)
        with pytest.raises(ValueError, match="surrogates"):
            store.add_event(event(sample="\ud800"))
        with pytest.raises(ValueError, match="surrogates"):
            store.put("test", "t1", "\ud800")
        assert store.issued.events == 0
    assert stored(tmp_path) == added


async def test_lab_time_goes_on_from_the_last_run(tmp_path):
    machine = FakeMachine()
    async with opened(tmp_path, Clock(machine=machine)) as store:
        assert store.downtime is None
    machine.reboot(wall_moves_s=86_400, up_s=30, vouched=False)
    async with opened(tmp_path, Clock(machine=machine)) as store:
        assert store.downtime == (86_400_000, 30_000)


async def test_small_seals_fill_one_block(tmp_path):
    async with opened(tmp_path) as store:
        for _ in range(5):
            add(store, 1000)
            await store.flush()
            await store.seal()
    assert query(tmp_path, "SELECT count FROM blocks ORDER BY last_seq") == [(4096,), (904,)]
    assert query(tmp_path, "SELECT * FROM fresh") == []


async def test_readings_that_arrive_during_crossing_seals_are_kept(tmp_path):
    async with opened(tmp_path) as store:
        added = []
        for _ in range(20):
            seals = asyncio.gather(store.seal(), store.seal())
            added += add(store, 40)
            await store.flush()
            await seals
    assert stored(tmp_path) == added


async def test_a_running_store_seals_by_itself(tmp_path):
    async with opened(tmp_path) as store:
        running = asyncio.create_task(store.run())
        added = add(store, 50_000)
        async with asyncio.timeout(60):
            while not query(tmp_path, "SELECT id FROM blocks"):  # noqa: ASYNC110
                await asyncio.sleep(0.1)
        running.cancel()
        await asyncio.wait([running])
    assert stored(tmp_path) == added


async def test_a_block_that_does_not_decode_is_never_swapped_in(tmp_path, monkeypatch):
    encode = sealing.blocks.encode
    monkeypatch.setattr(sealing.blocks, "encode", lambda part: encode(part._replace(value=part.value + 1)))
    async with opened(tmp_path) as store:
        added = add(store, 10)
        await store.flush()
        with pytest.raises(StoreError, match="stay unsealed"):
            await store.seal()
    assert stored(tmp_path) == added


KILLED_IN_MID_SEAL = """
import asyncio, os, pathlib, sys
from daq.store import sealing
from tests.support.stores import add, opened

def swap_and_die(sql, seal, swap=sealing.swap):
    sql.execute("PRAGMA cache_size = 1")  # spills the open transaction to the log
    swap(sql, seal)
    if sys.argv[2] == "committed":
        sql.execute("COMMIT")
    os.kill(os.getpid(), 9)

async def main():
    async with opened(pathlib.Path(sys.argv[1])) as store:
        add(store, 9000)
        await store.flush()
        await store.seal()

sealing.swap = swap_and_die
asyncio.run(main())
"""


@pytest.mark.parametrize("moment", ["uncommitted", "committed"])
def test_a_kill_in_mid_seal_loses_and_repeats_nothing(tmp_path, moment):
    fill(tmp_path, 100)
    child = subprocess.run(
        [sys.executable, "-c", KILLED_IN_MID_SEAL, tmp_path, moment], cwd=ROOT, timeout=120
    )
    assert child.returncode == -signal.SIGKILL
    fill(tmp_path, 100)
    assert [(found.seq, found.value) for found in stored(tmp_path)] == [
        (n, value_of(n)) for n in range(1, 9201)
    ]


@contextlib.contextmanager
def disk_full(folder):
    """No file of this process can grow past the log's present size."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, ((folder / "soildaq.sqlite-wal").stat().st_size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


async def test_a_full_disk_holds_then_counts_and_recovers(tmp_path, monkeypatch):
    monkeypatch.setattr(store_module, "MAX_WAITING_READINGS", 100)
    async with opened(tmp_path) as store:
        kept = add(store, 5000)
        await store.flush()
        with disk_full(tmp_path):
            kept += add(store, 60, "left")
            add(store, 10, "new")
            with pytest.raises(StoreError, match="cannot be written"):
                await store.flush()
            kept += add(store, 50)[:30]
            store.add_event(event())
            assert (store.dropped, store.committed.channels) == (20, {"left": 5000})
            assert len(await store.read(lambda reader: reader.readings("left", limit=9999))) == 5000
        await store.flush()
        assert store.failure is None
        kept += add(store, 1)
    assert kept[-1].seq == 5111  # the hole shows what was dropped
    assert stored(tmp_path) == kept
    assert len(stored(tmp_path, "new")) == 10
    assert query(tmp_path, "SELECT seq FROM events") == [(1,)]


async def test_a_second_daemon_is_refused_until_the_first_stops(tmp_path):
    async with opened(tmp_path) as store:
        with pytest.raises(StoreError, match="already running"):
            Store(tmp_path, Clock())
        add(store, 1)
    async with opened(tmp_path) as store:
        assert store.committed.channels == {"left": 1}


def test_a_newer_format_is_refused_and_left_alone(tmp_path):
    fill(tmp_path, 5)
    query(tmp_path, "PRAGMA user_version = 99")
    before = (tmp_path / "soildaq.sqlite").read_bytes()
    for attempt in (lambda: Store(tmp_path, Clock()), lambda: stored(tmp_path)):
        with pytest.raises(StoreError, match=r"format 99.*Upgrade"):
            attempt()
    assert (tmp_path / "soildaq.sqlite").read_bytes() == before


def test_a_data_folder_that_cannot_be_made(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(StoreError, match="Cannot use the data folder"):
        Store(tmp_path / "file" / "data", Clock())


def test_a_stopped_store_keeps_the_files_that_a_read_only_user_needs(tmp_path):
    fill(tmp_path, 5)
    assert (tmp_path / "soildaq.sqlite-shm").exists()
    assert (tmp_path / "soildaq.sqlite-wal").stat().st_size == 0


async def test_long_questions_hold_up_no_others(tmp_path):
    release = threading.Event()
    async with opened(tmp_path) as store:
        slow = asyncio.gather(*(store.read(lambda _: release.wait(60), long=True) for _ in range(5)))
        await asyncio.sleep(0)
        assert await store.read(lambda reader: reader.channels()) == []
        release.set()
        assert await slow == [True] * 5


async def test_the_last_tick_is_found_in_blocks_and_fresh_rows_of_any_unit(tmp_path):
    def last_ticks(reader):
        return reader.last_tick("left"), reader.last_tick("absent")

    async with opened(tmp_path) as store:
        add(store, 5, unit="N")
        add(store, 9, "right")
        for step in (store.flush, store.seal):
            await step()
            assert await store.read(last_ticks) == (5000, -END)
        add(store, 2)
        for step in (store.flush, store.seal):
            await step()
            assert await store.read(last_ticks) == (7000, -END)


async def test_flushes_that_wait_together_share_a_commit_and_each_covers_its_own_records(tmp_path):
    async def add_and_flush(store):
        (reading,) = add(store, 1)
        await store.flush()
        assert store.committed.channels["left"] >= reading.seq

    async with opened(tmp_path) as store:
        store.followers.append(lambda _: add(store, 1, "right"))  # polling never pauses
        await asyncio.gather(*(add_and_flush(store) for _ in range(50)))
        assert store.commits == 1
        waiting = []
        for _ in range(200):  # at every point of the others' commits
            waiting.append(asyncio.create_task(add_and_flush(store)))
            await asyncio.sleep(0)
        await asyncio.gather(*waiting)
