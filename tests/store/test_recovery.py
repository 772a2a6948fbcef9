import asyncio
import contextlib
import random
import shutil
import sqlite3

import pytest

from daq.store import Reader, StoreError, recovery
from tests.support.stores import add, event, fill, opened, spoil_block, stored

PAGE = 4096


def restart(folder):
    """What the store says of itself, and the next `seq` of a reading and of an event."""

    async def run():
        async with opened(folder) as store:
            store.add_event(event())
            return store.recovery, add(store, 1)[0].seq, store.issued.events

    return asyncio.run(run())


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    return folder, fill(folder, 40_000) + fill(folder, 900, sealed=False)


@pytest.fixture
def added(original, tmp_path):
    shutil.copytree(original[0], tmp_path, dirs_exist_ok=True)
    return original[1]


@pytest.mark.parametrize("keep", [0, 50, PAGE, 5 * PAGE + 7, -10 * PAGE, -PAGE, -100])
def test_a_truncated_store_is_set_aside_whole_and_measuring_goes_on(tmp_path, added, keep):
    path = tmp_path / "soildaq.sqlite"
    path.write_bytes(cut := path.read_bytes()[:keep])
    found, seq, event_seq = restart(tmp_path)
    assert (found.set_aside / path.name).read_bytes() == cut
    assert seq > len(added) and event_seq > 2
    *salvaged, new = stored(tmp_path)
    assert new.seq == seq
    assert set(salvaged) <= set(added)
    if -PAGE <= keep < 0:
        assert len(salvaged) > len(added) / 2
    assert restart(tmp_path) == (None, seq + 1, event_seq + 1)


def test_one_bad_page_costs_only_its_own_rows(tmp_path):
    added = fill(tmp_path, 900, sealed=False)
    path = tmp_path / "soildaq.sqlite"
    data = bytearray(path.read_bytes())
    start = len(data) - 4 * PAGE
    rows_on_it = int.from_bytes(data[start + 3 : start + 5])  # a b-tree page's header counts its cells
    data[start : start + PAGE] = bytes(PAGE)
    path.write_bytes(data)
    assert restart(tmp_path)[0].set_aside == tmp_path / "damaged-1"
    assert 0 < len(set(added) - set(stored(tmp_path))) == rows_on_it


def test_garbage_in_any_page_never_stops_a_start(original, tmp_path):
    data = (original[0] / "soildaq.sqlite").read_bytes()
    for page in range(len(data) // PAGE):
        folder = shutil.copytree(original[0], tmp_path / str(page))
        garbage = random.Random(page).randbytes(PAGE)
        (folder / "soildaq.sqlite").write_bytes(data[: page * PAGE] + garbage + data[(page + 1) * PAGE :])
        assert restart(folder)[1] > len(original[1])


def test_a_damaged_block_is_named_when_read_and_dropped_at_the_next_start(tmp_path, added):
    spoil_block(tmp_path, last_seq=8192)
    with pytest.raises(StoreError, match="Readings 4097 to 8192 of left"):
        stored(tmp_path)
    assert restart(tmp_path)[0].set_aside
    assert stored(tmp_path)[:-1] == added[:4096] + added[8192:]
    with Reader(tmp_path) as reader:
        assert len(reader.events()) == 3


@pytest.mark.parametrize("step", ["set_aside", "salvage"])
def test_an_interrupted_recovery_is_taken_up_again(tmp_path, added, monkeypatch, step):
    def interrupt(*_):
        raise OSError("interrupted")

    (tmp_path / "damage-found").touch()
    with monkeypatch.context() as patch, pytest.raises(StoreError, match="interrupted"):
        patch.setattr(recovery, step, interrupt)
        restart(tmp_path)
    assert restart(tmp_path)[0].set_aside == tmp_path / "damaged-1"
    assert stored(tmp_path)[:-1] == added


@pytest.mark.parametrize("older_copy", [True, False])
def test_a_store_swapped_or_deleted_by_hand_does_not_reuse_a_seq(tmp_path, older_copy):
    path = tmp_path / "soildaq.sqlite"
    fill(tmp_path, 10)
    older = path.read_bytes()
    fill(tmp_path, 10)
    path.write_bytes(older) if older_copy else path.unlink()
    found, seq, event_seq = restart(tmp_path)
    assert found.set_aside is None
    assert seq > 20 and event_seq > 2


@pytest.mark.parametrize("marks", ["", "[]", '{"events": "x"}', '{"events": 1, "channels": 5}'])
def test_damaged_marks_do_not_matter_to_a_sound_store(tmp_path, marks):
    fill(tmp_path, 10)
    (tmp_path / "marks.json").write_text(marks)
    assert restart(tmp_path) == (None, 11, 2)


async def test_damage_met_while_writing_ends_the_run_and_is_mended_by_a_restart(tmp_path, added, monkeypatch):
    monkeypatch.setattr(recovery, "_CHECK_UP_TO_BYTES", 0)  # as for a store too large to check
    path = tmp_path / "soildaq.sqlite"
    with contextlib.closing(sqlite3.connect(path)) as sql:
        (page,) = sql.execute("SELECT rootpage FROM sqlite_master WHERE name = 'events_by_rig'").fetchone()
    data = path.read_bytes()
    path.write_bytes(data[: (page - 1) * PAGE] + bytes(PAGE) + data[page * PAGE :])
    async with opened(tmp_path) as store:
        store.add_event(event(rig="oed1"))
        with pytest.raises(StoreError, match="damaged"):
            await store.run()
    async with opened(tmp_path) as store:
        assert store.recovery.set_aside
    assert stored(tmp_path) == added
