"""Ask a filter that has not been heard for a cloud. A parked AMCL sends only one, which is easily missed."""

from __future__ import annotations

import time
from collections.abc import Mapping
from typing import Any

from rclpy.node import Node

from dirac_ros.nodes.message_types import message_class

_TYPE = "std_srvs/srv/Empty"
_PERIOD = 2.0  # each request makes AMCL resample, which narrows a parked cloud a little


class UpdateRequests:
    """`services` gives each source's std_srvs/Empty service. A client lives until its source is heard."""

    def __init__(self, node: Node, services: Mapping[str, str]) -> None:
        self._node = node
        self._type: Any = message_class(_TYPE)
        self._clients = {
            name: node.create_client(self._type, service)
            for name, service in services.items()
            if service and self._type
        }
        self._pending: dict[str, tuple[float, Any]] = {}

    def tend(self, heard: set[str]) -> None:
        for name in heard & self._clients.keys():
            self._node.destroy_client(self._clients.pop(name))
        for name, client in self._clients.items():
            asked_at, reply = self._pending.get(name, (-_PERIOD, None))
            if time.monotonic() - asked_at >= _PERIOD and client.service_is_ready():
                if reply:
                    client.remove_pending_request(reply)
                self._pending[name] = time.monotonic(), client.call_async(self._type.Request())

    def close(self) -> None:
        self.tend(set(self._clients))
