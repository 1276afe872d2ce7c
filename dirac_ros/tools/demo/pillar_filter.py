"""A particle filter in a hall of identical pillars, where a pose one pillar off fits just as well."""

from __future__ import annotations

import numpy as np

from dirac_ros.core.arrays import Floats
from dirac_ros.core.cloud import Cloud
from dirac_ros.tools.demo.world import SE2

SPACING = 2.0  # metres between pillars
_PARTICLES = 1000
# Standard deviations, in metres and radians.
_MOTION_NOISE = (0.04, 0.04, 0.01)
_SENSOR_NOISE = 0.05
_MODEL_NOISE = 0.4  # far above the sensor's, as in a stock AMCL
_AROUND = SPACING * np.array([(0, 0, 0), (1, 0, 0), (0, 1, 0), (-1, 0, 0), (0, -1, 0)])


def scan(pose: Floats, rng: np.random.Generator) -> Floats:
    """The five nearest pillars, in the frame of a sensor at `pose`."""
    pillars = np.append(SPACING * np.rint(pose[:2] / SPACING), 0.0) + _AROUND
    return rng.normal(SE2.compose(SE2.inverse(pose), pillars), _SENSOR_NOISE)


class PillarFilter:
    def __init__(self, start: Cloud, rng: np.random.Generator) -> None:
        self._rng = rng
        self.reset(start)

    def reset(self, belief: Cloud) -> None:
        """As AMCL does on `initialpose`."""
        self._poses = belief.points[self._rng.integers(len(belief), size=_PARTICLES)]

    def update(self, motion: Floats, pillars: Floats) -> Cloud:
        poses = SE2.compose(self._poses, self._rng.normal(motion, _MOTION_NOISE, (_PARTICLES, 3)))
        seen = SE2.compose(poses[:, None], pillars)[..., :2]
        misfit = np.square((seen - SPACING * np.rint(seen / SPACING)) / _MODEL_NOISE).sum(axis=(1, 2))
        weights = np.exp((misfit.min() - misfit) / 2)
        self._poses = poses[self._rng.choice(_PARTICLES, _PARTICLES, p=weights / weights.sum())]
        return Cloud(self._poses, space="se2")
