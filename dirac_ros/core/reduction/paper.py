"""Reduction as published: sliced Wasserstein least squares, and Cooper's method as its reference.

Prossel and Hanebeck, "Dirac Mixture Reduction Using Wasserstein Distances on Projected Cumulative
Distributions". The default reduction's kernels trade exact slices for speed; these methods keep them exact.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, ranks
from ..cloud import Cloud
from ..directions import unit_directions
from ..even_points import optimal_levels
from ..limits import checked_count
from ..spaces import get_space
from . import transport, tuning

PAPER_METHODS = ("batch", "recursive", "cooper")
_MAX_ITERATIONS = 10_000
_MAX_TARGETS = 130_000_000
Step = Callable[[Floats], Floats]


def paper_reduction(
    cloud: Cloud,
    n: int,
    method: str,
    directions: int | None = None,
    iterations: int | None = None,
    start: Cloud | None = None,
) -> Cloud:
    """Reduce `cloud` to n equal weights by the method "batch", "recursive" or "cooper".

    It runs 25 `iterations` on 64 `directions` unless told otherwise, from the n points of `start` or else
    from particles of the input. Poses are reduced in one chart, in which a radian counts as a metre.
    """
    if method not in PAPER_METHODS:
        raise ValueError(f"unknown method {method!r}: choose from {', '.join(PAPER_METHODS)}")
    n = checked_count("n", n)
    count = checked_count(
        "directions", tuning.PAPER_DIRECTIONS if directions is None else directions, transport.MAX_DIRECTIONS
    )
    rounds = checked_count(
        "iterations", tuning.PAPER_ITERATIONS if iterations is None else iterations, _MAX_ITERATIONS
    )
    if start is not None and (len(start), start.space, start.dimension) != (n, cloud.space, cloud.dimension):
        raise ValueError(f"start must have {n} particles in the space of {cloud}, but is {start}")

    cloud, space = cloud.merged(), get_space(cloud.space)
    origin = space.chart_origin(cloud.points, cloud.weights)
    given = space.to_chart(cloud.points, origin)
    if method == "cooper":
        step = _cooper_step(given, cloud.weights, n)
    else:
        if n * count > _MAX_TARGETS:
            raise ValueError(f"n times directions must be at most {_MAX_TARGETS}, not {n * count}")
        axes = _mixed_directions(cloud.dimension, count)
        targets = np.array([slice_means(given @ axis, cloud.weights, n) for axis in axes])
        step = (_batch_step if method == "batch" else _recursive_step)(axes, targets)

    points = _spread_start(given, cloud.weights, n) if start is None else space.to_chart(start.points, origin)
    settled = 1e-12 * np.abs(given).max()
    for _ in range(rounds):
        before, points = points, step(points)
        if np.abs(points - before).max() <= settled:
            break
    return Cloud(space.from_chart(points, origin), space=cloud.space)


def slice_means(values: Floats, weights: Floats, n: int) -> Floats:
    """Cut the sorted mass into n equal slices and return their means: the optimum in one dimension."""
    order = np.argsort(values)
    rows, slices, masses = transport.monotone_plan(weights[order], np.full(n, 1 / n))
    return np.bincount(slices, masses * values[order][rows], n) / np.bincount(slices, masses, n)


def _batch_step(axes: Floats, targets: Floats) -> Step:
    """Rank the points in every direction, then solve for all directions at once (equation 14)."""
    gains = np.linalg.pinv(axes)

    def step(points: Floats) -> Floats:
        along = np.einsum("vd,nd->vn", axes, points)
        goals = np.take_along_axis(targets, ranks(along), axis=1)
        return points + np.einsum("dv,vn->nd", gains, goals - along)

    return step


def _recursive_step(axes: Floats, targets: Floats) -> Step:
    """Take the directions one at a time, ranking afresh for each (equations 22 to 24)."""
    covariance = tuning.PAPER_PRIOR_VARIANCE * np.eye(axes.shape[1])
    gains = []
    for axis in axes:
        gains.append(covariance @ axis / (1 + axis @ covariance @ axis))
        covariance = covariance - np.outer(gains[-1], axis @ covariance)

    def step(points: Floats) -> Floats:
        for axis, gain, target in zip(axes, gains, targets, strict=True):
            along = np.einsum("nd,d->n", points, axis)
            points = points + np.outer(target[ranks(along)] - along, gain)
        return points

    return step


def _cooper_step(given: Floats, weights: Floats, n: int) -> Step:
    """Solve the exact transport, then move each point to the mean of what it receives (equation 7)."""
    from scipy.spatial.distance import cdist  # slow to import, and the defaults do without

    if not transport.has_pot():
        raise ValueError('method "cooper" needs the POT library: install it with `pip install POT`')
    transport.require_few_pairs(len(given), n, 'method "batch"')

    def step(points: Floats) -> Floats:
        plan = transport.transport_plan(np.full(n, 1 / n), weights, cdist(points, given, "sqeuclidean"))
        return np.einsum("nm,md->nd", plan, given) / plan.sum(axis=1, keepdims=True)

    return step


def _mixed_directions(dimension: int, count: int) -> Floats:
    """Fixed directions, with neighbours kept apart: two nearly parallel ones throw the recursion off."""
    axes = unit_directions(dimension, count if dimension > 1 else 1)
    if dimension > 3:  # These already come in orthogonal groups.
        return axes
    return axes[ranks(np.arange(len(axes)) * (np.sqrt(2) - 1) % 1)]


def _spread_start(given: Floats, weights: Floats, n: int) -> Floats:
    """Pick particles at even steps of mass along the widest axis."""
    order = np.argsort(given[:, np.ptp(given, axis=0).argmax()], kind="stable")
    return given[order[np.searchsorted(np.cumsum(weights[order])[:-1], optimal_levels(n))]]
