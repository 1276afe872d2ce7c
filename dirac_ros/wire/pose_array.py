"""geometry_msgs/PoseArray."""

from __future__ import annotations

from dirac_ros.core.cloud import Cloud
from dirac_ros.core.limits import MAX_PARTICLES
from dirac_ros.wire.cdr import Reader
from dirac_ros.wire.message import CloudMessage, read_header, start_message
from dirac_ros.wire.poses import POSE_COLUMNS, points_from_poses, poses_from_points

TYPE = "geometry_msgs/msg/PoseArray"


def decode(data: bytes, space: str = "se2") -> CloudMessage:
    reader = Reader(data)
    stamp, frame = read_header(reader)
    count = reader.count(MAX_PARTICLES, "particles")
    poses = reader.array("f8", count * POSE_COLUMNS).reshape(count, POSE_COLUMNS)
    reader.finish()
    return CloudMessage(Cloud(points_from_poses(poses, space), space=space), stamp, frame)


def encode(message: CloudMessage) -> bytes:
    """The type has no weights, so this suits equally weighted clouds."""
    writer = start_message(message.stamp, message.frame)
    writer.uint32(len(message.cloud))
    writer.array("f8", poses_from_points(message.cloud.points, message.cloud.space))
    return writer.finish()
