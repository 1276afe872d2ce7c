"""A plain node that sends and receives message bytes, for the demo and the benchmarks."""

from __future__ import annotations

import importlib
import time
from collections.abc import Callable
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile, ReliabilityPolicy


class Endpoint:
    """A node in a context of its own, configured by the environment. Callbacks run inside `wait`."""

    def __init__(self, name: str, namespace: str = "") -> None:
        self._context = rclpy.Context()
        self._context.init(args=[])
        self.node = rclpy.create_node(
            name,
            namespace=namespace,
            context=self._context,
            enable_rosout=False,
            start_parameter_services=False,
        )
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)

    def __enter__(self) -> Endpoint:
        return self

    def __exit__(self, *exception: object) -> None:
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.try_shutdown()

    def publisher(self, type_name: str, topic: str, *, reliable: bool = True) -> Any:
        """An rclpy publisher, whose `publish` takes bytes."""
        return self.node.create_publisher(_message_class(type_name), topic, _qos(reliable))

    def subscribe(
        self, type_name: str, topic: str, callback: Callable[[bytes], object], *, reliable: bool = True
    ) -> None:
        self.node.create_subscription(_message_class(type_name), topic, callback, _qos(reliable), raw=True)

    def wait(self, seconds: float, until: Callable[[], object] = lambda: False) -> bool:
        """Run callbacks until the condition holds or the time is up, and say whether it held."""
        deadline = time.monotonic() + seconds
        while not until():
            left = deadline - time.monotonic()
            if left <= 0:
                return False
            self._executor.spin_once(timeout_sec=min(left, 0.05))
        return True


def _message_class(type_name: str) -> Any:
    package, _, name = type_name.split("/")
    return getattr(importlib.import_module(f"{package}.msg"), name)


def _qos(reliable: bool) -> QoSProfile:
    policy = ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
    return QoSProfile(depth=10, reliability=policy)
