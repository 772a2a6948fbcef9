"""The medians of many overlapping slices of an array at once, exactly."""

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]


def doubled_medians(values: Integers, starts: Integers, ends: Integers) -> Integers:
    """Twice the median of each `values[start:end]`. No slice may be empty."""
    counts = ends - starts
    even = np.flatnonzero(counts & 1 == 0)
    found = _ranked(
        values,
        np.concatenate([starts, starts[even]]),
        np.concatenate([ends, ends[even]]),
        np.concatenate([counts >> 1, (counts[even] >> 1) - 1]),
    )
    upper, lower = found[: len(counts)], found[: len(counts)].copy()
    lower[even] = found[len(counts) :]
    return upper + lower


def _ranked(values: Integers, starts: Integers, ends: Integers, ranks: Integers) -> Integers:
    """The value of that rank, from 0, in each slice: a wavelet matrix, built and walked in one go.

    Each pass moves the codes whose next bit is 0 to the front, keeping their order. A slice's zeros
    and its ones each stay side by side, and the slice narrows to whichever of them holds its rank.
    """
    distinct, codes = np.unique(values, return_inverse=True)
    zeros_before = np.zeros(len(codes) + 1, np.int64)
    for bit in reversed(range((len(distinct) - 1).bit_length())):
        is_zero = codes & (1 << bit) == 0
        np.cumsum(is_zero, out=zeros_before[1:])
        zero_starts, zero_ends = zeros_before[starts], zeros_before[ends]
        zeros, all_zeros = zero_ends - zero_starts, zeros_before[-1]
        among_zeros = ranks < zeros
        ranks = np.where(among_zeros, ranks, ranks - zeros)
        starts = np.where(among_zeros, zero_starts, all_zeros + starts - zero_starts)
        ends = np.where(among_zeros, zero_ends, all_zeros + ends - zero_ends)
        codes = np.concatenate([codes[is_zero], codes[~is_zero]])
    return distinct[codes[starts]]
