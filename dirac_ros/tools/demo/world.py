"""The simulated robot, and what its two sets of sensors report."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dirac_ros.core.spaces import get_space, wrap_angle

SE2 = get_space("se2")

BEACONS = {"a": (-2.0, 0.0), "b": (2.5, 0.5)}
START = (-1.5, 2.2, 0.45)
MOTION = (0.08, 0.0, -0.015)  # per step, in the robot's frame

# Standard deviations, in metres and radians.
ODOMETRY_NOISE = (0.03, 0.03, 0.015)
RANGE_NOISE = 0.4
BEARING_NOISE = 0.15


@dataclass(frozen=True)
class Reading:
    """One step's odometry, and the range and bearing of one beacon."""

    motion: tuple[float, float, float]
    distance: float
    bearing: float


def true_path(steps: int) -> NDArray[np.float64]:
    poses = [np.array(START)]
    for _ in range(steps - 1):
        poses.append(SE2.compose(poses[-1], np.array(MOTION)))
    return np.array(poses)


def sight(poses: NDArray[np.float64], beacon: tuple[float, float]) -> tuple[NDArray, NDArray]:
    """The beacon's exact range and bearing from each pose."""
    east, north = beacon[0] - poses[..., 0], beacon[1] - poses[..., 1]
    return np.hypot(east, north), wrap_angle(np.arctan2(north, east) - poses[..., 2])


def sense(pose: NDArray[np.float64], beacon: tuple[float, float], rng: np.random.Generator) -> Reading:
    """Each filter has odometry of its own, so the two are independent."""
    distance, bearing = sight(pose, beacon)
    return Reading(
        tuple(rng.normal(MOTION, ODOMETRY_NOISE)),
        float(rng.normal(distance, RANGE_NOISE)),
        float(rng.normal(bearing, BEARING_NOISE)),
    )
