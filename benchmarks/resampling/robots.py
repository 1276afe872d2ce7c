"""Stretches of the MRCLAM data as filtering problems."""

from __future__ import annotations

import numpy as np

from benchmarks.mrclam.calibration import Robot, World
from benchmarks.mrclam.dataset import DatasetError
from benchmarks.mrclam.particle_filter import Tuning, log_sighting_likelihood, misfit, move_points
from benchmarks.resampling.filtering import beliefs
from benchmarks.resampling.methods import BASELINE, METHODS

STEPS = 120
# Wider than calibrated, since real errors persist from step to step. The reference filter has the same.
_TUNING = Tuning(motion=3.0, sensor=3.0)
_START_SIGMA = 0.05
_REFERENCE_PARTICLES = 50_000


class Drive:
    """A robot that sees all landmarks, from a known pose. The miss is the distance of the mean position
    from that of a far larger filter, in metres."""

    space, columns, steps = "se2", 3, STEPS

    def __init__(self, world: World, robot: Robot, first: int) -> None:
        self._world, self._robot, self._first = world, robot, first
        self._subjects = world.landmark_subjects()
        self._motion_noise = robot.motion_noise * _TUNING.motion
        self._sensor_noise = robot.sensor_noise * _TUNING.sensor
        self._answers = [
            weights @ points[:, :2]
            for points, weights in beliefs(self, METHODS[BASELINE], _REFERENCE_PARTICLES, seed=first)
        ]

    def start(self, noise: np.ndarray) -> np.ndarray:
        return self._robot.truth[self._first - 1] + _START_SIGMA * noise

    def move(self, step: int, points: np.ndarray, noise: np.ndarray) -> np.ndarray:
        moved = points.copy()
        move_points(moved, self._robot.motion[self._first + step], self._motion_noise, noise)
        return moved

    def log_likelihood(self, step: int, points: np.ndarray) -> np.ndarray:
        sightings, total = self._robot.sightings[self._first + step], np.zeros(len(points))
        for subject in self._subjects[np.isfinite(sightings[self._subjects, 0])]:
            landmark = self._world.landmarks[subject][None]
            total += log_sighting_likelihood(misfit(points, landmark, sightings[subject], self._sensor_noise))
        return total

    def miss(self, step: int, points: np.ndarray, weights: np.ndarray) -> float:
        return float(np.hypot(*(weights @ points[:, :2] - self._answers[step])))


def drives(world: World, count: int) -> list[Drive]:
    """Up to `count` different stretches of the reporting part, taking the robots in turn."""
    starts = range(world.reporting.start, world.reporting.stop - STEPS + 1, STEPS)
    known = [
        (robot, first)
        for first in starts
        for robot in world.robots.values()
        if np.isfinite(robot.truth[first - 1, 0])
    ]
    if len(known) < 2:
        raise DatasetError(
            f"the set is too short: it has {len(known)} stretches of {STEPS} steps with a known start"
        )
    return [Drive(world, robot, first) for robot, first in known[:count]]
