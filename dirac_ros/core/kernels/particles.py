"""Passes over a cloud's rows: merging copies, moments and changes of coordinates."""

import math

import numpy as np

from ..arrays import Floats, Indices, Singles
from .jit import kernel


@kernel
def gather_merged(points: Floats, weights: Floats, order: Indices) -> tuple[Floats, Floats, bool]:
    """Take the rows in `order`, joining equal neighbours and leaving out zero weights.

    The flag says that the result could depend on how `order` broke ties in the first column.
    """
    columns = points.shape[1]
    merged, mass = np.empty((len(order), columns)), np.empty(len(order))
    # A pass of its own, so that the scattered reads overlap.
    for i in range(len(order)):
        mass[i] = weights[order[i]]
        for c in range(columns):
            merged[i, c] = points[order[i], c] + 0.0
    count, ambiguous, last_weight = 0, False, 0.0
    for i in range(len(order)):
        weight = mass[i]
        if weight == 0.0:
            continue
        same = count > 0 and merged[i, 0] == merged[count - 1, 0]
        if same:
            for c in range(1, columns):
                same &= merged[i, c] == merged[count - 1, c]
            ambiguous |= not same or weight != last_weight
        if same:
            mass[count - 1] += weight
        else:
            for c in range(columns):
                merged[count, c] = merged[i, c]
            mass[count] = weight
            count += 1
        last_weight = weight
    return merged[:count], mass[:count], ambiguous


@kernel
def moments(offsets: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Weighted mean and covariance of `offsets` (axes, particles). The weights sum to 1."""
    axes, count = offsets.shape
    mean, covariance = np.empty(axes), np.empty((axes, axes))
    for a in range(axes):
        # Measured from one particle, an axis with no spread gets a variance of exactly 0.
        total, first = 0.0, offsets[a, 0]
        for i in range(count):
            total += weights[i] * (offsets[a, i] - first)
        mean[a] = first + total
        for b in range(a + 1):
            total, mean_a, mean_b = 0.0, mean[a], mean[b]
            for i in range(count):
                total += weights[i] * (offsets[a, i] - mean_a) * (offsets[b, i] - mean_b)
            covariance[a, b] = covariance[b, a] = total
    return mean, covariance


@kernel
def semidefinite_factor(covariance: Floats, resolution: Floats) -> Floats:
    """Lower Cholesky factor, with a zero column for each axis that adds no spread of its own."""
    axes = len(covariance)
    factor = np.zeros((axes, axes))
    for j in range(axes):
        for i in range(j, axes):
            rest = covariance[i, j]
            for k in range(j):
                rest -= factor[i, k] * factor[j, k]
            if i > j:
                factor[i, j] = rest / factor[j, j]
            elif rest > max(1e-12 * covariance[j, j], resolution[j] ** 2):
                factor[j, j] = math.sqrt(rest)
            else:
                break
    return factor


@kernel
def whiten(offsets: Floats, mean: Floats, factor: Floats) -> Singles:
    """Solve `factor @ z = offsets - mean`, giving one row for each nonzero column of `factor`."""
    axes, count = offsets.shape
    live = 0
    for a in range(axes):
        live += factor[a, a] > 0
    white, row, inverse = np.empty((live, count), np.float32), np.empty(count), np.zeros((axes, axes))
    done = 0
    for a in range(axes):
        if factor[a, a] == 0:
            continue
        for i in range(count):
            row[i] = 0.0
        for b in range(a + 1):
            rest = 1.0 if a == b else 0.0
            for k in range(b, a):
                rest -= factor[a, k] * inverse[k, b]
            inverse[a, b] = gain = rest / factor[a, a]
            centre = mean[b]
            for i in range(count):
                row[i] += gain * (offsets[b, i] - centre)
        for i in range(count):
            white[done, i] = min(max(row[i], -1e12), 1e12)  # squares must fit in float32
        done += 1
    return white
