import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

from dirac_ros.core.approximation.approximate import approximate
from dirac_ros.core.cloud import Cloud
from dirac_ros.core.fusion.knn import knn_posterior


def papers_density(cloud, at, k, m):
    """Section III of the paper, by brute force."""
    d, w = cloud.dimension, cloud.weights
    apart = cdist(cloud.points, cloud.points)
    radius = np.sort(apart)[:, k]
    height = w[np.argsort(apart)[:, 1 : k + 1]].sum(axis=1)
    height /= np.pi ** (d / 2) / math.gamma(d / 2 + 1) * radius**d
    width = (w / height) ** (1 / d) / np.sqrt(2 * np.pi)
    distances = cdist(at, cloud.points)
    kernels = height * np.exp(-0.5 * (distances / width) ** 2)
    return np.take_along_axis(kernels, np.argsort(distances)[:, :m], axis=1).sum(axis=1)


def assert_same_moments(found, expected, tolerance=1e-9):
    assert found.mean() == pytest.approx(expected.mean(), abs=tolerance)
    assert found.covariance() == pytest.approx(expected.covariance(), abs=tolerance)


def pair(columns, seed=0, spread=0.2):
    random = np.random.default_rng(seed)
    return [random.normal(centre, spread, (200, columns)) for centre in (-0.05, 0.05)]


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(1, 4), st.integers(1, 3), st.integers(1, 6), st.booleans(), st.integers(0, 2**32 - 1))
def test_weights_are_the_papers(dimension, k, m, symmetric, seed):
    random = np.random.default_rng(seed)
    a, b = (Cloud(random.normal(size=(n, dimension)), random.uniform(1, 2, n)) for n in (40, 55))
    parts = []
    for own, other in [(a, b), (b, a)][: 1 + symmetric]:
        theirs = papers_density(other, own.points, k, m)
        kept = papers_density(own, own.points, k, m) > theirs if symmetric else 1
        parts.append((own.points, own.weights * theirs * kept))
    expected = Cloud(*map(np.concatenate, zip(*parts, strict=True)))
    assert_same_moments(knn_posterior([a, b], [1, 1], k, m, symmetric), expected)


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("exponents", [[1, 1, 1], [0.2, 0.3, 0.5], [0, 0.5, 0.5]])
def test_three_gaussians_with_any_exponents(exponents, symmetric):
    means, deviations = np.array([-0.5, 0.2, 0.8]), np.array([1.3, 1.0, 0.8])
    clouds = [approximate(stats.norm(*moments), 400) for moments in zip(means, deviations, strict=True)]
    precisions = exponents / deviations**2
    fused = knn_posterior(clouds, exponents, symmetric=symmetric)
    assert fused.mean()[0] == pytest.approx(precisions @ means / precisions.sum(), abs=0.05)
    assert fused.covariance()[0, 0] == pytest.approx(1 / precisions.sum(), rel=0.05)


def test_a_cloud_with_itself_by_chernoff_is_unchanged():
    cloud = Cloud(pair(2)[0])
    assert_same_moments(knn_posterior([cloud, cloud], [0.3, 0.7]), cloud)


def test_copies_count_as_weights():
    a, b = pair(3)
    counts = np.arange(200) % 3 + 1
    copied = knn_posterior([Cloud(np.repeat(a, counts, axis=0)), Cloud(b)], [1, 1])
    assert_same_moments(copied, knn_posterior([Cloud(b), Cloud(a, counts)], [1, 1]))


def test_yaw_is_circular():
    flat = knn_posterior([Cloud(points) for points in pair(3)], [1, 1])
    for yaw in (0.0, np.pi):
        turned = knn_posterior(
            [Cloud(np.add(points, [0, 0, yaw]), space="se2") for points in pair(3)], [1, 1]
        )
        assert turned.points[:, :2] == pytest.approx(flat.points[:, :2])
        assert turned.weights == pytest.approx(flat.weights)


def test_se3_matches_flat_fusion_for_small_turns_and_ignores_the_sign():
    offsets = pair(6, spread=0.03)
    clouds = []
    for each in offsets:
        quaternions = (Rotation.from_rotvec(each[:, 3:]) * Rotation.from_rotvec([0, 0, np.pi])).as_quat()
        quaternions[::2] *= -1
        clouds.append(Cloud(np.c_[each[:, :3], quaternions], space="se3"))
    flat = knn_posterior([Cloud(each) for each in offsets], [1, 1])
    assert knn_posterior(clouds, [1, 1]).mean()[:3] == pytest.approx(flat.mean()[:3], abs=1e-3)


def test_an_axis_with_no_spread_changes_nothing():
    padded = knn_posterior([Cloud(np.c_[points, np.full(200, 7.0)]) for points in pair(2)], [1, 1])
    assert padded.weights == pytest.approx(
        knn_posterior([Cloud(points) for points in pair(2)], [1, 1]).weights
    )


def test_far_apart_clouds_do_not_underflow():
    a, b = pair(2)
    fused = knn_posterior([Cloud(a), Cloud(b + 1e4)], [1, 1], symmetric=False)
    assert fused.weights.sum() == pytest.approx(1)
    assert fused.mean().sum() > a.mean(axis=0).sum()


@pytest.mark.parametrize("symmetric", [False, True])
def test_tiny_clouds(symmetric):
    point, spread = Cloud([[0.1, 0.0]] * 5), Cloud(pair(2)[0])
    assert knn_posterior([point, spread], [1, 1], 3, 4, symmetric).mean() == pytest.approx([0.1, 0])
    assert knn_posterior([point, point], [1, 1], 3, 4, symmetric).mean() == pytest.approx([0.1, 0])
    lopsided = Cloud([[0.0, 0.0], [1.0, 1.0]], [1, 1e-300])
    assert knn_posterior([lopsided, spread], [1, 1], 3, 4, symmetric).mean() == pytest.approx([0, 0], abs=0.5)


@pytest.mark.parametrize(("k", "m", "name"), [(0, 4, "k"), (1, 2.5, "m"), (10**6, 4, "k")])
def test_bad_neighbour_counts_are_refused(k, m, name):
    with pytest.raises(ValueError, match=f"^{name} must"):
        knn_posterior([Cloud([0, 1])] * 2, [1, 1], k, m)
