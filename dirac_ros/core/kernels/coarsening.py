"""Thinning a very large cloud along a space-filling curve, with few passes over its rows."""

import numpy as np

from ..arrays import Floats, Indices
from .jit import kernel
from .primitives import INDEX_BITS

_INDEX_MASK = (1 << INDEX_BITS) - 1
_CELL_BITS = 63 - INDEX_BITS


@kernel
def write_curve_keys(points: Floats, keys: Indices) -> None:
    """Each row's cell on Morton's curve through the bounding box, above the row's index."""
    count, columns = points.shape
    bits = _CELL_BITS // columns
    low, scale = np.empty(columns), np.empty(columns)
    for c in range(columns):
        least = most = points[0, c]
        for i in range(count):
            least, most = min(least, points[i, c]), max(most, points[i, c])
        low[c], scale[c] = least, (2.0**bits - 0.5) / max(most - least, 1e-280)
    spread = np.zeros(256, np.int64)  # a byte's bits, `columns` places apart
    for byte in range(256):
        for bit in range(min(8, bits)):
            spread[byte] |= (byte >> bit & 1) << bit * columns
    for i in range(count):
        cell = 0
        for c in range(columns):
            level = np.int64((points[i, c] - low[c]) * scale[c])
            for shift in range(0, bits, 8):
                cell |= spread[level >> shift & 255] << shift * columns + c
        keys[i] = cell << INDEX_BITS | i


@kernel
def pick_cells(keys: Indices, weights: Floats, picks: int, masses: Floats) -> int:
    """Systematic resampling of whole cells along sorted `keys`, so that row order cannot matter.

    Overwrites the start of `keys` with the chosen rows and of `masses` with theirs, and returns how many.
    `weights` are in the order of `keys`.
    """
    unit = picks * 2.0**40  # whole numbers add up exactly
    passed, first, kept = 1 << 39, 0, 0
    while first < len(keys):
        stop, share = first, 0
        while stop < len(keys) and keys[stop] >> INDEX_BITS == keys[first] >> INDEX_BITS:
            share += int(weights[stop] * unit)
            stop += 1
        hits = (passed + share >> 40) - (passed >> 40)
        passed += share
        if hits:
            for i in range(first, stop):
                keys[kept], masses[kept] = keys[i] & _INDEX_MASK, weights[i] * unit / share * hits / picks
                kept += 1
        first = stop
    return kept
