"""Lineage from the ROS graph, for our own nodes' outputs in types that carry none."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from rclpy.node import Node

from dirac_ros.wire import INPUT_TYPES, Lineage

_TELLTALE_TOPICS = ("poses", "pose", "points")


def full_node_name(endpoint: Any) -> str:
    return f"{endpoint.node_namespace.rstrip('/')}/{endpoint.node_name}"


def upstream_lineage(node: Node, topic: str, ignored: Collection[str]) -> Lineage | None:
    """Follow `topic` back through fusion and reduction nodes. None if no such node publishes it."""
    filters: set[str] = set()
    via: set[str] = set()
    topics = [topic]
    while topics:
        current = topics.pop()
        ours = [end for end in node.get_publishers_info_by_topic(current) if _is_ours(node, end)]
        if not ours:
            filters.add(current)
        for endpoint in ours:
            if full_node_name(endpoint) not in via:
                via.add(full_node_name(endpoint))
                topics += [name for name in _inputs(node, endpoint) if name not in ignored]
    return Lineage(dict.fromkeys(filters, 0), frozenset(via)) if via else None


def _is_ours(node: Node, endpoint: Any) -> bool:
    name = full_node_name(endpoint)
    # A majority, since the user may have remapped one.
    return sum(node.count_publishers(f"{name}/{topic}") > 0 for topic in _TELLTALE_TOPICS) >= 2


def _inputs(node: Node, endpoint: Any) -> list[str]:
    try:
        topics = node.get_subscriber_names_and_types_by_node(endpoint.node_name, endpoint.node_namespace)
    except RuntimeError:  # it has just left the graph
        return []
    return [name for name, types in topics if any(kind in INPUT_TYPES for kind in types)]
