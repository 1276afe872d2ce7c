"""The heartbeat that Nav2's lifecycle manager expects of an active node."""

from __future__ import annotations

from typing import Any

from rclpy.node import Node

try:
    from bondpy.bondpy import Bond
except ImportError:
    Bond = None

# As in Nav2's own nodes.
_TOPIC = "bond"
_HEARTBEAT_PERIOD = 0.1
_HEARTBEAT_TIMEOUT = 4.0


class ManagerBond:
    """One bond for each activation, where bondpy is installed."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._bond: Any = None

    def start(self) -> None:
        if Bond is None:
            self._node.get_logger().info(
                "bondpy is not installed, so Nav2's manager needs bond_timeout: 0", once=True
            )
            return
        try:
            bond = Bond(self._node, _TOPIC, self._node.get_name())
            bond.heartbeat_period = _HEARTBEAT_PERIOD
            bond.heartbeat_timeout = _HEARTBEAT_TIMEOUT
            bond.start()
        except Exception as error:  # some releases of bondpy do not work on ROS 2
            self._node.get_logger().warning(
                f"no bond ({error}); give Nav2's lifecycle manager bond_timeout: 0"
            )
        else:
            self._bond = bond

    def tend(self) -> None:
        """A dead bond would go on reading every other node's heartbeats."""
        if self._bond and self._bond.is_broken():
            self.stop()

    def stop(self) -> None:
        bond, self._bond = self._bond, None
        if bond is None:
            return
        with bond.lock:
            if self._node.context.ok() and not bond.is_broken():
                bond.break_bond()
            # Bond.shutdown would destroy its topics without taking them off the node.
            bond.is_shutdown = True
            bond.condition.notify_all()
        for timer in (bond.connect_timer, bond.heartbeat_timer, bond.disconnect_timer):
            timer.cancel()
        self._node.destroy_subscription(bond.sub)
        self._node.destroy_publisher(bond.pub)
