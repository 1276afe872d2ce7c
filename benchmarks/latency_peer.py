"""The latency benchmark's peer: an ordinary rclpy node that converts messages and computes nothing.

It turns both inputs into arrays, and builds one message of as many poses as the fusion node sends.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np
import rclpy
from geometry_msgs.msg import Pose, PoseArray
from rclpy.executors import ExternalShutdownException

OUTPUT_PARTICLES = 500


def to_array(message: PoseArray) -> np.ndarray:
    return np.array([(p.position.x, p.position.y, p.orientation.z, p.orientation.w) for p in message.poses])


def to_poses(rows: np.ndarray) -> list[Pose]:
    poses = [Pose() for _ in rows]
    for pose, row in zip(poses, rows.tolist(), strict=True):
        pose.position.x, pose.position.y, pose.orientation.z, pose.orientation.w = row
    return poses


def main() -> None:
    rclpy.init()
    node = rclpy.create_node("converter", namespace="plain")
    publisher = node.create_publisher(PoseArray, "poses", 10)
    waiting = {}

    def receive(name: str, message: PoseArray) -> None:
        waiting[name] = message.header, to_array(message)
        if len(waiting) == 2:
            header, rows = waiting["b"]
            publisher.publish(PoseArray(header=header, poses=to_poses(rows[:OUTPUT_PARTICLES])))
            waiting.clear()

    node.create_subscription(PoseArray, "a", lambda message: receive("a", message), 10)
    node.create_subscription(PoseArray, "b", lambda message: receive("b", message), 10)
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)


if __name__ == "__main__":
    main()
