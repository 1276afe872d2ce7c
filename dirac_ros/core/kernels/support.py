"""Keeping new points where a cloud has particles: inside the hull of their nearest neighbours.

Neighbourhoods have up to three axes, since hulls in more hold too little of the mass.
"""

import math

import numpy as np

from ..arrays import Floats, Indices, Singles
from .jit import inline, kernel
from .primitives import LANES, cholesky, invert_lower, sort_columns

Vector = tuple[float, float, float]

_CLASSES = 32
_GOLDEN = 0.6180339887498949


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
    best = np.full((_CLASSES, wanted + LANES), 0x7FFFFFFF, np.int32)
    for j in range(count):
        x, y, z, row, index = particles[0, j], particles[1, j], particles[2, j], j % _CLASSES, np.int32(j)
        for q in range(wanted):
            dx, dy, dz = queries[0, q] - x, queries[1, q] - y, queries[2, q] - z
            # The bits of a positive float sort as the float does, and the low ones can carry the index.
            key = np.int32((np.float32(dx * dx + dy * dy + dz * dz).view(np.int32) & ~index_mask) | index)
            best[row, q] = min(best[row, q], key)
    found, keys = np.empty((wanted, k), np.intp), np.empty((_CLASSES, LANES), np.int32)
    for first in range(0, wanted, LANES):
        for row in range(_CLASSES):
            for lane in range(LANES):
                keys[row, lane] = best[row, first + lane]
        sort_columns(keys)
        for lane in range(min(LANES, wanted - first)):
            for row in range(k):
                found[first + lane, row] = keys[row, lane] & index_mask
    return found


@kernel
def split_heavy(white: Singles, weights: Floats, n: int, jitter: Floats) -> tuple[Singles, Floats]:
    """Replace each particle that would fill several of `n` places by that many around it.

    Children step towards and away from the parent's neighbours, so they follow ridges.
    `jitter` has a row for each child, of even numbers in (-1, 1): one for each axis, then one for each neighbour.
    """
    axes, count = white.shape
    children = np.empty(count, np.intp)
    total = heavy = 0
    for i in range(count):
        children[i] = max(1, int(weights[i] * n + 0.5))
        total += children[i]
        heavy += children[i] > 1
    particles = _three_rows(white, 0)
    parents, heavy = np.empty((3, heavy), np.float32), 0
    for i in range(count):
        if children[i] > 1:
            for a in range(3):
                parents[a, heavy] = particles[a, i]
            heavy += 1
    k = min(count, jitter.shape[1] - axes)
    neighbours = nearest(particles, parents, k)

    spread, shares = np.empty((axes, total), np.float32), np.empty(total)
    done = parent = used = 0
    for i in range(count):
        for child in range(done, done + children[i]):
            shares[child] = weights[i] / children[i]
            for a in range(axes):
                spread[a, child] = white[a, i]
        if children[i] > 1:
            closest = 1.0 if k == 1 else _distance(particles, parents, neighbours[parent, 1], parent)
            for child in range(done, done + children[i]):
                for a in range(axes):
                    step = 0.05 * closest * jitter[used, a]
                    for j in range(1, k):
                        offset = white[a, neighbours[parent, j]] - white[a, i]
                        step += 0.25 * offset * jitter[used, axes + j]
                    spread[a, child] += step
                used += 1
            parent += 1
        done += children[i]
    return spread, shares


@kernel
def settle(points: Floats, white: Singles, covariance: bool, confine: bool) -> None:
    """Give `points` (axes, n) mean 0 and, if asked, unit covariance; if asked, without leaving `white`'s support.

    A point that had to be pulled back stays there, and the others make up for it.
    """
    axes, n = points.shape
    free = np.ones(n, np.bool_)
    _match_moments(points, free, covariance, np.inf)
    if not confine:
        return
    groups, k = (axes + 2) // 3, min(white.shape[1], 4 * min(axes, 3))
    corners = np.empty((groups, n, k, 3))
    for group in range(groups):
        _gather_neighbourhoods(_three_rows(white, 3 * group), points, 3 * group, corners[group])
    for attempt in range(6):
        moved = False
        for i in range(n):
            if free[i]:
                for group in range(groups):
                    if _pull_into_hull(points, i, 3 * group, corners, group):
                        free[i], moved = False, True
        if not moved or attempt == 5:
            break
        _match_moments(points, free, covariance, 0.25)


