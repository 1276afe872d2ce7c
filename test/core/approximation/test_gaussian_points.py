import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial.transform import Rotation

from dirac_ros.core.approximation.approximate import approximate
from dirac_ros.core.approximation.gaussian_mixture import GaussianMixture
from dirac_ros.core.approximation.gaussian_points import _refined_set


def gaussian(mean, covariance):
    return GaussianMixture([1], [mean], [covariance])


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(2, 12), st.integers(0, 12), st.integers(1, 60), st.integers(0, 2**32 - 1))
def test_mean_and_covariance_are_exact_at_any_rank_and_scale(dimension, rank, spare, seed):
    random = np.random.default_rng(seed)
    scales = 10 ** random.uniform(-5, 5, dimension)
    root = random.normal(size=(dimension, min(rank, dimension)))
    mean = random.normal(size=dimension)
    density = gaussian(mean * scales, root @ root.T * np.outer(scales, scales))
    points = approximate(density, root.shape[1] + spare).points / scales
    assert points.mean(axis=0) == pytest.approx(mean, abs=1e-8)
    assert np.cov(points.T, bias=True) == pytest.approx(root @ root.T, abs=1e-8)


def test_too_few_points_keep_the_mean_and_the_widest_axes():
    density = stats.multivariate_normal([1, 2, 3], np.diag([1.0, 9.0, 4.0]))
    for n, variances in [(1, [0, 0, 0]), (2, [0, 9, 0]), (3, [0, 9, 4])]:
        cloud = approximate(density, n)
        assert cloud.mean() == pytest.approx([1, 2, 3])
        assert cloud.covariance() == pytest.approx(np.diag(variances), abs=1e-12)


@pytest.mark.parametrize(("n", "dimension"), [(30, 2), (500, 3), (500, 6), (6000, 3)])
def test_points_are_much_more_even_than_random_draws(n, dimension):
    random = np.random.default_rng(1)
    directions = stats.uniform_direction(dimension).rvs(50, random_state=random)
    quantiles = stats.norm.ppf((np.arange(n) + 0.5) / n)

    def error(points):
        return np.abs(np.sort(directions @ points.T) - quantiles).mean()

    points = approximate(stats.multivariate_normal(np.zeros(dimension)), n).points
    assert error(points) < 0.5 * error(random.normal(size=(n, dimension)))


def test_equal_input_gives_equal_bits_without_the_cache():
    density = stats.multivariate_normal([0, 1], [[2, 1], [1, 2]])
    first = approximate(density, 50)
    _refined_set.cache_clear()
    assert np.array_equal(first.points, approximate(density, 50).points)


def test_each_component_gets_its_mass_and_moments():
    weights, means = [0.52, 0.0, 0.333, 0.147], [[0, 0], [100, 0], [200, 0], [300, 0]]
    points = approximate(GaussianMixture(weights, means, [np.eye(2)] * 4), 50).points
    for weight, mean in zip(weights, means, strict=True):
        own = points[np.abs(points[:, 0] - mean[0]) < 50]
        assert abs(len(own) - 50 * weight) < 1
        if weight:
            assert own.mean(axis=0) == pytest.approx(mean, abs=1e-9)
            assert np.cov(own.T, bias=True) == pytest.approx(np.eye(2), abs=1e-9)


def test_a_pose_facing_west_wraps():
    covariance = np.array([[0.04, 0.01, 0.0], [0.01, 0.09, 0.02], [0.0, 0.02, 0.04]])
    cloud = approximate(gaussian([5e5, 5e6, 3.1], covariance), 200, space="se2")
    assert np.abs(cloud.points[:, 2]).max() <= np.pi
    assert cloud.points[:, 2].min() < 0
    assert cloud.mean() == pytest.approx([5e5, 5e6, 3.1], abs=1e-4)
    assert cloud.covariance() == pytest.approx(covariance, abs=1e-6)


def test_se3_covariance_is_about_the_fixed_axes():
    centre = Rotation.from_euler("xyz", [1.0, -0.5, 2.5])
    variances = [0.1, 0.2, 0.0, 0.0, 0.001, 0.04]
    points = approximate(gaussian([1, 2, 3, *centre.as_quat()], np.diag(variances)), 100, space="se3").points
    turns = (Rotation.from_quat(points[:, 3:].copy()) * centre.inv()).as_rotvec()
    offsets = np.column_stack([points[:, :3] - [1, 2, 3], turns])
    assert offsets.T @ offsets / 100 == pytest.approx(np.diag(variances), abs=1e-9)


def test_a_huge_yaw_variance_gives_an_even_circle():
    points = approximate(gaussian([0, 0, 1], np.diag([1, 1, 1e9])), 100, space="se2").points
    assert np.diff(np.sort(points[:, 2])) == pytest.approx(2 * np.pi / 100)
    assert points[:, :2].var(axis=0) == pytest.approx(1)


def test_huge_rotation_variances_give_uniform_rotations():
    density = gaussian([0, 0, 0, 0, 0, 0, 1], np.diag([1, 1, 1, 1e6, 1e6, 1e6]))
    quaternions = approximate(density, 500, space="se3").points[:, 3:]
    assert quaternions.T @ quaternions / 500 == pytest.approx(np.eye(4) / 4, abs=0.02)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: GaussianMixture([0, 0], [0, 1], [1, 1]), "weights"),
        (lambda: GaussianMixture([1, 1], [0], [1, 1]), "means must have shape"),
        (lambda: GaussianMixture([1], [[0, 0]], np.eye(2)), "covariances must have shape"),
        (lambda: gaussian([0, np.nan], np.eye(2)), "NaN"),
        (lambda: gaussian([0, 0], [[1, 0], [0, -1]]), "negative variance"),
        (lambda: gaussian([0, 0], [[1, 0.5], [0, 1]]), "not symmetric"),
        (lambda: gaussian([0, 0], [[1, 2], [2, 1]]), "semi-definite"),
        (lambda: approximate(gaussian([0, 0], np.eye(3)), 5), "2 x 2"),
        (lambda: approximate(gaussian([0] * 6, np.eye(6)), 5, space="se3"), "7 numbers"),
        (lambda: approximate(gaussian([0] * 7, np.eye(6)), 5, space="se3"), "zero quaternion"),
        (lambda: approximate(gaussian([0, 0], np.eye(2)), tolerance=0.1), "one dimension"),
    ],
)
def test_bad_gaussians_are_refused_with_their_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
