"""One of two filters gets lost, and the fusion node rescues it over DDS."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from dirac_ros.core.arrays import Floats
from dirac_ros.core.cloud import Cloud
from dirac_ros.nodes.message_types import message_class
from dirac_ros.tools.demo.errors import DemoError
from dirac_ros.tools.demo.pillar_filter import SPACING, PillarFilter, scan
from dirac_ros.tools.demo.stage import SECONDS_TO_ANSWER, Stage, staged_demo
from dirac_ros.tools.demo.world import SE2
from dirac_ros.wire import CloudMessage, localisation_status, odometry, pose_array, pose_with_covariance

_FUSION = {
    "autostart": True,
    "rule": "chernoff",
    "omega": 0.5,
    "pairing": "stamp",
    "odometry.topic": "odom",
    "a.rescue_topic": "a/initialpose",
    "b.rescue_topic": "b/initialpose",
}
_MOTION = np.array([0.06, 0.0, 0.01])
_ODOMETRY_NOISE = (0.003, 0.003, 0.001)
_STEP_SECONDS = 0.1
_FAULT = (20, 45)  # steps between which b's sensor slides aside
_STEPS_AFTER_RESCUE = 25
_MOST_STEPS = 200
_MOST_MISSED_STEPS = 10


class RescueStep(NamedTuple):
    errors: Mapping[str, float]  # metres, of "a", "b" and "fused"
    news: str
    is_rescue: bool


def run_rescue(seed: int) -> Iterator[RescueStep]:
    """The steps that were fused, up to a little after the rescue."""
    with staged_demo() as stage:
        stage.start_node("fusion", _FUSION)
        stage.wait_for_publisher("dirac_fusion/pose")
        yield from _drive(_Link(stage), np.random.default_rng(seed))


class _Link:
    """The robot's side of the topics."""

    def __init__(self, stage: Stage) -> None:
        self._stage, endpoint = stage, stage.endpoint
        self._odometry = endpoint.publisher(odometry.TYPE, "odom")
        self._clouds = {name: endpoint.publisher(pose_array.TYPE, name) for name in "ab"}
        self._poses: list[CloudMessage] = []
        self.rescues: dict[str, Cloud] = {}
        self.state = ""
        self._subscribe_to_poses()
        if message_class(localisation_status.TYPE):  # a pip install lacks it
            endpoint.subscribe(localisation_status.TYPE, "dirac_fusion/status", self._hear_status)
        publishers = self._odometry, *self._clouds.values()
        stage.wait(10 * SECONDS_TO_ANSWER, lambda: all(each.get_subscription_count() for each in publishers))

    def fused(self, odometry_pose: Floats, clouds: Mapping[str, Cloud]) -> Floats | None:
        """Publish one step, and return the node's pose for it."""
        stamp = time.time_ns()
        self._odometry.publish(odometry.encode(odometry_pose, "se2", stamp))
        self._stage.endpoint.wait(_STEP_SECONDS)
        self._poses.clear()
        for name, cloud in clouds.items():
            self._clouds[name].publish(pose_array.encode(CloudMessage(cloud, stamp, "map")))
        return (
            self._poses[-1].cloud.mean() if self._stage.wait(SECONDS_TO_ANSWER, lambda: self._poses) else None
        )

    def _subscribe_to_poses(self) -> None:
        def hear(name: str, data: bytes) -> None:
            message = pose_with_covariance.decode(data)
            if name:
                self.rescues[name] = message.cloud
            else:
                self._poses.append(message)

        for name, topic in {"": "dirac_fusion/pose", "a": "a/initialpose", "b": "b/initialpose"}.items():
            self._stage.endpoint.subscribe(pose_with_covariance.TYPE, topic, partial(hear, name))

    def _hear_status(self, data: bytes) -> None:
        status = localisation_status.decode(data)
        self.state = f"{status.state.name.lower()}{': ' if status.reason else ''}{status.reason}"


def _drive(link: _Link, rng: np.random.Generator) -> Iterator[RescueStep]:
    truth, odometry_pose, missed, last = np.array([0.5, 0.7, 0.0]), np.zeros(3), 0, _MOST_STEPS
    start = Cloud(rng.normal(truth, (0.1, 0.1, 0.03), (1000, 3)), space="se2")
    filters = {name: PillarFilter(start, rng) for name in "ab"}
    for step in range(_MOST_STEPS):
        rescued = sorted(link.rescues)
        for name in rescued:
            filters[name].reset(link.rescues.pop(name))
            last = step + _STEPS_AFTER_RESCUE
        motion = rng.normal(_MOTION, _ODOMETRY_NOISE)
        truth, odometry_pose = SE2.compose(truth, _MOTION), SE2.compose(odometry_pose, motion)
        # Once it has slid by a whole spacing, the sensor reads as a sound one would.
        sensors = {"a": truth, "b": truth + np.array([0.0, np.interp(step, _FAULT, (0, SPACING)), 0.0])}
        clouds = {name: filters[name].update(motion, scan(sensors[name], rng)) for name in filters}
        fused = link.fused(odometry_pose, clouds)
        if fused is None:
            missed += 1
            if missed >= _MOST_MISSED_STEPS:
                raise DemoError("no fused poses arrive")
            continue
        poses = {"fused": fused, **{name: cloud.mean() for name, cloud in clouds.items()}}
        errors = {name: float(np.linalg.norm(pose[:2] - truth[:2])) for name, pose in poses.items()}
        yield RescueStep(
            errors, f"{rescued[0]} is given the fused pose" if rescued else link.state, bool(rescued)
        )
        if step >= last:
            return
    raise DemoError("the lost filter was not rescued")
