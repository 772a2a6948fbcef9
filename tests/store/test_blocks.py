import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq.store import Columns, blocks

INTEGERS = st.integers(-(2**63), 2**63 - 1) | st.integers(0, 5000)
ANY_BITS = st.binary(min_size=8, max_size=8).map(lambda bits: struct.unpack("d", bits)[0])
GAUGE = st.integers(-25_000, 25_000).map(lambda count: count / 1000)
ODD = st.sampled_from([None, 0.0, -0.0, 0.1 + 0.2, 5e-324, 2.0**53, 1.7e308, float("inf"), float("nan")])
QUALITIES = st.sampled_from(["good", "unsettled", "timeout"])


def exact(readings):
    return repr(readings)  # tells -0.0 from 0.0


@st.composite
def rows(draw):
    numbers = draw(st.sampled_from([GAUGE, GAUGE | ODD, ODD, ANY_BITS, st.floats(width=32)]))
    calibrate = draw(
        st.sampled_from([lambda raw: raw, lambda raw: raw and raw * 1.003, lambda _: draw(numbers)])
    )
    drawn = draw(
        st.lists(st.tuples(INTEGERS, INTEGERS, INTEGERS, numbers, QUALITIES), min_size=1, max_size=20)
    )
    return [(seq, time, tick, calibrate(raw), raw, quality) for seq, time, tick, raw, quality in drawn]


@settings(max_examples=400)
@given(rows())
def test_any_readings_come_back_bit_for_bit(rows):
    back = blocks.decode("mm", blocks.encode(Columns.from_rows("mm", rows))).readings("a")
    expected = [tuple(None if cell != cell else cell for cell in row) for row in rows]
    assert exact([(*reading[1:6], reading.quality) for reading in back]) == exact(expected)


def test_any_flipped_bit_or_cut_is_noticed():
    data = blocks.encode(Columns.from_rows("mm", [(n, n * n, n, n / 7, n / 10, "good") for n in range(30)]))
    flipped = [data[:at] + bytes([data[at] ^ 1 << at % 8]) + data[at + 1 :] for at in range(len(data))]
    for damaged in [*flipped, *(data[:at] for at in range(len(data))), bytes(4)]:
        with pytest.raises(ValueError, match="checksum"):
            blocks.decode("mm", damaged)


def test_a_noisy_calibrated_gauge_takes_under_three_bytes_a_reading():
    random, count = np.random.default_rng(1), 4096
    ticks = (np.arange(count) * 1000 + random.exponential(10, count)).astype(int).tolist()
    raw = np.round(5 + random.normal(0, 0.005, count), 3).tolist()
    rows = [(n, ticks[n], ticks[n], round(raw[n] * 1.0021 + 0.017, 9), raw[n], "good") for n in range(count)]
    assert len(blocks.encode(Columns.from_rows("mm", rows))) < 3 * count
