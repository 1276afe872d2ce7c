"""Covariances as drivers and Kalman filters really fill them."""

import numpy as np
import pytest
from samples import deviations, gaussian_bytes
from scipy.spatial.transform import Rotation

from dirac_ros.wire import WireError, decode, pose_with_covariance

UNUSED = [0.0, -1.0, 99999.0, 1e6, 1e300, np.inf]


def cloud_of(pose, covariance, space="se2"):
    return decode(pose_with_covariance.TYPE, gaussian_bytes(pose, covariance), space).cloud


@pytest.mark.parametrize("unused", [*UNUSED, np.nan])
def test_axes_off_the_plane_do_not_matter(unused):
    cloud = cloud_of((1, 2, 3.1), [0.04, 0.09, unused, unused, unused, 0.01])
    np.testing.assert_allclose(cloud.mean(), (1, 2, 3.1), atol=1e-3)
    np.testing.assert_allclose(deviations(cloud), (0.2, 0.3, 0.1), rtol=0.01)


@pytest.mark.parametrize("unused", UNUSED)
def test_gnss_without_heading_altitude_or_quaternion(unused):
    cloud = cloud_of([5e5, 5.4e6, np.nan, 0, 0, 0, 0], [1, 4, unused, unused, unused, unused])
    np.testing.assert_allclose(cloud.mean()[:2], (5e5, 5.4e6), atol=1e-3, rtol=0)
    np.testing.assert_allclose(deviations(cloud)[:2], (1, 2), rtol=0.01)
    np.testing.assert_allclose(
        np.histogram(cloud.points[:, 2], 8, (-np.pi, np.pi))[0], len(cloud) / 8, rtol=0.1
    )


def test_a_compass_says_nothing_of_position():
    cloud = cloud_of((0, 0, 1), [0, 0, 0, 0, 0, 0.01])
    np.testing.assert_allclose(deviations(cloud), (1000, 1000, 0.1), rtol=0.01)


def test_unmeasured_rotations_in_se3_are_uniform():
    free = cloud_of([1, 2, 3, 0, 0, 0, 1], [1, 1, 1, 0, 0, 0], "se3")
    matrices = Rotation.from_quat(free.points[:, 3:].copy()).as_matrix()
    np.testing.assert_allclose(matrices.mean(axis=0), 0, atol=0.06)
    np.testing.assert_allclose((matrices**2).mean(axis=0), 1 / 3, atol=0.04)

    level = cloud_of([1, 2, 3, 0, 0, 0, 1], [1, 1, 1, 1e-4, 1e-4, 1e6], "se3")
    angles = Rotation.from_quat(level.points[:, 3:].copy()).as_euler("xyz")
    np.testing.assert_allclose(angles.std(axis=0), (0.01, 0.01, np.pi / np.sqrt(3)), rtol=0.05)


def test_a_singular_covariance_is_a_line():
    covariance = np.diag([1.0, 1, 0, 0, 0, 0.01])
    covariance[0, 1] = covariance[1, 0] = 1.00001
    points = cloud_of((0, 0, 0), covariance).points
    np.testing.assert_allclose(points[:, 0], points[:, 1], atol=1e-6)


@pytest.mark.parametrize(
    ("covariance", "cause"),
    [
        (np.zeros(6), "says nothing"),
        ([np.nan, 1, 1, 1, 1, 1], "NaN"),
        (np.eye(6) + 2 * np.eye(6, k=1) + 2 * np.eye(6, k=-1), "positive semi-definite"),
    ],
)
def test_unusable_covariances(covariance, cause):
    with pytest.raises(WireError, match=cause):
        cloud_of((0, 0, 0), covariance)
