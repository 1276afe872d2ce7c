"""tf2_msgs/TFMessage."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dirac_ros.wire.cdr import Writer

TYPE = "tf2_msgs/msg/TFMessage"


class Transform(NamedTuple):
    """The pose of `child_frame` in `frame`, as x y z qx qy qz qw."""

    stamp: int
    frame: str
    child_frame: str
    pose: NDArray[np.float64]


def encode(transform: Transform) -> bytes:
    writer = Writer()
    writer.uint32(1)
    writer.stamp(transform.stamp)
    writer.string(transform.frame)
    writer.string(transform.child_frame)
    writer.array("f8", transform.pose)
    return writer.finish()
