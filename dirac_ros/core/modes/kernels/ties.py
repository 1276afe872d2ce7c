"""Counting equal values, which tell of a rounded or discrete column."""

import numpy as np

from ...arrays import Floats, Indices
from ...kernels.jit import kernel

_SLOT_BITS = 11  # room for a thousand rows


@kernel
def count_ties(points: Floats, stride: int, ties: Indices) -> None:
    """Write for each column how many of every `stride`th row repeat an earlier one's value."""
    slots = np.empty(1 << _SLOT_BITS)
    for c in range(points.shape[1]):
        for slot in range(len(slots)):
            slots[slot] = np.inf
        ties[c] = 0
        for i in range(0, min(len(points), stride * len(slots) // 2), stride):
            value = points[i, c]
            # Fibonacci hashing, into a table with linear probing.
            bits = int(np.float64(value).view(np.int64))
            slot = (bits * 0x61C8864680B583EB >> (64 - _SLOT_BITS)) & (len(slots) - 1)
            while slots[slot] != value and slots[slot] != np.inf:
                slot = (slot + 1) & (len(slots) - 1)
            ties[c] += slots[slot] == value
            slots[slot] = value
