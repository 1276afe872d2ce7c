from importlib.util import find_spec

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from dirac_ros.core.cloud import Cloud
from dirac_ros.core.reduction import transport
from dirac_ros.core.reduction.distances import sliced_wasserstein, wasserstein
from dirac_ros.core.reduction.paper import paper_reduction

NEEDS_POT = pytest.mark.skipif(find_spec("ot") is None, reason="needs POT")
every_method = pytest.mark.parametrize(
    "method", ["batch", "recursive", pytest.param("cooper", marks=NEEDS_POT)]
)


def normal(count, dimension, seed=0):
    return np.random.default_rng(seed).normal(size=(count, dimension))


@every_method
def test_one_dimension_gives_the_means_of_equal_slices(method):
    reduced = paper_reduction(Cloud([10, 0, 4], [0.25, 0.25, 0.5]), 2, method)
    assert np.sort(reduced.points[:, 0]) == pytest.approx([2, 7])


@every_method
@settings(max_examples=15, deadline=None, derandomize=True)
@given(dimension=st.integers(1, 6), n=st.integers(1, 40), seed=st.integers(0, 2**32 - 1))
def test_weighted_mean_is_kept_whatever_the_order(method, dimension, n, seed):
    random = np.random.default_rng(seed)
    points, weights, order = normal(30, dimension, seed), random.random(30), random.permutation(30)
    reduced = paper_reduction(Cloud(points, weights), n, method)
    assert reduced.weights.tolist() == [1 / n] * n
    assert reduced.mean() == pytest.approx(weights @ points / weights.sum(), abs=1e-6)
    assert np.array_equal(
        reduced.points, paper_reduction(Cloud(points[order], weights[order]), n, method).points
    )


def test_batch_rounds_never_raise_the_sliced_distance():
    cloud = Cloud(normal(300, 3))
    distances = [
        sliced_wasserstein(cloud, paper_reduction(cloud, 12, "batch", 32, rounds), directions=32)
        for rounds in range(1, 12)
    ]
    assert np.all(np.diff(distances) <= 1e-12)
    assert distances[-1] < 0.95 * distances[0]


@every_method
@pytest.mark.parametrize("dimension", [2, 3, 6])
def test_closer_than_the_best_of_ten_random_subsets(method, dimension):
    points = normal(400, dimension)
    cloud = Cloud(points)
    best = min(wasserstein(cloud, Cloud(subset)) for subset in points[:200].reshape(10, 20, -1))
    assert wasserstein(cloud, paper_reduction(cloud, 20, method)) < best


@every_method
def test_poses_facing_west_far_from_the_origin(method):
    cloud = Cloud(0.2 * normal(500, 3) + [5e5, 5e6, np.pi], space="se2")
    reduced = paper_reduction(cloud, 50, method)
    assert np.abs(reduced.points[:, 2]).min() > 2.4
    assert np.diag(reduced.covariance()) == pytest.approx(np.diag(cloud.covariance()), rel=0.2)


@every_method
def test_se3_with_either_sign(method):
    offsets = 0.1 * normal(300, 6)
    quaternions = (Rotation.from_rotvec(offsets[:, 3:]) * Rotation.from_rotvec([np.pi, 0, 0])).as_quat()
    quaternions[::2] *= -1
    cloud = Cloud(np.c_[offsets[:, :3], quaternions], space="se3")
    assert wasserstein(cloud, paper_reduction(cloud, 30, method)) < 0.2


@every_method
def test_equal_particles_stay_where_they_are(method):
    assert paper_reduction(Cloud([[1, 2]] * 3), 4, method).points.tolist() == [[1, 2]] * 4


@every_method
def test_iterations_continue_from_a_start(method):
    cloud = Cloud(normal(100, 2))
    resumed = paper_reduction(
        cloud, 6, method, iterations=2, start=paper_reduction(cloud, 6, method, iterations=1)
    )
    assert resumed.points == pytest.approx(paper_reduction(cloud, 6, method, iterations=3).points)


def test_cooper_without_pot_says_what_to_install(monkeypatch):
    monkeypatch.setattr(transport, "has_pot", lambda: False)
    with pytest.raises(ValueError, match="pip install POT"):
        paper_reduction(Cloud([0, 1]), 1, "cooper")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "best"}, "unknown method"),
        ({"directions": 0}, "directions"),
        ({"iterations": 1.5}, "iterations"),
        ({"start": Cloud([[0, 0]])}, "start must have 2"),
        ({"n": 10**6, "directions": 4000}, "n times directions"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        paper_reduction(Cloud(normal(5, 2)), **{"n": 2, "method": "batch", **options})
