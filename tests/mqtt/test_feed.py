import asyncio
import contextlib
import random
import shutil

import pytest

from daq.mqtt import feed as feeds
from daq.mqtt.feed import Feed, read_readings
from tests.support import until
from tests.support.stores import add, opened, spoil_block


@contextlib.asynccontextmanager
async def following(store, cursors=None):
    feed = Feed(store, read_readings, store.committed.channels, cursors or {})
    feed.damage = []
    store.followers.append(lambda group: feed.add(group.readings))
    task = asyncio.create_task(feed.catch_up(lambda: None, feed.damage.append))
    try:
        yield feed
    finally:
        task.cancel()
        await asyncio.wait([task])


async def drain(feed):
    taken = []

    def done():
        taken.extend(feed.take(10**9))
        return not feed.behind

    await until(done)
    return taken


async def test_a_stream_that_keeps_up_never_reads_the_store(tmp_path):
    async with opened(tmp_path) as store, following(store) as feed:
        store.read = None
        added = add(store, 5)
        assert feed.take(10) == []
        await store.flush()
        assert feed.take(10) == added


@pytest.mark.parametrize("seed", range(4))
async def test_each_reading_comes_once_and_in_order_however_commits_and_reads_interleave(
    tmp_path, monkeypatch, seed
):
    monkeypatch.setattr(feeds, "MAX_QUEUED", 60)
    monkeypatch.setattr(feeds, "FETCH", 20)
    chance = random.Random(seed)
    async with opened(tmp_path) as store:
        added = {name: add(store, 100, name) for name in "abc"}
        await store.flush()
        taken = []
        async with following(store, {"a": 40}) as feed:
            for _ in range(150):
                name = chance.choice("abcd")
                added.setdefault(name, []).extend(add(store, chance.randrange(15), name))
                await (store.seal() if chance.random() < 0.03 else store.flush())
                taken += feed.take(chance.choice([0, 0, 0, 5, 60]))
                assert len(feed.queue) < 200
            await store.flush()
            taken += await drain(feed)
    del added["a"][:40]
    assert {name: [r for r in taken if r.channel == name] for name in "abcd"} == added


async def test_a_damaged_block_is_reported_and_stepped_over(tmp_path):
    async with opened(tmp_path) as store:
        add(store, 10_000)
        await store.flush()
        await store.seal()
    spoil_block(tmp_path, 8192)
    async with opened(tmp_path) as store, following(store) as feed:
        assert [reading.seq for reading in await drain(feed)] == [*range(1, 4097), *range(8193, 10_001)]
        assert "damaged" in feed.damage[0]


async def test_the_leap_after_a_restore_does_not_stall_a_stream(tmp_path):
    async with opened(tmp_path) as store:
        add(store, 10)
    shutil.copy(tmp_path / "soildaq.sqlite", tmp_path / "backup")
    async with opened(tmp_path) as store:
        add(store, 10)
    shutil.copy(tmp_path / "backup", tmp_path / "soildaq.sqlite")
    async with opened(tmp_path) as store, following(store, {"left": 7}) as feed:
        assert [reading.seq for reading in await drain(feed)] == [8, 9, 10]
        later = add(store, 2)
        await store.flush()
        assert await drain(feed) == later
        assert later[0].seq > 21
