"""Near neighbours in three axes, by brute force: for a few thousand particles that beats a tree."""

import numpy as np

from ...arrays import Floats, Indices, Singles
from ...kernels.jit import inline, kernel
from ...kernels.primitives import LANES, index_mask_for, indexed_key, sort_columns

MOST_NEIGHBOURS = 32
Indexed = tuple[np.float32, np.float32, np.float32, np.int32]


@kernel
def nearest(particles: Singles, queries: Singles, k: int) -> Indices:
    """(queries, k) indices of near particles, the nearest first. Both inputs have three rows.

    The rest are the nearest of their index class, which needs no branch and is as good a neighbourhood.
    """
    count, wanted = particles.shape[1], queries.shape[1]
    index_mask = index_mask_for(count)
    # Whole vectors of queries, and four particles to each pass over them, keep the loop at full speed.
    padded = (wanted + 63) // 64 * 64
    places, best = np.zeros((3, padded), np.float32), np.empty((MOST_NEIGHBOURS, padded), np.int32)
    for a in range(3):
        for q in range(wanted):
            places[a, q] = queries[a, q]
    for row in range(MOST_NEIGHBOURS):
        for q in range(padded):
            best[row, q] = 0x7FFFFFFF
        for j in range(row, count, 4 * MOST_NEIGHBOURS):
            first, second = _particle(particles, j, 0), _particle(particles, j, 1)
            third, fourth = _particle(particles, j, 2), _particle(particles, j, 3)
            for q in range(padded):
                place = places[0, q], places[1, q], places[2, q]
                one = min(_key(first, place, index_mask), _key(second, place, index_mask))
                other = min(_key(third, place, index_mask), _key(fourth, place, index_mask))
                best[row, q] = min(best[row, q], min(one, other))
    found, keys = np.empty((wanted, k), np.intp), np.empty((MOST_NEIGHBOURS, LANES), np.int32)
    for start in range(0, wanted, LANES):
        for row in range(MOST_NEIGHBOURS):
            for lane in range(LANES):
                keys[row, lane] = best[row, start + lane]
        sort_columns(keys)
        for lane in range(min(LANES, wanted - start)):
            for row in range(k):
                found[start + lane, row] = keys[row, lane] & index_mask
    return found


@inline
def _particle(particles: Singles, j: int, ahead: int) -> Indexed:
    """The particle `ahead` places after `j` in its index class, or `j` again past the end."""
    later = j + ahead * MOST_NEIGHBOURS
    chosen = later if later < particles.shape[1] else j
    return particles[0, chosen], particles[1, chosen], particles[2, chosen], np.int32(chosen)


@inline
def _key(particle: Indexed, place: tuple[np.float32, ...], index_mask: np.int32) -> np.int32:
    x, y, z = particle[0] - place[0], particle[1] - place[1], particle[2] - place[2]
    return indexed_key(x * x + y * y + z * z, particle[3], index_mask)


@kernel
def neighbourhoods(particles: Singles, queries: Singles, k: int) -> Floats:
    """(queries, k, 3): particles that lie together and near each query."""
    wanted = queries.shape[1]
    neighbours = nearest(particles, queries, k)
    usual = 0.0
    for q in range(wanted):
        usual += np.sqrt(_square(particles, neighbours[q, k - 1], particles, neighbours[q, 0])) / wanted
    corners = np.empty((wanted, k, 3))
    for q in range(wanted):
        centre = neighbours[q, 0]
        # In a hole all neighbours are about equally far, on every side.
        in_hole = _square(particles, centre, queries, q) > 0.3 * _square(
            particles, neighbours[q, k - 1], queries, q
        )
        x, y, z = particles[0, centre], particles[1, centre], particles[2, centre]
        for j in range(k):
            other = np.uint64(neighbours[q, j])
            dx, dy, dz = particles[0, other] - x, particles[1, other] - y, particles[2, other] - z
            # In a thin tail they reach round bends. Either way the hull shrinks towards the nearest particle.
            reach = 0.05 if in_hole or dx * dx + dy * dy + dz * dz > 9 * usual * usual else 1.0
            corners[q, j, 0], corners[q, j, 1], corners[q, j, 2] = (
                x + reach * dx,
                y + reach * dy,
                z + reach * dz,
            )
    return corners


@inline
def _square(particles: Singles, j: int, queries: Singles, q: int) -> float:
    x, y, z = (
        particles[0, j] - queries[0, q],
        particles[1, j] - queries[1, q],
        particles[2, j] - queries[2, q],
    )
    return x * x + y * y + z * z
