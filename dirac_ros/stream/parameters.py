"""Every parameter of the nodes: name, default, range and description."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from dirac_ros.core.fusion import DEFAULT_MIN_AGREEMENT
from dirac_ros.core.limits import MAX_SOURCES

OUTPUT_NAMES = ("cloud", "poses", "particle_cloud", "pose", "points")
REDUCTION_SOURCE = "input"
MAX_OUTPUT_PARTICLES = 100_000
_MAX_TEXT = 255
_DAY = 86400.0


@dataclass(frozen=True)
class Parameter:
    """`live` parameters can change at any time, the others only while the node is unconfigured."""

    name: str
    default: Any
    description: str
    limits: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()
    live: bool = True
    item_type: type | None = None  # set for lists

    def checked(self, value: object) -> Any:
        """The value in this parameter's type, or a ValueError that says why it does not fit."""
        if self.item_type is None:
            return self._checked_item(value, type(self.default))
        if isinstance(value, str) and self.item_type is str:
            value = [value] if value else []
        if isinstance(value, str) or not isinstance(value, Sequence):
            raise ValueError(f"{self.name} must be a list, not {value!r}")
        return tuple(self._checked_item(item, self.item_type) for item in value)

    def _checked_item(self, value: Any, kind: type) -> Any:
        if kind in (int, float):
            return self._checked_number(value, kind)
        if not isinstance(value, kind):
            raise ValueError(
                f"{self.name} must be {'true or false' if kind is bool else 'text'}, not {value!r}"
            )
        if self.choices and value not in self.choices:
            raise ValueError(f"{self.name} must be one of {', '.join(self.choices)}, not {value!r}")
        if isinstance(value, str) and len(value) > _MAX_TEXT:
            raise ValueError(f"{self.name} is longer than the limit of {_MAX_TEXT} characters")
        return value

    def _checked_number(self, value: Any, kind: type) -> Any:
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise ValueError(f"{self.name} must be a number, not {value!r}")
        low, high = self.limits or (-1e15, 1e15)
        if not low <= value <= high:
            raise ValueError(f"{self.name} must be from {low:g} to {high:g}, not {value}")
        if kind is int and value != math.floor(value):
            raise ValueError(f"{self.name} must be a whole number, not {value}")
        return kind(value)


SHARED = (
    Parameter("autostart", False, "Configure and activate at start-up, without a manager.", live=False),
    Parameter("particles", 500, "Number of particles to publish.", (1, MAX_OUTPUT_PARTICLES)),
    Parameter(
        "space",
        "se2",
        "How poses are read: as x, y and yaw, as full poses, or as positions alone.",
        choices=("se2", "se3", "euclidean"),
        live=False,
    ),
    Parameter("threads", 1, "Most threads to compute with, BLAS included.", (1, 256)),
    Parameter("max_rate", 0.0, "Most outputs a second; news waits for its turn. 0 means no cap.", (0.0, 1e4)),
    Parameter("compact", False, "Pack ~/cloud into 2 bytes per coordinate, for slow links."),
    Parameter("target_frame", "", "Frame of the outputs. Empty follows the sources.", live=False),
    Parameter(
        "clock_tolerance",
        10.0,
        "Seconds by which a stamp may be off before the time of arrival replaces it.",
        (0.0, _DAY),
    ),
    Parameter(
        "odometry.topic",
        "",
        "nav_msgs/Odometry topic with which to move each cloud to the newest stamp.",
        live=False,
    ),
    Parameter(
        "odometry.reliability",
        "best_effort",
        "QoS of the odometry subscription.",
        choices=("best_effort", "reliable"),
        live=False,
    ),
    Parameter(
        "odometry.max_travel",
        5.0,
        "Metres or radians that odometry may carry a silent source's cloud before it is left out.",
        (0.001, 1e9),
    ),
    Parameter(
        "broadcast_tf",
        False,
        "Broadcast the output frame to the odometry's frame (map -> odom). Needs odometry.topic.",
        live=False,
    ),
    Parameter("transform_tolerance", 1.0, "Seconds by which that transform is post-dated.", (0.0, 60.0)),
)