@kernel
def _match_moments(points: Floats, free: Floats, covariance: bool, largest_change: float) -> None:
    """Map the free points affinely so that all have mean 0 and unit covariance, as far as a mild map can."""
    axes, n = points.shape
    mean, needed_mean = np.zeros(axes), np.zeros(axes)
    spread, needed = np.empty((axes, axes)), np.empty((axes, axes))
    movable = 0
    for i in range(n):
        movable += free[i]
    if movable == 0:
        return
    shift = 0.0
    for a in range(axes):
        own, others = 0.0, 0.0
        for i in range(n):
            own += points[a, i] * free[i]
            others += points[a, i] * (1 - free[i])
        mean[a], needed_mean[a] = own / movable, -others / movable
        shift = max(shift, abs(needed_mean[a] - mean[a]))
        for b in range(a + 1):
            own, others = 0.0, 0.0
            for i in range(n):
                own += (points[a, i] - mean[a]) * (points[b, i] - mean[b]) * free[i]
                others += points[a, i] * points[b, i] * (1 - free[i])
            spread[a, b] = spread[b, a] = own / movable + 1e-14 * (a == b)
            needed[a, b] = needed[b, a] = (n * (a == b) - others) / movable - needed_mean[a] * needed_mean[b]
    have, want, undo = np.empty((axes, axes)), np.empty((axes, axes)), np.empty((axes, axes))
    change = np.zeros((axes, axes))
    if covariance and movable > 2 * axes:
        cholesky(spread, have)
        cholesky(needed, want)
        invert_lower(have, undo)
        for a in range(axes):
            for b in range(a + 1):
                change[a, b] -= a == b
                for c in range(b, a + 1):
                    change[a, b] += want[a, c] * undo[c, b]
    largest = 0.0
    for value in change.ravel():
        largest = max(largest, abs(value) if abs(value) < 1e9 else np.inf)
    if largest > largest_change or largest == np.inf:
        change[:] = 0
    reach = min(1.0, largest_change / max(shift, 1e-300))
    for a in range(axes - 1, -1, -1):  # last axis first, as each needs the earlier ones unchanged
        for i in range(n):
            move = reach * (needed_mean[a] - mean[a])
            for b in range(a + 1):
                move += change[a, b] * (points[b, i] - mean[b])
            points[a, i] += move * free[i]


@kernel
def _three_rows(white: Singles, first: int) -> Singles:
    rows = np.zeros((3, white.shape[1]), np.float32)
    for a in range(min(3, len(white) - first)):
        for i in range(white.shape[1]):
            rows[a, i] = white[first + a, i]
    return rows


@inline
def _distance(particles: Singles, queries: Singles, j: int, q: int) -> float:
    dx, dy, dz = particles[0, j] - queries[0, q], particles[1, j] - queries[1, q], particles[2, j] - queries[2, q]
    return math.sqrt(dx * dx + dy * dy + dz * dz)


@kernel
def _gather_neighbourhoods(particles: Singles, points: Floats, first: int, corners: Floats) -> None:
    n, k, _ = corners.shape
    queries = np.zeros((3, n), np.float32)
    for a in range(min(3, len(points) - first)):
        for i in range(n):
            queries[a, i] = points[first + a, i]
    neighbours = nearest(particles, queries, k)
    # In a hole all neighbours are about equally far, on every side. Use the nearest one's neighbourhood there.
    in_hole, holes = np.empty(n, np.intp), 0
    for i in range(n):
        closest = _distance(particles, queries, neighbours[i, 0], i)
        if closest > 0.6 * _distance(particles, queries, neighbours[i, k - 1], i):
            in_hole[holes] = i
            holes += 1
    if holes:
        anchors = np.empty((3, holes), np.float32)
        for h in range(holes):
            for a in range(3):
                anchors[a, h] = particles[a, neighbours[in_hole[h], 0]]
        around = nearest(particles, anchors, k)
        for h in range(holes):
            for j in range(k):
                neighbours[in_hole[h], j] = around[h, j]
    for i in range(n):
        for j in range(k):
            for a in range(3):
                corners[i, j, a] = particles[a, neighbours[i, j]]


