"""A ROS pose with covariance as a cloud."""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation
from scipy.special import ndtr

from dirac_ros.core.approximation import GaussianMixture, approximate
from dirac_ros.core.cloud import Cloud
from dirac_ros.core.spaces import get_space
from dirac_ros.wire.cdr import WireError
from dirac_ros.wire.poses import covariance_axes, points_from_poses

PARTICLES = 1000
# Drivers mark an axis that they do not measure with a variance of 0, -1 or something huge.
UNKNOWN_POSITION_VARIANCE = 1e6
_UNKNOWN_ANGLE_VARIANCE = np.pi**2
# Covariances that were printed with few digits are slightly indefinite.
_EIGENVALUE_SLACK = 1e-3


def cloud_from_gaussian(pose: NDArray, covariance: NDArray, space: str) -> Cloud:
    """An unmeasured position axis becomes very wide, and an unmeasured angle uniform."""
    axes = np.array(covariance_axes(space))
    covariance = covariance[np.ix_(axes, axes)]
    variances = np.diag(covariance)
    if np.isnan(variances).any():
        raise WireError("a variance is NaN")
    is_angle = axes >= 3
    limits = np.where(is_angle, _UNKNOWN_ANGLE_VARIANCE, UNKNOWN_POSITION_VARIANCE)
    known = (variances > 0) & (variances < limits)
    if not known.any():
        raise WireError("every variance is zero, negative or huge, so the pose says nothing")

    normal = _standard_normal(len(axes))
    offsets = normal * np.where(is_angle, 0.0, np.sqrt(UNKNOWN_POSITION_VARIANCE))
    offsets[:, known] = normal[:, known] @ _square_root(covariance[np.ix_(known, known)]).T
    points = get_space(space).from_chart(offsets, _mean(pose, axes[known], space))
    if not known[is_angle].all():
        _spread_angles(points, ~known[is_angle], ndtr(normal[:, is_angle]))
    return Cloud(points, space=space)


@cache
def _standard_normal(dimension: int) -> NDArray[np.float64]:
    density = GaussianMixture(np.ones(1), np.zeros((1, dimension)), np.eye(dimension)[None])
    return approximate(density, n=PARTICLES).points


def _mean(pose: NDArray, known_axes: NDArray, space: str) -> NDArray[np.float64]:
    """The pose as a point. What it does not measure may be left unset: NaN, or a zero quaternion."""
    pose = pose.astype(float)
    for axis in range(3):
        if axis not in known_axes and not np.isfinite(pose[axis]):
            pose[axis] = 0.0
    if known_axes.max() < 3:
        pose[3:] = (0.0, 0.0, 0.0, 1.0)
    return points_from_poses(pose[None], space)[0]


def _square_root(covariance: NDArray) -> NDArray[np.float64]:
    deviations = np.sqrt(np.diag(covariance))
    with np.errstate(all="ignore"):
        correlation = (covariance + covariance.T) / 2 / deviations / deviations[:, None]
    if not np.isfinite(correlation).all():
        raise WireError("the covariance is NaN or infinite")
    values, vectors = np.linalg.eigh(correlation)
    if not values[0] >= -_EIGENVALUE_SLACK:
        raise WireError("the covariance is not positive semi-definite")
    return deviations[:, None] * (vectors * np.sqrt(values.clip(0))) @ vectors.T


def _spread_angles(points: NDArray[np.float64], unknown: NDArray[np.bool_], uniform: NDArray) -> None:
    angles = np.pi * (2 * uniform - 1)
    if len(unknown) == 1:
        points[:, 2] = angles[:, 0]
        return
    angles[:, 1] = np.arcsin(2 * uniform[:, 1] - 1)  # this pitch makes all rotations equally likely
    measured = Rotation.from_quat(points[:, 3:]).as_euler("xyz")
    points[:, 3:] = Rotation.from_euler("xyz", np.where(unknown, angles, measured)).as_quat()
