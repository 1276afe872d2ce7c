"""A particle filter that sees one beacon. As a program, it reads a step a line and publishes its cloud."""

from __future__ import annotations

import json
import sys
import time
from contextlib import suppress

import numpy as np

from dirac_ros.core.cloud import Cloud
from dirac_ros.core.spaces import wrap_angle
from dirac_ros.tools.demo import world
from dirac_ros.wire import pose_array
from dirac_ros.wire.message import CloudMessage

PARTICLES = 2000
_SECONDS_TO_CONNECT = 60


class BeaconFilter:
    """Turning the whole path round the beacon changes no reading, so the belief is a ring for ever."""

    def __init__(self, beacon: tuple[float, float], rng: np.random.Generator) -> None:
        self._beacon = beacon
        self._rng = rng
        self._poses = np.empty((0, 3))  # relative to the beacon

    def update(self, reading: world.Reading) -> Cloud:
        poses = self._track(reading) if len(self._poses) else self._start(reading)
        # Such turns leave the belief as it is, and mend the gaps that resampling tears in the ring.
        turns = np.zeros((PARTICLES, 3))
        turns[:, 2] = self._rng.uniform(-np.pi, np.pi, PARTICLES)
        self._poses = world.SE2.compose(turns, poses)
        return Cloud(self._poses + np.array([*self._beacon, 0.0]), space="se2")

    def _start(self, reading: world.Reading) -> np.ndarray:
        poses = np.zeros((PARTICLES, 3))
        poses[:, 0] = -self._rng.normal(reading.distance, world.RANGE_NOISE, PARTICLES)
        poses[:, 2] = -self._rng.normal(reading.bearing, world.BEARING_NOISE, PARTICLES)
        return poses

    def _track(self, reading: world.Reading) -> np.ndarray:
        motions = self._rng.normal(reading.motion, world.ODOMETRY_NOISE, (PARTICLES, 3))
        poses = world.SE2.compose(self._poses, motions)
        distance, bearing = world.sight(poses, (0.0, 0.0))
        misfit = ((distance - reading.distance) / world.RANGE_NOISE) ** 2
        misfit += (wrap_angle(bearing - reading.bearing) / world.BEARING_NOISE) ** 2
        weights = np.exp((misfit.min() - misfit) / 2)
        return poses[self._rng.choice(PARTICLES, PARTICLES, p=weights / weights.sum())]


def serve(name: str, namespace: str, seed: int) -> None:
    """Answer each line with the moment of publishing, on the clock that all processes share."""
    from dirac_ros.nodes.endpoint import Endpoint

    particle_filter = BeaconFilter(world.BEACONS[name], np.random.default_rng([seed, ord(name)]))
    with Endpoint(f"filter_{name}", namespace) as endpoint:
        publisher = endpoint.publisher(pose_array.TYPE, f"{name}/particle_cloud")
        # The readers are the fusion node and the demo's observer.
        endpoint.wait(_SECONDS_TO_CONNECT, lambda: publisher.get_subscription_count() >= 2)
        for line in sys.stdin:
            stamp, reading = json.loads(line)
            cloud = particle_filter.update(world.Reading(*reading))
            data = pose_array.encode(CloudMessage(cloud, stamp, "map"))
            sent = time.monotonic()
            publisher.publish(data)
            print("sent", sent, flush=True)


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        serve(sys.argv[1], sys.argv[2], int(sys.argv[3]))
