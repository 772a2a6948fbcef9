import contextlib
import shutil

import pytest

from daq.store import Reader, StoreError
from tests.support.stores import add, opened, stored


def delete(*endings):
    return lambda folder: [(folder / f"soildaq.sqlite{ending}").unlink() for ending in endings]


def replace(folder):
    (folder / "other").write_bytes(b"another file")
    (folder / "other").replace(folder / "soildaq.sqlite")


@pytest.mark.parametrize(
    "mishap",
    [delete(""), delete("-wal"), delete("-shm"), delete("", "-wal", "-shm"), replace, shutil.rmtree],
    ids=["database", "log", "index", "all", "replaced", "folder"],
)
async def test_a_store_deleted_while_in_use_is_refused_and_then_written_back(tmp_path, mishap):
    folder = tmp_path / "data"
    async with opened(folder) as store:
        added = add(store, 50)
        await store.flush()
        await store.seal()
        added += add(store, 5)
        await store.flush()
        mishap(folder)
        added += add(store, 5)
        with pytest.raises(StoreError, match="deleted or replaced while in use"):
            await store.flush()
        assert store.committed.channels == {"left": 55}
        with pytest.raises(StoreError, match="damaged"):
            await store.run()
    async with opened(folder) as store:
        assert store.recovery is not None
    assert stored(folder) == added


@pytest.mark.parametrize("ending", ["", "-wal"])
async def test_a_store_cut_short_while_in_use_takes_no_more_and_repeats_no_seq(tmp_path, ending):
    async with opened(tmp_path) as store:
        add(store, 5)
        await store.flush()
        (tmp_path / f"soildaq.sqlite{ending}").write_bytes(b"")
        add(store, 5)
        with pytest.raises(StoreError, match="cut short while in use"):
            await store.flush()
    async with opened(tmp_path) as store:
        assert store.recovery is not None
        assert add(store, 1)[0].seq > 10


async def test_a_long_log_that_sqlite_itself_cuts_back_is_no_damage(tmp_path):
    sizes = []
    async with opened(tmp_path) as store:
        for body in ('"' + "x" * 12_000_000 + '"', "1", "2", "3"):
            store.put("test", "large", body)
            await store.flush()
            sizes.append((tmp_path / "soildaq.sqlite-wal").stat().st_size)
    assert sizes[-1] < sizes[0]


async def test_a_vacuum_that_the_last_stop_left_in_the_log_is_no_damage(tmp_path):
    path = tmp_path / "soildaq.sqlite"
    async with opened(tmp_path) as store:
        store.put("test", "large", '"' + "x" * 9_000_000 + '"')
    with contextlib.ExitStack() as export:
        async with opened(tmp_path) as store:
            export.enter_context(Reader(tmp_path))
            store.put("test", "large", None)
    before = path.stat().st_size
    async with opened(tmp_path) as store:
        for body in ('"' + "x" * 5_000_000 + '"', "1", "2"):
            store.put("test", "large", body)
            await store.flush()
        assert path.stat().st_size < before
