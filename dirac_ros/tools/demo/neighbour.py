"""A robot that is lost between identical rooms is seen by a neighbour, and found, over DDS."""

from __future__ import annotations

import time
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from dirac_ros.core.arrays import Floats
from dirac_ros.core.cloud import Cloud
from dirac_ros.nodes.message_types import message_class
from dirac_ros.tools.demo.errors import DemoError
from dirac_ros.tools.demo.room_filter import ROOM_SIZE, ROOMS, RoomFilter, scan
from dirac_ros.tools.demo.stage import SECONDS_TO_ANSWER, Stage, staged_demo
from dirac_ros.tools.demo.world import SE2
from dirac_ros.wire import (
    CloudMessage,
    dirac_mixture,
    localisation_status,
    odometry,
    pose_array,
    pose_with_covariance,
)

_FUSION = {
    "autostart": True,
    "sources": ["filter"],
    "filter.topic": "particle_cloud",
    "filter.rescue_topic": "initialpose",
    "odometry.topic": "odom",
    "sighting_topic": "sighted",
}
_SIGHTINGS = {"autostart": True, "input.topic": "dirac_fusion/cloud", "odometry.topic": "odom"}
# The finder drives along the corridor, and the lost robot round the last room.
_STARTS = {"finder": (6.5, -1.0, 0.0), "lost": (9.3, 1.2, 0.3)}
_MOTIONS = {"finder": (0.1, 0.0, 0.0), "lost": (0.03, 0.0, 0.025)}
_START_SPREAD = (0.1, 0.1, 0.04)
_ODOMETRY_NOISE = (0.002, 0.002, 0.001)
DOOR = (1.2, 2.8)  # metres from a room's left wall
_CAMERA_NOISE = 0.05
_STEP_SECONDS = 0.2
_STEPS_AFTER_RESCUE = 8
_MOST_STEPS = 100
_MOST_MISSED_STEPS = 10


class NeighbourStep(NamedTuple):
    truths: dict[str, Floats]
    filtered: Cloud  # the lost robot's own cloud
    fused: Cloud
    is_seen: bool
    is_rescue: bool
    state: str

    def error(self, cloud: Cloud) -> float:
        """Metres from the lost robot to a particle of `cloud`, on average."""
        return float(np.linalg.norm(cloud.points[:, :2] - self.truths["lost"][:2], axis=1).mean())


def run_neighbours(seed: int) -> Iterator[NeighbourStep]:
    """The steps that were fused, up to a little after the rescue."""
    if message_class(dirac_mixture.TYPE) is None:
        raise DemoError(f"sightings need {dirac_mixture.TYPE}, which only the colcon build has")
    with staged_demo() as stage:
        for name, other in zip(_STARTS, reversed(_STARTS), strict=True):
            neighbour = {"neighbours": [other], f"{other}.namespace": f"{stage.namespace}/{other}"}
            stage.start_node("fusion", _FUSION, name)
            stage.wait_for_publisher(f"{name}/dirac_fusion/pose")  # so that only the first one compiles
            stage.start_node("sighting", _SIGHTINGS | neighbour, name)
        for name in _STARTS:
            stage.wait_for_publisher(f"{name}/sighted_reply")
        rng = np.random.default_rng(seed)
        yield from _drive(stage, *(_Robot(stage, name, rng) for name in _STARTS))


