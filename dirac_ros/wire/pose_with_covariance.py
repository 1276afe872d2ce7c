"""geometry_msgs/PoseWithCovarianceStamped."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from dirac_ros.wire.cdr import Reader
from dirac_ros.wire.gaussian import UNKNOWN_POSITION_VARIANCE, GivenCovariance, cloud_from_gaussian
from dirac_ros.wire.message import CloudMessage, read_header, start_message
from dirac_ros.wire.poses import POSE_COLUMNS, covariance_axes, poses_from_points

TYPE = "geometry_msgs/msg/PoseWithCovarianceStamped"
# Kalman filters invert the covariance, so no variance may be zero.
_MIN_VARIANCE = 1e-9
_PLANAR_VARIANCE = 1e-6


def decode(data: bytes, space: str = "se2", given: GivenCovariance | None = None) -> CloudMessage:
    reader = Reader(data)
    stamp, frame = read_header(reader)
    pose = reader.array("f8", POSE_COLUMNS)
    covariance = reader.array("f8", 36).reshape(6, 6)
    reader.finish()
    return CloudMessage(cloud_from_gaussian(pose, covariance, space, given), stamp, frame, is_gaussian=True)


def encode(mean: NDArray, covariance: NDArray, space: str, stamp: int, frame: str) -> bytes:
    """SE(2) states that the robot is on the plane; Euclidean space says nothing of the axes it lacks."""
    axes = covariance_axes(space, len(mean))
    full = np.eye(6) * (UNKNOWN_POSITION_VARIANCE if space == "euclidean" else _PLANAR_VARIANCE)
    full[np.ix_(axes, axes)] = (covariance + covariance.T) / 2 + _MIN_VARIANCE * np.eye(len(axes))
    writer = start_message(stamp, frame)
    writer.array("f8", poses_from_points(mean[None], space))
    writer.array("f8", full)
    return writer.finish()
