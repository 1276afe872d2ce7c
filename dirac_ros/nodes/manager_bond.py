"""The heartbeat that Nav2's lifecycle manager expects of an active node."""

from __future__ import annotations

import uuid
from typing import Any

from rclpy.node import Node

from dirac_ros.nodes.message_types import message_class
from dirac_ros.nodes.qos import NO_PUBLISHER_EVENTS

_TYPE = "bond/msg/Status"
_TOPIC = "bond"
_HEARTBEAT_TIMEOUT = 4.0  # as in Nav2's own nodes


class ManagerBond:
    """One end of a bond that only speaks, and so never times out, as Nav2's nodes do not.

    bondpy cannot have its timeout turned off, and reads every other node's heartbeats too.
    """

    def __init__(self, node: Node, period: float) -> None:
        self._node = node
        self._period = period
        self._publisher: Any = None
        self._status: Any = None  # while the bond holds

    def start(self) -> None:
        status_class = message_class(_TYPE)
        if status_class is None:
            text = "the bond messages are not installed, so Nav2's manager needs bond_timeout: 0"
            self._node.get_logger().info(text, once=True)
            return
        if self._publisher is None:
            self._publisher = self._node.create_publisher(
                status_class, _TOPIC, 10, event_callbacks=NO_PUBLISHER_EVENTS
            )
        self._status = status_class(
            id=self._node.get_name(),
            instance_id=str(uuid.uuid4()),
            active=True,
            heartbeat_timeout=_HEARTBEAT_TIMEOUT,
            heartbeat_period=self._period,
        )

    def beat(self) -> None:
        """Call this once a period. After `stop`, it takes the topic down."""
        if self._status:
            self._status.header.stamp = self._node.get_clock().now().to_msg()
            self._publisher.publish(self._status)
        elif self._publisher:
            self._node.destroy_publisher(self._publisher)
            self._publisher = None

    def stop(self) -> None:
        if self._status and self._node.context.ok():
            self._status.active = False
            self.beat()
        self._status = None

    def close(self) -> None:
        self.stop()
        self.beat()
