import contextlib
import sqlite3

import numpy as np
import pytest

from daq.store import StoreError, csv_export
from daq.store.csv_export import EXCEL, channel_csv, table_csv
from tests.support.stores import add, fill, opened, spoil_block


def seqs(pieces):
    return [int(line.partition(",")[0]) for line in "".join(pieces).splitlines()[1:]]


def test_cells_stay_what_they_are():
    rows = [["проба", "a;b", "=1+1", "-x"], [np.float64(-1.5), None, -2, float("nan")]]
    assert "".join(table_csv(rows)) == "проба,a;b,'=1+1,'-x\n-1.5,,-2,\n"
    assert "".join(table_csv(rows, EXCEL)) == "\ufeffпроба;\"a;b\";'=1+1;'-x\n-1,5;;-2;\n"


def test_a_long_table_has_one_byte_order_mark():
    assert "".join(table_csv(([n] for n in range(5000)), EXCEL)) == "\ufeff" + "".join(
        f"{n}\n" for n in range(5000)
    )


async def test_a_slow_consumer_holds_no_view_and_misses_nothing_that_is_sealed_meanwhile(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(csv_export, "_READINGS_PER_VIEW", 1)
    async with opened(tmp_path) as store:
        add(store, 5000)
        await store.flush()
        await store.seal()
        pieces = channel_csv(tmp_path, "left")
        taken = [next(pieces), next(pieces)]
        add(store, 5000)
        await store.flush()
        await store.seal()
        with contextlib.closing(sqlite3.connect(tmp_path / "soildaq.sqlite")) as sql:
            assert sql.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone() == (0, 0, 0)
        assert seqs([*taken, *pieces]) == list(range(1, 10_001))


def test_a_damaged_block_is_passed_over_and_then_named(tmp_path):
    fill(tmp_path, 10_000)
    spoil_block(tmp_path, last_seq=8192)
    taken = []
    with pytest.raises(StoreError, match="Readings 4097 to 8192 of left"):
        taken.extend(channel_csv(tmp_path, "left"))
    assert seqs(taken) == [*range(1, 4097), *range(8193, 10_001)]
