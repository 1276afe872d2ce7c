"""Near neighbours in three axes, by brute force: for a few thousand particles that beats a tree."""

import numpy as np

from ..arrays import Floats, Indices, Singles
from .jit import inline, kernel
from .primitives import LANES, sort_columns

MOST_NEIGHBOURS = 32


@kernel
def nearest(particles: Singles, queries: Singles, k: int) -> Indices:
    """(queries, k) indices of near particles, the nearest first. Both inputs have three rows.

    The rest are the nearest of their index class, which needs no branch and is as good a neighbourhood.
    """
    count, wanted = particles.shape[1], queries.shape[1]
    index_bits = 1
    while 1 << index_bits < count:
        index_bits += 1
    index_mask = np.int32((1 << index_bits) - 1)
    best = np.full((MOST_NEIGHBOURS, wanted + LANES), 0x7FFFFFFF, np.int32)
    for j in range(count):
        x, y, z, row, index = particles[0, j], particles[1, j], particles[2, j], j % MOST_NEIGHBOURS, np.int32(j)
        for q in range(wanted):
            dx, dy, dz = queries[0, q] - x, queries[1, q] - y, queries[2, q] - z
            # The bits of a positive float sort as the float does, and the low ones can carry the index.
            key = np.int32((np.float32(dx * dx + dy * dy + dz * dz).view(np.int32) & ~index_mask) | index)
            best[row, q] = min(best[row, q], key)
    found, keys = np.empty((wanted, k), np.intp), np.empty((MOST_NEIGHBOURS, LANES), np.int32)
    for first in range(0, wanted, LANES):
        for row in range(MOST_NEIGHBOURS):
            for lane in range(LANES):
                keys[row, lane] = best[row, first + lane]
        sort_columns(keys)
        for lane in range(min(LANES, wanted - first)):
            for row in range(k):
                found[first + lane, row] = keys[row, lane] & index_mask
    return found


@kernel
def neighbourhoods(particles: Singles, queries: Singles, k: int) -> Floats:
    """(queries, k, 3): particles that lie together and near each query."""
    wanted = queries.shape[1]
    neighbours = nearest(particles, queries, k)
    usual = 0.0
    for q in range(wanted):
        usual += _square(particles, neighbours[q, k - 1], particles, neighbours[q, 0]) ** 0.5 / wanted
    corners = np.empty((wanted, k, 3))
    for q in range(wanted):
        centre = neighbours[q, 0]
        # In a hole all neighbours are about equally far, on every side.
        in_hole = _square(particles, centre, queries, q) > 0.3 * _square(particles, neighbours[q, k - 1], queries, q)
        for j in range(k):
            # In a thin tail they reach round bends. Either way the hull shrinks towards the nearest particle.
            far = _square(particles, neighbours[q, j], particles, centre) > (3 * usual) ** 2
            reach = 0.05 if in_hole or far else 1.0
            for a in range(3):
                corners[q, j, a] = particles[a, centre] + reach * (particles[a, neighbours[q, j]] - particles[a, centre])
    return corners


@inline
def _square(particles: Singles, j: int, queries: Singles, q: int) -> float:
    x, y, z = particles[0, j] - queries[0, q], particles[1, j] - queries[1, q], particles[2, j] - queries[2, q]
    return x * x + y * y + z * z