FUSION = (
    Parameter("sources", ("a", "b"), "Names of the inputs.", live=False, item_type=str),
    Parameter(
        "rule",
        "product",
        "product for independent filters, chernoff for unknown correlation, barycenter for an average.",
        choices=("product", "chernoff", "barycenter"),
    ),
    Parameter(
        "omega",
        -1.0,
        "Chernoff weight of the first of two sources. Negative means automatic.",
        (-1.0, 1.0),
    ),
    Parameter("density", "adaptive", "Density estimate; knn is the paper's.", choices=("adaptive", "knn")),
    Parameter("k", 1, "For knn: neighbours that set a particle's density.", (1, 100)),
    Parameter("m", 4, "For knn: nearest kernels that are summed.", (1, 100)),
    Parameter("symmetric", True, "For knn: keep particles of every cloud, not only of the first."),
    Parameter(
        "min_sources",
        0,
        "Fewest sources to publish from. 0 waits 3 s for all of them at the start, then needs one.",
        (0, MAX_SOURCES),
    ),
    Parameter(
        "max_travel",
        1.0,
        "Without odometry: metres or radians that other sources may move before a silent one is left out.",
        (0.001, 1e9),
    ),
    Parameter(
        "pairing",
        "newest",
        "Fuse the newest cloud of each source, or only clouds whose stamps match.",
        choices=("newest", "stamp"),
    ),
    Parameter("stamp_tolerance", 0.05, "Seconds by which matching stamps may differ.", (0.0, _DAY)),
    Parameter("min_agreement", DEFAULT_MIN_AGREEMENT, "Sources conflict below this agreement.", (0.0, 1.0)),
    Parameter(
        "on_conflict",
        "keep",
        "Keep every hypothesis, prefer preferred_source, or suppress the output.",
        choices=("keep", "prefer", "suppress"),
    ),
    Parameter("preferred_source", "", "The source that wins a conflict."),
    Parameter(
        "on_shared",
        "chernoff",
        "When sources share an original filter: fuse those by Chernoff's rule, or drop all but one.",
        choices=("chernoff", "drop"),
    ),
)

REDUCTION = (
    Parameter(
        "method",
        "adaptive",
        "Reduction method; batch and recursive are the paper's, and cooper needs POT.",
        choices=("adaptive", "batch", "recursive", "cooper"),
    ),
    Parameter("directions", 0, "Number of slicing directions. 0 means automatic.", (0, 1024)),
    Parameter("iterations", 0, "Number of rounds. 0 means automatic.", (0, 1000)),
)

PER_SOURCE = (
    Parameter("topic", "", "Topic to read.", live=False),
    Parameter(
        "type", "auto", "Message type, such as geometry_msgs/PoseArray. auto asks the graph.", live=False
    ),
    Parameter(
        "reliability",
        "auto",
        "QoS. auto is reliable when every publisher is.",
        choices=("auto", "best_effort", "reliable"),
        live=False,
    ),
    Parameter(
        "durability",
        "auto",
        "QoS. auto is transient_local when every publisher is latched.",
        choices=("auto", "volatile", "transient_local"),
        live=False,
    ),
    Parameter(
        "timeout",
        0.0,
        "Seconds of silence before the source is left out. 0 keeps it for as long as the robot is parked.",
        (0.0, _DAY),
    ),
    Parameter(
        "stamp",
        "auto",
        "Time of a cloud: its header's, its arrival's, or the header's within clock_tolerance.",
        choices=("auto", "header", "arrival"),
    ),
    Parameter(
        "transform",
        (),
        "Pose of the source's frame in target_frame: x y yaw, or x y z qx qy qz qw.",
        live=False,
        item_type=float,
    ),
    Parameter(
        "body_offset",
        (),
        "Pose of the point that the source tracks, in the robot's base frame; same layout.",
        live=False,
        item_type=float,
    ),
    Parameter(
        "lineage",
        (),
        "Original filters behind this source. Empty takes them from the message, or else its topic.",
        live=False,
        item_type=str,
    ),
    Parameter("weight_field", "weight", "PointCloud2 field that holds the weights, if any.", live=False),
)

PER_FUSED_SOURCE = (
    Parameter("weight", 1.0, "Exponent for product; share for chernoff and barycenter.", (0.001, 1000.0)),
)

PER_OUTPUT = (
    Parameter("reliability", "reliable", "QoS.", choices=("reliable", "best_effort"), live=False),
    Parameter("durability", "volatile", "QoS.", choices=("volatile", "transient_local"), live=False),
)


def parameter_table(kind: str, sources: Sequence[str]) -> dict[str, Parameter]:
    """The parameters, by full name, of a "fusion" or "reduction" node with these sources."""
    is_fusion = kind == "fusion"
    table = [*SHARED, *(FUSION if is_fusion else REDUCTION)]
    for source in sources:
        for parameter in (*PER_SOURCE, *(PER_FUSED_SOURCE if is_fusion else ())):
            default_topic = source if is_fusion else "particle_cloud"
            default = default_topic if parameter.name == "topic" else parameter.default
            table.append(replace(parameter, name=f"{source}.{parameter.name}", default=default))
    for output in OUTPUT_NAMES:
        table += [replace(parameter, name=f"output.{output}.{parameter.name}") for parameter in PER_OUTPUT]
    return {parameter.name: parameter for parameter in table}
