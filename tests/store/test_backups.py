import asyncio
import contextlib
import os
import sqlite3

import pytest

from daq.store import StoreError, backups
from tests.support.stores import add, fill, opened, spoil_block, stored


@pytest.fixture
def data(tmp_path):
    return tmp_path / "data"


@pytest.fixture
def copy(tmp_path):
    return tmp_path / "copy.sqlite"


async def test_copies_of_a_store_being_written_and_sealed_are_consistent(tmp_path, data):
    async with opened(data) as store:
        added = []
        for number in range(5):
            copy = tmp_path / f"{number}.sqlite"
            at_least = len(added)
            copying = asyncio.create_task(asyncio.to_thread(backups.back_up, data, copy))
            while not copying.done():
                added += add(store, 100)
                await store.flush()
                await store.seal()
            count = copying.result().readings
            assert count >= at_least and count % 100 == 0
            backups.restore(tmp_path / "elsewhere", copy)
            assert stored(tmp_path / "elsewhere") == added[:count]


def test_a_restore_keeps_the_present_store_and_reuses_no_seq(data, copy):
    first = fill(data, 50)
    assert backups.back_up(data, copy)[:3] == (1, 50, 1)
    later = fill(data, 500)
    (data / "marks.json").unlink()
    present = (data / "soildaq.sqlite").read_bytes()
    _, aside = backups.restore(data, copy)
    assert (aside / "soildaq.sqlite").read_bytes() == present
    assert stored(data) == first
    after = fill(data, 5)
    assert after[0].seq > later[-1].seq
    assert backups.restore(data, copy)[1] == data / "replaced-2"
    assert fill(data, 1)[0].seq > after[-1].seq


def test_on_a_new_pc_seq_leaps_past_all_that_the_old_one_can_have_sent(tmp_path, data, copy, monkeypatch):
    fill(data, 50)
    made_ms = backups.back_up(data, copy).time_ms
    monkeypatch.setattr(backups.time, "time_ns", lambda: (made_ms + 86_400_000) * 1_000_000)
    assert backups.restore(tmp_path / "new", copy)[1] is None
    assert fill(tmp_path / "new", 1)[0].seq > 50 + 86_400_000


def test_a_restore_over_a_ruined_store(data, copy):
    first = fill(data, 50)
    backups.back_up(data, copy)
    fill(data, 50)
    (data / "soildaq.sqlite").write_text("ruined" * 1000)
    backups.restore(data, copy)
    after = fill(data, 1)
    assert after[0].seq > 100
    assert stored(data) == first + after
    assert not (data / "damaged-1").exists()


async def test_no_restore_under_a_running_daemon(data, copy):
    async with opened(data):
        backups.back_up(data, copy)
        with pytest.raises(StoreError, match="already running"):
            backups.restore(data, copy)


def run_sql(path, statement):
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as sql:
        sql.execute(statement)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: path.unlink(), "There is no file"),
        (lambda path: path.write_bytes(b""), "not a soildaq store"),
        (lambda path: path.write_text("seq,time\n" * 100), "cannot be read"),
        (lambda path: os.truncate(path, 8192), "cannot be read"),
        (lambda path: os.truncate(path, path.stat().st_size - 10), "damaged"),
        (lambda path: run_sql(path, "UPDATE blocks SET data = x'0102030405'"), "checksum"),
        (lambda path: run_sql(path, "PRAGMA user_version = 99"), "Upgrade"),
    ],
)
def test_a_bad_backup_is_refused_and_changes_nothing(data, copy, spoil, cause):
    added = fill(data, 50)
    backups.back_up(data, copy)
    spoil(copy)
    names = sorted(data.iterdir())
    with pytest.raises(StoreError, match=cause):
        backups.restore(data, copy)
    assert (sorted(data.iterdir()), stored(data)) == (names, added)


def test_a_failed_backup_leaves_no_file_and_overwrites_none(tmp_path, data, copy):
    with pytest.raises(StoreError, match="no store"):
        backups.back_up(data, copy)
    fill(data, 50)
    with pytest.raises(StoreError, match="No such file"):
        backups.back_up(data, tmp_path / "unmounted" / "copy.sqlite")
    with pytest.raises(StoreError, match="already exists"):
        backups.back_up(data, data / "soildaq.sqlite")
    spoil_block(data, last_seq=50)
    with pytest.raises(StoreError, match=r"damaged.*Restart the daemon"):
        backups.back_up(data, copy)
    assert list(tmp_path.iterdir()) == [data]
    fill(data, 1)
    assert backups.back_up(data, copy).readings == 1
