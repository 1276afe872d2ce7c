"""nav2_msgs/ParticleCloud."""

from __future__ import annotations

import numpy as np

from dirac_ros.core.cloud import Cloud
from dirac_ros.core.limits import MAX_PARTICLES
from dirac_ros.wire.cdr import Reader
from dirac_ros.wire.message import CloudMessage, read_header, start_message
from dirac_ros.wire.poses import POSE_COLUMNS, points_from_poses, poses_from_points

TYPE = "nav2_msgs/msg/ParticleCloud"
_COLUMNS = POSE_COLUMNS + 1


def decode(data: bytes, space: str = "se2") -> CloudMessage:
    reader = Reader(data)
    stamp, frame = read_header(reader)
    count = reader.count(MAX_PARTICLES, "particles")
    rows = reader.array("f8", count * _COLUMNS).reshape(count, _COLUMNS)
    reader.finish()
    return CloudMessage(Cloud(points_from_poses(rows[:, :-1], space), rows[:, -1], space), stamp, frame)


def encode(message: CloudMessage) -> bytes:
    cloud = message.cloud
    writer = start_message(message.stamp, message.frame)
    writer.uint32(len(cloud))
    writer.array("f8", np.column_stack([poses_from_points(cloud.points, cloud.space), cloud.weights]))
    return writer.finish()
