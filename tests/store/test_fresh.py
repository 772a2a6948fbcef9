"""The memory of which fresh row is whose must never hide a reading."""

import contextlib
import sqlite3
from random import Random

from daq.store import Reader, fresh
from tests.support.stores import add, opened, stored

CHANNELS = ("left", "right", "load")


async def test_each_view_has_its_own_readings_through_commits_and_seals(tmp_path, monkeypatch):
    monkeypatch.setattr(fresh, "_ROWS_AT_ONCE", 7)
    random, added, views = Random(1), {name: [] for name in CHANNELS}, []
    async with opened(tmp_path) as store:
        with contextlib.ExitStack() as stack:
            for _ in range(120):
                for name in random.choices(CHANNELS, k=random.randint(0, 4)):
                    added[name] += add(store, random.randint(1, 5), name, random.choice(["mm", "N"]))
                await store.flush()
                if random.random() < 0.2:
                    await store.seal()  # row ids begin again
                views.append((stack.enter_context(Reader(tmp_path)), {n: [*r] for n, r in added.items()}))
                # Mostly the newest view, and sometimes one that is older than what is remembered.
                reader, expected = views[-random.choice([1, 1, 1, min(3, len(views))])]
                name = random.choice(CHANNELS)
                assert reader.readings(name, limit=10**6) == expected[name]


async def test_row_ids_that_are_used_again_for_other_channels(tmp_path):
    async with opened(tmp_path) as store:
        left, right = add(store, 2, "left"), add(store, 1, "right")
        await store.flush()
        assert stored(tmp_path, "left") == left
        await store.seal()
        right += add(store, 3, "right")
        await store.flush()
        assert (stored(tmp_path, "left"), stored(tmp_path, "right")) == (left, right)


async def test_holes_in_the_row_ids_as_a_salvage_leaves_them(tmp_path):
    async with opened(tmp_path) as store:
        left, right = add(store, 3, "left"), add(store, 3, "right")
    with contextlib.closing(sqlite3.connect(tmp_path / "soildaq.sqlite")) as sql, sql:
        sql.execute("DELETE FROM fresh WHERE id IN (1, 3, 5)")
    assert (stored(tmp_path, "left"), stored(tmp_path, "right")) == (left[1:2], right[::2])
