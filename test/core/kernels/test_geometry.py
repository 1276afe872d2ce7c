"""The kernels that keep points on the support, each against NumPy or SciPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import nnls
from scipy.spatial import ConvexHull
from scipy.spatial.distance import cdist
from seeded import generators, quick, thorough

from dirac_ros.core.density.kernels.hull import hull_faces
from dirac_ros.core.reduction.kernels.neighbours import MOST_NEIGHBOURS, nearest, neighbourhoods
from dirac_ros.core.reduction.kernels.settling import _pull_into_hull, confine, match_moments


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
    depth = _pull_into_hull(point, 0, 0, corners, 0)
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


SOLIDS = {
    "box": lambda rng, n: rng.uniform(-1, 1, (3, n)),
    "Gaussian": lambda rng, n: rng.normal(size=(3, n)),
    "sphere": lambda rng, n: (lambda z: z / np.linalg.norm(z, axis=0))(rng.normal(size=(3, n))),
    "lattice": lambda rng, n: rng.integers(-2, 3, (3, n)),
    "two floors": lambda rng, n: np.vstack([rng.uniform(-1, 1, (2, n)), np.resize([-1, 1], n)]),
}


@thorough
@given(generators, st.sampled_from(list(SOLIDS)), st.sampled_from([20, 300, 4096]), st.booleans())
def test_the_hull_is_qhulls(rng, solid, count, is_turned):
    turn = np.linalg.qr(rng.normal(size=(3, 3)))[0] if is_turned else np.eye(3)
    white = (turn @ SOLIDS[solid](rng, count)).astype(np.float32)
    faces, expected = hull_faces(white), ConvexHull(white.T)
    assert (faces[:, :3] @ white).max(axis=1) == pytest.approx(faces[:, 3], abs=2e-5)
    probes = rng.normal(0, 0.7, (3, 300))
    outside = (faces[:, :3] @ probes - faces[:, 3:]).max(axis=0)
    truly_outside = (expected.equations[:, :3] @ probes + expected.equations[:, 3:]).max(axis=0)
    assert (outside * truly_outside > -1e-8).all()
    if solid in ("box", "Gaussian"):
        assert len(faces) == pytest.approx(len(expected.equations), abs=4)


@pytest.mark.parametrize("rank", [0, 1, 2])
def test_flat_particles_have_no_hull(rank):
    rng = np.random.default_rng(0)
    assert (
        len(hull_faces((rng.normal(size=(3, rank)) @ rng.normal(size=(rank, 200))).astype(np.float32))) == 0
    )
