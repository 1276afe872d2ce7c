"""geometry_msgs/PoseStamped, which is a belief only together with a given covariance."""

from __future__ import annotations

import numpy as np

from dirac_ros.wire.cdr import Reader, WireError
from dirac_ros.wire.gaussian import GivenCovariance, cloud_from_gaussian
from dirac_ros.wire.message import CloudMessage, read_header
from dirac_ros.wire.poses import POSE_COLUMNS

TYPE = "geometry_msgs/msg/PoseStamped"


def decode(data: bytes, space: str = "se2", given: GivenCovariance | None = None) -> CloudMessage:
    reader = Reader(data)
    stamp, frame = read_header(reader)
    pose = reader.array("f8", POSE_COLUMNS)
    reader.finish()
    if given is None:
        raise WireError("a PoseStamped has no covariance; give the source one with <source>.covariance")
    cloud = cloud_from_gaussian(pose, np.zeros((6, 6)), space, given._replace(replaces=True))
    return CloudMessage(cloud, stamp, frame, is_gaussian=True)