@inline
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline
def _add(a: Vector, scale: float, b: Vector) -> Vector:
    return a[0] + scale * b[0], a[1] + scale * b[1], a[2] + scale * b[2]


@kernel
def _pull_into_hull(points: Floats, i: int, first: int, corners: Floats, group: int) -> bool:
    """Move three axes of point `i` into the hull of its corners, by Gilbert, Johnson and Keerthi's search."""
    axes, k = min(3, len(points) - first), corners.shape[2]
    here = (points[first, i], points[first + 1, i] if axes > 1 else 0.0, points[first + 2, i] if axes > 2 else 0.0)
    # The search keeps up to three corners (a, b, c; repeats allowed) and their hull's closest point.
    a = b = c = closest = (
        corners[group, i, 0, 0] - here[0],
        corners[group, i, 0, 1] - here[1],
        corners[group, i, 0, 2] - here[2],
    )
    close_enough = 1e-18 * _dot(a, a)
    for _ in range(12):
        gap = _dot(closest, closest)
        if gap <= close_enough:
            return False
        best, lowest = 0, np.inf
        for j in range(k):
            reach = _dot(closest, (corners[group, i, j, 0], corners[group, i, j, 1], corners[group, i, j, 2]))
            best, lowest = (j if reach < lowest else best), min(reach, lowest)
        new = _add((corners[group, i, best, 0], corners[group, i, best, 1], corners[group, i, best, 2]), -1.0, here)
        if _dot(closest, new) > 0.999 * gap:
            break
        ab, bc, ca = _cross(a, b), _cross(b, c), _cross(c, a)
        volume = _dot(ab, c)
        solid = volume * volume > 1e-18 * _dot(ab, ab) * _dot(c, c) and _dot(ab, ab) > 1e-18 * gap * gap
        if solid and max(volume * _dot(ab, new), volume * _dot(bc, new), volume * _dot(ca, new)) < 0:
            return False
        face, other_face, last_face = _closest_on(new, a, b), _closest_on(new, b, c), _closest_on(new, c, a)
        keep = (a, b)
        if _dot(other_face, other_face) < _dot(face, face):
            face, keep = other_face, (b, c)
        if _dot(last_face, last_face) < _dot(face, face):
            face, keep = last_face, (c, a)
        closest, a, b, c = face, new, keep[0], keep[1]
    # A little further in, by a different amount each, so that no two points share a corner.
    inwards = 0.01 + 0.04 * (i * _GOLDEN % 1)
    for axis in range(axes):
        centre = 0.0
        for j in range(k):
            centre += corners[group, i, j, axis] / k
        points[first + axis, i] = (1 - inwards) * (here[axis] + closest[axis]) + inwards * centre
    return True


@kernel
def _closest_on(new: Vector, a: Vector, b: Vector) -> Vector:
    """The point of a triangle closest to the origin, given that it is not on the edge from `a` to `b`."""
    u, v = _add(a, -1.0, new), _add(b, -1.0, new)
    uu, uv, vv, pull_u, pull_v = _dot(u, u), _dot(u, v), _dot(v, v), -_dot(new, u), -_dot(new, v)
    area = uu * vv - uv * uv
    s, t = pull_u * vv - pull_v * uv, pull_v * uu - pull_u * uv
    if area > 1e-12 * uu * vv and s >= 0 and t >= 0 and s + t <= area:
        return _add(_add(new, s / area, u), t / area, v)
    on_u = _add(new, min(max(pull_u / (uu + 1e-300), 0.0), 1.0), u)
    on_v = _add(new, min(max(pull_v / (vv + 1e-300), 0.0), 1.0), v)
    return on_u if _dot(on_u, on_u) < _dot(on_v, on_v) else on_v
