import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

from dirac_ros.core.cloud import Cloud
from dirac_ros.core.reduction import transport
from dirac_ros.core.reduction.distances import sliced_wasserstein, wasserstein

SEEDS = st.integers(0, 2**32 - 1)


@pytest.mark.parametrize("solver", ["pot", "scipy"])
@settings(max_examples=25, deadline=None, derandomize=True)
@given(dimension=st.integers(1, 4), scale=st.sampled_from([1e-6, 1.0, 1e6]), seed=SEEDS)
def test_exact_distance_is_the_best_pairing_of_copies(solver, dimension, scale, seed):
    random = np.random.default_rng(seed)
    counts = random.integers(1, 4, random.integers(1, 25))
    a, b = random.normal(size=(len(counts), dimension)), random.normal(size=(counts.sum(), dimension))
    costs = cdist(np.repeat(a, counts, axis=0), b, "sqeuclidean")
    expected = np.sqrt(costs[linear_sum_assignment(costs)].mean())
    with pytest.MonkeyPatch.context() as patch:
        if solver == "pot":
            pytest.importorskip("ot")
        else:
            patch.setattr(transport, "has_pot", lambda: False)
        assert wasserstein(Cloud(a * scale, counts), Cloud(b * scale)) / scale == pytest.approx(expected)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(1, 5), SEEDS)
def test_sliced_distance_is_a_metric_below_the_exact_one(dimension, seed):
    random = np.random.default_rng(seed)
    a, b, c = (Cloud(random.normal(size=(n, dimension)), random.random(n)) for n in (7, 12, 20))
    distance = sliced_wasserstein(a, b)
    assert sliced_wasserstein(a, a) == 0
    assert distance == pytest.approx(sliced_wasserstein(b, a))
    assert distance <= sliced_wasserstein(a, c) + sliced_wasserstein(c, b) + 1e-12
    assert 0 < distance <= wasserstein(a, b) + 1e-12
    if dimension == 1:
        assert distance == pytest.approx(wasserstein(a, b))


@pytest.mark.parametrize("dimension", [2, 3, 6])
def test_a_shift_has_its_known_distances(dimension):
    points = np.random.default_rng(0).normal(5e6, 1, (50, dimension))
    a, b = Cloud(points), Cloud(points + 0.5)
    assert wasserstein(a, b) == pytest.approx(0.5 * np.sqrt(dimension))
    assert sliced_wasserstein(a, b) == pytest.approx(0.5, rel=0.05)


def test_angles_go_the_short_way_round():
    a, b = Cloud([[0, 0, np.pi - 0.1]], space="se2"), Cloud([[0, 0, 0.1 - np.pi]], space="se2")
    assert wasserstein(a, b) == pytest.approx(0.2)
    assert sliced_wasserstein(a, b) == pytest.approx(0.2 / np.sqrt(3), rel=0.05)
    first, second = Rotation.from_rotvec([[0, np.pi - 0.1, 0], [0, 0.1 - np.pi, 0]]).as_quat()
    a, b = Cloud([[0, 0, 0, *first]], space="se3"), Cloud([[0, 0, 0, *-second]], space="se3")
    assert wasserstein(a, b) == pytest.approx(0.2)
    assert sliced_wasserstein(a, b) == pytest.approx(0.2 / np.sqrt(6), rel=0.05)


@pytest.mark.parametrize("distance", [wasserstein, sliced_wasserstein])
def test_clouds_that_cannot_be_compared_are_refused(distance):
    with pytest.raises(ValueError, match="same space"):
        distance(Cloud([[0, 0, 0]]), Cloud([[0, 0, 0]], space="se2"))
    with pytest.raises(ValueError, match="must be a Cloud"):
        distance(Cloud([[0, 0]]), np.zeros((1, 2)))


def test_too_many_pairs_are_refused():
    cloud = Cloud(np.arange(12000.0).reshape(-1, 2))
    with pytest.raises(ValueError, match="use sliced_wasserstein"):
        wasserstein(cloud, cloud)