class _Robot:
    """Wheels, a filter and a camera, and their side of the topics."""

    def __init__(self, stage: Stage, name: str, rng: np.random.Generator) -> None:
        self.name, self._rng = name, rng
        self.truth, self._odometry_pose = np.array(_STARTS[name]), np.zeros(3)
        points = rng.normal(self.truth, _START_SPREAD, (300 * ROOMS, 3))
        if name == "lost":
            points[:, 0] = points[:, 0] % ROOM_SIZE + ROOM_SIZE * np.arange(ROOMS).repeat(300)
        self.cloud = Cloud(points, space="se2")
        self._filter = RoomFilter(self.cloud, rng)
        self.heard: dict[str, bytes] = {}
        endpoint = stage.endpoint
        self._odometry = endpoint.publisher(odometry.TYPE, f"{name}/odom")
        self._clouds = endpoint.publisher(pose_array.TYPE, f"{name}/particle_cloud")
        self._camera = endpoint.publisher(pose_with_covariance.TYPE, f"{name}/detections")
        for topic, type_name in {
            "initialpose": pose_with_covariance.TYPE,
            "dirac_fusion/cloud": dirac_mixture.TYPE,
            "dirac_fusion/status": localisation_status.TYPE,
        }.items():
            endpoint.subscribe(type_name, f"{name}/{topic}", partial(self.heard.__setitem__, topic))
        readers = {self._odometry: 2, self._clouds: 1, self._camera: 1}.items()
        stage.wait(
            10 * SECONDS_TO_ANSWER, lambda: all(each.get_subscription_count() >= n for each, n in readers)
        )

    def move(self, stamp: int) -> bool:
        """Returns whether the filter was given a pose first."""
        if rescue := self.heard.pop("initialpose", None):
            self._filter.reset(pose_with_covariance.decode(rescue).cloud)
        motion = self._rng.normal(_MOTIONS[self.name], _ODOMETRY_NOISE)
        self.truth = SE2.compose(self.truth, np.array(_MOTIONS[self.name]))
        self._odometry_pose = SE2.compose(self._odometry_pose, motion)
        self._odometry.publish(odometry.encode(self._odometry_pose, "se2", stamp))
        self.cloud = self._filter.update(motion, scan(self.truth, self._rng))
        return bool(rescue)

    def publish_cloud(self, stamp: int) -> None:
        self._clouds.publish(pose_array.encode(CloudMessage(self.cloud, stamp, "map")))

    def look_for(self, other: _Robot, stamp: int) -> bool:
        """The camera gives a position alone, and only through the door of the other's room."""
        (x, y), (other_x, other_y) = self.truth[:2], other.truth[:2]
        crossing = x + (other_x - x) * y / (y - other_y) - ROOM_SIZE * (other_x // ROOM_SIZE)
        if not DOOR[0] < crossing < DOOR[1]:
            return False
        position = self._rng.normal(SE2.compose(SE2.inverse(self.truth), other.truth)[:2], _CAMERA_NOISE)
        covariance = _CAMERA_NOISE**2 * np.eye(2)
        self._camera.publish(
            pose_with_covariance.encode(position, covariance, "euclidean", stamp, other.name)
        )
        return True

    def fused(self, stamp: int) -> Cloud | None:
        data = self.heard.get("dirac_fusion/cloud")
        return message.cloud if data and (message := dirac_mixture.decode(data)).stamp == stamp else None

    def state(self) -> str:
        if "dirac_fusion/status" not in self.heard:
            return ""
        status = localisation_status.decode(self.heard["dirac_fusion/status"])
        return f"{status.state.name.lower()}{': ' if status.reason else ''}{status.reason}"


def _drive(stage: Stage, finder: _Robot, lost: _Robot) -> Iterator[NeighbourStep]:
    missed, last = 0, _MOST_STEPS
    for step in range(_MOST_STEPS):
        stamp = time.time_ns()
        finder.move(stamp)
        if is_rescue := lost.move(stamp):
            last = step + _STEPS_AFTER_RESCUE
        stage.endpoint.wait(_STEP_SECONDS / 4)
        finder.publish_cloud(stamp)
        lost.publish_cloud(stamp)
        is_seen = finder.look_for(lost, stamp)
        stage.endpoint.wait(3 * _STEP_SECONDS / 4)
        stage.wait(SECONDS_TO_ANSWER, partial(lost.fused, stamp))
        if fused := lost.fused(stamp):
            truths = {robot.name: robot.truth for robot in (finder, lost)}
            yield NeighbourStep(truths, lost.cloud, fused, is_seen, is_rescue, lost.state())
        elif (missed := missed + 1) >= _MOST_MISSED_STEPS:
            raise DemoError("no fused clouds arrive")
        if step >= last:
            return
    raise DemoError("the lost robot was not rescued")
