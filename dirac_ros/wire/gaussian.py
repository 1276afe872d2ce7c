"""A ROS pose with covariance as a cloud."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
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
EXACT_VARIANCE = 1e-12
_ROUNDING_VARIANCE = 1e-10
# Covariances that were printed with few digits are slightly indefinite.
_EIGENVALUE_SLACK = 1e-3


class GivenCovariance(NamedTuple):
    """Laid out as in ROS. It is a floor under a message's variances, unless it `replaces` them."""

    matrix: NDArray[np.float64]
    replaces: bool = False

    @classmethod
    def of(cls, values: Sequence[float], replaces: bool = False) -> GivenCovariance:
        """From the variances of x, y and yaw, or of all six axes, or from all 36 numbers."""
        if len(values) not in (3, 6, 36):
            raise WireError(
                f"it must be the variances of x y yaw, or of all six axes, or 36 numbers, not {len(values)}"
            )
        if len(values) == 3:
            values = (values[0], values[1], 0.0, 0.0, 0.0, values[2])
        matrix = np.diag(values) if len(values) == 6 else np.reshape(values, (6, 6))
        measured = matrix.diagonal() > 0
        if matrix.diagonal().min() < 0 or not measured.any():
            raise WireError("no variance may be negative, and one must be above 0")
        _square_root(matrix[np.ix_(measured, measured)])
        return cls(matrix.astype(float), replaces)


def cloud_from_gaussian(
    pose: NDArray, covariance: NDArray, space: str, given: GivenCovariance | None = None
) -> Cloud:
    """An unmeasured position axis becomes very wide, and an unmeasured angle uniform."""
    axes = np.array(covariance_axes(space))
    covariance = _as_meant(covariance, given, axes)
    variances = np.diag(covariance)
    if np.isnan(variances).any():
        raise WireError("a variance is NaN")
    is_angle = axes >= 3
    limits = np.where(is_angle, _UNKNOWN_ANGLE_VARIANCE, UNKNOWN_POSITION_VARIANCE)
    known = (variances > 0) & (variances < limits)
    if not known.any():
        raise WireError(
            "every variance is zero, negative or huge, so the pose says nothing; "
            "give the source a covariance with <source>.covariance"
        )

    normal = _standard_normal(len(axes))
    offsets = normal * np.where(is_angle, 0.0, np.sqrt(UNKNOWN_POSITION_VARIANCE))
    offsets[:, known] = normal[:, known] @ _square_root(covariance[np.ix_(known, known)]).T
    points = get_space(space).from_chart(offsets, _mean(pose, axes[known], space))
    if not known[is_angle].all():
        _spread_angles(points, ~known[is_angle], ndtr(normal[:, is_angle]))
    return Cloud(points, space=space)


def _as_meant(covariance: NDArray, given: GivenCovariance | None, axes: NDArray) -> NDArray[np.float64]:
    """The covariance of `axes`, with the given one applied and with exact values told from unset ones."""
    chosen = np.ix_(axes, axes)
    if given and given.replaces:
        return given.matrix[chosen]
    covariance = covariance[chosen].astype(float)
    # Nobody writes 1e-13 for an axis that is not measured. It is what rounding leaves of no spread at all.
    if 0 < np.abs(covariance).max() < _ROUNDING_VARIANCE:
        covariance = np.diag(np.maximum(covariance.diagonal(), EXACT_VARIANCE))
    if given:
        floor, variances = given.matrix.diagonal()[axes], covariance.diagonal()
        # A driver's -1 still says that the axis is not measured.
        is_raised = (floor > 0) & (variances < floor) & (variances > -_ROUNDING_VARIANCE)
        is_noise = is_raised & (variances < _ROUNDING_VARIANCE)
        covariance = covariance * np.outer(~is_noise, ~is_noise)
        covariance[is_raised, is_raised] = floor[is_raised]
    return covariance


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
    from scipy.spatial.transform import Rotation  # slow to import, and only SE(3) needs it

    measured = Rotation.from_quat(points[:, 3:]).as_euler("xyz")
    points[:, 3:] = Rotation.from_euler("xyz", np.where(unknown, angles, measured)).as_quat()
