"""The kernels that slice, and that keep points on the support, each against NumPy or SciPy."""

import numpy as np
import pytest
from compiled import compiled
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import nnls
from scipy.spatial.distance import cdist
from seeded import generators, quick, thorough

from dirac_ros.core.directions import unit_directions
from dirac_ros.core.kernels.primitives import LANES
from dirac_ros.core.reduction.kernels.neighbours import MOST_NEIGHBOURS, nearest, neighbourhoods
from dirac_ros.core.reduction.kernels.settling import _pull_into_hull, confine, match_moments
from dirac_ros.core.reduction.kernels.slicing import slice_means, sliced_rounds

sizes, axes = st.integers(1, 300), st.integers(1, 6)


@quick
@given(generators, sizes, axes, sizes)
def test_slice_means(rng, size, dimension, n):
    white, weights = rng.normal(size=(dimension, size)).astype(np.float32), rng.dirichlet(np.ones(size))
    directions = unit_directions(dimension, 3).astype(np.float32)
    for along, means in zip(
        directions @ white, slice_means(white, weights, directions, n, 512).T, strict=True
    ):
        order = along.argsort()
        mass, moment = (np.r_[0, np.cumsum(values[order])] for values in (weights, weights * along))
        expected = n * np.diff(np.interp(np.arange(n + 1) / n, mass, moment))
        assert means == pytest.approx(expected, abs=float(np.ptp(along)) / 511 + 1e-5)


@quick
@given(generators, st.integers(1, 40), axes)
def test_sliced_rounds(rng, n, dimension):
    points = rng.normal(size=(dimension, n)).astype(np.float32)
    directions = np.array([unit_directions(dimension, LANES, variant) for variant in range(2)], np.float32)
    gains = np.ascontiguousarray(np.linalg.pinv(directions))
    targets = np.sort(rng.normal(size=(2, n, LANES)), axis=1).astype(np.float32)
    expected = points.astype(float)
    for turn, step in enumerate([2.0, 1.0]):
        ranks = (directions[turn] @ expected).argsort(axis=1).argsort(axis=1)
        expected += step * (gains[turn] @ np.take_along_axis(targets[turn].T, ranks, axis=1) - expected)
    sliced_rounds(points, directions, gains, np.hstack(targets), np.array([2.0, 1.0]))
    assert points == pytest.approx(expected, abs=1e-4)


def closest_in_hull(corners, point):
    shares, _ = nnls(np.vstack([corners.T, np.full(len(corners), 1e3)]), np.r_[point, 1e3], maxiter=1000)
    return shares @ corners


@quick
@given(generators, st.integers(1, 300), st.integers(1, 70))
def test_nearest_takes_the_best_of_each_index_class(rng, count, wanted):
    particles, queries = (rng.normal(size=(3, size)).astype(np.float32) for size in (count, wanted))
    k, distances = min(count, 12), cdist(queries.T, particles.T)
    classes = [
        distances[:, first::MOST_NEIGHBOURS].min(axis=1) for first in range(min(count, MOST_NEIGHBOURS))
    ]
    found = np.take_along_axis(distances, nearest(particles, queries, k), axis=1)
    assert found == pytest.approx(np.sort(classes, axis=0)[:k].T, rel=1e-4)


def test_a_neighbourhood_does_not_span_a_hole():
    angles = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    circle = np.array([np.cos(angles), np.sin(angles), 0 * angles], np.float32)
    centre, on_it = neighbourhoods(circle, np.array([[0, 1], [0, 0], [0, 0]], np.float32), 8)
    assert np.linalg.norm(centre, axis=1).min() > 0.89
    assert np.sort(cdist(on_it, circle.T[:1]).ravel()) == pytest.approx(
        np.sort(cdist(circle.T, circle.T[:1]).ravel())[:8]
    )


@thorough
@given(generators, st.integers(1, 3), st.integers(1, 12))
def test_pull_into_hull(rng, axes, k):
    corners, point = np.zeros((1, 1, k, 3)), rng.normal(0, 0.7, (axes, 1))
    corners[..., :axes] = hull = rng.normal(size=(k, axes))
    before, target = point[:, 0].copy(), closest_in_hull(hull, point[:, 0])
    depth = compiled(_pull_into_hull)(point, 0, 0, corners, 0)
    if np.linalg.norm(target - before) > 1e-4:
        assert depth < 0
        assert point[:, 0] == pytest.approx(0.99 * target + 0.01 * hull.mean(axis=0), abs=0.05)
    else:
        assert np.array_equal(point[:, 0], before)
        point += np.sqrt(depth / axes) * rng.choice([-1, 1], (axes, 1))
    assert closest_in_hull(hull, point[:, 0]) == pytest.approx(point[:, 0], abs=1e-4)


@quick
@given(generators, st.integers(1, 6))
def test_match_moments_moves_only_free_points(rng, axes):
    points, free = rng.normal(0.1, 0.9, (axes, 100)), rng.random(100) < 0.8
    pinned = points[:, ~free]
    match_moments(points, free, True, np.inf)
    assert np.array_equal(points[:, ~free], pinned)
    assert points.mean(axis=1) == pytest.approx(0, abs=1e-9)
    assert points @ points.T / 100 == pytest.approx(np.eye(axes), abs=1e-9)


def test_confine_keeps_the_moments_inside_a_box():
    points = np.random.default_rng(0).normal(size=(3, 400))
    cube = 2.5 * (2 * np.array(list(np.ndindex(2, 2, 2))) - 1)
    assert confine(points, np.tile(cube, (1, 400, 1, 1)), True) < 1e-6
    assert np.abs(points).max() <= 2.5
    assert points @ points.T / 400 == pytest.approx(np.eye(3), abs=1e-6)
