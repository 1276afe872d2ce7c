"""Transforms from tf2_ros, where it is installed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from rclpy.node import Node
from rclpy.time import Time

from dirac_ros.nodes.message_types import message_class
from dirac_ros.nodes.qos import qos_profile
from dirac_ros.wire import tf_message

try:
    import tf2_ros
except ImportError:
    tf2_ros = None

_DEPTH = 100  # as in tf2_ros's own listener


class TfLookup:
    """Listens only once a transform was asked for: /tf is busy, and costs a Python node much CPU."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._buffer: Any = tf2_ros.Buffer() if tf2_ros else None
        self._subscriptions: list[Any] = []
        self._is_wanted = False
        self._is_started = False
        self._time_jumps = 0

    def __call__(self, target: str, source: str, stamp: int) -> Sequence[float] | None:
        """At `stamp`, or else the latest: map frames move slowly, and the stamp may be of another clock."""
        self._is_wanted = True
        for time in (max(stamp, 0), 0) if self._subscriptions else ():
            try:
                found = self._buffer.lookup_transform_core(target, source, Time(nanoseconds=time)).transform
            except tf2_ros.TransformException:
                continue
            shift, turn = found.translation, found.rotation
            return shift.x, shift.y, shift.z, turn.x, turn.y, turn.z, turn.w
        return None

    def tend(self, time_jumps: int) -> None:
        """Call this now and then on the executor's thread."""
        if self._is_wanted and not self._is_started:
            self._is_started = True
            if tf2_ros:
                self._listen()
            else:
                self._node.get_logger().warning(
                    "tf2_ros is not installed, so only fixed transforms can be used"
                )
        if self._subscriptions and time_jumps != self._time_jumps:
            self._buffer.clear()  # it would refuse the new, earlier transforms as too old
        self._time_jumps = time_jumps

    def close(self) -> None:
        while self._subscriptions:
            self._node.destroy_subscription(self._subscriptions.pop())

    def _listen(self) -> None:
        """To the global topics, and to the namespace's, where Nav2 keeps a robot's transforms."""
        node, buffer = self._node, self._buffer
        for name, store in (("tf", buffer.set_transform), ("tf_static", buffer.set_transform_static)):

            def hear(message: Any, store: Any = store) -> None:
                for transform in message.transforms:
                    store(transform, "tf")

            qos = qos_profile(True, name == "tf_static", _DEPTH)
            self._subscriptions += [
                node.create_subscription(message_class(tf_message.TYPE), topic, hear, qos)
                for topic in {node.resolve_topic_name(each): each for each in (name, f"/{name}")}.values()
            ]
