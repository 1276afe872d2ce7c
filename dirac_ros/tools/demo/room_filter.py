"""A particle filter in a row of identical rooms, whose scans cannot tell which room it is in."""

from __future__ import annotations

import numpy as np

from dirac_ros.core.arrays import Floats
from dirac_ros.core.cloud import Cloud
from dirac_ros.tools.demo.world import SE2

ROOMS = 3
ROOM_SIZE = 4.0  # metres, along the row and across it
_PARTICLES = 900
# Standard deviations, in metres and radians.
_MOTION_NOISE = (0.03, 0.03, 0.01)
_SENSOR_NOISE = (0.03, 0.03, 0.01)
_MODEL_NOISE = (0.8, 0.8, 0.3)  # far above the sensor's, as in a stock AMCL


def scan(pose: Floats, rng: np.random.Generator) -> Floats:
    """The pose within its room, as matching a scan to the walls would give it."""
    return rng.normal([pose[0] % ROOM_SIZE, pose[1], pose[2]], _SENSOR_NOISE)


class RoomFilter:
    def __init__(self, start: Cloud, rng: np.random.Generator) -> None:
        self._rng = rng
        self.reset(start)

    def reset(self, belief: Cloud) -> None:
        """As AMCL does on `initialpose`."""
        self._poses = belief.points[np.arange(_PARTICLES) * len(belief) // _PARTICLES]

    def update(self, motion: Floats, in_room: Floats) -> Cloud:
        poses = SE2.compose(self._poses, self._rng.normal(motion, _MOTION_NOISE, (_PARTICLES, 3)))
        misses = SE2.to_chart(poses, in_room)
        misses[:, 0] -= ROOM_SIZE * np.rint(misses[:, 0] / ROOM_SIZE)
        masses = np.exp(-np.square(misses / _MODEL_NOISE).sum(axis=1) / 2).cumsum()
        levels = (np.arange(_PARTICLES) + self._rng.random()) / _PARTICLES
        self._poses = poses[np.searchsorted(masses, levels * masses[-1])]
        return Cloud(self._poses, space="se2")
