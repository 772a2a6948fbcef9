from fractions import Fraction
from statistics import median

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from daq.stabilization.ranks import doubled_medians


@given(st.lists(st.integers(-3, 3) | st.integers(-(2**61), 2**61), min_size=1, max_size=20))
def test_every_slice_has_its_exact_median(values):
    slices = [(start, end) for end in range(len(values) + 1) for start in range(end)]
    found = doubled_medians(np.array(values), *np.array(slices).T)
    assert found.tolist() == [2 * median(map(Fraction, values[start:end])) for start, end in slices]
