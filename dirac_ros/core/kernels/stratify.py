"""Systematic resampling along a space-filling curve: a cheap, even choice of real particles."""

import numpy as np

from ..arrays import Floats, Indices, Singles
from .jit import kernel


@kernel
def stratified_counts(white: Singles, weights: Floats, n: int) -> Indices:
    """How often each particle is among `n` picks. The weights sum to 1, and the counts to exactly `n`."""
    axes, count = white.shape
    bits = 1
    while bits < 15 and 1 << bits < count:
        bits += 1
    cell, level = np.zeros(count, np.uint32), np.empty(count, np.uint32)
    for a in range(min(axes, bits)):
        own_bits = (bits - a + axes - 1) // axes
        half = np.float32(0.4999 * (1 << own_bits))
        for i in range(count):
            # Squashing like a normal cdf gives the cells similar masses.
            z = white[a, i]
            level[i] = np.int32(half + half * z / np.sqrt(np.float32(1.2) + z * z))
        for b in range(own_bits):
            source, target = np.uint32(own_bits - 1 - b), np.uint32(bits - 1 - a - b * axes)
            for i in range(count):
                cell[i] |= ((level[i] >> source) & np.uint32(1)) << target

    # Whole numbers, so that rounding can neither lose nor add a pick.
    shares, position = np.empty(count, np.int64), np.zeros(1 << bits, np.int64)
    for i in range(count):
        shares[i] = np.int64(weights[i] * n * 2.0**32)
        position[cell[i]] += shares[i]
    passed = np.int64(1 << 31)
    for c in range(len(position)):
        position[c], passed = passed, passed + position[c]
    counts = np.empty(count, np.intp)
    for i in range(count):
        before = position[cell[i]]
        position[cell[i]] = before + shares[i]
        counts[i] = ((before + shares[i]) >> 32) - (before >> 32)
    return counts
